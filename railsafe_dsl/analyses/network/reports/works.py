"""A plan as a list of works, for a spreadsheet."""

from collections.abc import Iterator
from fractions import Fraction

from railsafe_dsl.analyses.network.plan import Plan
from railsafe_dsl.core.language.results import Result

_HEADERS = (
    "rank", "crossing", "region", "installed", "protection", "cost", "currency",
    "collisions_before", "collisions_after", "collisions_avoided", "avoided_per_million",
    "cumulative_cost", "cumulative_avoided",
)  # fmt: skip


def work_rows(plan: Plan) -> Iterator[list[Result]]:
    """The header, then the works in order. A free one has no figure per million."""
    network = plan.network
    yield [*_HEADERS, *(["loss_avoided"] if network.loss else [])]
    spent, avoided = Fraction(0), Fraction(0)
    for rank, work in enumerate(plan.works, 1):
        at, protection = work.crossing, plan.protections[work.crossing]
        cost = network.cost.at(at, protection)
        fewer = network.expected_collisions(at, network.installed[at])
        fewer -= network.expected_collisions(at, protection)
        spent, avoided = spent + cost, avoided + fewer
        yield [
            rank, work.name, work.region, work.installed, work.protection,
            plain_amount(cost), network.currency, work.before, work.after, work.avoided,
            fewer / cost * 10**6 if cost else None, plain_amount(spent), avoided,
            *([fewer * network.loss.at(at)] if network.loss else []),
        ]  # fmt: skip


def plain_amount(amount: Fraction) -> int | float:
    return int(amount) if amount.denominator == 1 else float(amount)
