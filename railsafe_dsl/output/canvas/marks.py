"""The marks that a picture is made of. Units are points, x to the right and y downward."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from railsafe_dsl.core.documents.diagram import Point
from railsafe_dsl.output.canvas.palette import INK

Anchor = Literal["start", "middle", "end"]
# Control points this far along the tangents make a Bézier curve a quarter of a circle.
_QUARTER_CIRCLE = 0.5523


@dataclass(frozen=True)
class Pen:
    colour: str = INK
    width: float = 1.0
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Path:
    """Straight lines through `points`; if `curved`, a start and three points per Bézier curve."""

    points: tuple[Point, ...]
    pen: Pen | None = None
    fill: str | None = None
    curved: bool = False
    closed: bool = False
    opacity: float = 1.0


@dataclass(frozen=True)
class Text:
    """`y` is the middle of the line. Only SVG turns text by `angle`."""

    x: float
    y: float
    text: str
    size: float = 11
    anchor: Anchor = "middle"
    colour: str = INK
    bold: bool = False
    angle: float = 0


@dataclass(frozen=True)
class Layer:
    """Marks that belong together. `role` is their class in SVG, and `tip` their tooltip."""

    marks: tuple["Mark", ...]
    role: str
    tip: str = ""


Mark = Path | Text | Layer


@dataclass(frozen=True)
class Picture:
    title: str
    width: float
    height: float
    marks: tuple[Mark, ...]


def moved(marks: Iterable[Mark], dx: float, dy: float) -> tuple[Mark, ...]:
    def move(mark: Mark) -> Mark:
        if isinstance(mark, Layer):
            return replace(mark, marks=moved(mark.marks, dx, dy))
        if isinstance(mark, Text):
            return replace(mark, x=mark.x + dx, y=mark.y + dy)
        return replace(mark, points=tuple((x + dx, y + dy) for x, y in mark.points))

    return tuple(move(mark) for mark in marks)


def leaves(marks: Iterable[Mark]) -> Iterator[Path | Text]:
    for mark in marks:
        if isinstance(mark, Layer):
            yield from leaves(mark.marks)
        else:
            yield mark


def line(*points: Point, pen: Pen) -> Path:
    return Path(points, pen)


def polygon(points: Sequence[Point], pen: Pen | None, fill: str | None) -> Path:
    return Path(tuple(points), pen, fill, closed=True)


def rectangle(
    left: float, top: float, width: float, height: float, pen: Pen | None, fill: str | None
) -> Path:
    right, bottom = left + width, top + height
    return polygon([(left, top), (right, top), (right, bottom), (left, bottom)], pen, fill)


def rounded(
    centre: Point, half: Point, radii: Point, pen: Pen | None, fill: str | None = None
) -> Path:
    """A rectangle with round corners; an ellipse when `radii` equals `half`."""
    (x, y), (w, h), (rx, ry) = centre, half, radii
    kx, ky = rx * (1 - _QUARTER_CIRCLE), ry * (1 - _QUARTER_CIRCLE)
    corner = [(w - rx, h), (w - kx, h), (w, h - ky), (w, h - ry)]
    points: list[Point] = []
    for sx, sy in ((1, -1), (1, 1), (-1, 1), (-1, -1)):
        arc = [(x + sx * px, y + sy * py) for px, py in (corner if sx != sy else corner[::-1])]
        points += [points[-1], arc[0], *arc] if points else arc
    return Path(tuple(points), pen, fill, curved=True, closed=True)


def circle(centre: Point, radius: float, pen: Pen | None, fill: str | None) -> Path:
    return rounded(centre, (radius, radius), (radius, radius), pen, fill)


def flattened(path: Path) -> list[Point]:
    """The path as straight lines, back to its start if it is closed."""
    points = list(path.points)
    if path.curved:
        flat = points[:1]
        for at in range(0, len(points) - 3, 3):
            controls = points[at : at + 4]
            flat += [_on_curve(controls, step / 10) for step in range(1, 11)]
        points = flat
    return points + points[:1] if path.closed else points


def _on_curve(controls: Sequence[Point], t: float) -> Point:
    weights = ((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3)
    return (
        sum(weight * x for weight, (x, _) in zip(weights, controls, strict=True)),
        sum(weight * y for weight, (_, y) in zip(weights, controls, strict=True)),
    )


def towards(start: Point, end: Point, distance: float) -> Point:
    """The point at `distance` from `start` on the line to `end`."""
    length = math.dist(start, end)
    share = distance / length if length else 0.0
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share
