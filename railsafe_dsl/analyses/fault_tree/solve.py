"""Solves a fault tree. Other gates and importance measures are computed only when they are read."""

import heapq
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

from railsafe_dsl.analyses.fault_tree import schema
from railsafe_dsl.analyses.fault_tree.frequency import Frequency
from railsafe_dsl.analyses.fault_tree.importance import measures
from railsafe_dsl.analyses.fault_tree.logic.circuit import variable
from railsafe_dsl.analyses.fault_tree.logic.cut_sets import CutSets
from railsafe_dsl.analyses.fault_tree.schedule import cycles
from railsafe_dsl.analyses.fault_tree.solver import Solver
from railsafe_dsl.analyses.fault_tree.states import peak
from railsafe_dsl.analyses.fault_tree.tree import FaultTree
from railsafe_dsl.core import sil
from railsafe_dsl.core.diagnostics import LIMIT_REACHED, refuse
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.core.results import Context, LazyResults, Solution

MOST_LISTED_CUT_SETS = 1_000_000
# After this many gates have been asked for one by one, the rest are solved together.
_GATES_ONE_BY_ONE = 8


@dataclass(frozen=True)
class Detail:
    """`rate_remark` says why a tree with rates has no hazard rate."""

    solver: Solver
    frequency: Frequency
    rate_remark: str


def solve_fault_tree(tree: FaultTree, context: Context) -> Solution:
    solver = Solver(tree, context.progress, context.options.exact)
    _warn_of_drift(tree, context)
    (probability,) = solver.probabilities([solver.top])
    frequency = Frequency(solver)
    rates, remark = _rates(solver, frequency) if frequency.timed else ({}, "")
    if rates.get("hazard_rate") and (edge := sil.edge_warning("hazard_rate", rates["hazard_rate"])):
        context.report(schema.NEAR_SIL_LIMIT, edge[0], tree.block.place(), edge[1])

    @cache
    def importance() -> list[dict[str, Any]]:
        with _placing_limits(tree):
            return measures(solver, probability)

    positions = {cause.name: index for index, cause in enumerate(tree.causes)}
    results = {
        "probability": probability,
        **rates,
        "gates": GateResults(solver, probability),
        "importance": LazyResults(positions, lambda index: importance()[index]),
    }
    if context.options.cut_sets is not None:
        results |= cut_sets(solver, context.options.cut_sets)
    implied: dict[Path, str] = {(tree.block.name, "top"): tree.top}
    return Solution(results, Detail(solver, frequency, remark), lambda path: implied.get(path))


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


def _warn_of_drift(tree: FaultTree, context: Context) -> None:
    intervals = [float(e.test_interval) for e in tree.events.values() if e.test_interval]
    if len(cycles(intervals)) > 1:
        context.report(
            schema.DRIFTING_TESTS,
            f"the test intervals of `{tree.block.name}` have no short common cycle, so their "
            "tests are taken to drift past each other",
            tree.block.place(),
            "if tests fall on the same day, write intervals that divide each other exactly: "
            "tests in step give a higher risk",
        )


def _rates(solver: Solver, frequency: Frequency) -> tuple[dict[str, Any], str]:
    rates: dict[str, Any] = dict.fromkeys(("failure_frequency", "hazard_rate", "sil"))
    if frequency.obstacle:
        return rates, frequency.obstacle
    often, absent = math.fsum(frequency.mean_shares), frequency.mean_absence()
    rates["failure_frequency"] = often
    if solver.has_fixed_cause():
        return rates, (
            "it can be there although no event with a rate has failed, so the rates do not tell "
            "how often it comes"
        )
    if not absent:
        return rates, "the top event is certain"
    return rates | {"hazard_rate": often / absent, "sil": sil.sil_band(often / absent)}, ""


def cut_sets(solver: Solver, listed: int) -> dict[str, Any]:
    if listed > MOST_LISTED_CUT_SETS:
        raise LimitError(
            f"at most {MOST_LISTED_CUT_SETS:,} cut sets can be listed",
            "ask for fewer with `--cut-sets`: the count always covers them all",
        )
    causes, budget = solver.tree.causes, solver.budget()
    forest = solver.diagrams_of(solver.top).forest
    rising = solver.circuit.literals_under(solver.top)
    monotone = not any(variable(index) ^ 1 in rising for index in range(len(causes)))
    family = CutSets(forest, forest.roots[0], len(causes), monotone, budget)
    # Sets come by the product of their peaks, which no average over time can pass.
    kept: list[tuple[Any, int, list[int]]] = []
    for rank, (bound, members) in enumerate(family.by_weight([*map(peak, solver.states)])):
        if len(kept) == listed and (not kept or bound <= kept[0][0] * (1 + 1e-12)):
            break
        budget.check("listing the cut sets", len(kept) / listed)
        keep = heapq.heappushpop if len(kept) == listed else heapq.heappush
        keep(kept, (solver.mean_of(members), -rank, members))
    kept.sort(key=lambda entry: (-entry[0], len(entry[2]), entry[2]))
    return {
        "cut_set_count": family.count(),
        "cut_sets": [
            {"events": [causes[index].name for index in members], "probability": float(mean)}
            for mean, _, members in kept
        ],
    }
