"""Paints one node, centred on the origin."""

from dataclasses import dataclass, replace

from railsafe_dsl.core.documents.diagram import Change, Line, Node, NodeStyle, Point, Shape, Tone
from railsafe_dsl.output.canvas import palette
from railsafe_dsl.output.canvas.lettering import LINE_HEIGHT, backed, extent, wrapped
from railsafe_dsl.output.canvas.marks import (
    Mark,
    Path,
    Pen,
    Text,
    circle,
    line,
    moved,
    rounded,
)
from railsafe_dsl.output.diagrams.outlines import SMALL_MARKS, SYMBOL_HALF, SYMBOLS, outline, symbol
from railsafe_dsl.output.diagrams.tables import table_marks

DASHES: dict[Line, tuple[float, ...]] = {Line.DASHED: (5, 3), Line.DOTTED: (1.5, 2.5)}
_WIDEST_TEXT = 180
_WIDEST_NARROW_TEXT = 84
_WIDEST_SYMBOL_TEXT = 116
_STEM = 7
_SIDE_PADDING = {Shape.HEXAGON: 18, Shape.OCTAGON: 14, Shape.ROUNDED: 12, Shape.TEXT: 3}


@dataclass(frozen=True)
class Glyph:
    """Edges end at `border`. `half` is half the size of the room that it needs with its text."""

    marks: tuple[Mark, ...]
    border: Path
    half: Point


def node_glyph(
    node: Node, clearance: float = 0, half_width: float = 0, side: Point | None = None
) -> Glyph:
    """`half_width` widens a frame. For `clearance` and `side`, see `caption_box`."""
    if node.rows:
        glyph = _table(node)
    elif node.style.shape in SMALL_MARKS:
        glyph = _small_mark(node, side or (0, 1 if node.text_below else -1), clearance)
    elif node.style.shape in SYMBOLS:
        glyph = _tree_symbol(node)
    else:
        glyph = _framed_text(node, half_width)
    if node.change is None:
        return glyph
    left, top, right, bottom = extent(glyph.marks)
    halo = change_frame(node.change, (left - 4, top - 4, right + 4, bottom + 4))
    return replace(glyph, marks=(*glyph.marks, *halo))


def sample_marks(style: NodeStyle) -> list[Mark]:
    """The style in the size of a legend's key."""
    if style.shape in SYMBOLS:
        figure = symbol(style.shape, 8, _pen(style), palette.fill_of(style.tone, style.heat))
        return [*figure, *[Text(0, 0, "k", 8, bold=True)] * (style.shape is Shape.VOTE)]
    return [*_frame(style, SMALL_MARKS.get(style.shape, (14, 8)))]


def change_frame(change: Change, box: tuple[float, float, float, float]) -> list[Mark]:
    left, top, right, bottom = box
    pen = Pen(palette.CHANGE_COLOURS[change], 2, palette.CHANGE_DASHES[change])
    centre, half = (
        ((left + right) / 2, (top + bottom) / 2),
        ((right - left) / 2, (bottom - top) / 2),
    )
    return [rounded(centre, half, (5, 5), pen), *change_badge(change, (left, top))]


def change_badge(change: Change, at: Point) -> list[Mark]:
    return [
        circle(at, 6.5, Pen(palette.PAPER), palette.CHANGE_COLOURS[change]),
        Text(*at, palette.CHANGE_SIGNS[change], 10, colour=palette.PAPER, bold=True),
    ]


def _pen(style: NodeStyle) -> Pen:
    width = 2.4 if style.border is Line.BOLD else 1.1
    return Pen(palette.TONES[style.tone].stroke, width, DASHES.get(style.border, ()))


def _frame(style: NodeStyle, half: Point) -> list[Path]:
    if style.shape is Shape.TEXT:
        return [outline(style.shape, half, None, palette.PAPER)]
    pen, fill = _pen(style), palette.fill_of(style.tone, style.heat)
    if style.shape in (Shape.POINT, Shape.BAR) and style.heat is None:
        fill = pen.colour
    if style.border is not Line.DOUBLE:
        return [outline(style.shape, half, pen, fill)]
    inner = (max(half[0] - 2.8, 1), max(half[1] - 2.8, 1))
    return [outline(style.shape, half, pen, palette.PAPER), outline(style.shape, inner, pen, fill)]


