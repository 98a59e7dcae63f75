"""Asks Graphviz where nodes and edges go. It sees only their sizes, never the user's text."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import graphviz

from railsafe_dsl.core.documents.diagram import Diagram, Direction, Point, Routing, Shape
from railsafe_dsl.output.canvas.lettering import extent, text_width
from railsafe_dsl.output.canvas.marks import Path, flattened, towards
from railsafe_dsl.output.diagrams.glyphs import Glyph
from railsafe_dsl.output.diagrams.graphviz_runner import run_graphviz
from railsafe_dsl.output.diagrams.outlines import SMALL_MARKS
from railsafe_dsl.output.diagrams.strokes import Course, crossing, label_half

GROUP_LABEL_SIZE = 10.5
_SECONDS = 4
# A small graph that takes long is waiting for a busy machine, and is not to be cut down for it.
_SMALL_GRAPH_EDGES = 80
_SMALL_GRAPH_SECONDS = 30


@dataclass(frozen=True)
class Layout:
    """`courses` follow the diagram's edges; `frames` are left, top, right, bottom by group."""

    centres: Mapping[str, Point]
    courses: tuple[Course, ...]
    frames: Mapping[str, tuple[float, float, float, float]] = field(default_factory=dict)


def graphviz_layout(diagram: Diagram, glyphs: Mapping[str, Glyph]) -> Layout:
    seconds = _SMALL_GRAPH_SECONDS if len(diagram.edges) <= _SMALL_GRAPH_EDGES else _SECONDS
    answer = json.loads(run_graphviz(_question(diagram, glyphs), "dot", "json0", seconds))
    objects = {each["name"]: each for each in answer.get("objects", [])}
    centres = {node.key: _point(objects[f"n{at}"]["pos"]) for at, node in enumerate(diagram.nodes)}
    splines = {each["id"]: each for each in answer.get("edges", [])}
    courses = tuple(
        _course(splines[f"e{at}"], edge.source, edge.target, centres, glyphs)
        for at, edge in enumerate(diagram.edges)
    )
    frames = {}
    for at, group in enumerate(diagram.groups):
        if box := objects.get(f"cluster{at}", {}).get("bb"):
            left, bottom, right, top = map(float, box.split(","))
            frames[group.key] = (left, -top, right, -bottom)
    return Layout(centres, courses, frames)


def border_at(glyph: Glyph, centre: Point) -> Path:
    points = tuple((x + centre[0], y + centre[1]) for x, y in glyph.border.points)
    return replace(glyph.border, points=points)


def _question(diagram: Diagram, glyphs: Mapping[str, Glyph]) -> str:
    square = diagram.routing is Routing.SQUARE
    graph = graphviz.Digraph(
        graph_attr={
            "rankdir": diagram.direction.value,
            "nodesep": "0.22" if square else "0.3",
            "ranksep": "0.45",
            # Bounds on the iterations, so that a dense graph is drawn in time.
            "nslimit": "20",
            "mclimit": "1" if len(diagram.edges) < 200 else "0.2",
        },
        node_attr={"label": "", "margin": "0"},
        edge_attr={"dir": "none"},
    )
    ids = {node.key: f"n{at}" for at, node in enumerate(diagram.nodes)}
    for node in diagram.nodes:
        glyph, shape = glyphs[node.key], node.style.shape
        _, _, w, h = extent([glyph.border])
        graph.node(
            ids[node.key],
            _blank(glyph.half) if shape in SMALL_MARKS else None,
            shape="ellipse" if shape is Shape.ELLIPSE or shape in SMALL_MARKS else "box",
            fixedsize="shape" if shape in SMALL_MARKS else "true",
            width=f"{w / 36:.3f}",
            height=f"{h / 36:.3f}",
        )
    for at, group in enumerate(diagram.groups):
        room = _blank((text_width(group.label, GROUP_LABEL_SIZE, True) / 2, 6))
        with graph.subgraph(name=f"cluster{at}", graph_attr={"label": room}) as cluster:
            for node in diagram.nodes:
                if node.group == group.key:
                    cluster.node(ids[node.key])
    with graph.subgraph(graph_attr={"rank": "sink"}) as far_end:
        for node in diagram.nodes:
            if node.last:
                far_end.node(ids[node.key])
    if square and diagram.direction is Direction.DOWN:
        graph.attr(ordering="out")
    for at, edge in enumerate(diagram.edges):
        w, h = label_half(edge)
        graph.edge(
            ids[edge.source],
            ids[edge.target],
            _blank((w + 3, h + 1)) if w else None,
            id=f"e{at}",
            weight=str(edge.weight),
            constraint=None if edge.weight else "false",
        )
    return str(graph.source)


def _blank(half: Point) -> str:
    size = f'width="{math.ceil(2 * half[0]) + 1}" height="{math.ceil(2 * half[1]) + 1}"'
    return f'<<table border="0" cellspacing="0" cellpadding="0"><tr><td {size}></td></tr></table>>'


def _point(text: str) -> Point:
    x, y = text.split(",")
    return float(x), -float(y)


def _course(
    spline: Mapping[str, str],
    source: str,
    target: str,
    centres: Mapping[str, Point],
    glyphs: Mapping[str, Glyph],
) -> Course:
    start, end = centres[source], centres[target]
    # Graphviz gives up on an edge now and then; a straight line is better than none.
    given = spline.get("pos", "").split(";")[0].split()
    points = [_point(each) for each in given] or [start, start, end, end]
    for key in (target, source):
        points[-1] = _reaching(points, border_at(glyphs[key], centres[key]))
        points.reverse()
    path = Path(tuple(points), curved=True)
    flat = flattened(path)
    return Course(path, _point(spline["lp"]) if "lp" in spline else flat[len(flat) // 2])


def _reaching(points: list[Point], border: Path) -> Point:
    """Graphviz ends an edge at the node's box; this carries it on to a cut or rounded corner."""
    tip = points[-1]
    behind = next((point for point in reversed(points) if math.dist(point, tip) > 1), tip)
    return crossing(towards(tip, behind, 2), towards(tip, behind, -16), border) or tip
