"""The geometry of each node shape, centred on the origin."""

from dataclasses import replace

from railsafe_dsl.core.documents.diagram import Point, Shape
from railsafe_dsl.output.canvas.marks import (
    Path,
    Pen,
    circle,
    line,
    polygon,
    rectangle,
    rounded,
)

# Half the width and height of the marks whose text stands beside them.
SMALL_MARKS: dict[Shape, Point] = {
    Shape.POINT: (2.5, 2.5),
    Shape.DISC: (8, 8),
    Shape.SQUARE: (7, 7),
    Shape.DIAMOND: (10, 10),
    Shape.BAR: (2.5, 10),
}
SYMBOLS = frozenset(
    {
        *(Shape.AND, Shape.OR, Shape.XOR, Shape.NOT, Shape.VOTE),
        *(Shape.BASIC_EVENT, Shape.UNDEVELOPED, Shape.HOUSE, Shape.TRANSFER),
    }
)
SYMBOL_HALF = 16.0

# The fault-tree symbols, in a square from −1 to 1.
_AND = (
    *((-1, 1), (-1, 1), (-1, 0), (-1, 0), (-1, -0.55), (-0.55, -1), (0, -1)),
    *((0.55, -1), (1, -0.55), (1, 0), (1, 0), (1, 1), (1, 1)),
)
_OR = (
    *((-1, 1), (-1, 0), (-0.8, -0.55), (0, -1), (0.8, -0.55), (1, 0), (1, 1)),
    *((0.5, 0.5), (-0.5, 0.5), (-1, 1)),
)
_CURVED_SYMBOLS = {Shape.AND: _AND, Shape.OR: _OR, Shape.XOR: _OR, Shape.VOTE: _OR}
_STRAIGHT_SYMBOLS = {
    Shape.NOT: ((0, -0.55), (0.9, 1), (-0.9, 1)),
    Shape.UNDEVELOPED: ((0, -1), (1.3, 0), (0, 1), (-1.3, 0)),
    Shape.HOUSE: ((0, -1), (0.9, -0.2), (0.9, 1), (-0.9, 1), (-0.9, -0.2)),
    Shape.TRANSFER: ((0, -1), (1.1, 1), (-1.1, 1)),
}


def outline(shape: Shape, half: Point, pen: Pen | None, fill: str | None) -> Path:
    """The frame of a text shape, or a small mark."""
    w, h = half
    cut = min(9.0, h * 0.6)
    match shape:
        case Shape.ROUNDED:
            return rounded((0, 0), half, (min(12, h), min(12, h)), pen, fill)
        case Shape.ELLIPSE | Shape.DISC | Shape.POINT:
            return rounded((0, 0), half, half, pen, fill)
        case Shape.DIAMOND:
            return polygon([(0, -h), (w, 0), (0, h), (-w, 0)], pen, fill)
        case Shape.HEXAGON:
            right = [(w - min(12, h), -h), (w, 0), (w - min(12, h), h)]
        case Shape.OCTAGON:
            right = [(w - cut, -h), (w, cut - h), (w, h - cut), (w - cut, h)]
        case Shape.NOTE:
            return polygon([(-w, -h), (w - cut, -h), (w, cut - h), (w, h), (-w, h)], pen, fill)
        case _:
            return rectangle(-w, -h, 2 * w, 2 * h, pen, fill)
    return polygon([*right, *((-x, -y) for x, y in right)], pen, fill)


def symbol(shape: Shape, half: float, pen: Pen, fill: str) -> list[Path]:
    """A fault-tree symbol that meets the vertical axis at −half and at half."""
    if shape is Shape.BASIC_EVENT:
        return [circle((0, 0), half, pen, fill)]
    if shape in _STRAIGHT_SYMBOLS:
        paths = [polygon(_STRAIGHT_SYMBOLS[shape], pen, fill)]
    else:
        body = Path(_CURVED_SYMBOLS[shape], pen, fill, curved=True, closed=True)
        paths = [line((0, 0), (0, 1), pen=pen), body]
    if shape is Shape.NOT:
        paths.append(circle((0, -0.77), 0.23, pen, fill))
    if shape is Shape.XOR:
        paths.append(line((-1, 1), (0, -1), (1, 1), pen=pen))
    return [
        replace(path, points=tuple((x * half, y * half) for x, y in path.points)) for path in paths
    ]
