import random
import shutil
import struct
import subprocess
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

from railsafe_dsl.core.documents.diagram import (
    Change,
    Diagram,
    Direction,
    Edge,
    EdgeStyle,
    Node,
    NodeStyle,
    Routing,
    Shape,
    Tone,
)
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.output.canvas import palette
from railsafe_dsl.output.diagrams import layout
from railsafe_dsl.output.diagrams.formats import diagram_svg, render
from tests.output.pictures import (
    AWKWARD,
    SVG,
    chain,
    layers,
    node_boxes,
    overlap,
    points,
    saying,
    texts,
)


@pytest.mark.parametrize("text", AWKWARD)
def test_text_comes_out_as_typed_in_svg(text):
    assert texts(diagram_svg(saying(text))).count(text) == 10


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_text_comes_out_as_typed_in_pdf():
    nodes = tuple(Node(text, text, position=(0, 50 * at)) for at, text in enumerate(AWKWARD))
    pdf = render(Diagram("D", "Title", nodes), "pdf")
    read = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True)
    assert set(AWKWARD) <= set(read.stdout.decode().splitlines())


def test_control_characters_leave_the_svg_well_formed():
    assert "a\ufffdb c" in texts(diagram_svg(chain(1, nodes=(Node("a", "a\x00b\nc"),))))


def test_png_has_two_pixels_per_point():
    diagram = chain(3)
    width = float(diagram_svg(diagram).split('viewBox="0 0 ')[1].split()[0])
    png = render(diagram, "png")
    assert png.startswith(b"\x89PNG")
    assert struct.unpack(">I", png[16:20])[0] == pytest.approx(2 * width, abs=3)


def test_every_shape_looks_different():
    drawn = {
        diagram_svg(
            chain(1, nodes=(Node("a", "a", NodeStyle(s), symbol_text=s.name * (s is Shape.VOTE)),))
        )
        for s in Shape
    }
    assert len(drawn) == len(Shape)


def test_arrows_end_on_their_targets():
    svg = diagram_svg(chain(3))
    boxes = node_boxes(svg)
    tips = [points(edge.findall(f"{SVG}path")[-1])[0] for edge in layers(svg, "edge")]
    assert [x for x, _ in tips] == pytest.approx([boxes["Node 1"][0], boxes["Node 2"][0]], abs=0.3)


@pytest.mark.parametrize("direction", Direction)
@pytest.mark.parametrize("seed", range(5))
def test_trees_have_square_branches_and_no_overlap(direction, seed):
    chance = random.Random(seed)
    nodes = tuple(
        Node(f"{at}", f"{at}", details=("x" * chance.randrange(20),) * (at % 3)) for at in range(40)
    )
    edges = tuple(
        Edge(f"{chance.randrange(at)}", f"{at}", style=EdgeStyle(arrow=False))
        for at in range(1, 40)
    )
    svg = diagram_svg(Diagram("T", "T", nodes, edges, direction=direction, routing=Routing.SQUARE))
    assert not any(overlap(a, b) for a, b in combinations(node_boxes(svg).values(), 2))
    for edge in layers(svg, "edge"):
        line = points(edge.find(f"{SVG}path"))
        assert all(a[0] == b[0] or a[1] == b[1] for a, b in pairwise(line))


def test_a_square_diagram_that_is_no_tree_is_still_drawn():
    edges = (Edge("k0", "k1"), Edge("k0", "k2"), Edge("k1", "k2"))
    assert len(layers(diagram_svg(chain(3, edges=edges, routing=Routing.SQUARE)), "edge")) == 3


def test_placed_nodes_keep_their_places_and_a_lane_runs_beside_its_track():
    nodes = (
        Node("a", "a", position=(0, 0)),
        Node("b", "b", position=(200, 0)),
        Node("c", "c", position=(0, 80)),
    )
    plain = EdgeStyle(arrow=False)
    edges = (Edge("a", "b", style=plain), Edge("b", "a", style=plain, lane=2))
    svg = diagram_svg(Diagram("P", "P", nodes, edges))
    a, b, c = (node_boxes(svg)[name] for name in "abc")
    assert (b[0] - a[0], a[1] - c[1]) == pytest.approx((200, 80), abs=1)
    track, route = (points(edge.find(f"{SVG}path")) for edge in layers(svg, "edge"))
    assert track[0][1] - route[0][1] == pytest.approx(8, abs=0.11)


def test_a_marks_text_moves_off_a_line_and_off_other_text():
    def mark(name, x, y, **options):
        return Node(name, name, NodeStyle(Shape.DISC), position=(x, y), **options)

    nodes = (
        mark("A", 0, 0),
        mark("B", 0, 90),
        mark("C", 200, 45, text_below=True),
        mark("D", 200, 0),
    )
    svg = diagram_svg(Diagram("P", "P", nodes, (Edge("A", "B"),)))
    boxes = node_boxes(svg)
    heights = {t.text: float(t.get("y")) for n in layers(svg, "node") for t in n.iter(f"{SVG}text")}
    assert [name for name in "ABCD" if heights[name] > boxes[name][3]] == ["A", "C", "D"]


def test_changes_get_a_sign_and_a_legend_entry():
    diagram = chain(2)
    marked = replace(
        diagram, nodes=(replace(diagram.nodes[0], change=Change.ADDED), diagram.nodes[1])
    )
    assert {"+", "added"} <= set(texts(diagram_svg(marked)))
    assert "removed" not in texts(diagram_svg(marked))


def test_a_slow_layout_is_reduced_and_says_so(monkeypatch):
    real = layout.run_graphviz

    def slow_when_large(source, *arguments):
        if source.count("->") > 20:
            raise LimitError("too slow")
        return real(source, *arguments)

    monkeypatch.setattr(layout, "run_graphviz", slow_when_large)
    assert "10 of 40 nodes" in " ".join(texts(diagram_svg(chain(40))))


def test_safe_caution_and_danger_differ_in_greyscale():
    safe, caution, danger = (
        palette.luminance(palette.TONES[tone].fill) + 0.05
        for tone in (Tone.SAFE, Tone.CAUTION, Tone.DANGER)
    )
    assert safe / caution > 1.5
    assert caution / danger > 1.5


def test_heat_darkens_steadily_and_text_on_any_fill_meets_wcag_aa():
    ramp = [palette.heat_colour(step / 50) for step in range(51)]
    assert ramp == sorted(ramp, key=palette.luminance, reverse=True)
    cool = [palette.heat_colour(-step / 50) for step in range(51)]
    for fill in [*ramp, *cool, *(colours.fill for colours in palette.TONES.values())]:
        dark, light = sorted(palette.luminance(c) + 0.05 for c in (fill, palette.ink_on(fill)))
        assert light / dark >= 4.5