def _text_block(node: Node, width: float, fill: str) -> tuple[tuple[Mark, ...], Point]:
    """The node's lines, centred, and half their size."""
    ink = palette.ink_on(fill)
    if node.style.tone is Tone.MUTED and node.style.heat is None:
        ink = palette.FAINT
    paragraphs = [
        (node.label, 11.5, True),
        *((text, 10, False) for text in (*node.details, *node.results)),
    ]
    texts: list[Mark] = []
    height = 0.0
    for paragraph, size, bold in paragraphs:
        for text in wrapped(paragraph, width * (1.25 if bold else 1), size, bold):
            texts.append(Text(0, height + size * LINE_HEIGHT / 2, text, size, "middle", ink, bold))
            height += size * LINE_HEIGHT
    return moved(texts, 0, -height / 2), (extent(texts)[2], height / 2)


def _framed_text(node: Node, half_width: float) -> Glyph:
    style = node.style
    fill = palette.PAPER if style.shape is Shape.TEXT else palette.fill_of(style.tone, style.heat)
    texts, (w, h) = _text_block(node, _WIDEST_NARROW_TEXT if node.narrow else _WIDEST_TEXT, fill)
    if style.shape is Shape.ELLIPSE:
        half = (max(w * 1.3 + 8, 22), h * 1.4 + 5)
    else:
        extra = 2 if style.border is Line.DOUBLE else 0
        half = (w + _SIDE_PADDING.get(style.shape, 9) + extra, h + 6 + extra)
    half = (max(half[0], half_width), half[1])
    frame = _frame(style, half)
    return Glyph((*frame, *texts), frame[0], half)


def caption_box(node: Node, side: Point, clearance: float) -> tuple[float, float, float, float]:
    """Where a small mark's text lies: towards `side`, and `clearance` from the line through it."""
    mark_w, mark_h = SMALL_MARKS[node.style.shape]
    _, (w, h) = _text_block(node, _WIDEST_SYMBOL_TEXT, palette.PAPER)
    x = side[0] * (w if side[1] else mark_w + 4 + w)
    y = side[1] * (max(mark_h, clearance) + 2 + h)
    return x - w, y - h, x + w, y + h


def _small_mark(node: Node, side: Point, clearance: float) -> Glyph:
    frame = _frame(node.style, SMALL_MARKS[node.style.shape])
    texts, _ = _text_block(node, _WIDEST_SYMBOL_TEXT, palette.PAPER)
    left, top, right, bottom = caption_box(node, side, clearance)
    marks = (*moved(backed(texts), (left + right) / 2, (top + bottom) / 2), *frame)
    left, top, right, bottom = extent(marks)
    return Glyph(marks, frame[0], (max(-left, right), max(-top, bottom)))


def _tree_symbol(node: Node) -> Glyph:
    style = node.style
    pen, fill = _pen(style), palette.fill_of(style.tone, style.heat)
    texts, (w, h) = _text_block(node, _WIDEST_SYMBOL_TEXT, palette.PAPER)
    w, h = (max(w + 7, 38), h + 5) if texts else (SYMBOL_HALF + 5, 0)
    below = _STEM / 2 + SYMBOL_HALF
    figure: list[Mark] = [*symbol(style.shape, SYMBOL_HALF, pen, fill)]
    if node.symbol_text:
        size = min(10, 40 / len(node.symbol_text))
        figure.append(Text(0, 2, node.symbol_text, size, colour=palette.ink_on(fill), bold=True))
    marks = (
        line((0, 0), (0, h + _STEM), pen=Pen(width=1.1)),
        *[outline(Shape.BOX, (w, h), pen, palette.PAPER)] * bool(texts),
        *texts,
        *moved(figure, 0, h + _STEM + SYMBOL_HALF),
    )
    half = (w, h + below)
    return Glyph(moved(marks, 0, -below), outline(Shape.BOX, half, None, None), half)


def _table(node: Node) -> Glyph:
    grid = table_marks(node.rows)
    width = extent(grid)[2]
    heading, (_, heading_half) = _text_block(node, max(width / 1.25, 100), palette.PAPER)
    marks = [*moved(heading, width / 2, -heading_half - 4), *grid]
    left, top, right, bottom = extent(marks)
    half = ((right - left) / 2, (bottom - top) / 2)
    centred = moved(marks, -left - half[0], -top - half[1])
    return Glyph(centred, outline(Shape.BOX, half, None, None), half)
