"""Writes a diagram as a Mermaid flowchart that stays within a size budget."""

import re
from collections.abc import Iterable, Iterator

from railsafe_dsl.core.documents.diagram import (
    Change,
    Diagram,
    EdgeStyle,
    Line,
    Node,
    NodeStyle,
    Row,
    Shape,
    Tone,
)
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.output.canvas import palette
from railsafe_dsl.output.canvas.lettering import printable
from railsafe_dsl.output.diagrams.glyphs import DASHES
from railsafe_dsl.output.diagrams.reduction import MOST_NODES, halved, reduced
from railsafe_dsl.output.diagrams.strokes import edge_pen
from railsafe_dsl.output.diagrams.wording import edge_text, full_legend, node_lines, signed

# Mermaid refuses more than 50,000 characters or 500 edges unless its host raises the limits.
MOST_CHARACTERS = 49_000
MOST_EDGES = 450

_BRACKETS = {
    Shape.ROUNDED: ("(", ")"),
    Shape.ELLIPSE: ("([", "])"),
    Shape.HEXAGON: ("{{", "}}"),
    Shape.OCTAGON: ("[[", "]]"),
    Shape.NOTE: (">", "]"),
    Shape.POINT: ("([", "])"),
    Shape.DISC: ("([", "])"),
    Shape.DIAMOND: ("{", "}"),
    Shape.BAR: (">", "]"),
    Shape.BASIC_EVENT: ("([", "])"),
    Shape.UNDEVELOPED: ("{", "}"),
    Shape.HOUSE: ("[/", "\\]"),
    Shape.TRANSFER: ("[/", "/]"),
}
# Whatever Mermaid, its Markdown or its HTML labels would read as markup.
_SPECIAL = re.compile(
    r"""["#$&*:;<>\\`|~\[\]{}]|%(?=%)|(?<![^\W_])_|_(?![^\W_])|^[-+]|\.(?= )|(?<=direction)\s"""
)


def mermaid_source(diagram: Diagram, budget: int = MOST_CHARACTERS) -> str:
    """At most `budget` characters, as JavaScript counts them. What is left out is announced."""
    shown = reduced(diagram, MOST_NODES, MOST_EDGES)
    while True:
        source = _Flowchart().source(shown)
        if len(source.encode("utf-16-le")) // 2 <= budget:
            return source
        smaller = halved(shown, diagram)
        if smaller == shown:
            raise LimitError(
                f"diagram {diagram.name} does not fit {budget:,} characters of Mermaid"
            )
        shown = smaller


def _text(text: str) -> str:
    # Mermaid looks for $$ formulas after it decodes entities, so a zero-width space parts them.
    parted = re.sub(r"\$(?=\$)", "$\u200b", printable(text))
    return _SPECIAL.sub(lambda found: f"#{ord(found[0])};", parted)


def _label(lines: Iterable[str], bold_first: bool = True) -> str:
    first, *others = [_text(each) for each in lines if each] or ["#160;"]
    return '"' + "<br>".join([f"<b>{first}</b>" if bold_first else first, *others]) + '"'


def _dash_rule(dashes: tuple[float, ...]) -> str:
    return f",stroke-dasharray:{' '.join(f'{each:g}' for each in dashes)}" if dashes else ""


