"""Paints one edge along a given course."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from railsafe_dsl.core.documents.diagram import Change, Edge, EdgeStyle, Line, Point, Tone
from railsafe_dsl.output.canvas import palette
from railsafe_dsl.output.canvas.lettering import LINE_HEIGHT, backed, extent, wrapped
from railsafe_dsl.output.canvas.marks import (
    Mark,
    Path,
    Pen,
    Text,
    flattened,
    moved,
    polygon,
    towards,
)
from railsafe_dsl.output.diagrams.glyphs import DASHES, change_badge

_LABEL_SIZE = 9.5
_WIDEST_LABEL = 130


@dataclass(frozen=True)
class Course:
    """Where an edge runs, and the middle of its label."""

    path: Path
    label_at: Point


def edge_pen(style: EdgeStyle, change: Change | None = None) -> Pen:
    if change is not None:
        return Pen(palette.CHANGE_COLOURS[change], 2.2, palette.CHANGE_DASHES[change])
    if style.series is not None:
        return Pen(palette.series_colour(style.series), 2, palette.series_dashes(style.series))
    colours = palette.TONES[style.tone]
    colour = colours.fill if style.tone is Tone.DANGER else colours.stroke
    width = {Line.BOLD: 2.4, Line.DOUBLE: 3.6}.get(style.line, 1.1)
    return Pen(colour, width, DASHES.get(style.line, ()))


def stroke_marks(path: Path, style: EdgeStyle, change: Change | None = None) -> list[Mark]:
    pen = edge_pen(style, change)
    head: list[Mark] = []
    if style.arrow:
        length, tip = 6.5 + 1.2 * pen.width, path.points[-1]
        behind = (point for point in reversed(flattened(path)) if math.dist(point, tip) >= length)
        base = towards(tip, next(behind, path.points[0]), length)
        across = (0.38 * (base[1] - tip[1]), 0.38 * (tip[0] - base[0]))
        wings = [(base[0] + side * across[0], base[1] + side * across[1]) for side in (1, -1)]
        head.append(polygon([tip, *wings], None, pen.colour))
        # The line stops under the head, or a thick one would blunt its tip.
        kept = [base if math.dist(point, tip) < length else point for point in path.points[1:]]
        path = replace(path, points=(path.points[0], *kept))
    core = [replace(path, pen=Pen(palette.PAPER, 1.4))] if style.line is Line.DOUBLE else []
    return [replace(path, pen=pen), *core, *head]


def label_marks(edge: Edge) -> tuple[Mark, ...]:
    """Centred on the origin; nothing for an edge with neither label nor change."""
    lines = wrapped(edge.label, _WIDEST_LABEL, _LABEL_SIZE)
    step = _LABEL_SIZE * LINE_HEIGHT
    marks = backed([Text(0, at * step, text, _LABEL_SIZE) for at, text in enumerate(lines)])
    if edge.change:
        marks += change_badge(edge.change, (extent(marks)[0] - 9, 0))
    left, top, right, bottom = extent(marks)
    return moved(marks, -(left + right) / 2, -(top + bottom) / 2)


def label_half(edge: Edge) -> Point:
    _, _, right, bottom = extent(label_marks(edge))
    return right, bottom


def crossing(start: Point, end: Point, border: Path) -> Point | None:
    """Where the straight line from `start` to `end` first meets `border`."""
    (x, y), dx, dy = start, end[0] - start[0], end[1] - start[1]
    shares = []
    for (ax, ay), (bx, by) in pairwise(flattened(border)):
        determinant = dx * (by - ay) - dy * (bx - ax)
        if abs(determinant) > 1e-9:
            share = ((ax - x) * (by - ay) - (ay - y) * (bx - ax)) / determinant
            along_side = ((ax - x) * dy - (ay - y) * dx) / determinant
            if 0 <= share <= 1 and -1e-6 <= along_side <= 1 + 1e-6:
                shares.append(share)
    return (x + dx * min(shares), y + dy * min(shares)) if shares else None
