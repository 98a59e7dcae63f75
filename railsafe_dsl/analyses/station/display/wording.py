"""Phrases that a station's report, diagram and route list share."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from railsafe_dsl.analyses.station.model import Station
from railsafe_dsl.analyses.station.solve import SolvedStation
from railsafe_dsl.core.documents import figures
from railsafe_dsl.core.paths import format_name


def headline(solved: SolvedStation) -> str:
    period = figures.duration(solved.model.block.value("period"))
    probability = figures.probability(solved.number("p_collision"))
    return f"The probability of at least one collision in {period} is {probability}."


def contents(station: Station) -> str:
    """`74 switches, 7 diamonds and 11 platforms`."""
    kinds = Counter(station.layout.kinds.values())
    parts = [figures.count(kinds["switch"], "switch", "switches")]
    parts += [figures.count(kinds[kind], kind) for kind in ("diamond", "platform") if kinds[kind]]
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def cause_name(cause: str) -> str:
    return cause.replace("_", "-").capitalize()


def route_count(count: int) -> str:
    """Counts can be too large for a float."""
    return f"{count:,}" if count < 10**13 else f"{Decimal(count):.2e}".replace("e+", "e")


def chain(places: Iterable[str]) -> str:
    """As a `route` statement would spell it."""
    return " -> ".join(map(format_name, places))
