"""Gathers the rows under a header into columns. Only an empty row is left out without a note."""

import re
from array import array
from collections.abc import Iterable, Sequence
from itertools import chain, islice

from railsafe_dsl.compiler.tables.cells import SEPARATOR, clean, fold, is_missing
from railsafe_dsl.compiler.tables.concerns import Concern, Finding, lines_note
from railsafe_dsl.compiler.tables.header import SEARCHED_ROWS, Row, filled, find_header
from railsafe_dsl.compiler.tables.numerals import is_number
from railsafe_dsl.core.errors import InputError, LimitError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 100_000
MAX_CELLS = 200_000_000
BATCH_ROWS = 500
# How far from the left a total's label, or the start of a repeated header, is looked for.
LABEL_COLUMNS = 3

_TOTAL_WORDS = (
    "total", "totals", "subtotal", "totale", "totaal", "totaux", "sum", "summe", "summa", "suma",
    "gesamt", "insgesamt", "gesamtergebnis", "razem", "celkem", "итог", "итого", "всего", "разом",
    "всього", "усього", "сумма",
)  # fmt: skip
_TOTAL_STEMS = [w for w in _TOTAL_WORDS if not any(o != w and o in w for o in _TOTAL_WORDS)]
_TOTAL_LABEL = re.compile(rf"(grand |sub-|общий )?({'|'.join(_TOTAL_WORDS)})( général)? ?:?")
_TOTAL_WORD = re.compile(rf"\b({'|'.join(_TOTAL_WORDS)})\b")

_ABOVE = "above the header, and left out although it looks like data"
_SHORT = "fewer cells than the header, so the last columns are taken as empty"
_LONG = "more cells than the header, though the extra ones are empty"
_REPEATED = "left out as a repeat of the header"
_TOTAL = "left out as a total"
_MAYBE_TOTAL = "read as data, but labelled like a total"
_REMARK = "left out as a remark"
# The remarks that put figures in doubt.
_CURES = {
    _ABOVE: "move it under the header, or delete it",
    _SHORT: "check that no cell has slipped into another column, and add the missing delimiters",
    _LONG: "check that no cell has slipped into another column, and remove the extra delimiters",
    _MAYBE_TOTAL: "if it is one, delete it or leave it out with `where`",
}


