"""The method's parts. Each module loads when it is first needed."""

from typing import TYPE_CHECKING

from railsafe_dsl.analyses.state_graph import schema
from railsafe_dsl.core.lazy import later, modules
from railsafe_dsl.protocol import legacy
from railsafe_dsl.protocol.method import Method

if TYPE_CHECKING:
    from railsafe_dsl.analyses.state_graph import (
        assumptions,
        dependence,
        diagram,
        lower,
        model,
        narrative,
        solve,
        summary,
    )
else:
    assumptions, dependence, diagram, lower, model, narrative, solve, summary = modules(
        __package__,
        "assumptions",
        "dependence",
        "diagram",
        "lower",
        "model",
        "narrative",
        "solve",
        "summary",
    )

_STATE_GRAPH: Method = Method(
    schema.SIGNATURES[0],
    build=later(lambda: model.build_state_graph),
    solve=later(lambda: solve.solve_state_graph),
    summarize=later(lambda: summary.summarize_state_graph),
    draw=lambda built, solved: diagram.draw_state_graph(built, legacy.solution(solved)),
    assumptions=lambda solved: assumptions.assume_state_graph(solved).assumptions,
    narrate=later(lambda: narrative.narrate_state_graph),
    sources=later(lambda: dependence.sources_state_graph),
    products=later(lambda: dependence.products_state_graph),
    to_networkx=later(lambda: lower.to_networkx_state_graph),
)

METHODS = (_STATE_GRAPH,)
