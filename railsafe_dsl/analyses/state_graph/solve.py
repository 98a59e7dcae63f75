"""Evaluates a state graph."""

import math
import sys
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, TypeVar

from railsafe_dsl.analyses.state_graph import schema
from railsafe_dsl.analyses.state_graph.absorption import Absorption
from railsafe_dsl.analyses.state_graph.chain import Chain, chain_of
from railsafe_dsl.analyses.state_graph.elimination.arithmetic import exact, in_enough_range
from railsafe_dsl.analyses.state_graph.graph import StateGraph
from railsafe_dsl.analyses.state_graph.horizon import markov, renewal, stepping
from railsafe_dsl.analyses.state_graph.horizon.race import Estimate, race_of
from railsafe_dsl.analyses.state_graph.long_run import LongRun, long_run
from railsafe_dsl.analyses.state_graph.time_shares import doubt_long_hazards, doubt_long_shutdowns
from railsafe_dsl.core.documents.figures import number
from railsafe_dsl.core.language.results import LazyResults, Results
from railsafe_dsl.core.language.values import Real
from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.probability.distributions import Distribution
from railsafe_dsl.core.progress import Progress
from railsafe_dsl.protocol.method import Context, Solution

# Up to this many states, fractions cost no more than floats and are used unasked.
_ALWAYS_EXACT_STATES = 10
# An exact probability within N steps has about N times the digits of one step.
MOST_EXACT_STEPS = 1000
_MOST_EXACT_STEP_PRODUCTS = 2_000_000
_ALWAYS_EXACT_STEPS = 20

Result = TypeVar("Result")


class Analysis:
    """A graph's solvers. Each one runs when it is first needed."""

    def __init__(self, graph: StateGraph, wants_exact: bool, progress: Progress) -> None:
        self.graph, self._progress, self._wants_exact = graph, progress, wants_exact
        is_small = len(graph.states) <= _ALWAYS_EXACT_STATES
        self._is_exact = (wants_exact or is_small) and graph.transitions.is_exact("value")

    @cached_property
    def chain(self) -> Chain:
        return chain_of(self.graph)

    @cached_property
    def absorption(self) -> Absorption:
        self._progress("Eliminating states", None)
        return self._solved(Absorption)

    @cached_property
    def long_run(self) -> LongRun:
        self._progress("Finding the long-run shares", None)
        return self._solved(long_run)

    def timed(self, value: Real) -> Real:
        """A result that rests on the sojourns, and so is a fraction only if they all are."""
        value = _writable(value)
        return value if self._has_exact_times else float(value)

    def within(self, horizon: Real) -> tuple[Real, float | None]:
        """The probability of a hazard within a horizon, and its error if that is estimated."""
        graph, absorption = self.graph, self.absorption
        if not absorption.live[graph.initial]:
            return absorption.p_hazard(graph.initial), None
        if self._is_exact and not graph.horizon_is_time and self._are_few_steps(horizon):
            return self._within_steps_exactly(int(horizon)), None
        value, error = self._estimate_within(float(horizon)) if horizon else Estimate(0.0)
        return min(value, float(absorption.p_hazard(graph.initial))), error

    def _estimate_within(self, horizon: float) -> Estimate:
        graph, chain = self.graph, self.chain
        if not graph.horizon_is_time:
            race = race_of(chain.in_steps(), graph.initial)
            return markov.within_horizon(race, horizon, True, self._progress)
        if graph.is_semi_markov:
            race = race_of(chain, graph.initial)
            sojourns = [_as_law(graph.sojourns[state]) for state in race.states]
            if any(law.family != "exponential" for law in sojourns):
                return renewal.within_time(race, sojourns, horizon, self._progress)
            chain = chain._replace(weights=chain.weights / chain.holding[chain.sources])
        return markov.within_horizon(race_of(chain, graph.initial), horizon, False, self._progress)

    def _are_few_steps(self, steps: Real) -> bool:
        most = MOST_EXACT_STEPS if self._wants_exact else _ALWAYS_EXACT_STEPS
        return steps <= most and steps * len(self.graph.sources) <= _MOST_EXACT_STEP_PRODUCTS

    def _within_steps_exactly(self, steps: int) -> Real:
        fractions = exact(self._progress)
        chain = chain_of(self.graph, exact=True).in_numbers(fractions).in_steps()
        within = stepping.within_steps_exactly(race_of(chain, self.graph.initial), steps)
        return min(fractions.real(within), Fraction(1))

    @cached_property
    def _has_exact_times(self) -> bool:
        return not any(isinstance(each, float | Distribution) for each in self.graph.sojourns)

    def _solved(self, solver: Callable[..., Result]) -> Result:
        initial = self.graph.initial
        if self._is_exact:
            return solver(chain_of(self.graph, exact=True), initial, exact(self._progress))
        return in_enough_range(partial(solver, self.chain, initial), self._progress)


