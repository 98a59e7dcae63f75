"""Writes a picture as SVG that stands alone or sits inside a page: no ids, styles or scripts."""

from collections.abc import Iterable, Iterator
from html import escape

from railsafe_dsl.output.canvas.lettering import SLACK, printable, text_width
from railsafe_dsl.output.canvas.marks import Layer, Mark, Path, Picture, Text
from railsafe_dsl.output.canvas.palette import PAPER

# From the middle of a line of text down to its baseline, as a share of the font size.
_BASELINE = 0.35
# Longer text is held to its measured width, or a reader's wider font would run out of its box.
_FREE_LETTERS = 6


def picture_svg(picture: Picture, pixels_per_point: float = 1.2) -> str:
    width, height = short(picture.width), short(picture.height)
    title = escape(printable(picture.title))
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{title}"'
            f' width="{picture.width * pixels_per_point:.0f}"'
            f' height="{picture.height * pixels_per_point:.0f}" viewBox="0 0 {width} {height}"'
            ' font-family="Helvetica, Arial, Liberation Sans, sans-serif"'
            ' stroke-linejoin="round">',
            f"<title>{title}</title>",
            f'<rect width="{width}" height="{height}" fill="{PAPER}"/>',
            *_elements(picture.marks),
            "</svg>\n",
        ]
    )


def short(number: float) -> str:
    """To a tenth of a point, which is finer than the eye."""
    return f"{round(number, 1) + 0.0:.1f}".removesuffix(".0")


def _elements(marks: Iterable[Mark]) -> Iterator[str]:
    for mark in marks:
        if isinstance(mark, Layer):
            tip = f"<title>{_content(mark.tip)}</title>" if mark.tip else ""
            yield f'<g class="{mark.role}">{tip}'
            yield from _elements(mark.marks)
            yield "</g>"
        else:
            yield _text(mark) if isinstance(mark, Text) else _path(mark)


def _content(text: str) -> str:
    return escape(printable(text), quote=False)


def _text(text: Text) -> str:
    extra = "" if text.anchor == "start" else f' text-anchor="{text.anchor}"'
    if text.bold:
        extra += ' font-weight="bold"'
    if len(text.text) > _FREE_LETTERS:
        width = text_width(text.text, text.size, text.bold) / SLACK
        extra += f' textLength="{short(width)}" lengthAdjust="spacingAndGlyphs"'
    if text.angle:
        extra += f' transform="rotate({text.angle:g} {short(text.x)} {short(text.y)})"'
    return (
        f'<text x="{short(text.x)}" y="{short(text.y + _BASELINE * text.size)}"'
        f' font-size="{text.size:g}" fill="{text.colour}"{extra}>{_content(text.text)}</text>'
    )


def _path(path: Path) -> str:
    first, *others = (f"{short(x)},{short(y)}" for x, y in path.points)
    data = f"M{first}{'C' if path.curved else 'L'}{' '.join(others)}{'Z' if path.closed else ''}"
    extra = "" if path.opacity == 1 else f' fill-opacity="{path.opacity:g}"'
    if path.pen:
        extra += f' stroke="{path.pen.colour}" stroke-width="{path.pen.width:g}"'
        if path.pen.dashes:
            extra += f' stroke-dasharray="{" ".join(map(short, path.pen.dashes))}"'
    return f'<path d="{data}" fill="{path.fill or "none"}"{extra}/>'
