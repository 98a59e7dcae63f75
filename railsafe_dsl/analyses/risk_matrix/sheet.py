"""A hazard log as the rows of a spreadsheet."""

from collections.abc import Iterator
from typing import Any

from railsafe_dsl.protocol.method import Solved

_RESULTS = ("frequency", "risk_class", "acceptable", "rate_limit", "usage")
_TEXTS = ("controls", "owner", "source", "note")


def hazard_rows(solved: Solved) -> Iterator[list[Any]]:
    """The header, then the hazards, the worst first."""
    results = (f"{name}_per_h" if name == "rate_limit" else name for name in _RESULTS)
    yield [
        "hazard",
        "description",
        "rate_per_h",
        "severity",
        *results,
        "action",
        "measures_due",
        *_TEXTS,
    ]
    for each in solved.detail:
        item, own = each.hazard.item, solved.results["hazards"][each.name]
        yield [
            item.name,
            item.title,
            each.hazard.rate,
            item.value("severity"),
            *(own[name] for name in _RESULTS),
            solved.model.matrix.classes[each.risk_class].value("action"),
            "; ".join(measure.item.name for measure in each.measures if measure.due),
            *map(item.value, _TEXTS),
        ]