def solve_state_graph(graph: StateGraph, context: Context) -> Solution:
    analysis = Analysis(graph, context.options.exact, context.progress)
    hazards = {graph.names[state]: state for state in graph.hazards}
    from_start = partial(_from_start, analysis, hazards)
    results = from_start(graph.initial)
    block = graph.states[0].parent
    assert block is not None
    means = (results[key] for key in ("mean_steps", "mean_time") if key in results)
    if analysis.absorption.sure[graph.initial] and math.inf in means:
        report_hint = "a hazard is certain in the end, so read `inf` as above 1e308"
        message = f"a mean of `{block.name}` is too large to be written"
        context.report(schema.MEAN_TOO_LARGE, message, block.place(), report_hint)
    if graph.horizon is not None:
        value, error = analysis.within(graph.horizon)
        results["p_within_horizon"] = value
        if error is not None:
            results["p_within_horizon_error"] = error
        # A horizon in steps where a time was meant has a doubt of its own.
        if not value and results["p_hazard"] and graph.horizon_is_time == graph.has_time:
            context.report(
                schema.SHORT_HORIZON,
                "`p_within_horizon` is 0, because `horizon` ends before any hazard can come",
                block.place("horizon"),
                "check it against the shortest way to a hazard, and any `fixed` sojourn on it",
                about=[(block.name, "p_within_horizon")],
            )
        if error and error > markov.SIX_DIGITS * value:
            context.report(
                schema.ROUGH_HORIZON,
                f"`p_within_horizon` is {number(value, 6)}, but only to within {number(error, 2)}",
                block.place("horizon"),
                "the curve is too steep at the horizon, or has too fine a detail; compare a "
                "slightly longer horizon, which gives an upper bound",
                about=[(block.name, "p_within_horizon")],
            )
    starts = dict(graph.states.positions)
    for name in hazards:
        del starts[name]
    results["states"] = LazyResults(starts, from_start)
    if not graph.without_sojourn:
        results["long_run"] = _long_run_results(analysis)
        for doubt in (doubt_long_hazards, doubt_long_shutdowns):
            doubt(graph, analysis.chain, lambda: analysis.long_run, block, context.report)
    return Solution(results, analysis, partial(_implied, graph))


def _from_start(analysis: Analysis, hazards: dict[str, int], start: int) -> dict[str, Any]:
    absorption = analysis.absorption
    results = {
        "p_hazard": absorption.p_hazard(start),
        "hazards": LazyResults(
            hazards, lambda hazard: {"probability": absorption.p_first(start, hazard)}
        ),
        "mean_steps": _writable(absorption.mean_steps(start)),
    }
    if analysis.graph.has_time:
        results["mean_time"] = analysis.timed(absorption.mean_time(start))
    return results


def _long_run_results(analysis: Analysis) -> Results:
    def share(state: int) -> Real:
        return analysis.timed(analysis.long_run.shares[state])

    makers: list[Callable[[], Any]] = [
        lambda: analysis.timed(analysis.long_run.p_hazardous),
        lambda: analysis.timed(analysis.long_run.hazard_frequency),
        lambda: LazyResults(analysis.graph.states.positions, share),
    ]
    places = {"p_hazardous": 0, "hazard_frequency": 1, "states": 2}
    return LazyResults(places, lambda place: makers[place]())


def _implied(graph: StateGraph, path: Path) -> Any:
    positions = graph.states.positions
    match path[1:]:
        case ("initial",):
            return graph.names[graph.initial]
        case ("transitions", source, target) if source in positions and target in positions:
            return graph.arrows.get((positions[source], positions[target]))
    return None


def _as_law(sojourn: Any) -> Distribution:
    if isinstance(sojourn, Distribution):
        return sojourn
    return Distribution("exponential", (float(sojourn),))


def _writable(value: Real) -> Real:
    return math.inf if value > sys.float_info.max else value
