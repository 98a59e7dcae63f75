"""Doubts about where a graph spends its time: in a hazard, or out of service."""

from collections.abc import Callable

import numpy as np

from railsafe_dsl.analyses.state_graph import schema
from railsafe_dsl.analyses.state_graph.chain import Chain
from railsafe_dsl.analyses.state_graph.elimination.system import Array, sum_by
from railsafe_dsl.analyses.state_graph.graph import StateGraph
from railsafe_dsl.analyses.state_graph.long_run import LongRun
from railsafe_dsl.analyses.state_graph.measures import P_HAZARDOUS
from railsafe_dsl.core.diagnostics.reporting import Reporter
from railsafe_dsl.core.diagnostics.suggestions import listing
from railsafe_dsl.core.documents.figures import percent
from railsafe_dsl.core.language.blocks import Item

_LARGE_SHARE = 0.1
_MOST_OF_THE_TIME = 0.5
_HOURS_IN_YEAR = 8760
_DILUTED = (
    ("long_run", "hazard_frequency"),
    ("long_run", "p_hazardous"),
    ("p_within_horizon",),
    ("mean_time",),
    ("states", "*", "mean_time"),
)


def doubt_long_hazards(
    graph: StateGraph, chain: Chain, long_run: Callable[[], LongRun], block: Item, report: Reporter
) -> None:
    """A hazard that lasts is not entered again, so a slower repair lowers the frequency."""
    if not graph.is_repairable:
        return
    # As much enters the hazards as leaves them, which bounds their share without a solve.
    hazardous = chain.hazardous
    crossing = _rates_out(chain.only(hazardous[chain.sources] != hazardous[chain.targets]))
    entering, leaving = crossing[~hazardous].max(initial=0), crossing[hazardous].min()
    if entering < _LARGE_SHARE * leaving:
        return
    if (share := long_run().average(P_HAZARDOUS.earning)) > _LARGE_SHARE:
        report(
            schema.LONG_IN_HAZARD,
            f"`{block.name}` is hazardous {percent(share)} of the time, and `hazard_frequency` "
            "is low for that very reason",
            block.place(),
            "check the transitions out of the hazards, or judge by `long_run.p_hazardous`",
            about=[(block.name, "long_run", "hazard_frequency")],
        )


def doubt_long_shutdowns(
    graph: StateGraph, chain: Chain, long_run: Callable[[], LongRun], block: Item, report: Reporter
) -> None:
    """A state is out of service if no hazard can follow it until the system starts afresh."""
    if not graph.has_time or graph.initial or graph.kinds[graph.initial] != "safe":
        return
    rates = _rates_out(chain)
    lasting = (rates > 0) & (rates < 1 / _HOURS_IN_YEAR) & ~chain.hazardous
    lasting[graph.initial] = False
    if not lasting.any():
        return
    exposed = chain.only(chain.sources != graph.initial).leading_to(chain.hazardous)
    idle = np.flatnonzero(lasting & ~exposed & chain.live()).tolist()
    if idle and (share := sum(long_run().shares[state] for state in idle)) > _MOST_OF_THE_TIME:
        report(
            schema.OUT_OF_SERVICE,
            f"`{block.name}` spends {percent(share)} of the time in "
            f"{listing([graph.names[state] for state in idle])}, for over a year at a time, and "
            "its risk is low because no hazard can come from there",
            graph.states[idle[0]].place(),
            "check the transition that restores the system, or add the one towards a hazard",
            about=[(block.name, *result) for result in _DILUTED],
        )


def _rates_out(chain: Chain) -> Array:
    """For each state, how often it is left for each unit of time spent in it."""
    with np.errstate(over="ignore"):
        rates: Array = sum_by(chain.sources, chain.weights, chain.size) / chain.holding
    return rates
