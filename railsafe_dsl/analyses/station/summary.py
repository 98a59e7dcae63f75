"""A station's report: the answer, its causes, and what to fix first."""

import math
from collections.abc import Mapping
from typing import Any

from railsafe_dsl.analyses.station.layout.corridor import hazard
from railsafe_dsl.analyses.station.model import Station, still_to_add
from railsafe_dsl.analyses.station.ranking import largest_first
from railsafe_dsl.analyses.station.schema import CAUSES
from railsafe_dsl.analyses.station.wording import cause_name, contents, headline, route_count
from railsafe_dsl.core.documents import figures
from railsafe_dsl.core.documents.chart import Axis, BarChart, Series
from railsafe_dsl.core.documents.document import Block, Figure, Paragraph, Table
from railsafe_dsl.core.language.units import HOURS_PER_YEAR
from railsafe_dsl.core.paths import format_path
from railsafe_dsl.protocol.method import Solved

_BARS = 12


def summarize_station(solved: Solved) -> list[Block]:
    station: Station = solved.model
    if not station.trains:
        return [
            Paragraph(f"No result yet: this is a layout of {contents(station)}.", "caution"),
            Paragraph("Still to fill in, with the station's own figures:"),
            *(Paragraph(f"- {example}") for _, example in still_to_add(station.block)),
        ]
    blocks: list[Block] = [
        Paragraph(headline(station, solved.results), "answer"),
        Paragraph(_scale(station, solved.results)),
    ]
    if solved.results["expected_collisions"]:
        blocks += [*_causes(solved), *_switches(solved)]
    else:
        reason = "No train passes a switch on which the model lets it meet a shunting move."
        blocks.append(Paragraph(reason, "caution"))
    return [*blocks, _trains(solved)]


def _scale(station: Station, results: Mapping[str, Any]) -> str:
    years = float(station.block.value("period")) / HOURS_PER_YEAR
    expected = float(results["expected_collisions"])
    runs = math.fsum(train.runs for train in station.trains)
    text = (
        f"Expected collisions: {figures.number(expected)} in {figures.number(runs)} "
        f"{'run' if runs == 1 else 'runs'} of {figures.count(len(station.trains), 'train')}"
    )
    if not expected:
        return f"{text}."
    text += f", or one in {figures.duration(years * HOURS_PER_YEAR / expected)}."
    if years != 1:
        yearly = -math.expm1(-hazard(results["p_collision"]) / years)
        text += f" At the same traffic, the yearly probability is {figures.probability(yearly)}."
    return text


def _causes(solved: Solved) -> list[Block]:
    shares = solved.results["causes"]
    causes = sorted((cause for cause in CAUSES if shares[cause]), key=lambda c: -shares[c])
    names = tuple(map(cause_name, causes))
    series = (Series("Share", tuple(float(shares[cause]) for cause in causes)),)
    axis = Axis("Share of expected collisions", percent=True)
    return [
        Table(
            "Causes",
            ("Cause", "Share", "Collisions that come from"),
            "lrl",
            causes,
            lambda cause: (cause_name(cause), figures.percent(shares[cause]), CAUSES[cause]),
            format_path((solved.name, "causes")),
            whole=True,
        ),
        Figure(lambda: BarChart("Causes of collisions", names, series, axis)),
    ]


def _switches(solved: Solved) -> list[Block]:
    names, expected = solved.model.switches.names, solved.detail.traffic.by_switch
    total = expected.sum()
    ranked = [position for position in largest_first(expected) if expected[position]]
    left, remaining = {}, 0
    for position in reversed(ranked):
        left[position], remaining = remaining, remaining + expected[position]

    def cells(position: int) -> tuple[str, ...]:
        removed = expected[position]
        share = figures.percent(removed / total)
        return names[position], figures.number(removed), share, figures.number(left[position])

    def chart() -> BarChart:
        worst = ranked[:_BARS]
        series = Series("Expected collisions", tuple(float(expected[each]) for each in worst))
        axis = Axis("Expected collisions in the period")
        return BarChart("The worst switches", tuple(names[each] for each in worst), (series,), axis)

    headers = ("Switch", "Collisions removed", "Share", "Left, with those above")
    title = "Where flank protection would remove most"
    path = format_path((solved.name, "switches"))
    return [Table(title, headers, "lrrr", ranked, cells, path), Figure(chart)]


def _trains(solved: Solved) -> Table:
    station: Station = solved.model

    def cells(position: int) -> tuple[str, ...]:
        name = station.train_items.names[position]
        train = solved.results["trains"][name]
        return (
            name,
            figures.number(station.trains[position].runs),
            route_count(train["route_count"]),
            figures.probability(train["p_per_run"]),
            figures.probability(train["p_collision"]),
            figures.percent(train["share"]),
        )

    return Table(
        "Trains by their share",
        ("Train", "Runs", "Routes", "Per run", "In the period", "Share"),
        "lrrrrr",
        largest_first(solved.detail.traffic.by_train),
        cells,
        format_path((solved.name, "trains")),
    )
