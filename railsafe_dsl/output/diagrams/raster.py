"""Has Graphviz turn a finished picture into PNG or PDF, as the background of an empty graph."""

import json
import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import cycle, pairwise

from railsafe_dsl.core.documents.diagram import Point
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.output.canvas.lettering import extent, printable, text_width
from railsafe_dsl.output.canvas.marks import Path, Picture, Text, flattened, leaves, towards
from railsafe_dsl.output.canvas.svg import BASELINE, short
from railsafe_dsl.output.diagrams.graphviz_runner import run_graphviz

_SECONDS = 30
_DPI = 144
_MOST_PIXELS = 16e6
_LONGEST_SIDE_PIXELS = 16_000
# Graphviz spaces letters to whole pixels at their nominal size, so it gets a larger picture.
_ENLARGED = 8
_FONT = "Arial"
_CLEAR = "#ffffff00"


def rasterised(picture: Picture, output_format: str) -> bytes:
    operations: list[str] = []
    nodes = ['a [pos="0,0"]', f'b [pos="{_big(picture.width)},{_big(picture.height)}"]']
    for mark in leaves(picture.marks):
        if isinstance(mark, Path):
            operations += _path(mark, picture.height)
        elif "\\" in mark.text:
            nodes.append(f"t{len(nodes)} [{_text_node(mark, picture.height)}]")
        elif mark.text:
            operations += _text(mark, picture.height)
    # A backslash at a line's end continues the string; old versions refuse very long lines.
    background = "\\\n".join(operation.replace('"', '\\"') + " " for operation in operations)
    dpi = (_resolution(picture) if output_format == "png" else 72) / _ENLARGED
    source = (
        f'graph {{ pad=0; margin=0; notranslate=true; dpi={dpi:.3f}; _background="{background}";'
        f' node [shape=plain, label=""]; {"; ".join(nodes)} }}'
    )
    return run_graphviz(source, "nop2", output_format, _SECONDS)


def _big(length: float) -> str:
    return short(length * _ENLARGED)


def _resolution(picture: Picture) -> float:
    by_area = math.sqrt(_MOST_PIXELS / (picture.width * picture.height))
    by_side = _LONGEST_SIDE_PIXELS / max(picture.width, picture.height)
    return min(_DPI, 72 * by_area, 72 * by_side)


@cache
def _font_scale() -> float:
    """Shrinks the text where this machine's stand-in for Arial is wider than the real one."""
    sample, size = "Signal passed at danger 1.25e-07", 100
    source = f'graph {{ a [shape=plain, fontname="{_FONT}", fontsize={size}, label="{sample}"] }}'
    measured = json.loads(run_graphviz(source, "dot", "json0", _SECONDS))["objects"][0]["width"]
    expected, found = text_width(sample, size), 72 * float(measured)
    # With no font at all, Graphviz draws each letter as a tiny box and reports success.
    if found < expected / 3:
        raise InputError(
            "no font is installed, so the text in a PNG or PDF could not be read",
            "install one (on Debian: apt install fonts-liberation), or write SVG, which needs none",
        )
    return min(1.0, expected / found)


def _string(text: str) -> str:
    return f"{len(text.encode())} -{text}"


def _font(text: Text) -> str:
    return _FONT + " Bold" * text.bold


def _text(text: Text, height: float) -> Iterator[str]:
    side = {"start": -1, "middle": 0, "end": 1}[text.anchor]
    place = f"{_big(text.x)} {_big(height - text.y - BASELINE * text.size)}"
    yield f"c {_string(text.colour)} F {_big(text.size * _font_scale())} {_string(_font(text))}"
    yield f"T {place} {side} 0 {_string(printable(text.text))}"


def _text_node(text: Text, height: float) -> str:
    """Versions of Graphviz disagree on backslashes in a background, but not in a label."""
    left, _, right, _ = extent([text])
    label = printable(text.text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return (
        f'pos="{_big((left + right) / 2)},{_big(height - text.y)}", label="{label}",'
        f' fontname="{_font(text)}", fontsize={_big(text.size * _font_scale())},'
        f' fontcolor="{text.colour}"'
    )


def _path(path: Path, height: float) -> Iterator[str]:
    def listed(points: Sequence[Point]) -> str:
        return f"{len(points)} " + " ".join(f"{_big(x)} {_big(height - y)}" for x, y in points)

    if path.fill:
        fill = f"{path.fill}{round(path.opacity * 255):02x}"
        yield f"c {_string(_CLEAR)} C {_string(fill)} P {listed(flattened(path))}"
    if path.pen:
        yield f"c {_string(path.pen.colour)} S {_string(f'setlinewidth({_big(path.pen.width)})')}"
        if path.pen.dashes:
            yield from (f"L {listed(dash)}" for dash in _dashes(flattened(path), path.pen.dashes))
        elif path.closed:
            yield f"p {listed(flattened(path))}"
        else:
            yield f"{'B' if path.curved else 'L'} {listed(path.points)}"


def _dashes(points: Sequence[Point], pattern: Sequence[float]) -> Iterator[list[Point]]:
    """Graphviz knows only two dash patterns, so each dash is a line of its own."""
    lengths = cycle(pattern)
    left, drawing, piece = next(lengths), True, [points[0]]
    for start, end in pairwise(points):
        while math.dist(start, end) > left:
            start = towards(start, end, left)
            if drawing:
                yield [*piece, start]
            left, drawing, piece = next(lengths), not drawing, [start]
        left -= math.dist(start, end)
        piece.append(end)
    if drawing:
        yield piece
