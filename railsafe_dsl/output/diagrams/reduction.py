"""Cuts a diagram down to size, whatever it shows. Changed parts are the last to go."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from railsafe_dsl.core.documents.diagram import Change, Diagram, Edge, Node, Row

MOST_NODES = 300
MOST_EDGES = 600
# Nodes with fixed places cost no layout.
_PLACED_FACTOR = 3

_Part = TypeVar("_Part", Node, Edge, Row)


def changes_in(diagram: Diagram) -> list[Change]:
    rows = [row for node in diagram.nodes for row in node.rows]
    parts: list[Node | Edge | Row] = [*diagram.nodes, *diagram.edges, *rows]
    marked = {part.change for part in parts}
    return [change for change in Change if change in marked]


def drawable(diagram: Diagram) -> Diagram:
    factor = _PLACED_FACTOR if diagram.is_placed else 1
    return reduced(diagram, MOST_NODES * factor, MOST_EDGES * factor)


def halved(shown: Diagram, whole: Diagram) -> Diagram:
    """Half as much of `whole` as `shown` has."""
    rows = max((len(_body_rows(node)) for node in shown.nodes), default=0)
    return reduced(whole, max(1, len(shown.nodes) // 2), len(shown.edges) // 2, max(1, rows // 2))


def reduced(diagram: Diagram, most_nodes: int, most_edges: int, most_rows: int = 200) -> Diagram:
    """Keeps the parts listed first, and adds to the notice if anything is left out."""
    wanted = {key for edge in diagram.edges if edge.change for key in (edge.source, edge.target)}
    wanted |= {node.key for node in diagram.nodes if any(row.change for row in node.rows)}
    nodes = _first(diagram.nodes, most_nodes, wanted)
    keys = {node.key for node in nodes}
    edges = _first(
        [edge for edge in diagram.edges if {edge.source, edge.target} <= keys], most_edges
    )
    nodes = tuple(_with_fewer_rows(node, most_rows) for node in nodes)
    counts = [
        (len(nodes), len(diagram.nodes), "nodes"),
        (len(edges), len(diagram.edges), "lines"),
        (_row_count(nodes), _row_count(diagram.nodes), "rows"),
    ]
    cut = [f"{kept:,} of {total:,} {what}" for kept, total, what in counts if kept < total]
    if not cut:
        return diagram
    notice = f"{diagram.notice} Reduced to fit: {' and '.join(cut)} are shown.".strip()
    return replace(diagram, nodes=nodes, edges=edges, notice=notice)


def _first(parts: Sequence[_Part], count: int, wanted: set[str] | None = None) -> tuple[_Part, ...]:
    def ordinary(at: int) -> bool:
        return not (parts[at].change or parts[at].key in (wanted or ()))

    return tuple(parts[at] for at in sorted(sorted(range(len(parts)), key=ordinary)[:count]))


def _body_rows(node: Node) -> list[Row]:
    return [row for row in node.rows if not row.header]


def _row_count(nodes: Sequence[Node]) -> int:
    return sum(len(_body_rows(node)) for node in nodes)


def _with_fewer_rows(node: Node, count: int) -> Node:
    kept = {id(row) for row in _first(_body_rows(node), count)}
    return replace(node, rows=tuple(row for row in node.rows if row.header or id(row) in kept))
