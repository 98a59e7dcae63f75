"""The shapes, legend and frame that the diagrams of failure modes and event trees share."""

from railsafe_dsl.core.documents.diagram import (
    Diagram,
    Edge,
    EdgeStyle,
    LegendEntry,
    Line,
    Node,
    NodeStyle,
    Routing,
    Shape,
    Tone,
    title_of,
)
from railsafe_dsl.core.language.blocks import Item

CAUSE = NodeStyle(tone=Tone.INFO)
FAILURE = NodeStyle(Shape.HEXAGON, Tone.CAUTION, Line.BOLD)
QUESTION = NodeStyle()
HARMLESS = NodeStyle(Shape.ROUNDED, Tone.SAFE)
ACCIDENT = NodeStyle(Shape.OCTAGON, Tone.DANGER, Line.DOUBLE)
UNOPENED = NodeStyle(Shape.NOTE, Tone.MUTED, Line.DASHED)
_MEANINGS = {
    CAUSE: "Cause",
    FAILURE: "Failure",
    QUESTION: "Question",
    HARMLESS: "Harmless end",
    ACCIDENT: "Accident",
    UNOPENED: "Goes on",
}
TO_ACCIDENT = EdgeStyle(Line.BOLD, Tone.DANGER)


def framed(
    block: Item, nodes: list[Node], edges: list[Edge], summary: tuple[str, ...], notice: str
) -> Diagram:
    used = {node.style for node in nodes}
    legend = [LegendEntry(text, style) for style, text in _MEANINGS.items() if style in used]
    if summary and QUESTION in used:
        legend.append(
            LegendEntry(
                "Each answer has its probability given the answers before it."
                " Q is the probability of the whole sequence, given the failure."
            )
        )
    return Diagram(
        block.name,
        title_of(block),
        tuple(nodes),
        tuple(edges),
        tuple(legend),
        summary,
        notice,
        routing=Routing.SQUARE,
    )
