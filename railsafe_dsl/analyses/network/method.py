"""The method's parts. Each module loads when it is first needed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from railsafe_dsl.analyses.network import schema
from railsafe_dsl.core.lazy import later, modules
from railsafe_dsl.protocol.method import Method

if TYPE_CHECKING:
    from railsafe_dsl.analyses.network import lower, model, solve
    from railsafe_dsl.analyses.network.inventory import Catalogue, Network
    from railsafe_dsl.analyses.network.reports import assumptions, diagram, narrative, summary
else:
    lower, model, solve = modules(__package__, "lower", "model", "solve")
    assumptions, diagram, narrative, summary = modules(
        f"{__package__}.reports", "assumptions", "diagram", "narrative", "summary"
    )

_CATALOGUE: Method[Catalogue, None] = Method(
    schema.CATALOGUE_SIGNATURE,
    build=later(lambda: model.build_catalogue),
    summarize=later(lambda: summary.summarize_catalogue),
    draw=later(lambda: diagram.draw_catalogue),
)

_NETWORK: Method[Network, solve.Planning] = Method(
    schema.NETWORK_SIGNATURE,
    build=later(lambda: model.build_network),
    solve=later(lambda: solve.solve_network),
    summarize=later(lambda: summary.summarize_network),
    draw=later(lambda: diagram.draw_network),
    assumptions=later(lambda: assumptions.assume_network),
    narrate=later(lambda: narrative.narrate_network),
    hold=later(lambda: solve.hold_network),
    to_pyomo=later(lambda: lower.to_pyomo_network),
)

METHODS = (_CATALOGUE, _NETWORK)
