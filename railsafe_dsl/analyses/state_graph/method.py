"""The method's parts. Each module loads when it is first needed."""

from typing import TYPE_CHECKING

from railsafe_dsl.analyses.state_graph import schema
from railsafe_dsl.core.lazy import later, modules
from railsafe_dsl.protocol.method import Method

if TYPE_CHECKING:
    from railsafe_dsl.analyses.state_graph import dependence, formulas, lower, model
    from railsafe_dsl.analyses.state_graph.graph import StateGraph
    from railsafe_dsl.analyses.state_graph.presentation import (
        assumptions,
        diagram,
        narrative,
        summary,
    )
    from railsafe_dsl.analyses.state_graph.solvers import Solvers
else:
    dependence, formulas, lower, model = modules(
        __package__, "dependence", "formulas", "lower", "model"
    )
    assumptions, diagram, narrative, summary = modules(
        f"{__package__}.presentation", "assumptions", "diagram", "narrative", "summary"
    )

_STATE_GRAPH: "Method[StateGraph, Solvers]" = Method(
    schema.STATE_GRAPH,
    build=later(lambda: model.build_state_graph),
    solve=later(lambda: formulas.solve_state_graph),
    summarize=later(lambda: summary.summarize_state_graph),
    draw=later(lambda: diagram.draw_state_graph),
    assumptions=later(lambda: assumptions.assume_state_graph),
    narrate=later(lambda: narrative.narrate_state_graph),
    sources=later(lambda: dependence.sources_state_graph),
    products=later(lambda: dependence.products_state_graph),
    to_networkx=later(lambda: lower.to_networkx_state_graph),
)

METHODS = (_STATE_GRAPH,)
