"""Paints the rows of a table node."""

from collections.abc import Iterator, Sequence

from railsafe_dsl.core.documents.diagram import Cell, Change, Row, Tone
from railsafe_dsl.output.canvas import palette
from railsafe_dsl.output.canvas.lettering import LINE_HEIGHT, text_width, wrapped
from railsafe_dsl.output.canvas.marks import Mark, Pen, Text, line, rectangle

_SIZE = 10
_HEADER_SIZE = 9
_PADDING = 6
_WIDEST_CELL = 190
_WIDEST_HEADER = 56


def table_marks(rows: Sequence[Row]) -> list[Mark]:
    """With the top left corner at the origin."""
    widths = _column_widths(rows)
    marks: list[Mark] = []
    changes: list[Mark] = []
    top = 0.0
    for row in rows:
        size = _HEADER_SIZE if row.header else _SIZE
        boxes = [
            (cell, sum(widths[:column]), sum(widths[column : column + cell.span]))
            for column, cell in _with_columns(row)
        ]
        texts = [_lines(cell, row, width - 2 * _PADDING) for cell, _, width in boxes]
        height = max([1, *map(len, texts)]) * size * LINE_HEIGHT + 8
        for (cell, left, width), lines in zip(boxes, texts, strict=True):
            fill = cell_fill(cell, row)
            marks.append(rectangle(left, top, width, height, Pen(palette.RULE, 0.7), fill))
            centred = cell.numeric or row.header
            marks += [
                Text(
                    left + (width / 2 if centred else _PADDING),
                    top + height / 2 + (at - (len(lines) - 1) / 2) * size * LINE_HEIGHT,
                    text,
                    size,
                    "middle" if centred else "start",
                    palette.ink_on(fill),
                    cell.bold or row.header,
                )
                for at, text in enumerate(lines)
            ]
        if row.change:
            changes += _change_marks(row.change, top, sum(widths), height)
        top += height
    return marks + changes


def cell_fill(cell: Cell, row: Row) -> str:
    is_plain_header = row.header and cell.tone is Tone.PLAIN
    return palette.WASH if is_plain_header else palette.fill_of(cell.tone, cell.heat)


def _change_marks(change: Change, top: float, width: float, height: float) -> Iterator[Mark]:
    colour, middle = palette.CHANGE_COLOURS[change], top + height / 2
    yield rectangle(0, top, width, height, Pen(colour, 2), None)
    yield Text(-9, middle, palette.CHANGE_SIGNS[change], 12, colour=colour, bold=True)
    if change is Change.REMOVED:
        yield line((0, middle), (width, middle), pen=Pen(colour, 0.8))


def _with_columns(row: Row) -> Iterator[tuple[int, Cell]]:
    column = 0
    for cell in row.cells:
        yield column, cell
        column += cell.span


def _lines(cell: Cell, row: Row, width: float) -> list[str]:
    size = _HEADER_SIZE if row.header else _SIZE
    return wrapped(cell.text, width, size, cell.bold or row.header)


def _column_widths(rows: Sequence[Row]) -> list[float]:
    widths = [0.0] * max(sum(cell.span for cell in row.cells) for row in rows)
    cells = [(column, cell, row) for row in rows for column, cell in _with_columns(row)]
    for column, cell, row in sorted(cells, key=lambda each: each[1].span):
        size, room = (_HEADER_SIZE, _WIDEST_HEADER) if row.header else (_SIZE, _WIDEST_CELL)
        lines = _lines(cell, row, room * cell.span) or [""]
        needed = max(text_width(text, size, cell.bold or row.header) for text in lines)
        lacking = needed + 2 * _PADDING - sum(widths[column : column + cell.span])
        for each in range(column, column + cell.span):
            widths[each] += max(0.0, lacking) / cell.span
    return widths
