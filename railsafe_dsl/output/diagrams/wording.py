"""Words for what cannot be drawn: gate symbols, change marks, or a whole diagram."""

from collections.abc import Iterator

from railsafe_dsl.core.documents.diagram import (
    Change,
    Diagram,
    Edge,
    LegendEntry,
    Node,
    NodeStyle,
    Shape,
)
from railsafe_dsl.core.documents.document import Block, Paragraph, Table
from railsafe_dsl.output.canvas.palette import CHANGE_SIGNS
from railsafe_dsl.output.diagrams.reduction import changes_in

_GATES = (Shape.AND, Shape.OR, Shape.XOR, Shape.NOT, Shape.VOTE)


def signed(text: str, change: Change | None) -> str:
    return f"({CHANGE_SIGNS[change]}) {text}".strip() if change else text


def node_lines(node: Node) -> list[str]:
    gate = node.style.shape.name if node.style.shape in _GATES else ""
    symbol = f"{gate} {node.symbol_text}".strip()
    lines = [signed(node.label, node.change), *node.details, *node.results, symbol]
    return [text for text in lines if text]


def edge_text(edge: Edge) -> str:
    return signed(edge.label, edge.change)


def full_legend(diagram: Diagram) -> list[LegendEntry]:
    def worded(entry: LegendEntry) -> LegendEntry:
        if isinstance(entry.sample, NodeStyle) and entry.sample.shape in _GATES:
            name = entry.sample.shape.name
            return LegendEntry(entry.text if name in entry.text else f"{name}: {entry.text}")
        return entry

    changes = [LegendEntry(signed(change.value, change)) for change in changes_in(diagram)]
    return [*map(worded, diagram.legend), *changes]


def in_words(diagram: Diagram) -> Iterator[Block]:
    """A table of the nodes and one of the edges, with the legend's words for shapes and lines."""
    kinds = {entry.sample: entry.text for entry in diagram.legend if entry.sample}
    yield from (Paragraph(text) for text in (*diagram.summary, diagram.notice) if text)
    parts = [(kinds.get(node.style, ""), " · ".join(node_lines(node))) for node in diagram.nodes]
    yield Table("", ("Kind", "Part"), "ll", parts, whole=True)
    labels = {node.key: node.label for node in diagram.nodes}
    if lines := [(labels[e.source], labels[e.target], edge_text(e)) for e in diagram.edges]:
        yield Table("", ("From", "To", ""), "lll", lines, whole=True)
    yield from (Paragraph(e.text, "aside") for e in full_legend(diagram) if e.sample is None)
