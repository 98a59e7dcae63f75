"""Measures and wraps text without asking a font, so that a layout is the same on every machine."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

from railsafe_dsl.core.documents.diagram import Point
from railsafe_dsl.output.canvas.marks import Mark, Text, leaves, rectangle
from railsafe_dsl.output.canvas.palette import PAPER

LINE_HEIGHT = 1.28
# Widths of Helvetica and Arial, in thousandths of the font size.
_WIDTHS = {
    character: width
    for width, characters in {
        222: "ijl'|‘’",
        278: " !,./:;I[\\]ft·",
        333: '()-`r{}"*“”',
        500: "Jcksvxyzгзкстух^",
        611: "FTZ+<=>~−×≤≥ГКТ",
        667: "ABEKPSVXY&",
        722: "CDHNRUwжмы",
        778: "GOQю",
        833: "Mmфшщ",
        930: "W%ЖШЩЫФМ",
        1015: "@Ю—…→",
    }.items()
    for character in characters
}
# Room for a font that is a little wider.
SLACK = 1.03
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Without the characters that XML forbids or that would start a new line."""
    return _UNPRINTABLE.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)


@cache
def _advance(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    if unicodedata.east_asian_width(character) in "WF":
        return 1000
    base = unicodedata.normalize("NFD", character)[0]
    return _WIDTHS.get(base, 722 if base.isupper() else 560)


def text_width(text: str, size: float, bold: bool = False) -> float:
    return sum(map(_advance, text)) * size / 1000 * SLACK * (1.08 if bold else 1)


def shortened(text: str, width: float, size: float, bold: bool = False) -> str:
    if text_width(text, size, bold) <= width:
        return text
    return text[: _fitting(text, width - size, size, bold)].rstrip() + "…"


def wrapped(text: str, width: float, size: float, bold: bool = False, most: int = 8) -> list[str]:
    """At most `most` lines, broken at spaces, and inside a word only if it is far too long."""
    lines: list[str] = []
    rest = printable(text).strip()
    longest_word = max(2 * width, 240)
    while rest and len(lines) < most - 1:
        fits = _fitting(rest, width, size, bold)
        cut = fits if fits == len(rest) else _last_break(rest[: fits + 1])
        if cut <= 0:
            cut = _fitting(rest.partition(" ")[0], longest_word, size, bold)
        lines.append(rest[:cut])
        rest = rest[cut:].lstrip()
    return [*lines, shortened(rest, width, size, bold)] if rest else lines


def _last_break(text: str) -> int:
    """The last space, but if possible not one between a number and its unit."""
    spaces = [at for at, character in enumerate(text) if character == " "]
    return max((at for at in spaces if not text[at - 1].isdigit()), default=max(spaces, default=0))


def _fitting(text: str, width: float, size: float, bold: bool) -> int:
    used = 0.0
    for count, character in enumerate(text):
        used += text_width(character, size, bold)
        if used > width + 1e-6:
            return max(count, 1)
    return len(text)


def backed(texts: Sequence[Mark]) -> list[Mark]:
    """The texts on paper of their own, so that a line behind them does not cross them out."""
    boxes = (extent([text]) for text in texts)
    papers = (rectangle(x, y, right - x, bottom - y, None, PAPER) for x, y, right, bottom in boxes)
    return [*(replace(paper, opacity=0.85) for paper in papers), *texts]


def extent(marks: Iterable[Mark]) -> tuple[float, float, float, float]:
    """Left, top, right and bottom of level marks."""
    corners: list[Point] = []
    for mark in leaves(marks):
        if isinstance(mark, Text):
            width = text_width(mark.text, mark.size, mark.bold)
            left = mark.x - width * {"start": 0, "middle": 0.5, "end": 1}[mark.anchor]
            half = mark.size * LINE_HEIGHT / 2
            corners += [(left, mark.y - half), (left + width, mark.y + half)]
        else:
            corners += mark.points
    xs, ys = zip(*(corners or [(0.0, 0.0)]), strict=True)
    return min(xs), min(ys), max(xs), max(ys)
