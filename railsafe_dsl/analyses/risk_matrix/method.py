"""The method's parts. Each module loads when it is first needed."""

from typing import TYPE_CHECKING

from railsafe_dsl.analyses.risk_matrix import schema
from railsafe_dsl.core.lazy import later, modules
from railsafe_dsl.protocol import legacy
from railsafe_dsl.protocol.method import Method

if TYPE_CHECKING:
    from railsafe_dsl.analyses.risk_matrix import (
        accidents,
        assumptions,
        diagram,
        model,
        solve,
        summary,
    )
else:
    accidents, assumptions, diagram, model, solve, summary = modules(
        __package__, "accidents", "assumptions", "diagram", "model", "solve", "summary"
    )

_RISK_MATRIX: Method = Method(
    schema.SIGNATURES[0],
    build=later(lambda: model.build_risk_matrix),
    summarize=later(lambda: summary.summarize_risk_matrix),
    draw=lambda built, solved: diagram.draw_risk_matrix(built, legacy.solution(solved)),
)

_HAZARD_LOG: Method = Method(
    schema.SIGNATURES[1],
    build=later(lambda: model.build_hazard_log),
    solve=later(lambda: solve.solve_hazard_log),
    summarize=later(lambda: summary.summarize_hazard_log),
    draw=lambda built, solved: diagram.draw_hazard_log(built, legacy.solution(solved)),
    assumptions=lambda solved: assumptions.assume_hazard_log(solved).assumptions,
    accidents=later(lambda: accidents.of_hazard_log),
)

METHODS = (
    _RISK_MATRIX,
    _HAZARD_LOG,
)
