"""The method's parts. Each module loads when it is first needed."""

from typing import TYPE_CHECKING

from railsafe_dsl.analyses.failure_mode import schema
from railsafe_dsl.core.lazy import later, modules
from railsafe_dsl.protocol import legacy
from railsafe_dsl.protocol.method import Method

if TYPE_CHECKING:
    from railsafe_dsl.analyses.failure_mode import (
        accidents,
        assumptions,
        dependence,
        diagram,
        lower,
        model,
        solve,
        summary,
    )
else:
    accidents, assumptions, dependence, diagram, lower, model, solve, summary = modules(
        __package__,
        "accidents",
        "assumptions",
        "dependence",
        "diagram",
        "lower",
        "model",
        "solve",
        "summary",
    )

_FAILURE_MODE: Method = Method(
    schema.SIGNATURES[0],
    build=later(lambda: model.build_failure_mode),
    solve=later(lambda: solve.solve_failure_mode),
    summarize=later(lambda: summary.summarize_failure_mode),
    draw=lambda built, solved: diagram.draw_failure_mode(built, legacy.solution(solved)),
    assumptions=lambda solved: assumptions.assume_failure_mode(solved).assumptions,
    accidents=later(lambda: accidents.of_failure_mode),
    sources=later(lambda: dependence.sources_failure_mode),
    products=later(lambda: dependence.products_failure_mode),
)

_EVENT_TREE: Method = Method(
    schema.SIGNATURES[1],
    build=later(lambda: model.build_event_tree),
    solve=later(lambda: solve.solve_event_tree),
    summarize=later(lambda: summary.summarize_event_tree),
    draw=lambda built, solved: diagram.draw_event_tree(built, legacy.solution(solved)),
    assumptions=lambda solved: assumptions.assume_event_tree(solved).assumptions,
    accidents=later(lambda: accidents.of_event_tree),
    sources=later(lambda: dependence.sources_event_tree),
    products=later(lambda: dependence.products_event_tree),
    to_networkx=later(lambda: lower.to_networkx_event_tree),
)

METHODS = (
    _FAILURE_MODE,
    _EVENT_TREE,
)
