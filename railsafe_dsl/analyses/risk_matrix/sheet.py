"""A hazard log as the rows of a spreadsheet."""

from collections.abc import Iterator

from railsafe_dsl.analyses.risk_matrix.solve import SolvedLog
from railsafe_dsl.core.language.results import Result

_RESULTS = ("frequency", "risk_class", "acceptable", "rate_limit", "usage")
_TEXTS = ("controls", "owner", "source", "note")


def hazard_rows(solved: SolvedLog) -> Iterator[list[Result]]:
    """The header, then the hazards, the worst first."""
    log, placing = solved.model, solved.detail
    results = (f"{name}_per_h" if name == "rate_limit" else name for name in _RESULTS)
    start = ("hazard", "description", "rate_per_h", "severity")
    yield [*start, *results, "action", "measures_due", *_TEXTS]
    for at in placing.worst_first:
        item = log.hazards[at]
        own = solved.below("hazards", item.name)
        due = (m for m in placing.measures_of(at) if placing.formulas.weighed["due"].value_at(m))
        yield [
            item.name,
            item.title,
            item.value("rate"),
            item.value("severity"),
            *(own[name] for name in _RESULTS),
            log.matrix.classes[placing.classes[at]].value("action"),
            "; ".join(log.measures.names[measure] for measure in due),
            *map(item.value, _TEXTS),
        ]
