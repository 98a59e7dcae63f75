"""The method's parts. Each module loads when it is first needed."""

from typing import TYPE_CHECKING

from railsafe_dsl.analyses.safety_index import schema
from railsafe_dsl.core.lazy import later, modules
from railsafe_dsl.protocol import legacy
from railsafe_dsl.protocol.method import Method

if TYPE_CHECKING:
    from railsafe_dsl.analyses.safety_index import (
        assumptions,
        diagram,
        model,
        resampling,
        solve,
        summary,
    )
else:
    assumptions, diagram, model, resampling, solve, summary = modules(
        __package__, "assumptions", "diagram", "model", "resampling", "solve", "summary"
    )

_SAFETY_INDEX: Method = Method(
    schema.SIGNATURES[0],
    build=later(lambda: model.build_safety_index),
    solve=later(lambda: solve.solve_safety_index),
    summarize=later(lambda: summary.summarize_safety_index),
    draw=lambda built, solved: diagram.draw_safety_index(built, legacy.solution(solved)),
    assumptions=lambda solved: assumptions.assume_safety_index(solved).assumptions,
    resampler=later(lambda: resampling.resampler),
)

METHODS = (_SAFETY_INDEX,)
