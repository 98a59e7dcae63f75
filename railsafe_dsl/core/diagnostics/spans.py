"""Places in model files and in the data files that they read."""

import re
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple


class Source:
    """A model's text, with `\\n` line ends, under the name that messages show."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text.replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(end.end() for end in re.finditer("\n", self.text))]

    def position(self, offset: int) -> tuple[int, int]:
        """The line and the column, both from 1, of a character offset."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def line_span(self, line: int) -> "Span":
        start = self._line_starts[min(line, len(self._line_starts)) - 1]
        end = self.text.find("\n", start)
        return Span(self, start, len(self.text) if end < 0 else end)

    def __repr__(self) -> str:
        return f"Source({self.name!r})"


class Span(NamedTuple):
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.position(self.start)[0]

    @property
    def column(self) -> int:
        return self.source.position(self.start)[1]

    def to(self, last: "Span") -> "Span":
        return Span(self.source, self.start, last.end)

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


class DataPlace(NamedTuple):
    """A line of a table, and the columns of it that are concerned."""

    file: str
    line: int | None
    columns: tuple[str, ...] = ()

    def __str__(self) -> str:
        text = self.file if self.line is None else f"{self.file}:{self.line}"
        if not self.columns:
            return text
        quoted = ", ".join(f'"{column}"' for column in self.columns)
        return f"{text}, column{'s' if len(self.columns) > 1 else ''} {quoted}"


class Place(NamedTuple):
    """Where something was written: in the model and, for a table's row, in the data."""

    span: Span
    data: DataPlace | None = None