class Body:
    """Each column is a list of chunks of joined cells: far smaller than a string for each cell.

    `delimiter` is None for a sheet, whose cells cannot slip into another column.
    """

    def __init__(self, rows: Iterable[Row], wanted: Sequence[str], delimiter: str | None) -> None:
        rest = iter(rows)
        first = list(islice(rest, SEARCHED_ROWS))
        if any(len(row) > MAX_COLUMNS for _, row in first):
            hint = "give each record a row of its own, and check the file's line ends"
            raise LimitError(f"the table has over {MAX_COLUMNS:,} columns", hint)
        header = find_header(first, wanted)
        if header is None:
            raise InputError("the table is empty", "it needs a row of headers, and rows under it")
        self.header_line, header_cells = first[header.position]
        self.headers = list(map(clean, header_cells))
        if delimiter is None and "" in wanted:
            self.headers += [""] * (max(len(row) for _, row in first) - len(self.headers))
        self.columns: list[list[str]] = [[] for _ in self.headers]
        self.lines = array("l")
        self.ends_with_gaps = False
        self._delimiter = delimiter
        self._named = [i for i, name in enumerate(self.headers) if name or "" in wanted]
        self._remarks: dict[str, list[int]] = {}
        self._note_data_above(first[: header.position])
        self._gather(chain(first[header.position + 1 :], rest))
        if len(self._remarks.get(_LONG, ())) >= len(self.lines):
            self._remarks.pop(_LONG, None)  # Every row ends with a delimiter.
        self.irregular_rows = sum(len(self._remarks.get(kind, ())) for kind in (_SHORT, _LONG))
        self.sheet: str | None = None
        self.notes: list[str] = []
        self.findings: list[Finding] = []
        for remark, lines in self._remarks.items():
            note = lines_note(sorted(lines), remark)
            if remark == _MAYBE_TOTAL:
                self.findings.append(Finding(Concern(remark, _CURES[remark]), None, lines))
            elif remark in _CURES:
                self.findings.append(Finding(Concern(note, _CURES[remark])))
            else:
                self.notes.append(note)

    def _remark(self, line: int, remark: str) -> None:
        self._remarks.setdefault(remark, []).append(line)

    def _note_data_above(self, rows: Sequence[Row]) -> None:
        for line, row in rows:
            texts = filled(row)
            if len(texts) >= max(len(self._named), 2) and any(map(is_number, texts)):
                self._remark(line, _ABOVE)

    def _gather(self, rows: Iterable[Row]) -> None:
        width = len(self.headers)
        batch: list[Row] = []
        # Rows of one cell after a gap: footnotes, unless more data follows.
        footnotes: list[Row] = []
        last_line, after_gap = self.header_line, False
        for line, row in rows:
            if after_gap or len(row) != width or not row[0][:1].isalnum():
                start = "".join(row if self._delimiter else row[:width]).lstrip()[:1]
                if not start or (start > "~" and not filled(row)):
                    after_gap = last_line > self.header_line
                    continue
                if start == "#" and self._is_comment(row):
                    self._remark(line, _REMARK)
                    continue
                if after_gap and len(self._named) > 1 and _is_prose(row):
                    footnotes.append((line, row))
                    continue
                batch += [(at, self._fitted(at, cells)) for at, cells in footnotes]
                footnotes, after_gap = [], False
                if len(row) != width:
                    row = self._fitted(line, row)
            last_line = line
            batch.append((line, row))
            if len(batch) >= BATCH_ROWS:
                self._store(batch)
                batch = []
        self._store(batch)
        for line, _ in footnotes:
            self._remark(line, _REMARK)

    def _is_comment(self, row: list[str]) -> bool:
        texts = filled(row)
        return texts[0].startswith("# ") and (len(texts) == 1 or len(row) != len(self.headers))

    def _fitted(self, line: int, row: list[str]) -> list[str]:
        width = len(self.headers)
        if self._delimiter and len(row) > width:
            if filled(row[width:]):
                example = "a decimal comma or a text" if self._delimiter == "," else "a text"
                raise InputError(
                    f"this row has {len(row)} cells, but the header on line {self.header_line} "
                    f"has {width}",
                    f"put quotes round any cell that holds the delimiter, such as {example}, "
                    "or name the right one with `delimiter`",
                    line=line,
                )
            self._remark(line, _LONG)
        elif self._delimiter and self._named and len(row) <= self._named[-1]:
            self._remark(line, _SHORT)
        return row[:width] + [""] * (width - len(row))

    def _store(self, batch: list[Row]) -> None:
        chunks = _joined(batch)
        if suspects := self._suspects(chunks) if batch else None:
            batch = [
                row for at, row in enumerate(batch) if at not in suspects or self._is_data(*row)
            ]
            chunks = _joined(batch)
        if not batch:
            return
        for column, chunk in zip(self.columns, chunks, strict=True):
            column.append(chunk)
        self.lines.extend([line for line, _ in batch])
        self.ends_with_gaps = any(not clean(batch[-1][1][i]) for i in self._named[:LABEL_COLUMNS])
        if len(self.lines) > MAX_ROWS or len(self.lines) * len(self.headers) > MAX_CELLS:
            raise LimitError(
                f"a table may have up to {MAX_ROWS:,} rows and {MAX_CELLS:,} cells",
                "split the file, or remove the rows and columns that the model does not use",
                line=self.lines[-1],
            )

    def _suspects(self, chunks: list[str]) -> set[int]:
        """The rows that may be totals or repeated headers. Searching whole chunks is fast."""
        found: set[int] = set()
        for column in self._named[:LABEL_COLUMNS]:
            chunk = chunks[column].casefold()
            for sign in (*_TOTAL_STEMS, self.headers[column].casefold()):
                if sign and sign in chunk:
                    found.update(
                        at for at, cell in enumerate(chunk.split(SEPARATOR)) if sign in cell
                    )
        return found

    def _is_data(self, line: int, row: list[str]) -> bool:
        repeats = (fold(clean(row[i])) == fold(self.headers[i]) for i in self._named)
        if len(self._named) > 1 and all(repeats):
            self._remark(line, _REPEATED)
            return False
        label = next(filter(None, map(clean, row)), "").casefold()
        if not _TOTAL_WORD.search(label):
            return True
        only_figures = all(is_number(text) or is_missing(text) for text in filled(row)[1:])
        if only_figures and _TOTAL_LABEL.fullmatch(label):
            self._remark(line, _TOTAL)
            return False
        if only_figures or _TOTAL_LABEL.fullmatch(label):
            self._remark(line, _MAYBE_TOTAL)
        return True


def _joined(batch: list[Row]) -> list[str]:
    return [SEPARATOR.join(column) for column in zip(*[row for _, row in batch], strict=True)]


def _is_prose(row: list[str]) -> bool:
    """Whether the row is one cell of several words."""
    texts = filled(row)
    return len(texts[0].split()) > 1 and len(texts) == 1 and not is_number(texts[0])
