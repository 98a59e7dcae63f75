"""A document's blocks, and diagrams, as HTML."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.core.documents.diagram import Diagram
from railsafe_dsl.core.documents.document import Block, Figure, Heading, Paragraph, Table
from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.output.canvas.marks import Picture
from railsafe_dsl.output.canvas.svg import picture_svg
from railsafe_dsl.output.charts.svg import chart_picture
from railsafe_dsl.output.diagrams.graphviz_runner import INSTALL_HINT, GraphvizMissing
from railsafe_dsl.output.diagrams.painter import paint
from railsafe_dsl.output.diagrams.wording import in_words
from railsafe_dsl.output.html.markup import Content, Html, joined, tag

# Rows past the first are folded away and not printed. Rows past the second are left out.
OPEN_ROWS = 120
MOST_ROWS = 20_000
_WIDE_COLUMNS = 8
_SMALL_FIGURE = re.compile(r"(?<![\d.])([\d.]+e-\d+)")
# A diagram shrinks with the window to this many pixels per point; then it scrolls.
_SMALLEST_SCALE = 0.7
# In points. A diagram that is wider, and clearly wider than tall, is printed sideways.
_WIDEST_UPRIGHT = 1050


def blocks_html(blocks: Iterable[Block]) -> Html:
    """Charts stand beside each other, and beside the table before them, where there is room."""
    parts: list[Html] = []
    last: Block | None = None
    for are_figures, grouped in groupby(blocks, lambda block: isinstance(block, Figure)):
        run = list(grouped)
        rendered = [_block(block) for block in run]
        if are_figures:
            table = (
                [parts.pop()] if isinstance(last, Table) and len(last.items) <= OPEN_ROWS else []
            )
            rendered = [tag("div", table, rendered, class_="charts")]
        parts += rendered
        last = run[-1]
    return joined(parts)


def _block(block: Block) -> Html:
    if isinstance(block, Heading):
        return tag("h3", block.text, tag("small", " ", block.aside) if block.aside else None)
    if isinstance(block, Paragraph):
        return tag("p", with_code(block.text), class_=None if block.tone == "plain" else block.tone)
    if isinstance(block, Figure):
        picture = chart_picture(block.make())
        return tag("figure", _svg(picture), style=f"--natural:{picture.width:.0f}px")
    return _long_table(block)


def with_code(text: str) -> Html:
    """Messages put names and commands in backticks, which are set as code."""
    parts = [text] if isinstance(text, Html) else re.split(r"`([^`]+)`", text)
    return joined(tag("code", part) if at % 2 else _unbroken(part) for at, part in enumerate(parts))


def _unbroken(content: Content) -> Content:
    """A browser would end a line after the minus in 4.2e-10, which leaves a wrong figure."""
    if isinstance(content, Html) or not isinstance(content, str):
        return content
    parts = enumerate(_SMALL_FIGURE.split(content))
    return joined(tag("span", part, class_="figure") if at % 2 else part for at, part in parts)


def diagram_html(diagram: Diagram) -> Html:
    """The picture or, if it needs Graphviz and there is none, its content as tables."""
    try:
        picture = paint(diagram)
    except GraphvizMissing:
        why = f"This diagram is given as tables. To have it drawn, {INSTALL_HINT}."
        blocks = [Heading(diagram.title), Paragraph(why, "caution"), *in_words(diagram)]
        return tag("div", blocks_html(blocks), class_="undrawn")
    sideways = picture.width > max(_WIDEST_UPRIGHT, 1.3 * picture.height)
    return tag(
        "figure",
        _svg(picture),
        class_="diagram sideways" if sideways else "diagram",
        style=f"--least:{picture.width * _SMALLEST_SCALE:.0f}px",
        tabindex="0",
    )


def undrawn_warnings(page: str) -> list[Diagnostic]:
    """For whoever asked for the page, who may not read it before passing it on."""
    undrawn = page.count('<div class="undrawn">')
    message = f"Graphviz could not be run, so tables stand for {count(undrawn, 'diagram')}"
    return [Diagnostic(codes.NOT_DRAWN.id, message, hint=INSTALL_HINT)] if undrawn else []


def _svg(picture: Picture) -> Html:
    return Html(picture_svg(picture).replace(' xmlns="http://www.w3.org/2000/svg"', "", 1))


def table_html(
    title: str, headers: Sequence[str], align: str, rows: Iterable[Sequence[Content]]
) -> Html:
    """`align` has `l` or `r` for each column."""

    def cells(name: str, contents: Sequence[Content]) -> Iterator[Html]:
        for content, side in zip(contents, align, strict=True):
            yield tag(name, content, class_="r") if side == "r" else tag(name, _unbroken(content))

    table = tag(
        "table",
        tag("caption", with_code(title)) if title else None,
        tag("thead", tag("tr", cells("th", headers))) if any(headers) else None,
        tag("tbody", (tag("tr", cells("td", row)) for row in rows)),
        class_="wide" if len(align) >= _WIDE_COLUMNS else None,
    )
    return tag("div", table, class_="scroll")


def _long_table(table: Table) -> Html:
    def part(title: str, start: int, end: int) -> Html:
        rows = (table.cells(table.items[at]) for at in range(start, end))
        return table_html(title, table.headers, table.align, rows)

    total = len(table.items)
    if total <= OPEN_ROWS or table.whole:
        return part(table.title, 0, total)
    end = min(total, MOST_ROWS)
    rest = f" `rsmc evaluate --only {table.path} --format csv` gives them all." * bool(table.path)
    folded = f"Rows {OPEN_ROWS + 1:,} to {end:,} of {total:,}"
    return joined(
        part(table.title, 0, OPEN_ROWS),
        tag("details", tag("summary", folded), part("", OPEN_ROWS, end)),
        tag("p", f"{folded} are in the HTML file, and are not printed.", class_="aside on-paper"),
        _block(Paragraph(f"The last {total - end:,} rows are left out.{rest}", "caution"))
        if end < total
        else None,
    )
