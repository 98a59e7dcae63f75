"""Radar charts."""

import math
from dataclasses import replace

from railsafe_dsl.core.documents.chart import Radar
from railsafe_dsl.core.documents.diagram import Point
from railsafe_dsl.output.canvas import palette
from railsafe_dsl.output.canvas.lettering import shortened, wrapped
from railsafe_dsl.output.canvas.marks import (
    Anchor,
    Layer,
    Mark,
    Pen,
    Picture,
    Text,
    circle,
    line,
    polygon,
)
from railsafe_dsl.output.charts.frame import Key, framed, line_key, series_pen

_LABEL_SIZE = 8.5
_LABEL_ROOM = 80


def radar_picture(chart: Radar) -> Picture:
    radius = max(74, 5.5 * len(chart.spokes))

    def place(spoke: int, value: float) -> Point:
        angle = 2 * math.pi * spoke / len(chart.spokes)
        return radius * value * math.sin(angle), -radius * value * math.cos(angle)

    grid = Pen(palette.RULE, 0.6)
    marks: list[Mark] = [circle((0, 0), radius * ring, grid, None) for ring in (0.25, 0.5, 0.75, 1)]
    for spoke, name in enumerate(chart.spokes):
        marks.append(line((0, 0), place(spoke, 1), pen=grid))
        marks.append(_spoke_label(name, place(spoke, 1 + 7 / radius), radius))
    named = enumerate(chart.series if chart.series[1:] else ())
    keys: list[Key] = [line_key(index, series.name) for index, series in named]
    for index, marker in enumerate(chart.markers):
        pen = Pen(palette.series_colour(4), 1.2, palette.series_dashes(index + 1))
        marks.append(circle((0, 0), radius * marker.value, pen, None))
        keys.append(([line((0, 0), (20, 0), pen=pen)], marker.label))
    for index, series in enumerate(chart.series):
        points = [place(*each) for each in enumerate(series.values) if math.isfinite(each[1])]
        colour = palette.series_colour(index)
        if points[1:]:
            area = polygon(points, series_pen(index), None if index else colour)
            marks.append(replace(area, opacity=0.18))
        marks += [circle(point, 2, None, colour) for point in points]
    marks += [
        Text(3, 6 - radius * ring, f"{ring:g}", 7.5, "start", palette.FAINT) for ring in (0, 0.5, 1)
    ]
    return framed(chart.title, marks, keys)


def _spoke_label(name: str, at: Point, radius: float) -> Mark:
    x, y = at
    anchor: Anchor = "middle" if abs(x) < 4 else "start" if x > 0 else "end"
    lines = wrapped(name, _LABEL_ROOM, _LABEL_SIZE, most=2)
    # Labels above the middle grow upward, and those below it downward.
    middle = y + y / radius * (len(lines) * 4 + (5 if anchor == "middle" else 0))
    texts = (
        Text(
            x,
            middle + (row - (len(lines) - 1) / 2) * 9.5,
            shortened(text, _LABEL_ROOM + 20, _LABEL_SIZE),
            _LABEL_SIZE,
            anchor,
        )
        for row, text in enumerate(lines)
    )
    return Layer(tuple(texts), "label", name)
