"""Lays out a tree with right-angled branches, each parent midway between its children."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from railsafe_dsl.core.documents.diagram import Diagram, Direction, Edge, Point
from railsafe_dsl.output.canvas.marks import Path
from railsafe_dsl.output.diagrams.glyphs import Glyph, node_glyph
from railsafe_dsl.output.diagrams.layout import Layout
from railsafe_dsl.output.diagrams.strokes import Course, label_half

_SIBLING_GAP = 12
_TRUNK = 14
_TWIG = 16


class _Subtree(NamedTuple):
    """Offsets across the tree from its root, and the span that it takes up on each level."""

    offsets: dict[str, float]
    spans: dict[int, tuple[float, float]]


class Forest(NamedTuple):
    """Trees side by side, or one tree whose root is fed by lone nodes."""

    roots: list[str]
    feeders: list[str]
    children: Mapping[str, list[str]]
    depths: Mapping[str, int]
    # The same, except that read sideways it is an event tree, whose ends stand in one column.
    levels: Mapping[str, int]


def forest_of(diagram: Diagram) -> Forest | None:
    children: dict[str, list[str]] = {node.key: [] for node in diagram.nodes}
    for edge in diagram.edges:
        children[edge.source].append(edge.target)
    targets = {edge.target for edge in diagram.edges}
    roots, feeders = [key for key in children if key not in targets], []
    if diagram.groups or not roots:
        return None
    first = children[roots[0]]
    if len(roots) > 1 and len(first) == 1 and all(children[root] == first for root in roots):
        roots, feeders = first, roots
    depths = dict.fromkeys(feeders, -1) | dict.fromkeys(roots, 0)
    queue = list(roots)
    for key in queue:
        for child in children[key]:
            if child in depths:
                return None
            depths[child] = depths[key] + 1
            queue.append(child)
    if len(depths) != len(children):
        return None
    deepest, sideways = max(depths.values()), diagram.direction is Direction.RIGHT
    levels = {key: deepest if sideways and not children[key] else at for key, at in depths.items()}
    return Forest(roots, feeders, children, depths, levels)


def forest_glyphs(diagram: Diagram, forest: Forest) -> dict[str, Glyph]:
    """In a sideways tree, the nodes of a column are equally wide."""
    widths: dict[int, float] = defaultdict(float)
    for node in diagram.nodes if diagram.direction is Direction.RIGHT else ():
        level = forest.levels[node.key]
        widths[level] = max(widths[level], node_glyph(node).half[0])
    return {n.key: node_glyph(n, half_width=widths[forest.levels[n.key]]) for n in diagram.nodes}


def forest_layout(diagram: Diagram, forest: Forest, glyphs: Mapping[str, Glyph]) -> Layout:
    return _Tree(diagram, forest, glyphs).layout(forest.roots, forest.feeders)


class _Tree:
    """Works in (along, across), where along is the way that the tree grows."""

    def __init__(self, diagram: Diagram, forest: Forest, glyphs: Mapping[str, Glyph]) -> None:
        self.edges = diagram.edges
        self.sideways = diagram.direction is Direction.RIGHT
        self.children, self.depths, self.levels = forest.children, forest.depths, forest.levels
        self.halves = {key: self._turned(glyph.half) for key, glyph in glyphs.items()}

    def layout(self, roots: list[str], feeders: list[str]) -> Layout:
        trees, lone = self._side_by_side(roots), self._side_by_side(feeders, leaves=True)
        across = trees.offsets | lone.offsets
        starts, ends = self._columns()
        places = {
            key: (starts[level] + self.halves[key][0], across[key])
            for key, level in self.levels.items()
        }
        courses = tuple(self._course(edge, places, ends) for edge in self.edges)
        return Layout({key: self._turned(place) for key, place in places.items()}, courses)

    def _turned(self, point: Point) -> Point:
        return point if self.sideways else (point[1], point[0])

    def _own_room(self, key: str) -> _Subtree:
        half = self.halves[key][1]
        levels = range(self.depths[key], self.levels[key] + 1)
        return _Subtree({key: 0.0}, dict.fromkeys(levels, (-half, half)))

    def _subtree(self, key: str) -> _Subtree:
        below, own = self._side_by_side(self.children[key]), self._own_room(key)
        return _Subtree(below.offsets | own.offsets, below.spans | own.spans)

    def _side_by_side(self, keys: list[str], leaves: bool = False) -> _Subtree:
        """Packs the subtrees as closely as their spans allow, centred on zero."""
        packed = _Subtree({}, {})
        shift = 0.0
        for key in keys:
            tree = self._own_room(key) if leaves else self._subtree(key)
            shared = tree.spans.keys() & packed.spans.keys()
            needed = (packed.spans[at][1] + _SIBLING_GAP - tree.spans[at][0] for at in shared)
            shift = max(needed, default=0.0)
            packed.offsets.update((each, offset + shift) for each, offset in tree.offsets.items())
            for at, (low, high) in tree.spans.items():
                packed.spans[at] = (packed.spans.get(at, (low + shift,))[0], high + shift)
        # With an odd number, the middle one lines up with its parent and needs no kink.
        middle = packed.offsets[keys[len(keys) // 2]] if len(keys) % 2 else shift / 2
        return _Subtree(
            {key: offset - middle for key, offset in packed.offsets.items()},
            {at: (low - middle, high - middle) for at, (low, high) in packed.spans.items()},
        )

    def _columns(self) -> tuple[dict[int, float], dict[int, float]]:
        sizes: dict[int, float] = defaultdict(float)
        labels: dict[int, float] = defaultdict(float)
        for key, level in self.levels.items():
            sizes[level] = max(sizes[level], 2 * self.halves[key][0])
        for edge in self.edges:
            level = self.levels[edge.source]
            labels[level] = max(labels[level], 2 * self._turned(label_half(edge))[0])
        starts, ends, position = {}, {}, 0.0
        for level in sorted(sizes):
            starts[level], ends[level] = position, position + sizes[level]
            position = ends[level] + _TRUNK + labels[level] + _TWIG
        return starts, ends

    def _course(self, edge: Edge, places: Mapping[str, Point], ends: Mapping[int, float]) -> Course:
        (start, start_across), (end, end_across) = places[edge.source], places[edge.target]
        fork = ends[self.levels[edge.source]] + _TRUNK
        points = (
            (start + self.halves[edge.source][0], start_across),
            (fork, start_across),
            (fork, end_across),
            (end - self.halves[edge.target][0], end_across),
        )
        along, across = self._turned(label_half(edge))
        label_at = (fork + 4 + along, end_across - across - 2)
        return Course(Path(tuple(map(self._turned, points))), self._turned(label_at))
