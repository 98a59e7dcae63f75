"""Sample diagrams, and ways to read a picture back."""

import re
from xml.etree import ElementTree

from railsafe_dsl.core.documents.diagram import (
    Cell,
    Diagram,
    Edge,
    EdgeStyle,
    Group,
    LegendEntry,
    Node,
    NodeStyle,
    Row,
    Shape,
)

SVG = "{http://www.w3.org/2000/svg}"
AWKWARD = [
    'Стрелка <7> & "8": x',
    "</text><script>&amp;",
    'a\\"b \\N \\',
    "`*x*` #35; $$ %% ] |",
]


def chain(count, **changes):
    nodes = tuple(Node(f"k{at}", f"Node {at}") for at in range(count))
    edges = tuple(Edge(f"k{at}", f"k{at + 1}", f"step {at}") for at in range(count - 1))
    return Diagram("Chain", "A chain", **{"nodes": nodes, "edges": edges, **changes})


def saying(text):
    """A diagram with the text in each of the ten places that text can stand."""
    return Diagram(
        "Awkward",
        text,
        (
            Node("a", text, NodeStyle(Shape.AND), group="g"),
            Node("b", text, NodeStyle(Shape.DISC), details=(text,)),
            Node("c", "", rows=(Row((Cell(text),)),)),
        ),
        (Edge("a", "b", text),),
        (LegendEntry(text, EdgeStyle()),),
        (text,),
        text,
        (Group("g", text),),
    )


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def points(path):
    return [tuple(map(float, pair)) for pair in re.findall(r"([-\d.]+),([-\d.]+)", path.get("d"))]


def layers(svg, role):
    return [g for g in ElementTree.fromstring(svg).iter(f"{SVG}g") if g.get("class") == role]


def node_boxes(svg):
    """Left, top, right and bottom of each node's lines, by its first text."""
    boxes = {}
    for node in layers(svg, "node"):
        drawn = [path for path in node.iter(f"{SVG}path") if path.get("stroke")]
        xs, ys = zip(*(point for path in drawn for point in points(path)), strict=True)
        boxes[node.find(f"{SVG}text").text] = (min(xs), min(ys), max(xs), max(ys))
    return boxes


def overlap(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
