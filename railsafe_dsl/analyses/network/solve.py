"""Finds a network's best plan and its results."""

from collections import ChainMap
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import Any

from railsafe_dsl.analyses.network import schema
from railsafe_dsl.analyses.network.counts import poisson_counts
from railsafe_dsl.analyses.network.inventory import Network
from railsafe_dsl.analyses.network.optimise.clock import Clock
from railsafe_dsl.analyses.network.plan import Plan
from railsafe_dsl.analyses.network.plan_doubts import doubt_upgrades
from railsafe_dsl.analyses.network.planner import Choice, Planner
from railsafe_dsl.analyses.network.proofs import is_least_quantile
from railsafe_dsl.analyses.network.wording import gap_text
from railsafe_dsl.core.documents import figures
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.language.results import LazyResults, Results
from railsafe_dsl.core.language.values import Real
from railsafe_dsl.core.paths import Path, format_name
from railsafe_dsl.protocol.method import Context, Solution, Solved

# Beyond this many crossings, each one's results are fractions only under `--exact`.
_EXACT_ROWS = 1000
_CLAIMS = {"quantile_proven": 0, "optimal": 1, "gap": 2}


@dataclass(frozen=True, eq=False)
class Planning:
    """The `detail` of a solved network. `steps` keeps its derivations, so that they are shared."""

    planner: Planner
    choice: Choice
    baseline: Plan
    steps: dict[Any, Any] = field(default_factory=dict)


def solve_network(network: Network, context: Context) -> Solution:
    baseline = Plan(network, network.installed)
    # First, because it refuses absurd traffic before any time goes into a search.
    today = _risk(baseline)
    planner = Planner(network, network.criterion)
    clock = Clock(network.seconds, context.progress)
    choice = planner.best(network.budget, context.options.solver, clock)
    if not choice.optimal:
        _warn_unproved(network, choice, clock, context)
    doubt_upgrades(choice.plan, context.report)
    claims = dict(zip(_CLAIMS, _claims(choice, clock), strict=True))
    return _solution(Planning(planner, choice, baseline), today, claims, context)


def hold_network(given: tuple[Network, Solved], context: Context) -> Solution:
    """The results of a network with changed figures under the plan of an earlier solution."""
    network, earlier = given
    before: Network = earlier.model
    layouts = [(n.crossings.names, n.catalogue.names, n.installed) for n in (network, before)]
    if layouts[0] != layouts[1]:
        message = "the plan cannot be held fixed, since the crossings or their equipment change"
        raise InputError(message, "let the plan be chosen anew")
    plan = Plan(network, earlier.detail.choice.plan.protections)
    if any(network.p_collision.at(*option) > 1 for option in enumerate(plan.protections)):
        raise InputError("a planned protection has a probability above 1", "check `exposure`")
    baseline = Plan(network, network.installed)
    choice = earlier.detail.choice._replace(plan=plan)
    planning = Planning(Planner(network, network.criterion), choice, baseline)

    @cache
    def claims() -> tuple[bool, bool, float]:
        """These take a search, so they are found only if they are read."""
        clock = Clock(network.seconds)
        now = planning.planner.appraise(choice, clock)
        return _claims(now, clock) if plan.is_feasible else (False, False, now.gap)

    lazy = LazyResults(_CLAIMS, lambda place: claims()[place])
    return _solution(planning, _risk(baseline), lazy, context)


def _claims(choice: Choice, clock: Clock) -> tuple[bool, bool, float]:
    return is_least_quantile(choice, clock), choice.optimal, choice.gap


def _solution(planning: Planning, today: Results, claims: Any, context: Context) -> Solution:
    choice = planning.choice
    plan, network = choice.plan, choice.plan.network
    poisson = poisson_counts(float(plan.expected_collisions))
    results = {
        **_risk(plan),
        "quantile_poisson": poisson.quantile(network.confidence),
        # Only keeps their place in the order: the values come from `claims`.
        **dict.fromkeys(_CLAIMS),
        "cost": _money(network, plan.cost),
        "solver": choice.solver,
        "baseline": today,
    }
    if plan.regions:
        results["regions"] = {
            region: {"cost": _money(network, cost), "expected_collisions": _count(network, count)}
            for region, (cost, count) in plan.regions.items()
        }
    exact = context.options.exact or len(network.installed) <= _EXACT_ROWS
    results["plan"] = LazyResults(
        network.crossings.positions, lambda crossing: _crossing(plan, crossing, exact)
    )
    return Solution(ChainMap(claims, results), planning, lambda path: _implied(network, path))


def _count(network: Network, count: Fraction) -> Real:
    return count if network.trials.exact and network.p_collision.exact else float(count)


def _money(network: Network, amount: Fraction) -> Real:
    return amount if network.cost.exact else float(amount)


def _risk(plan: Plan) -> dict[str, Any]:
    network = plan.network
    results: dict[str, Any] = {
        "expected_collisions": _count(network, plan.expected_collisions),
        "p_no_collision": plan.p_no_collision,
        "quantile": plan.quantile,
    }
    if network.loss and plan.expected_loss is not None:
        loss = _count(network, plan.expected_loss)
        results["expected_loss"] = loss if network.loss.exact else float(loss)
    return results


def _crossing(plan: Plan, crossing: int, exact: bool) -> dict[str, Any]:
    network, protection = plan.network, plan.protections[crossing]
    cost: Real = plan.cost_at(crossing)
    count: Real = plan.collisions_at(crossing)
    if exact:
        cost = _money(network, network.cost.at(crossing, protection))
        count = _count(network, network.expected_collisions(crossing, protection))
    name = network.catalogue.names[protection]
    return {"protection": name, "cost": cost, "expected_collisions": count}


def _implied(network: Network, path: Path) -> Real | None:
    """What an `option` leaves to the catalogue."""
    if len(path) != 6 or (path[1], path[3]) != ("crossings", "options"):
        return None
    crossing = network.crossings.positions.get(path[2])
    protection = network.catalogue.protections.positions.get(path[4])
    grid = {"cost": network.cost, "p_collision": network.p_collision}.get(path[5])
    if crossing is None or protection is None or grid is None:
        return None
    value = grid.at(crossing, protection)
    return value if grid.exact else float(value)


def _warn_unproved(network: Network, choice: Choice, clock: Clock, context: Context) -> None:
    out_of_time = not clock.remaining()
    limit = figures.duration(network.block.value("time_limit"))
    shortfall = "none is better, but a cheaper one may be as good"
    proved = () if choice.gap else schema.OBJECTIVES[network.criterion]
    if choice.gap:
        shortfall = f"a better one would cut the objective by at most {gap_text(choice.gap)}"
    context.report(
        schema.NOT_PROVED,
        f"the plan for `{format_name(network.block.name)}` is not proved optimal"
        f" within {f'the time limit of {limit}' if out_of_time else 'the memory limit'};"
        f" {shortfall}",
        network.block.place("time_limit"),
        "raise `time_limit`" if out_of_time else "rounder prices make the search smaller",
        about=[(network.block.name, result) for result in schema.OF_PLAN if result not in proved],
    )
