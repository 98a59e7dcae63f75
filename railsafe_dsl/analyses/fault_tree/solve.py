"""Solves a fault tree. Other gates and importance measures are computed only when they are read."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from railsafe_dsl.analyses.fault_tree import schema
from railsafe_dsl.analyses.fault_tree.cut_sets import coinciding_initiators, listed_cut_sets
from railsafe_dsl.analyses.fault_tree.doubts import report_doubts
from railsafe_dsl.analyses.fault_tree.frequency import Frequency
from railsafe_dsl.analyses.fault_tree.hazard import Hazard
from railsafe_dsl.analyses.fault_tree.importance import measures
from railsafe_dsl.analyses.fault_tree.solver import Solver
from railsafe_dsl.analyses.fault_tree.tree import FaultTree
from railsafe_dsl.core.diagnostics.reporting import LIMIT_REACHED, Reporter, refuse
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.language.results import LazyResults
from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.formulas import sil
from railsafe_dsl.protocol.method import Context, Solution

# After this many gates have been asked for one by one, the rest are solved together.
_GATES_ONE_BY_ONE = 8


@dataclass(frozen=True)
class Detail:
    """`rate_remark` says why a tree with rates has no hazard rate."""

    solver: Solver
    frequency: Frequency
    hazard: Hazard
    rate_remark: str


def solve_fault_tree(tree: FaultTree, context: Context) -> Solution:
    solver = Solver(tree, context.progress, context.options.exact)
    _refuse_coincidences(solver, context.report)
    (probability,) = solver.probabilities([solver.top])
    frequency = Frequency(solver)
    hazard = Hazard(solver, frequency)
    rates, remark = _rates(solver, frequency, hazard) if frequency.timed else ({}, "")
    if rates.get("hazard_rate") and (edge := sil.edge_warning("hazard_rate", rates["hazard_rate"])):
        context.report(schema.NEAR_SIL_LIMIT, edge[0], tree.block.place(), edge[1])

    @cache
    def importance() -> list[dict[str, Any]]:
        with _placing_limits(tree):
            return measures(solver, probability)

    @cache
    def rate_shares() -> dict[int, float | None]:
        causes, budget = frequency.diagrams.causes, solver.budget()
        with _placing_limits(tree):
            check = partial(budget.check, "computing the shares of the hazard rate")
            shares = hazard.shares(hazard.states, range(len(causes)), check)[:, 0].tolist()
        return {i: None if math.isnan(s) else s for i, s in zip(causes, shares, strict=True)}

    def importance_of(index: int) -> dict[str, Any]:
        if not rates:
            return importance()[index]
        share = rate_shares().get(index, 0.0) if rates["hazard_rate"] else None
        return importance()[index] | {"rate_share": share}

    positions = {cause.name: index for index, cause in enumerate(tree.causes)}
    results = {
        "probability": probability,
        **rates,
        "gates": GateResults(solver, probability),
        "importance": LazyResults(positions, importance_of),
    }
    if solver.initiators:
        results = rates | results
    report_doubts(solver, hazard, results, context.report)
    if context.options.cut_sets is not None:
        results |= listed_cut_sets(solver, context.options.cut_sets)
    implied: dict[Path, str] = {(tree.block.name, "top"): tree.top}
    return Solution(
        results, Detail(solver, frequency, hazard, remark), lambda path: implied.get(path)
    )


class GateResults(Mapping[str, Any]):
    def __init__(self, solver: Solver, top: Any) -> None:
        self._solver = solver
        self._known = {solver.top: top}
        self._all_wanted = False

    def __getitem__(self, name: str) -> dict[str, Any]:
        if name not in self:
            raise KeyError(name)
        solver = self._solver
        literal = solver.literals[name]
        if literal not in self._known:
            together = self._all_wanted or len(self._known) > _GATES_ONE_BY_ONE
            asked = dict.fromkeys(solver.literals[g] for g in (self if together else [name]))
            missing = [each for each in asked if each not in self._known]
            with _placing_limits(solver.tree):
                found = solver.probabilities(missing)
            self._known.update(zip(missing, found, strict=True))
        return {"probability": self._known[literal]}

    def __contains__(self, name: object) -> bool:
        return name in self._solver.tree.gates

    def __iter__(self) -> Iterator[str]:
        self._all_wanted = True
        tree = self._solver.tree
        return iter([*tree.block.parts("gates").names, *tree.foreign_gates])

    def __len__(self) -> int:
        return len(self._solver.tree.gates)


@contextmanager
def _placing_limits(tree: FaultTree) -> Iterator[None]:
    """For work that is done after `solve` has returned, when the engine no longer places errors."""
    try:
        yield
    except LimitError as error:
        top = format_path((tree.block.name, "probability"))
        hint = f"the top event is solved, and `--only {top}` gives it; for more, {error.hint}"
        raise refuse(LIMIT_REACHED, error.message, hint, tree.block.place().span) from None


def _refuse_coincidences(solver: Solver, report: Reporter) -> None:
    if pair := [solver.tree.causes[index] for index in coinciding_initiators(solver)]:
        report(
            schema.TWO_INITIATORS,
            f"`{solver.tree.top}` needs both `{pair[0].name}` and `{pair[1].name}`, but each is "
            "over at once, so they never meet",
            pair[1].event.item.place("frequency"),
            "give the one that lasts a `rate`, with its duration as `repair`, or a probability",
        )
        raise report.failure()


def _rates(solver: Solver, frequency: Frequency, hazard: Hazard) -> tuple[dict[str, Any], str]:
    names = ("failure_frequency", "hazard_rate", "hazard_rate_age", "sil")
    rates: dict[str, Any] = dict.fromkeys(names)
    if frequency.obstacle:
        return rates, frequency.obstacle
    rates["failure_frequency"] = math.fsum(frequency.mean_shares)
    if solver.has_fixed_cause():
        return rates, (
            "it can be there although no event with a rate has failed, so the rates do not tell "
            "how often it comes"
        )
    rate, age = (float(each[0]) for each in hazard.greatest(hazard.states))
    if not math.isfinite(rate):
        return rates, "the top event is certain, so its rate has no bound"
    return rates | {"hazard_rate": rate, "hazard_rate_age": age, "sil": sil.sil_band(rate)}, ""
