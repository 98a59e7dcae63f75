"""The method's parts. Each module loads when it is first needed."""

from typing import TYPE_CHECKING

from railsafe_dsl.analyses.network import schema
from railsafe_dsl.core.lazy import later, modules
from railsafe_dsl.protocol import legacy
from railsafe_dsl.protocol.method import Method

if TYPE_CHECKING:
    from railsafe_dsl.analyses.network import (
        assumptions,
        diagram,
        lower,
        model,
        narrative,
        solve,
        summary,
    )
else:
    assumptions, diagram, lower, model, narrative, solve, summary = modules(
        __package__, "assumptions", "diagram", "lower", "model", "narrative", "solve", "summary"
    )

_CATALOGUE: Method = Method(
    schema.SIGNATURES[0],
    build=later(lambda: model.build_catalogue),
    summarize=later(lambda: summary.summarize_catalogue),
    draw=lambda built, solved: diagram.draw_catalogue(built, legacy.solution(solved)),
)

_NETWORK: Method = Method(
    schema.SIGNATURES[1],
    build=later(lambda: model.build_network),
    solve=later(lambda: solve.solve_network),
    summarize=later(lambda: summary.summarize_network),
    draw=lambda built, solved: diagram.draw_network(built, legacy.solution(solved)),
    assumptions=lambda solved: assumptions.assume_network(solved).assumptions,
    narrate=later(lambda: narrative.narrate_network),
    hold=lambda given, solved, context: solve.hold_network((given, solved), context),
    to_pyomo=later(lambda: lower.to_pyomo_network),
)

METHODS = (
    _CATALOGUE,
    _NETWORK,
)
