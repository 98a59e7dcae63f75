"""A report's content, apart from its format. All text in it is plain text."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from railsafe_dsl.core.documents.chart import Chart

Tone: TypeAlias = Literal["plain", "answer", "good", "caution", "bad", "aside"]


class Heading(NamedTuple):
    text: str
    aside: str = ""


class Paragraph(NamedTuple):
    text: str
    tone: Tone = "plain"


class Table(NamedTuple):
    """A row for each item, the most important first, since a terminal shows only the first few.

    align: `l` or `r` for each column.
    path:  the path that gives the whole of it in data form.
    whole: never shorten it.
    """

    title: str
    headers: Sequence[str]
    align: str
    items: Sequence[Any]
    cells: Callable[[Any], Sequence[str]] = tuple
    path: str = ""
    whole: bool = False


class Figure(NamedTuple):
    """A chart, made only for the formats that can show one."""

    make: Callable[[], Chart]


Block: TypeAlias = Heading | Paragraph | Table | Figure
