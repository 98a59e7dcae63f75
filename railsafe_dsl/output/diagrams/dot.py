"""Writes a diagram as DOT, for people who take it further with Graphviz themselves."""

from collections.abc import Iterable
from html import escape

import graphviz

from railsafe_dsl.core.documents.diagram import (
    Cell,
    Change,
    Diagram,
    Edge,
    EdgeStyle,
    LegendEntry,
    Line,
    Node,
    NodeStyle,
    Row,
    Shape,
)
from railsafe_dsl.output.canvas import palette
from railsafe_dsl.output.canvas.lettering import printable
from railsafe_dsl.output.diagrams.outlines import SMALL_MARKS
from railsafe_dsl.output.diagrams.reduction import drawable
from railsafe_dsl.output.diagrams.strokes import edge_pen
from railsafe_dsl.output.diagrams.tables import cell_fill
from railsafe_dsl.output.diagrams.wording import edge_text, full_legend, node_lines, signed

# The Graphviz shape, and a character that stands for it in the legend.
_SHAPES = {
    Shape.ROUNDED: ("box", "▢"),
    Shape.ELLIPSE: ("ellipse", "◯"),
    Shape.HEXAGON: ("hexagon", "⬡"),
    Shape.OCTAGON: ("octagon", "⯃"),
    Shape.NOTE: ("note", "▭"),
    Shape.TEXT: ("plaintext", " "),
    Shape.POINT: ("point", "•"),
    Shape.DISC: ("circle", "○"),
    Shape.SQUARE: ("square", "□"),
    Shape.DIAMOND: ("diamond", "◇"),
    Shape.BAR: ("box", "▮"),
    Shape.BASIC_EVENT: ("ellipse", "◯"),
    Shape.UNDEVELOPED: ("diamond", "◇"),
    Shape.HOUSE: ("house", "⌂"),
    Shape.TRANSFER: ("triangle", "△"),
}
_BOX = ("box", "▭")
_TABLE = '<table border="0" cellborder="{}" cellspacing="0" cellpadding="{}">{}</table>'


def dot_source(diagram: Diagram) -> str:
    diagram = drawable(diagram)
    font = {"fontname": "Helvetica", "fontsize": "11"}
    graph = graphviz.Digraph(
        graph_attr=font | {"label": _heading(diagram), "labelloc": "t", "pad": "0.2"},
        node_attr=font,
        edge_attr=font | {"fontsize": "10"},
    )
    if diagram.is_placed:
        graph.attr(layout="neato", inputscale="72", outputorder="edgesfirst")
    else:
        graph.attr(rankdir=diagram.direction.value)
    ids = {node.key: f"n{at}" for at, node in enumerate(diagram.nodes)}
    for node in diagram.nodes:
        graph.node(ids[node.key], **_node_attributes(node))
    for at, group in enumerate(diagram.groups):
        with graph.subgraph(name=f"cluster{at}") as cluster:
            cluster.attr(label=_label([group.label]), color=palette.RULE)
            for node in diagram.nodes:
                if node.group == group.key:
                    cluster.node(ids[node.key])
    for edge in diagram.edges:
        graph.edge(ids[edge.source], ids[edge.target], **_edge_attributes(edge))
    return str(graph.source)


def _text(text: str) -> str:
    # Graphviz expands \N and its kin even in HTML-like labels, and refuses an empty element.
    return escape(printable(text), quote=False).replace("\\", "\\\\").replace("]", "&#93;") or " "


def _label(lines: Iterable[str]) -> str:
    return f"<{'<br/>'.join(map(_text, lines))}>"


def _heading(diagram: Diagram) -> str:
    lines = [f'<font point-size="15"><b>{_text(diagram.title)}</b></font>']
    lines += [_text(text) for text in (*diagram.summary, diagram.notice) if text]
    rows = [f'<tr><td colspan="2" align="left">{text}</td></tr>' for text in lines]
    if legend := full_legend(diagram):
        rows += ['<tr><td colspan="2" align="left"><b>Legend</b></td></tr>', *map(_key, legend)]
    return f"<{_TABLE.format(0, 2, ''.join(rows))}>"


