"""Words that the report and the diagram of a state graph share."""

import math

from railsafe_dsl.analyses.state_graph.graph import StateGraph
from railsafe_dsl.core.documents import figures
from railsafe_dsl.core.language.results import Results, is_number


def horizon_text(graph: StateGraph) -> str:
    horizon = graph.horizon or 0
    if graph.horizon_is_time:
        return figures.duration(horizon)
    return figures.count(int(horizon), "step")


def wait_text(graph: StateGraph, results: Results) -> str:
    """The mean wait from a start where a hazard is certain, so that the mean is finite."""
    mean = results["mean_time" if graph.has_time else "mean_steps"]
    assert is_number(mean)
    if mean == math.inf:
        return f"over 1e308 {'h' if graph.has_time else 'steps'}"
    if graph.has_time:
        return figures.duration(mean)
    steps = figures.number(mean)
    return "1 step" if steps == "1" else f"{steps} steps"
