"""Finds, for each small mark of a schematic, the side where its text covers the least."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from railsafe_dsl.core.documents.diagram import Diagram, Node, Point
from railsafe_dsl.output.canvas.lettering import extent
from railsafe_dsl.output.diagrams.glyphs import Glyph, caption_box, node_glyph
from railsafe_dsl.output.diagrams.layout import Layout, border_at
from railsafe_dsl.output.diagrams.outlines import SMALL_MARKS
from railsafe_dsl.output.diagrams.schematic import LANE_WIDTH

Box = tuple[float, float, float, float]

# Lines are tested as dots this far apart.
_DOT_SPACING = 4
_CELL = 100
_AREA_PER_DOT = 10


def captioned(diagram: Diagram, glyphs: Mapping[str, Glyph], layout: Layout) -> dict[str, Glyph]:
    """The nodes that are listed first choose first."""
    clearances = dict.fromkeys(glyphs, 0.0)
    for edge in diagram.edges:
        for key in (edge.source, edge.target):
            clearances[key] = max(clearances[key], abs(edge.lane) * LANE_WIDTH + 1)
    taken = [extent([border_at(glyphs[key], centre)]) for key, centre in layout.centres.items()]
    dots = _dots(layout)
    chosen = dict(glyphs)
    for node in diagram.nodes:
        if node.style.shape in SMALL_MARKS and not node.rows:
            x, y = layout.centres[node.key]
            boxes = {}
            for side in _sides(node):
                left, top, right, bottom = caption_box(node, side, clearances[node.key])
                boxes[side] = (x + left, y + top, x + right, y + bottom)
            _, _, side = min(
                (_covered(box, taken, dots), at, side)
                for at, (side, box) in enumerate(boxes.items())
            )
            taken.append(boxes[side])
            chosen[node.key] = node_glyph(node, clearances[node.key], side=side)
    return chosen


def _sides(node: Node) -> list[Point]:
    """The best first."""
    first = 1 if node.text_below else -1
    return [(0, first), (0, -first), *((x, y) for y in (first, -first, 0) for x in (1, -1))]


def _dots(layout: Layout) -> dict[tuple[int, int], list[Point]]:
    """Points along all the lines, by the square of the page that they lie in."""
    cells: dict[tuple[int, int], list[Point]] = {}
    for course in layout.courses:
        for (ax, ay), (bx, by) in pairwise(course.path.points):
            steps = math.ceil(math.dist((ax, ay), (bx, by)) / _DOT_SPACING)
            for step in range(steps):
                x, y = ax + (bx - ax) * step / steps, ay + (by - ay) * step / steps
                cells.setdefault((int(x // _CELL), int(y // _CELL)), []).append((x, y))
    return cells


def _covered(box: Box, taken: Sequence[Box], dots: Mapping[tuple[int, int], list[Point]]) -> float:
    left, top, right, bottom = box
    area = sum(
        (min(right, c) - max(left, a)) * (min(bottom, d) - max(top, b))
        for a, b, c, d in taken
        if a < right and left < c and b < bottom and top < d
    )
    crossed = sum(
        left < x < right and top < y < bottom
        for column in range(int(left // _CELL), int(right // _CELL) + 1)
        for row in range(int(top // _CELL), int(bottom // _CELL) + 1)
        for x, y in dots.get((column, row), ())
    )
    return round(area) + crossed * _AREA_PER_DOT
