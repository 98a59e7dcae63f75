"""A risk matrix and a hazard log in words and tables."""

import math
from collections.abc import Iterator, Sequence

from railsafe_dsl.analyses.risk_matrix.matrix import Matrix
from railsafe_dsl.analyses.risk_matrix.model import HazardLog
from railsafe_dsl.analyses.risk_matrix.solve import Judged, Weighed
from railsafe_dsl.core.documents.digits import enough_digits
from railsafe_dsl.core.documents.document import Block, Paragraph, Table, Tone
from railsafe_dsl.core.documents.figures import count, money, number, percent, quantity
from railsafe_dsl.core.language.results import Results
from railsafe_dsl.core.language.units import HOURS_PER_YEAR, MONEY, TIME
from railsafe_dsl.core.paths import format_path
from railsafe_dsl.protocol.method import Solved


def class_text(matrix: Matrix, position: int) -> str:
    """An unacceptable class is in capitals, so that it stands out without colour."""
    name = matrix.classes.names[position]
    return name if matrix.acceptable[position] else name.upper()


def summarize_risk_matrix(solved: Solved) -> list[Block]:
    matrix: Matrix = solved.model

    def row(position: int) -> list[str]:
        band = matrix.bands[position]
        cells = (class_text(matrix, cell) for cell in band.cells)
        return [band.item.name, matrix.band_text(position), *cells]

    def meaning(position: int) -> list[str]:
        accepted = "yes" if matrix.acceptable[position] else "no"
        return [
            class_text(matrix, position),
            accepted,
            matrix.classes[position].value("action") or "",
        ]

    headers = ("Frequency", "Rate", *matrix.severities.names)
    bands, classes = (range(len(each))[::-1] for each in (matrix.bands, matrix.classes))
    return [
        Table("", headers, "l" * len(headers), bands, row, whole=True),
        Table("", ("Class", "Acceptable", "Action"), "lll", classes, meaning, whole=True),
    ]


def _some_of(part: int, whole: int, noun: str) -> str:
    some = f"{part:,}" if part else "None"
    return f"{some} of {count(whole, noun)} {'is' if part < 2 else 'are'}"


def verdict(results: Results, size: int) -> str:
    failing, worst = results["unacceptable_count"], results["worst_class"]
    if failing:
        return f"{_some_of(failing, size, 'hazard')} not acceptable."
    whole = "The hazard is" if size == 1 else f"All {size:,} hazards are"
    return f"{whole} in an acceptable class. The highest is {worst}."


def summarize_hazard_log(solved: Solved) -> list[Block]:
    log: HazardLog = solved.model
    results, judged = solved.results, solved.detail
    tone: Tone = "answer" if results["acceptable"] else "bad"
    blocks: list[Block] = [Paragraph(verdict(results, len(judged)), tone)]
    if "harm_rate" in results:
        yearly = number(results["harm_rate"] * HOURS_PER_YEAR)
        blocks.append(Paragraph(f"The expected harm is {yearly} a year."))
    if "loss_rate" in results:
        loss = quantity(
            results["loss_rate"], MONEY.over(TIME).in_currency(solved.built.currency), 3
        )
        blocks.append(Paragraph(f"The expected loss is {loss}."))
    return [*blocks, _log_table(log, judged), *_details(judged), *_measures(solved)]


def _log_table(log: HazardLog, judged: Sequence[Judged]) -> Table:
    matrix = log.matrix

    def cells(each: Judged) -> list[str]:
        limit = matrix.rate_limit(each.hazard.severity)
        return [
            each.name,
            _rate_text(matrix, each),
            matrix.bands[each.band].item.name,
            matrix.severities.names[each.hazard.severity],
            class_text(matrix, each.risk_class),
            matrix.rate_text(limit),
            percent(each.usage) if 0 < limit < math.inf else "",
        ]

    headers = ("Hazard", "Rate", "Frequency", "Severity", "Class", "Limit", "Used")
    title = f"Hazard log, by matrix {matrix.block.name}"
    return Table(title, headers, "lrlllrr", judged, cells, format_path((log.block.name, "hazards")))


def _rate_text(matrix: Matrix, judged: Judged) -> str:
    """With enough digits that a rate under the next band never reads as its bound."""
    rate, above = judged.hazard.rate, matrix.bands[judged.band + 1 :][:1]
    text = matrix.rate_text
    digits = enough_digits(lambda n: all(text(rate, n) != text(b.start, n) for b in above), most=16)
    return text(rate, digits)


def _details(judged: Sequence[Judged]) -> Iterator[Table]:
    items = [each.hazard.item for each in judged]
    columns = {
        "Description": [item.title for item in items],
        "Controls": [item.value("controls") or "" for item in items],
        "Owner": [item.value("owner") or "" for item in items],
    }
    given = {header: texts for header, texts in columns.items() if any(texts)}
    if given:
        rows = list(zip((item.name for item in items), *given.values(), strict=True))
        yield Table("", ("Hazard", *given), "l" * (len(given) + 1), rows)


def _measures(solved: Solved) -> Iterator[Block]:
    pairs = [(each.name, measure) for each in solved.detail for measure in each.measures]
    if not pairs:
        return
    currency, due = solved.built.currency, solved.results["measures_due"]

    def cells(pair: tuple[str, Weighed]) -> list[str]:
        hazard, measure = pair
        return [
            measure.item.title or measure.item.name,
            hazard,
            money(measure.item.value("cost"), currency, 3),
            money(measure.benefit, currency, 3),
            number(measure.cost_ratio),
            "DUE" if measure.due else "disproportionate",
        ]

    yield Paragraph(
        f"{_some_of(due, len(pairs), 'further measure')} reasonably practicable, which means"
        f" costing at most {number(solved.model.disproportion)} times the benefit.",
        "caution" if due else "good",
    )
    headers = ("Measure", "Hazard", "Cost", "Benefit", "Ratio", "Verdict")
    yield Table("", headers, "llrrrl", sorted(pairs, key=lambda pair: pair[1].cost_ratio), cells)
