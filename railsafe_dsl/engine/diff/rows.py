"""The rows of a table that no loop takes, and which no other comparison therefore sees."""

from collections.abc import Iterator
from os.path import basename
from typing import NamedTuple

from railsafe_dsl.compiler.program.rows import Binding
from railsafe_dsl.engine.diff.changes import Side, paired
from railsafe_dsl.engine.diff.concessions import Concession
from railsafe_dsl.engine.evaluation import Evaluation

_SHOWN_CELLS = 6


class _Row(NamedTuple):
    line: int
    cells: dict[str, str]


class _Remainder(NamedTuple):
    file: str
    sheet: object
    headers: tuple[str, ...]
    rows: list[_Row]


def rows_not_taken(old: Evaluation, new: Evaluation) -> Iterator[Concession]:
    """Those that the old version took, or did not have."""
    tables, _, _ = paired(
        _remainders(old),
        _remainders(new),
        [lambda t: t[:3], lambda t: t[:2], lambda t: t.headers],
    )
    for before, after in tables:
        for row in _further_rows(before, after):
            cells = list(filter(None, row.cells.values()))
            text = ", ".join(cells[:_SHOWN_CELLS]) + ", …" * (len(cells) > _SHOWN_CELLS)
            yield Concession("row not taken", (after.file, str(row.line)), after=Side(text))


def _further_rows(before: _Remainder, after: _Remainder) -> list[_Row]:
    """A row is known by its cells, or else by the first of them."""
    shared = [header for header in before.headers if header in after.headers]
    return paired(
        before.rows,
        after.rows,
        [
            lambda row: tuple(row.cells[header] for header in shared),
            lambda row: tuple(row.cells[header] for header in shared[:1]),
        ],
    )[2]


def _remainders(evaluation: Evaluation) -> Iterator[_Remainder]:
    loops: dict[object, list[Binding]] = {}
    for each in evaluation.program.rows_taken:
        loops.setdefault(each.table.origin, []).append(each)
    for own in loops.values():
        table = own[0].table
        taken = {line for each in own for line in each.table.lines(each.rows)}
        left = [row for row in range(len(table)) if table.line(row) not in taken]
        rows = [
            _Row(table.line(row), dict(zip(table.headers, cells, strict=True)))
            for row, cells in zip(left, table.as_written(left), strict=True)
        ]
        yield _Remainder(basename(table.name), table.origin[1], tuple(table.headers), rows)
