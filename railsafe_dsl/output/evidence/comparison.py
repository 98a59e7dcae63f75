"""Scenarios side by side, as tables, as charts and as data."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from railsafe_dsl.core.documents.chart import BarChart, Series
from railsafe_dsl.core.documents.document import Block, Figure, Heading, Paragraph, Table
from railsafe_dsl.core.documents.figures import count, describe, number, percent
from railsafe_dsl.core.language.results import Result, Results, is_number
from railsafe_dsl.core.paths import format_path
from railsafe_dsl.engine.studies.comparison import Case, Comparison, Row
from railsafe_dsl.engine.verdicts.requirements import Verdict, verdict_word
from railsafe_dsl.output.evidence.charts import axis_for, plotted, target_markers
from railsafe_dsl.output.results import verdict_data

AS_WRITTEN = "(as written)"
_SCENARIOS_PER_TABLE = 3
_MANY = 40


def _name(case: Case) -> str:
    return AS_WRITTEN if case.name is None else case.name


def _requirements(comparison: Comparison) -> dict[str, list[list[Verdict]]]:
    found: dict[str, list[list[Verdict]]] = {}
    for column, case in enumerate(comparison.cases):
        for verdict in case.verdicts:
            found.setdefault(verdict.text, [[] for _ in comparison.cases])[column].append(verdict)
    return found


def comparison_rows(comparison: Comparison) -> Iterator[list[Result]]:
    yield ["path", *map(_name, comparison.cases), "unit"]
    for row in {row.path: row for row in (*comparison.inputs, *comparison.results)}.values():
        units = dict.fromkeys(each.unit for each in row.dimensions if each is not None)
        yield [format_path(row.path), *row.values, " or ".join(units)]
    for text, verdicts in _requirements(comparison).items():
        holding = (all(each.holds for each in own) if own else None for own in verdicts)
        yield [f"require {text}", *holding, ""]
        doubted = [any(each.doubts for each in own) for own in verdicts]
        if any(doubted):
            yield [f"in doubt: require {text}", *doubted, ""]


def comparison_data(comparison: Comparison) -> Results:
    def case_data(column: int, case: Case) -> Results:
        return {
            "scenario": case.name,
            "title": case.title,
            "inputs": {format_path(row.path): row.values[column] for row in comparison.inputs},
            "results": {format_path(row.path): row.values[column] for row in comparison.results},
            "requirements": [verdict_data(verdict) for verdict in case.verdicts],
        }

    return {"scenarios": [case_data(*each) for each in enumerate(comparison.cases)]}


def comparison_blocks(comparison: Comparison) -> Iterator[Block]:
    cases, requirements = comparison.cases, _requirements(comparison)
    yield from _verdict_blocks(cases)
    for start in range(1, len(cases), _SCENARIOS_PER_TABLE):
        columns = [0, *range(start, min(start + _SCENARIOS_PER_TABLE, len(cases)))]
        names = [_name(cases[column]) for column in columns]
        align = "l" + "r" * len(columns)
        yield Heading(f"Scenarios: {', '.join(names[1:])}")
        yield from (
            Paragraph(f"{cases[c].name}: {cases[c].title}") for c in columns if cases[c].title
        )
        if comparison.results:
            cells = partial(_cells, columns, True)
            yield Table("", ["Result", *names], align, comparison.results, cells, whole=True)
        rows = [
            [text, *(verdict_word(own[c]) if own[c] else "" for c in columns)]
            for text, own in requirements.items()
        ]
        # Of many, those that hold throughout give way. No other is ever left out.
        if len(rows) >= _MANY and (quiet := sum(set(row[1:]) == {"holds"} for row in rows)):
            rows = [row for row in rows if set(row[1:]) != {"holds"}]
            rows.append(
                [
                    count(quiet, "other requirement" if rows else "requirement"),
                    *["holds"] * len(columns),
                ]
            )
        if rows:
            yield Table("", ["Requirement", *names], align, rows, whole=True)
        inputs = [r for r in comparison.inputs if any(r.values[c] != r.values[0] for c in columns)]
        if inputs:
            cells = partial(_cells, columns, False)
            yield Table(
                "", ["Replaced input", *names], align, inputs, cells, whole=len(inputs) < _MANY
            )
    changed = [row for row in comparison.results if any(v != row.values[0] for v in row.values)]
    for row in changed or comparison.results:
        if is_number(row.values[0]) and len(set(row.dimensions) - {None}) == 1:
            yield Figure(partial(_chart, cases, row))


def _verdict_blocks(cases: Sequence[Case]) -> Iterator[Block]:
    """`evaluate` judges only the model as written, so a scenario that fails is told first."""
    for case in cases:
        where = "As written" if case.name is None else f"In scenario `{case.name}`"
        failing = [verdict for verdict in case.verdicts if not verdict.holds]
        if named := failing or [verdict for verdict in case.verdicts if verdict.doubts]:
            first = named[0]
            evidence = f": {first.evidence}" * bool(first.facts)
            others = f" The same goes for {count(len(named) - 1, 'more requirement')}."
            text = f"{where}, `{first.text}` {first.word}{evidence}.{others * bool(named[1:])}"
            yield Paragraph(text, "bad" if failing else "caution")


def _cells(columns: Sequence[int], with_change: bool, row: Row) -> list[str]:
    def cell(column: int) -> str:
        text = describe(row.values[column], row.dimensions[column], 4)
        if column and row.values[column] == row.values[0]:
            return "same"
        return text + _change(row, column) if column and with_change else text

    return [format_path(row.path), *map(cell, columns)]


def _change(row: Row, column: int) -> str:
    before, after = row.values[0], row.values[column]
    if not is_number(before) or not is_number(after) or row.dimensions[0] != row.dimensions[column]:
        return ""
    words = []
    if not isinstance(before, int) and before and 0 < (ratio := after / before) < math.inf:
        if 0.5 < ratio < 2:
            words.append(("+" if ratio > 1 else "-") + percent(abs(float(ratio) - 1), 2))
        else:
            words.append(f"×{number(ratio)}" if ratio > 1 else f"÷{number(1 / ratio)}")
    if row.safer:
        words.append("safer" if (after < before) == (row.safer == "lower") else "worse")
    return f" ({', '.join(words)})" if words else ""


def _chart(cases: Sequence[Case], row: Row) -> BarChart:
    name, values = format_path(row.path), tuple(map(plotted, row.values))
    markers = target_markers(row.targets, values)
    axis = axis_for("", row.dimensions[0], values)
    return BarChart(name, tuple(map(_name, cases)), (Series(name, values),), axis, markers)
