"""The method's parts. Each module loads when it is first needed."""

from typing import TYPE_CHECKING

from railsafe_dsl.analyses.safety_index import schema
from railsafe_dsl.core.lazy import later, modules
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
    from railsafe_dsl.analyses.safety_index.scores import Scores
else:
    assumptions, diagram, model, resampling, solve, summary = modules(
        __package__, "assumptions", "diagram", "model", "resampling", "solve", "summary"
    )

_SAFETY_INDEX: "Method[model.SafetyIndex, Scores]" = Method(
    schema.SIGNATURE,
    build=later(lambda: model.build_safety_index),
    solve=later(lambda: solve.solve_safety_index),
    summarize=later(lambda: summary.summarize_safety_index),
    draw=later(lambda: diagram.draw_safety_index),
    assumptions=later(lambda: assumptions.assume_safety_index),
    resampler=later(lambda: resampling.resampler),
)

METHODS = (_SAFETY_INDEX,)
