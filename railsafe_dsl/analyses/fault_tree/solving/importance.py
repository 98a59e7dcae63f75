"""What the importance measures are made of, each averaged over time."""

from collections import defaultdict
from collections.abc import Callable

from railsafe_dsl.analyses.fault_tree.logic.budget import Budget
from railsafe_dsl.analyses.fault_tree.logic.table import Floats
from railsafe_dsl.analyses.fault_tree.solving.solver import Solver
from railsafe_dsl.analyses.fault_tree.solving.states import Moment, Tested, average
from railsafe_dsl.analyses.fault_tree.solving.structure import Diagrams
from railsafe_dsl.core.language.values import Real

_ACTIVITY = "computing the importance measures"
# For the top event T and a cause E: P(T | E) − P(T | not E), P(E) times that, P(T and E),
# P(T | E) and P(T | not E).
TERMS = ("difference", "removable", "both", "if_true", "if_false")


def terms(diagrams: Diagrams, moments: list[Moment]) -> list[list[Floats]]:
    found = []
    for moment, influence in zip(moments, diagrams.influences(moments), strict=True):
        if_true, if_false, difference = influence
        true = moment.chance.true
        found.append([difference, true * difference, true * if_true, if_true, if_false])
    return found


def mean_terms(solver: Solver, top: Real) -> list[list[Real]]:
    """For each of the tree's causes, given the top event's probability."""
    diagrams, budget = solver.diagrams_of(solver.top), solver.budget()

    def measure(moments: list[Moment]) -> list[Floats]:
        budget.check(_ACTIVITY)
        return [row for each in terms(diagrams, moments) for row in each]

    number: Callable[[Real], Real] = type(top)
    rows = average(solver.states_for(diagrams), measure, diagrams.pass_size)
    averaged = rows.reshape(-1, len(TERMS)).tolist()
    by_cause = dict(zip(diagrams.causes, averaged, strict=True))
    for index, both in _coincidences(solver, top, budget).items():
        by_cause[index] = [0, 0, both, top, top]
    return [[*map(number, by_cause[index])] for index in range(len(solver.tree.causes))]


def _coincidences(solver: Solver, top: Real, budget: Budget) -> dict[int, Real]:
    """P(T and E) for the causes that the top event does not depend on.

    A tested one is still likeliest to be there when the top event is: just before a test.
    """
    diagrams = solver.diagrams_of(solver.top)
    states = solver.states_for(diagrams)
    top_varies = any(isinstance(state, Tested) for state in states)
    found = {}
    by_interval = defaultdict(list)
    for index in set(range(len(solver.states))).difference(diagrams.causes):
        if top_varies and (interval := solver.tree.causes[index].event.test_interval):
            by_interval[interval].append(index)
        else:
            found[index] = top * solver.mean_of([index])

    def measure(moments: list[Moment]) -> list[Floats]:
        budget.check(_ACTIVITY)
        (chance,) = diagrams.chances(moments[: len(states)])
        return [chance.true * idle.chance.true for idle in moments[len(states) :]]

    for idle in by_interval.values():
        rows = average([*states, *(solver.states[i] for i in idle)], measure, diagrams.forest.size)
        found.update(zip(idle, rows[:, 0].tolist(), strict=True))
    return found
