"""Lays two versions of a diagram over each other, and marks what differs."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from railsafe_dsl.core.documents.diagram import Change, Diagram, Edge, Node, Row
from railsafe_dsl.output.diff.wording import with_earlier


class Edits(NamedTuple):
    """The names of an analysis's declarations that were added, removed or given other inputs."""

    added: Collection[str] = ()
    removed: Collection[str] = ()
    changed: Collection[str] = ()


def _is_named(part: Node | Row, names: Collection[str]) -> bool:
    return (
        part.key in names
        or part.key.partition(" ")[2] in names
        or getattr(part, "label", None) in names
    )


def wholly(diagram: Diagram, change: Change) -> Diagram:
    return replace(
        diagram,
        title=f"{diagram.title} ({change.value})",
        nodes=tuple(replace(node, change=change) for node in diagram.nodes),
    )


def marked(old: Diagram, new: Diagram, edits: Edits) -> list[Diagram]:
    """One diagram, or two where what was removed has no place in the new schematic."""
    overlay = _Overlay(old, new, edits)
    nodes, edges = overlay.nodes(), overlay.edges()
    gone_nodes, gone_edges = overlay.removed_nodes(), overlay.removed_edges()
    earlier = [f"Before: {line}" for line in old.summary if line not in new.summary]
    after = replace(new, nodes=nodes, edges=edges, summary=(*new.summary, *earlier))
    if not (gone_nodes or gone_edges):
        return [after]
    if not (old.is_placed or new.is_placed):
        keys = {node.key for node in (*nodes, *gone_nodes)}
        joined = [edge for edge in gone_edges if {edge.source, edge.target} <= keys]
        return [
            replace(
                after,
                nodes=(*nodes, *gone_nodes),
                edges=(*edges, *joined),
                groups=tuple({g.key: g for g in (*old.groups, *new.groups)}.values()),
                legend=tuple({e.text: e for e in (*new.legend, *old.legend)}.values()),
            )
        ]
    gone = {part.key: part for part in gone_nodes}
    cut = {part.key: part for part in gone_edges}
    before = replace(
        old,
        name=f"{old.name}-before",
        title=f"{old.title} (before)",
        nodes=tuple(gone.get(node.key, node) for node in old.nodes),
        edges=tuple(cut.get(edge.key, edge) for edge in old.edges),
    )
    return [before, replace(after, title=f"{new.title} (after)", summary=new.summary)]


class _Overlay:
    """A reduced picture shows only a part, so there a missing node need not be a missing thing."""

    def __init__(self, old: Diagram, new: Diagram, edits: Edits) -> None:
        self._old, self._new, self._edits = old, new, edits
        self._old_nodes = {node.key: node for node in old.nodes}
        self._new_nodes = {node.key: node for node in new.nodes}

    def _is_added(self, part: Node | Row) -> bool:
        return not (self._old.notice or self._new.notice) or _is_named(part, self._edits.added)

    def _is_removed(self, part: Node | Row) -> bool:
        return not (self._old.notice or self._new.notice) or _is_named(part, self._edits.removed)

    def nodes(self) -> tuple[Node, ...]:
        return tuple(map(self._node, self._new.nodes))

    def removed_nodes(self) -> list[Node]:
        gone = (n for n in self._old.nodes if n.key not in self._new_nodes and self._is_removed(n))
        return [replace(node, change=Change.REMOVED) for node in gone]

    def _node(self, node: Node) -> Node:
        old = self._old_nodes.get(node.key)
        if old is None:
            return replace(node, change=Change.ADDED) if self._is_added(node) else node
        looks = [(n.label, n.details, n.style.shape, n.symbol_text) for n in (old, node)]
        changed = looks[0] != looks[1] or _is_named(node, self._edits.changed)
        renamed = (f"was {old.label}",) if old.label != node.label else ()
        return replace(
            node,
            details=(*renamed, *_lines(old.details, node.details)),
            results=tuple(_lines(old.results, node.results)),
            rows=tuple(self._rows(old.rows, node.rows)),
            change=Change.CHANGED if changed else None,
        )

    def _rows(self, old: Sequence[Row], new: Sequence[Row]) -> Iterator[Row]:
        before = {row.key: row for row in old if row.key}
        old_columns, new_columns = _columns(old), _columns(new)
        for row in new:
            earlier = before.pop(row.key, None)
            if earlier is None:
                yield replace(row, change=Change.ADDED) if row.key and self._is_added(row) else row
                continue
            texts = dict(zip(old_columns, (cell.text for cell in earlier.cells), strict=False))
            cells = list(row.cells)
            for at, (column, cell) in enumerate(zip(new_columns, row.cells, strict=False)):
                if (text := texts.get(column, cell.text)) != cell.text:
                    cells[at] = replace(cell, text=with_earlier(text, cell.text).strip(), bold=True)
            differs = tuple(cells) != row.cells or _is_named(row, self._edits.changed)
            yield replace(row, cells=tuple(cells), change=Change.CHANGED if differs else None)
        for row in filter(self._is_removed, before.values()):
            kept = dict(zip(old_columns, row.cells, strict=False))
            blank = replace(row.cells[0], text="")
            cells = [kept.get(column, blank) for column in new_columns]
            yield replace(row, cells=tuple(cells), change=Change.REMOVED)

    def edges(self) -> tuple[Edge, ...]:
        before, edges = _by_key(self._old), []
        for edge in self._new.edges:
            old = before.get(edge.key)
            if old is None and self._only_in(edge, self._new, self._old, self._edits.added):
                edge = replace(edge, change=Change.ADDED)
            elif old and old.label != edge.label:
                label = with_earlier(old.label, edge.label)
                edge = replace(edge, label=label, change=Change.CHANGED)
            edges.append(edge)
        return tuple(edges)

    def removed_edges(self) -> list[Edge]:
        after = _by_key(self._new)
        return [
            replace(edge, change=Change.REMOVED, weight=min(edge.weight, 1))
            for edge in self._old.edges
            if edge.key not in after
            and self._only_in(edge, self._old, self._new, self._edits.removed)
        ]

    def _only_in(self, edge: Edge, own: Diagram, other: Diagram, names: Collection[str]) -> bool:
        """Whether an edge that `other` does not draw is missing from its model too."""
        if edge.style.series is not None:  # only the main routes are drawn
            return edge.tag in names or any(each.tag == edge.tag for each in other.edges)
        if not (own.notice or other.notice):
            return True
        ends = [node for node in own.nodes if node.key in (edge.source, edge.target)]
        return any(_is_named(node, names) for node in ends) or (
            " ".join(node.label for node in ends) in names
            or " ".join(node.label for node in reversed(ends)) in names
        )


def _by_key(diagram: Diagram) -> dict[tuple[str, str, str], Edge]:
    """A line without an arrow is the same from either end."""
    back = {(e.target, e.source, e.tag): e for e in diagram.edges if not e.style.arrow}
    return {**back, **{edge.key: edge for edge in diagram.edges}}


def _columns(rows: Sequence[Row]) -> list[tuple[str, int]]:
    """Each column's name, from the first header that has a cell for every column."""
    width = max((len(row.cells) for row in rows), default=0)
    header = next((row for row in rows if row.header and len(row.cells) == width), None)
    texts = [cell.text for cell in header.cells] if header else [""] * width
    return [(text, texts[:at].count(text)) for at, text in enumerate(texts)]


def _lines(old: Sequence[str], new: Sequence[str]) -> Iterator[str]:
    if len(old) == len(new):
        yield from map(with_earlier, old, new)
    else:
        yield from new
        yield from (f"was {line}" for line in old if line not in new)
