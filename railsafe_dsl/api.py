"""The Python interface."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, TypeAlias, TypeVar

from railsafe_dsl.compiler.loading.library import Library
from railsafe_dsl.compiler.loading.sources import Disk
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Diagnostic, ModelError, Reporter, refuse
from railsafe_dsl.core.diagnostics.suggestions import did_you_mean, listing
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.language.results import SOLVERS, Options, Result
from railsafe_dsl.core.language.values import Foreign, Logic
from railsafe_dsl.core.library_types import NetworkxGraph, PyomoModel, SympyExpr
from railsafe_dsl.core.paths import format_name, parse_path
from railsafe_dsl.core.probability.distributions import Distribution
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.outcome import Outcome, evaluate
from railsafe_dsl.engine.project import Project
from railsafe_dsl.output.data import as_float, json_text, plain
from railsafe_dsl.output.results import outcome_data, verdict_data

__all__ = ["Model", "ModelError", "Results", "load", "loads"]

# A text is an expression, as in `--set`: "3 MRUB". Other values are plain numbers and flags.
Setting: TypeAlias = str | float | Fraction | Decimal | bool
# By path, or as the `PATH=VALUE` texts of `--set`.
Settings: TypeAlias = Mapping[str, Setting | Sequence[Setting]] | Sequence[str]
_T = TypeVar("_T")
_DEFAULTS = Options()


def load(path: str | os.PathLike[str], *, root: str | os.PathLike[str] | None = None) -> "Model":
    """Read and check a model file. With `root`, it may read no file outside that folder."""
    return Model(Project.open(os.fspath(path), _library(root)))


def loads(
    text: str, *, name: str = "<text>", root: str | os.PathLike[str] | None = None
) -> "Model":
    """Check a model's text. Its imports and tables are found beside `name`."""
    return Model(Project.from_text(text, name, _library(root)))


def _library(root: str | os.PathLike[str] | None) -> Library:
    return Library(Disk(None if root is None else os.fspath(root)))


def _expression(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_expression, value))}]"
    return (
        repr(float(value))
        if isinstance(value, Real) and not isinstance(value, int | Fraction)
        else str(value)
    )


def _setting_texts(settings: Settings | None) -> Sequence[str]:
    if isinstance(settings, Mapping):
        return [f"{path}={_expression(value)}" for path, value in settings.items()]
    return [settings] if isinstance(settings, str) else settings or ()


def _located(work: Callable[[], _T]) -> _T:
    try:
        return work()
    except InputError as error:
        report = Reporter()
        report.caught(error, codes.BAD_REQUEST, None)
        raise report.failure() from None


def _python_value(value: Result) -> Any:
    if isinstance(value, Distribution | Logic | Foreign):
        return plain(value)
    if isinstance(value, Mapping):
        return {name: _python_value(inner) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_python_value(item) for item in value]
    return as_float(value) if isinstance(value, Fraction | float) else value


class _NoSuchPath(ModelError, KeyError):
    """Both, so that `in` and `get` work as on any mapping."""


class Results(Mapping[str, Any]):
    """Values by path, in base units: `results["Line.quantile"]`. A shorter path gives a dict."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    def __getitem__(self, path: str) -> Any:
        try:
            return _located(lambda: _python_value(self._outcome.evaluation.value(path)))
        except ModelError as error:
            if any(found.code == codes.UNKNOWN_PATH.id for found in error.diagnostics):
                raise _NoSuchPath(error.diagnostics) from None
            raise

    def __iter__(self) -> Iterator[str]:
        return map(format_name, self._outcome.results)

    def __len__(self) -> int:
        return len(self._outcome.results)

    def __repr__(self) -> str:
        return f"<Results: {listing(self._outcome.results)}>"

    def exact(self, path: str) -> Fraction | None:
        """The value as a fraction, or None where it is not known to be rational."""
        value = self._outcome.evaluation.value(path)
        return Fraction(value) if isinstance(value, Fraction) or type(value) is int else None

    @property
    def holds(self) -> bool:
        """Whether every requirement holds."""
        return self._outcome.holds

    @property
    def in_doubt(self) -> bool:
        """Whether a requirement is in doubt or, with `only`, one of those values."""
        return self._outcome.in_doubt

    def doubts(self, path: str) -> tuple[Diagnostic, ...]:
        """The doubts that the value at a path rests on, without those that are waived."""
        self[path]
        return self._outcome.evaluation.doubts.of(parse_path(path)).doubts

    @property
    def requirements(self) -> list[dict[str, Any]]:
        """As in the JSON output: `text`, `holds`, `doubts`, `waivers`, `values` and so on."""
        return [_python_value(verdict_data(verdict)) for verdict in self._outcome.verdicts]

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return self._outcome.evaluation.diagnostics()

    def to_json(self) -> str:
        """What `rsmc evaluate --format json` prints."""
        return _located(lambda: json_text(outcome_data(self._outcome)))


class Model:
    """A checked model. Get one from `load` or `loads`."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._warnings = Evaluation(project).check().diagnostics()

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return self._warnings

    def _evaluation(
        self, settings: Settings | None, scenario: str | None, options: Options = _DEFAULTS
    ) -> Evaluation:
        return Evaluation(self._project, scenario, _setting_texts(settings), options)

    def evaluate(
        self,
        set: Settings | None = None,
        scenario: str | None = None,
        *,
        only: Sequence[str] = (),
        solver: str = "auto",
        exact: bool = False,
        cut_sets: int | None = None,
    ) -> Results:
        """Evaluate the model. The arguments are those of `rsmc evaluate`."""
        if solver not in SOLVERS:
            raise refuse(
                codes.BAD_REQUEST, f"there is no solver `{solver}`", did_you_mean(solver, SOLVERS)
            )
        evaluation = self._evaluation(set, scenario, Options(solver, exact, cut_sets))
        return Results(evaluate(evaluation, [only] if isinstance(only, str) else only))

    def to_sympy(
        self, path: str, *, set: Settings | None = None, scenario: str | None = None
    ) -> SympyExpr:
        """The value at a path as a formula, with a symbol for each stated parameter."""
        evaluation = self._evaluation(set, scenario).check()
        evaluation.value(path)
        from railsafe_dsl.engine.derivations.closed_forms import closed_form

        return _located(
            lambda: closed_form(evaluation.derivation, evaluation.program.resolve(parse_path(path)))
        )

    def to_pyomo(
        self, name: str, *, set: Settings | None = None, scenario: str | None = None
    ) -> PyomoModel:
        """A network's integer program."""
        return self._lower("to_pyomo", name, self._evaluation(set, scenario))

    def to_networkx(
        self, name: str, *, set: Settings | None = None, scenario: str | None = None
    ) -> NetworkxGraph:
        """An analysis's graph: its states, tracks, questions or gates."""
        return self._lower("to_networkx", name, self._evaluation(set, scenario))

    @staticmethod
    def _lower(stage: str, name: str, evaluation: Evaluation) -> PyomoModel | NetworkxGraph:
        analyses = evaluation.check().program.analyses
        if name not in analyses:
            raise refuse(
                codes.BAD_REQUEST, f"there is no analysis `{name}`", did_you_mean(name, analyses)
            )
        method = evaluation.method(name)
        hook = method.to_pyomo if stage == "to_pyomo" else method.to_networkx
        if hook is None:
            message = f"`{analyses[name].method.kind.keyword}` has no `{stage}` form"
            raise refuse(codes.BAD_REQUEST, message, "`to_sympy` gives the formula of a result")
        return _located(lambda: hook(evaluation.built(name)))