class _Flowchart:
    """Gathers the styles as it goes, so that each is written once."""

    def __init__(self) -> None:
        self.classes: dict[str, str] = {}
        self.link_rules: list[str] = []

    def source(self, diagram: Diagram) -> str:
        ids = {node.key: f"n{at}" for at, node in enumerate(diagram.nodes)}
        heading = _label([diagram.title, *diagram.summary, diagram.notice])
        lines = [
            "flowchart TB",
            '%%{init: {"flowchart": {"wrappingWidth": 480}}}%%',
            f"title[{heading}]",
            "style title fill:none,stroke:none",
            'subgraph body[" "]',
            f"direction {diagram.direction.value}",
        ]
        for node in diagram.nodes:
            lines += self._table(ids[node.key], node) if node.rows else [self._node(ids, node)]
        for at, group in enumerate(diagram.groups):
            if members := [ids[node.key] for node in diagram.nodes if node.group == group.key]:
                lines += [f"subgraph g{at}[{_label([group.label])}]", *members, "end"]
                lines.append(f"style g{at} fill:none,stroke:{palette.RULE}")
        for edge in diagram.edges:
            link = self._link(edge.style, edge.change, edge_text(edge))
            lines.append(f"{ids[edge.source]} {link} {ids[edge.target]}")
        lines += ["end", "style body fill:none,stroke:none", *self._legend(diagram)]
        lines.append("title ~~~ body ~~~ legend" if full_legend(diagram) else "title ~~~ body")
        lines += [f"classDef {name} {rule}" for rule, name in self.classes.items()]
        for rule in dict.fromkeys(self.link_rules):
            links = (str(at) for at, each in enumerate(self.link_rules) if each == rule)
            lines.append(f"linkStyle {','.join(links)} {rule}")
        return "\n".join(lines) + "\n"

    def _node(self, ids: dict[str, str], node: Node) -> str:
        return self._shape(ids[node.key], _label(node_lines(node)), node.style, node.change)

    def _shape(self, name: str, label: str, style: NodeStyle, change: Change | None = None) -> str:
        fill = palette.fill_of(style.tone, style.heat)
        stroke = palette.CHANGE_COLOURS[change] if change else palette.TONES[style.tone].stroke
        width = 4 if change else 3 if style.border in (Line.BOLD, Line.DOUBLE) else 1
        rule = f"fill:{fill},color:{palette.ink_on(fill)},stroke:{stroke},stroke-width:{width}px"
        marked = palette.CHANGE_DASHES[change] if change else ()
        rule += _dash_rule(marked or DASHES.get(style.border, ()))
        opening, closing = _BRACKETS.get(style.shape, ("[", "]"))
        style_class = self.classes.setdefault(rule, f"c{len(self.classes)}")
        return f"{name}{opening}{label}{closing}:::{style_class}"

    def _table(self, name: str, node: Node) -> Iterator[str]:
        """A flowchart has no tables, so each row is a box that names its columns."""
        headers: Row | None = None
        yield f"subgraph {name}[{_label(node_lines(node))}]"
        yield "direction LR"
        for at, row in enumerate(node.rows):
            if row.header:
                headers = headers if headers and not row.cells[0].text else row
                continue
            first, *cells = row.cells
            names = [cell.text for cell in headers.cells[1:]] if headers else []
            names += [""] * (len(cells) - len(names))
            values = [
                f"{a} {cell.text}" for a, cell in zip(names, cells, strict=False) if cell.text
            ]
            label = _label([signed(first.text, row.change), " · ".join(map(str.strip, values))])
            marked = (c for c in row.cells if c.tone is not Tone.PLAIN or c.heat is not None)
            leading = next(marked, first)
            style = NodeStyle(tone=leading.tone, heat=leading.heat)
            yield self._shape(f"{name}r{at}", label, style, row.change)
        yield "end"
        yield f"style {name} fill:none,stroke:{palette.RULE}"

    def _link(self, style: EdgeStyle, change: Change | None = None, text: str = "") -> str:
        pen = edge_pen(style, change)
        colour = "#7a8594" if pen.colour == palette.INK else pen.colour  # Also seen on a dark page.
        self.link_rules.append(
            f"stroke:{colour},stroke-width:{pen.width:g}px{_dash_rule(pen.dashes)}"
        )
        return ("-->" if style.arrow else "---") + (f"|{_label([text], False)}|" if text else "")

    def _legend(self, diagram: Diagram) -> Iterator[str]:
        entries = full_legend(diagram)
        if not entries:
            return
        yield 'subgraph legend["Legend"]'
        yield "direction TB"
        for at, entry in enumerate(entries):
            if isinstance(entry.sample, NodeStyle):
                yield self._shape(f"k{at}", _label([entry.text], False), entry.sample)
            elif isinstance(entry.sample, EdgeStyle):
                link = self._link(entry.sample, text=entry.text)
                yield f"k{at}a(( )) {link} k{at}b(( ))"
        if notes := [entry.text for entry in entries if entry.sample is None]:
            yield f"notes[{_label(notes, False)}]"
            yield "style notes fill:none,stroke:none"
        yield "end"
        yield f"style legend fill:none,stroke:{palette.RULE}"
