"""Heat grids."""

import math
from collections.abc import Callable

from railsafe_dsl.core.documents.chart import HeatGrid
from railsafe_dsl.output.canvas import palette
from railsafe_dsl.output.canvas.lettering import shortened, text_width
from railsafe_dsl.output.canvas.marks import Layer, Mark, Pen, Picture, Text, line, rectangle
from railsafe_dsl.output.charts.frame import SMALL, framed, row_label, swatch
from railsafe_dsl.output.charts.scales import can_show, value_text

_SIZE = 8.5
_ROW_HEIGHT = 21
_WIDEST_LABEL = 150
# Past this the figures would be too small to read, and they become tooltips.
_MOST_COLUMNS_WITH_FIGURES = 16


def grid_picture(chart: HeatGrid) -> Picture:
    values = [value for row in chart.values for value in row if can_show(value, chart.scale)]
    low, high = min(values, default=1.0), max(values, default=1.0)
    heat = _shading(chart, low, high)
    texts = [[_figure(chart, value) for value in row] for row in chart.values]
    with_figures = len(chart.columns) <= _MOST_COLUMNS_WITH_FIGURES
    widest = max((text_width(text, _SIZE) for row in texts for text in row), default=0)
    width = max(widest + 8, min(64, 300 / max(len(chart.columns), 1))) if with_figures else 14
    marks: list[Mark] = []
    for row, name in enumerate(chart.rows):
        top = row * _ROW_HEIGHT
        marks.append(row_label(name, -6, top + _ROW_HEIGHT / 2, _WIDEST_LABEL))
        for column, (value, text) in enumerate(zip(chart.values[row], texts[row], strict=True)):
            fill = (
                palette.heat_colour(heat(value)) if can_show(value, chart.scale) else palette.WASH
            )
            left = column * width
            box = rectangle(left, top, width, _ROW_HEIGHT, Pen(palette.PAPER), fill)
            middle = left + width / 2, top + _ROW_HEIGHT / 2
            figure = Text(*middle, text, _SIZE, colour=palette.ink_on(fill))
            marks += [box, figure] if with_figures else [Layer((box,), "cell", text)]
    marks += _column_labels(chart, width)
    keys = [
        (swatch(Pen(palette.RULE, 0.5), palette.heat_colour(heat(value))), _figure(chart, value))
        for value in dict.fromkeys((low, high) if values else ())
    ]
    title = f"{chart.title} ({chart.scale.label})" if chart.scale.label else chart.title
    return framed(title, marks, keys)


def _figure(chart: HeatGrid, value: float) -> str:
    if chart.diverging and 0 < abs(value) <= 1 and not chart.scale.percent:
        return f"{value:.2f}"
    return value_text(value, chart.scale)


def _shading(chart: HeatGrid, low: float, high: float) -> Callable[[float], float]:
    if chart.diverging:
        return lambda value: value / (max(-low, high) or 1)
    place: Callable[[float], float] = math.log if chart.scale.log else float
    return lambda value: (place(value) - place(low)) / (place(high) - place(low) or 1)


def _column_labels(chart: HeatGrid, width: float) -> list[Mark]:
    labels = [shortened(name, _WIDEST_LABEL, SMALL) for name in chart.columns]
    widest = max((text_width(label, SMALL) for label in labels), default=0)
    bottom = len(chart.rows) * _ROW_HEIGHT
    turned = widest > width - 3
    marks: list[Mark] = [
        Text((at + 0.5) * width, bottom + 8, label, SMALL, "end", angle=-50)
        if turned
        else Text((at + 0.5) * width, bottom + 9, label, SMALL)
        for at, label in enumerate(labels)
    ]
    below = bottom + (widest * math.sin(math.radians(50)) + 14 if turned else 16)
    # Turned text is measured as if it were level, so an unseen line keeps room for it.
    marks.append(line((0, below), (1, below), pen=Pen(palette.PAPER)))
    if chart.column_label:
        middle = len(labels) * width / 2
        marks.append(Text(middle, below + 8, chart.column_label, SMALL, colour=palette.FAINT))
    if chart.row_label:
        marks.append(Text(-6, -8, chart.row_label, SMALL, "end", palette.FAINT))
    return marks
