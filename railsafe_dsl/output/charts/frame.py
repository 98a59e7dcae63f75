"""What all charts share: title, key, axes and reference lines."""

from collections.abc import Iterable, Iterator, Sequence

from railsafe_dsl.core.documents.chart import Marker
from railsafe_dsl.output.canvas import palette
from railsafe_dsl.output.canvas.lettering import LINE_HEIGHT, extent, shortened, text_width, wrapped
from railsafe_dsl.output.canvas.marks import (
    Anchor,
    Layer,
    Mark,
    Pen,
    Picture,
    Text,
    line,
    moved,
    rectangle,
)
from railsafe_dsl.output.charts.scales import Scale, can_show

WIDTH = 500
SMALL = 9.5
_MARGIN = 10
_GRID = Pen(palette.GRID, 0.8)
_MARKER = Pen(palette.INK, 1, (4, 2.5))

Key = tuple[Sequence[Mark], str]


def swatch(pen: Pen | None, fill: str) -> list[Mark]:
    return [rectangle(0, -5, 20, 10, pen, fill)]


def series_pen(index: int) -> Pen:
    return Pen(palette.series_colour(index), 1.8, palette.series_dashes(index))


def line_key(index: int, name: str) -> Key:
    return [line((0, 0), (20, 0), pen=series_pen(index))], name


def framed(title: str, plot: Sequence[Mark], keys: Sequence[Key] = ()) -> Picture:
    """The plot under its title and key."""
    left, top, right, bottom = extent(plot)
    width = right - left
    step = 12 * LINE_HEIGHT
    lines = wrapped(title, width, 12, bold=True)
    marks: list[Mark] = [
        Text(0, (at + 0.5) * step, text, 12, "start", bold=True) for at, text in enumerate(lines)
    ]
    x, y = width, len(lines) * step - 4
    for sample, name in keys:
        text = shortened(name, width - 26, SMALL)
        needed = 26 + text_width(text, SMALL)
        if x + needed > width:
            x, y = 0, y + 16
        marks += [*moved(sample, x, y), Text(x + 26, y, text, SMALL, "start")]
        x += needed + 16
    marks += moved(plot, -left, y + 14 - top)
    size = width + 2 * _MARGIN, y + 14 + bottom - top + 2 * _MARGIN
    return Picture(title, *size, moved(marks, _MARGIN, _MARGIN))


def bottom_axis(scale: Scale, top: float, bottom: float) -> Iterator[Mark]:
    labels = scale.tick_labels()
    room = abs(scale.end - scale.start) / len(labels)
    every = 1 + int(max(text_width(label, SMALL) for label in labels) / room)
    for at, (tick, label) in enumerate(zip(scale.ticks, labels, strict=True)):
        yield line((scale(tick), top), (scale(tick), bottom + 3), pen=_GRID)
        if at % every == 0:
            yield Text(scale(tick), bottom + 11, label, SMALL, colour=palette.FAINT)
    yield line((scale.start, bottom), (scale.end, bottom), pen=Pen(palette.FAINT, 0.8))
    yield from _axis_title(scale, (scale.start + scale.end) / 2, bottom + 27, "middle")


def left_axis(scale: Scale, left: float, right: float, title_at: float) -> Iterator[Mark]:
    labels = scale.tick_labels()
    for tick, label in zip(scale.ticks, labels, strict=True):
        yield line((left - 3, scale(tick)), (right, scale(tick)), pen=_GRID)
        yield Text(left - 6, scale(tick), label, SMALL, "end", palette.FAINT)
    widest = max(text_width(label, SMALL) for label in labels)
    yield from _axis_title(scale, left - 6 - widest, title_at, "start")


def _axis_title(scale: Scale, x: float, y: float, anchor: Anchor) -> Iterator[Mark]:
    text = f"{scale.axis.label} (log scale)".strip() if scale.axis.log else scale.axis.label
    if text:
        yield Text(x, y, shortened(text, WIDTH - 60, SMALL), SMALL, anchor, palette.FAINT)


def upright_markers(
    markers: Iterable[Marker], scale: Scale, top: float, bottom: float
) -> Iterator[Mark]:
    """Labels stand above the plot, each on the lowest line where it has room."""
    line_ends: list[float] = []
    shown = [marker for marker in markers if can_show(marker.value, scale.axis)]
    for marker in sorted(shown, key=lambda each: each.value):
        x, label = scale(marker.value), shortened(marker.label, 220, SMALL)
        width = text_width(label, SMALL)
        left = min(max(x - width / 2, scale.start), scale.end - width)
        level = next((at for at, end in enumerate(line_ends) if end < left), len(line_ends))
        line_ends[level : level + 1] = [left + width + 6]
        yield line((x, top - 2), (x, bottom), pen=_MARKER)
        yield Text(left + width / 2, top - 9 - 12 * level, label, SMALL)


def level_markers(
    markers: Iterable[Marker], scale: Scale, left: float, right: float
) -> Iterator[Mark]:
    for marker in markers:
        if can_show(marker.value, scale.axis):
            y = scale(marker.value)
            yield line((left, y), (right, y), pen=_MARKER)
            yield Text(right - 2, y - 7, shortened(marker.label, 300, SMALL), SMALL, "end")


def row_label(text: str, right: float, y: float, room: float) -> Mark:
    """Ends at `right`, on up to two lines, with the whole text as its tooltip."""
    lines = [shortened(each, room, SMALL) for each in wrapped(text, room, SMALL, most=2)]
    texts = (
        Text(right, y + (at - (len(lines) - 1) / 2) * 10.5, each, SMALL, "end")
        for at, each in enumerate(lines)
    )
    return Layer(tuple(texts), "label", text)
