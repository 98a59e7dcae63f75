"""Gathering the top level of a model and of its imports into one namespace."""

from collections.abc import Iterator, Mapping, Sequence

from railsafe_dsl.compiler.checking.calls import RESERVED
from railsafe_dsl.compiler.checking.scope import Namespace
from railsafe_dsl.compiler.layout import headings
from railsafe_dsl.compiler.program.declarations import (
    CONDITION,
    SCENARIO,
    WAIVER,
    Declared,
    Requirement,
    Slot,
)
from railsafe_dsl.compiler.program.rows import Rows
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import LIMIT_REACHED, Label, Reporter
from railsafe_dsl.core.diagnostics.spans import Place, Span
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.language.schema import Signature
from railsafe_dsl.core.language.units import UNITS
from railsafe_dsl.core.paths import format_name
from railsafe_dsl.core.version import LANGUAGE_VERSION
from railsafe_dsl.syntax import tree
from railsafe_dsl.syntax.grammar import EXPRESSION_WORDS

MOST_FILES = 1000


def read_modules(
    main: tree.Module, names: Namespace, report: Reporter
) -> tuple[list[tree.Module], list[tree.Statement]]:
    """Every file, and all their statements with each import in its place."""
    modules = {main.source: main}
    statements: list[tree.Statement] = []
    reading: list[tuple[tree.Module, Iterator[tree.Statement]]] = [(main, iter(main.statements))]
    while reading:
        statement = next(reading[-1][1], None)
        if statement is None:
            report.extend(reading.pop()[0].diagnostics)
        elif isinstance(statement, tree.Version):
            _check_version(statement, reading[-1][0], report)
        elif not isinstance(statement, tree.Import):
            statements.append(statement)
        elif len(modules) >= MOST_FILES:
            message = f"the model imports more than {MOST_FILES:,} files"
            report(LIMIT_REACHED, message, statement.span, "join some of them")
            names.incomplete = True
            break
        else:
            module = _import(statement, [m for m, _ in reading], names, report)
            if module and module.source not in modules:
                modules[module.source] = module
                reading.append((module, iter(module.statements)))
    return list(modules.values()), statements


def _import(
    statement: tree.Import, chain: Sequence[tree.Module], names: Namespace, report: Reporter
) -> tree.Module | None:
    span = statement.path.span
    try:
        module = names.library.imported(span.source, tree.spelt_name(statement.path) or "")
    except InputError as error:
        report.caught(error, codes.UNREADABLE, span)
        names.incomplete = True
        return None
    sources = [entered.source for entered in chain]
    if module.source in sources:
        circle = [
            source.name for source in (*sources[sources.index(module.source) :], module.source)
        ]
        message = f"these files import one another in a circle: {' -> '.join(circle)}"
        report(
            codes.CYCLE, message, span, "remove one import: all files share one namespace anyway"
        )
    return module


def _check_version(statement: tree.Version, module: tree.Module, report: Reporter) -> None:
    if statement is not module.statements[0]:
        report(codes.MISPLACED, "`rsm` must be the first statement", statement.span, "move it up")
    elif statement.number.lstrip("0") != str(LANGUAGE_VERSION):
        message = f"there is no version {statement.number} of the language"
        report(codes.BAD_LITERAL, message, statement.span, f"write `rsm {LANGUAGE_VERSION}`")


def is_free_name(name: str, place: Place | Span, report: Reporter) -> bool:
    if name not in UNITS and name not in EXPRESSION_WORDS:
        return True
    message = f"`{name}` is {'a unit' if name in UNITS else 'a word of the language'}"
    report(codes.RESERVED_NAME, message, place, f"choose another name, such as `{name}_value`")
    return False


class TopLevel:
    def __init__(
        self, names: Namespace, methods: Mapping[str, Signature], report: Reporter
    ) -> None:
        self._names = names
        self._methods = methods
        self._report = report
        self.scenarios: dict[str, Declared] = {}
        self.waivers: dict[str, Declared] = {}
        self.requirements: list[Requirement] = []

    def add(self, statement: tree.Statement, rows: Rows, names: Sequence[str | None]) -> None:
        """Enter a statement. For a declaration, `names` holds what its heading evaluates to."""
        if isinstance(statement, tree.Declaration):
            self._declare(statement, rows, names)
        elif isinstance(statement, tree.Requirement):
            slot = Slot(None, CONDITION.name, CONDITION, statement.condition, rows)
            self.requirements.append(Requirement(statement, slot))
        elif isinstance(statement, tree.Function) and not rows.bindings:
            self._define(statement)
        else:
            self._names.pass_over(statement.span)
            self._names.incomplete |= statement.span.text.startswith("import")
            if isinstance(statement, tree.Assignment):
                name = statement.name.span.text
                hint = (
                    "only a `scenario` assigns to paths"
                    if statement.keys
                    else f"write `param {name} = …`"
                )
                self._report(
                    codes.MISPLACED,
                    "a field cannot stand at the top level",
                    statement.name.span,
                    hint,
                )
            elif not isinstance(statement, tree.Broken):
                headings.report_misplaced(statement, "in a loop", self._report)

    def _declare(
        self, statement: tree.Declaration, rows: Rows, names: Sequence[str | None]
    ) -> None:
        kind = headings.find_kind(statement, self._names.kinds)
        if kind is None:
            headings.report_unknown_kind(statement, None, self._names.kinds, self._report)
        if kind is None or not headings.has_right_form(statement, kind, self._report):
            self._names.pass_over(statement.span)
            return
        apart = {SCENARIO: self.scenarios, WAIVER: self.waivers}
        home = apart.get(kind, self._names.declared)
        for name, node in zip(names, statement.names, strict=True):
            place = Place(node.span, rows.locate(0))
            if name is None:
                self._names.incomplete = True
            elif kind in apart and name not in home:
                home[name] = Declared(name, node.span, kind, statement, rows, None)
            elif self._is_new(name, place, home) and is_free_name(name, place, self._report):
                home[name] = Declared(
                    name, node.span, kind, statement, rows, self._methods.get(kind.keyword)
                )
            else:
                self._names.pass_over(statement.span)

    def _is_new(self, name: str, place: Place, home: Mapping[str, Declared]) -> bool:
        function = self._names.functions.get(name)
        earlier = home[name].span if name in home else function.name.span if function else None
        if earlier:
            labels = [] if earlier == place.span else [Label(earlier, "first declared here")]
            hint = "remove one, or give it another name; a `scenario` can replace a value"
            if earlier == place.span:
                hint = 'each row needs a name of its own, such as `(row["ID"])`'
            self._report(
                codes.DUPLICATE,
                f"`{format_name(name)}` is declared twice",
                place,
                hint,
                labels=labels,
            )
        return earlier is None

    def _define(self, function: tree.Function) -> None:
        name, place = function.name.text, Place(function.name.span)
        self._names.count_as_used([function.body])
        seen = set()
        for parameter in function.parameters:
            if (
                is_free_name(parameter.text, parameter.span, self._report)
                and parameter.text in seen
            ):
                message = f"`{parameter.text}` is a parameter twice"
                self._report(codes.DUPLICATE, message, parameter.span, "give it another name")
            seen.add(parameter.text)
        if name in RESERVED:
            self._report(
                codes.RESERVED_NAME,
                f"`{name}` is a built-in function",
                place,
                "choose another name",
            )
        elif self._is_new(name, place, self._names.declared) and is_free_name(
            name, place, self._report
        ):
            self._names.functions[name] = function
