"""The method's parts. Each module loads when it is first needed."""

from typing import TYPE_CHECKING

from railsafe_dsl.analyses.station import schema
from railsafe_dsl.core.lazy import later, modules
from railsafe_dsl.protocol import legacy
from railsafe_dsl.protocol.method import Method

if TYPE_CHECKING:
    from railsafe_dsl.analyses.station import assumptions, diagram, lower, model, solve, summary
else:
    assumptions, diagram, lower, model, solve, summary = modules(
        __package__, "assumptions", "diagram", "lower", "model", "solve", "summary"
    )

_STATION: Method = Method(
    schema.SIGNATURES[0],
    build=later(lambda: model.build_station),
    solve=later(lambda: solve.solve_station),
    summarize=later(lambda: summary.summarize_station),
    draw=lambda built, solved: diagram.draw_station(built, legacy.solution(solved)),
    assumptions=lambda solved: assumptions.assume_station(solved).assumptions,
    to_networkx=later(lambda: lower.to_networkx_station),
)

METHODS = (_STATION,)
