"""Chooses a solver. Whichever finds the plan, only the exact search may call it optimal."""

from dataclasses import dataclass
from importlib.util import find_spec

from railsafe_dsl.analyses.network.optimise.clock import Clock
from railsafe_dsl.analyses.network.optimise.problem import Problem, Solution
from railsafe_dsl.analyses.network.optimise.relaxation import affordable, promising, relax
from railsafe_dsl.analyses.network.optimise.search import search
from railsafe_dsl.core.errors import InputError

SEARCH, REDUCTIONS = "knapsack", "reductions"
SOLVER_NAMES = {"glpk": "GLPK", "highs": "HiGHS", SEARCH: "the knapsack search"}

# Up to this many crossings, `auto` means GLPK, and a solver gets the model without reductions.
SMALL = 25
_SECONDS_FOR_GLPK_IN_AUTO = 0.5


@dataclass(frozen=True, eq=False)
class Outcome(Solution):
    """`solver` was asked, and the plan is the `finder`'s. The search replaces one that it beats."""

    solver: str
    finder: str


def optimise(problem: Problem, solver: str, clock: Clock) -> Outcome:
    small = len(problem.region) <= SMALL
    seconds = clock.remaining() / 2
    if solver == "auto":
        solver = "glpk" if small else SEARCH
        seconds = min(seconds, _SECONDS_FOR_GLPK_IN_AUTO)
    _check_available(solver)

    keep = affordable(problem)
    core = problem.restricted(keep)
    if not core.is_open.any():
        return Outcome(core.cheapest, core.decided_risk, True, solver, REDUCTIONS)
    relaxation = relax(core.problem)
    hopeful, bound = promising(core.problem, relaxation)
    bound += core.decided_risk
    greedy = core.widen(relaxation.plan)
    if not small:
        keep[core.options[~hopeful]] = False
        core = problem.restricted(keep)
        if not core.is_open.any():
            return Outcome(core.cheapest, core.decided_risk, True, solver, REDUCTIONS)

    known, proposal = core.narrow(greedy), None
    if solver != SEARCH:
        from railsafe_dsl.analyses.network.optimise.mip import propose

        clock.activity = f"solving with {SOLVER_NAMES[solver]}"
        proposal = propose(core.problem, solver, seconds, clock)
        if proposal is not None:
            known = min(proposal, known, key=core.problem.choices.merit)
        clock.activity = "proving the plan optimal"
    found = search(core.problem, known, clock)
    finder = solver if found.plan is proposal else SEARCH
    bound = max(bound, found.bound + core.decided_risk)
    return Outcome(core.widen(found.plan), bound, found.optimal, solver, finder)


def _check_available(solver: str) -> None:
    if solver not in SOLVER_NAMES:
        raise InputError(f"unknown solver `{solver}`", f"use auto, {', '.join(SOLVER_NAMES)}")
    if solver == "highs" and find_spec("highspy") is None:
        raise InputError(
            "the solver HiGHS is not installed",
            "install it with `pip install highspy`, or leave out `--solver highs`",
        )