def _key(entry: LegendEntry) -> str:
    fill, ink, sign = palette.PAPER, palette.INK, " "
    if isinstance(entry.sample, NodeStyle):
        fill = palette.fill_of(entry.sample.tone, entry.sample.heat)
        ink, sign = palette.ink_on(fill), _SHAPES.get(entry.sample.shape, _BOX)[1]
    elif isinstance(entry.sample, EdgeStyle):
        ink = edge_pen(entry.sample).colour
        sign = {"solid": "──", "dashed": "– –", "dotted": "····"}[_line_style(entry.sample, None)]
    return (
        f'<tr><td width="30" align="right" bgcolor="{fill}">'
        f'<font color="{ink}">{sign}</font></td>'
        f'<td align="left">{_text(entry.text)}</td></tr>'
    )


def _node_attributes(node: Node) -> dict[str, str]:
    style, lines = node.style, node_lines(node)
    fill = palette.fill_of(style.tone, style.heat)
    styles = ["filled", *["rounded"] * (style.shape is Shape.ROUNDED)]
    if style.border in (Line.DASHED, Line.DOTTED, Line.BOLD):
        styles.append(style.border.value)
    attributes = {
        "label": _label(lines),
        "shape": _SHAPES.get(style.shape, _BOX)[0],
        "style": ",".join(styles),
        "fillcolor": fill,
        "color": palette.TONES[style.tone].stroke,
        "fontcolor": palette.ink_on(fill),
    }
    if node.rows:
        attributes = {"label": _table(node), "shape": "plain"}
    elif style.shape in SMALL_MARKS:
        w, h = SMALL_MARKS[style.shape]
        attributes |= {"label": "", "xlabel": _label(lines), "fontcolor": palette.INK}
        attributes |= {"fixedsize": "true", "width": f"{w / 36:.2f}", "height": f"{h / 36:.2f}"}
    if style.border is Line.DOUBLE:
        attributes["peripheries"] = "2"
    if node.change:
        attributes |= {"color": palette.CHANGE_COLOURS[node.change], "penwidth": "3"}
    if node.position:
        attributes["pos"] = "{:.1f},{:.1f}!".format(*node.position)
    return attributes


def _table(node: Node) -> str:
    columns = max(sum(cell.span for cell in row.cells) for row in node.rows)
    heading = "<br/>".join(map(_text, node_lines(node)))
    rows = [f'<tr><td border="0" colspan="{columns}">{heading}</td></tr>']
    for row in node.rows:
        cells = (_cell(cell, row, first=not at) for at, cell in enumerate(row.cells))
        rows.append(f"<tr>{''.join(cells)}</tr>")
    return f"<{_TABLE.format(1, 4, ''.join(rows))}>"


def _cell(cell: Cell, row: Row, first: bool) -> str:
    fill = cell_fill(cell, row)
    text = _text(signed(cell.text, row.change if first else None))
    if cell.bold or row.header:
        text = f"<b>{text}</b>"
    return (
        f'<td bgcolor="{fill}" colspan="{cell.span}">'
        f'<font color="{palette.ink_on(fill)}">{text}</font></td>'
    )


def _line_style(style: EdgeStyle, change: Change | None) -> str:
    dashes = edge_pen(style, change).dashes
    return "solid" if not dashes else "dashed" if dashes[0] > 3 else "dotted"


def _edge_attributes(edge: Edge) -> dict[str, str]:
    pen = edge_pen(edge.style, edge.change)
    attributes = {
        "color": pen.colour,
        "penwidth": f"{pen.width:g}",
        "style": _line_style(edge.style, edge.change),
    }
    if text := edge_text(edge):
        attributes["label"] = _label([text])
    if not edge.style.arrow:
        attributes["dir"] = "none"
    if edge.weight != 1:
        attributes |= {"weight": str(edge.weight)} if edge.weight else {"constraint": "false"}
    return attributes
