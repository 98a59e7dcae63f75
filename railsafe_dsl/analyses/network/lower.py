"""A network as a Pyomo model, and the derivations of its results with the plan held fixed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.steps import Step, StepGuard
from railsafe_dsl.core.substitution import written_out
from railsafe_dsl.protocol.method import Built, Context, Solved

if TYPE_CHECKING:
    from railsafe_dsl.analyses.network.derivation import Derivation


def to_pyomo_network(built: Built) -> Any:
    from railsafe_dsl.analyses.network.export import pyomo_model

    return pyomo_model(built.model)


def derive_network(solved: Solved, path: Path, context: Context) -> Step | None:
    planning = solved.detail
    match path[1:]:
        case ("baseline", result):
            return _derivation(solved, planning.baseline).total(result)
        case (result,):
            return _derivation(solved).total(result)
        case ("regions", region, result):
            return _derivation(solved).summed(result, region)
        case ("plan", name, "cost" | "expected_collisions" as result):
            crossing = solved.model.crossings.positions[name]
            return _derivation(solved).at_crossing(crossing, result)
        case ("crossings", name, "options", protection, "cost" | "p_collision" as field):
            crossing = solved.model.crossings.positions[name]
            option = solved.model.catalogue.protections.positions[protection]
            return _derivation(solved).of_option(crossing, option, field)
    return None


def closed_form_network(solved: Solved, path: Path, inputs: Callable[[Path], Any]) -> Any:
    """Left to itself, sympy would turn exp(n·log(a/b)) into a fraction of millions of digits."""
    if path[-1] != "p_no_collision" or path[1] not in ("baseline", "p_no_collision"):
        return None
    import sympy

    plan = solved.detail.baseline if path[1] == "baseline" else None
    return sympy.exp(written_out(_derivation(solved, plan).summed("log"), inputs), evaluate=False)


def guard_network(solved: Solved, context: Context) -> Iterator[StepGuard]:
    """`exposure` must not lift a probability above 1."""
    network, planned = solved.model, solved.detail.choice.plan.protections
    for crossing, item in enumerate(network.crossings):
        if item.has("exposure"):
            for protection in dict.fromkeys((network.installed[crossing], planned[crossing])):
                step = _derivation(solved).of_option(crossing, protection, "p_collision")
                yield StepGuard(step, 0.0, 1.0, item.field_path("exposure"))


def _derivation(solved: Solved, plan: Any = None) -> Derivation:
    from railsafe_dsl.analyses.network.derivation import Derivation

    plan = plan or solved.detail.choice.plan
    kept: dict[Any, Any] = solved.detail.steps
    if plan not in kept:
        kept[plan] = Derivation(plan, kept)
    derivation: Derivation = kept[plan]
    return derivation
