"""The method's parts. Each module loads when it is first needed."""

from typing import TYPE_CHECKING

from railsafe_dsl.analyses.fault_tree import schema
from railsafe_dsl.core.lazy import later, modules
from railsafe_dsl.protocol import legacy
from railsafe_dsl.protocol.method import Method

if TYPE_CHECKING:
    from railsafe_dsl.analyses.fault_tree import (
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

_FAULT_TREE: Method = Method(
    schema.SIGNATURES[0],
    build=later(lambda: model.build_fault_tree),
    solve=later(lambda: solve.solve_fault_tree),
    summarize=later(lambda: summary.summarize_fault_tree),
    draw=lambda built, solved: diagram.draw_fault_tree(built, legacy.solution(solved)),
    assumptions=lambda solved: assumptions.assume_fault_tree(solved).assumptions,
    narrate=later(lambda: narrative.narrate_fault_tree),
    sources=later(lambda: dependence.sources_fault_tree),
    products=later(lambda: dependence.products_fault_tree),
    to_networkx=later(lambda: lower.to_networkx_fault_tree),
)

METHODS = (_FAULT_TREE,)
