"""Runs the edges of a diagram whose nodes have fixed places."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from railsafe_dsl.core.documents.diagram import Diagram, Edge, Point
from railsafe_dsl.output.canvas.marks import Path
from railsafe_dsl.output.diagrams.glyphs import Glyph
from railsafe_dsl.output.diagrams.layout import Layout, border_at
from railsafe_dsl.output.diagrams.strokes import Course, crossing, label_half

LANE_WIDTH = 4.0


def fixed_layout(diagram: Diagram, glyphs: Mapping[str, Glyph]) -> Layout:
    centres = {node.key: _flipped(node.position or (0, 0)) for node in diagram.nodes}
    return Layout(centres, tuple(_course(edge, centres, glyphs) for edge in diagram.edges))


def _flipped(point: Point) -> Point:
    return point[0], -point[1]


def _course(edge: Edge, centres: Mapping[str, Point], glyphs: Mapping[str, Glyph]) -> Course:
    through = [centres[edge.source], *map(_flipped, edge.bends), centres[edge.target]]
    points = _shifted(through, edge.lane * LANE_WIDTH)
    if edge.style.arrow:
        border = border_at(glyphs[edge.target], centres[edge.target])
        points[-1] = crossing(points[-2], points[-1], border) or points[-1]
    (ax, ay), (bx, by) = max(pairwise(points), key=lambda leg: math.dist(*leg))
    return Course(Path(tuple(points)), ((ax + bx) / 2, (ay + by) / 2 - label_half(edge)[1] - 3))


def _shifted(points: Sequence[Point], distance: float) -> list[Point]:
    """A parallel line, above the first for a positive distance whichever way it runs."""
    side = distance if points[0] <= points[-1] else -distance
    normals = [
        ((b[1] - a[1]) / length, (a[0] - b[0]) / length)
        for a, b in pairwise(points)
        for length in [math.dist(a, b) or 1.0]
    ]
    shifted = []
    for (x, y), (before, after) in zip(
        points, pairwise([normals[0], *normals, normals[-1]]), strict=True
    ):
        mitre = side / max(1 + before[0] * after[0] + before[1] * after[1], 0.5)
        shifted.append((x + (before[0] + after[0]) * mitre, y + (before[1] + after[1]) * mitre))
    return shifted
