"""Reads CSV and TSV text: the delimiter, the quotes and the line ends."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from railsafe_dsl.compiler.tables.concerns import Concern, Finding, lines_note
from railsafe_dsl.compiler.tables.header import SEARCHED_ROWS, Row, filled, find_header
from railsafe_dsl.compiler.tables.rows import Body
from railsafe_dsl.core.errors import InputError, LimitError

DELIMITERS = (",", ";", "\t", "|")
SAMPLED_CHARACTERS = 1 << 20

_DECLARATION = re.compile(r'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_BARE_RETURN = re.compile(r"\r(?!\n)")


def read_delimited(text: str, delimiter: str | None, wanted: Sequence[str]) -> tuple[Body, str]:
    """The rows, and the delimiter that was used."""
    if declared := _DECLARATION.match(text):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    delimiter = delimiter or _find_delimiter(text[:SAMPLED_CHARACTERS], wanted)
    bodies, failures = [], []
    for reading in _readings(text, delimiter):
        try:
            body = _read_body(reading, delimiter, wanted)
        except LimitError:
            raise
        except InputError as failure:
            failures.append(failure)
            continue
        if not body.irregular_rows:
            return body, delimiter
        bodies.append(body)
    if not bodies:
        raise max(failures, key=lambda failure: failure.line or 0)
    return min(bodies, key=lambda body: body.irregular_rows), delimiter


def _readings(text: str, delimiter: str) -> Iterator[str]:
    """Among line feeds, a bare carriage return may be a line end or a break inside a cell."""
    if '" ' in text:
        # The csv module allows spaces before a quoted cell, but none after it.
        text = re.sub(
            rf'(?<=[^"{re.escape(delimiter)}\n]") +(?=[{re.escape(delimiter)}\r\n]|\Z)', "", text
        )
    bare_returns = text.count("\r") - text.count("\r\n")
    if 0 < bare_returns <= text.count("\n"):
        yield _BARE_RETURN.sub(" ", text)
    yield text
    if bare_returns > text.count("\n") > 1:
        yield _BARE_RETURN.sub(" ", text)


def _read_body(text: str, delimiter: str, wanted: Sequence[str]) -> Body:
    swallowing: list[int] = []
    body = Body(_rows(text, delimiter, swallowing), wanted, delimiter)
    if swallowing:
        remark = lines_note(swallowing, "a quoted cell runs over lines that look like rows")
        body.findings.append(Finding(Concern(remark, "check for a stray quote")))
    return body


def _rows(text: str, delimiter: str, swallowing: list[int], strict: bool = True) -> Iterator[Row]:
    # StringIO would take four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
    reader = csv.reader(
        lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict
    )
    line = 1
    try:
        for row in reader:
            yield line, row
            if reader.line_num > line and any(_holds_a_row(c, delimiter, len(row)) for c in row):
                swallowing.append(line)
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise InputError(
                "a quote in this row is not closed, or text follows the closing quote",
                'put quotes round the whole cell, and double each quote inside it: "a ""b"" c"',
                line=line,
            ) from None


def _holds_a_row(cell: str, delimiter: str, width: int) -> bool:
    bare_delimiters = cell.count(delimiter) - cell.count(delimiter + " ")
    return ("\n" in cell or "\r" in cell) and bare_delimiters >= max(width - 1, 1)


def _find_delimiter(sample: str, wanted: Sequence[str]) -> str:
    """The delimiter that shows most of the wanted headers, and then the evenest rows."""

    def merit(delimiter: str) -> tuple[int, bool, float, int]:
        rows = list(islice(_rows(sample, delimiter, [], strict=False), SEARCHED_ROWS))
        header = find_header(rows, wanted)
        if header is None:
            return 0, False, 0, 0
        widths = [len(row) for _, row in rows[header.position :] if filled(row)]
        evenness = widths.count(widths[0]) / len(widths)
        return header.matches, widths[0] > 1 and evenness > 0.5, evenness, widths[0]

    return max(DELIMITERS, key=merit)
