"""The method's parts. Each module loads when it is first needed."""

from typing import TYPE_CHECKING

from railsafe_dsl.analyses.station import schema
from railsafe_dsl.core.lazy import later, modules
from railsafe_dsl.protocol.method import Method

if TYPE_CHECKING:
    from railsafe_dsl.analyses.station import lower, model, results, solve
    from railsafe_dsl.analyses.station.display import assumptions, diagram, summary
else:
    lower, model, solve = modules(__package__, "lower", "model", "solve")
    assumptions, diagram, summary = modules(
        f"{__package__}.display", "assumptions", "diagram", "summary"
    )

_STATION: "Method[model.Station, results.StationFormulas | None]" = Method(
    schema.STATION,
    build=later(lambda: model.build_station),
    solve=later(lambda: solve.solve_station),
    summarize=later(lambda: summary.summarize_station),
    draw=later(lambda: diagram.draw_station),
    assumptions=lambda solved: assumptions.ASSUMPTIONS,
    to_networkx=later(lambda: lower.to_networkx_station),
)

METHODS = (_STATION,)
