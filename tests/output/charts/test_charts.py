import math
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railsafe_dsl.core.documents.chart import (
    Axis,
    BarChart,
    Bins,
    Curve,
    HeatGrid,
    Histogram,
    LineChart,
    Marker,
    Radar,
    Series,
    Swing,
    Tornado,
)
from railsafe_dsl.output.canvas.palette import heat_colour, series_colour
from railsafe_dsl.output.charts.scales import scale_for
from railsafe_dsl.output.charts.svg import chart_svg
from tests.output.pictures import AWKWARD, SVG, points, texts


def every_kind(text, values, axis):
    names, marker = (text,) * len(values), (Marker(values[0] if values else 1, text),)
    places = tuple(map(float, range(len(values) + 1)))
    return [
        BarChart(text, names, (Series(text, values),) * 2, axis, marker),
        LineChart(text, (Curve(text, values, values),), axis, axis, marker, marker, steps=True),
        Histogram(text, (Bins(text, places, values),), axis, axis, marker),
        Tornado(text, 1, tuple(Swing(text, value, 2) for value in values), axis),
        Radar(text, names, (Series(text, values),), (Marker(0.5, text),)),
        HeatGrid(text, (text,), names, (values,), axis),
    ]


def shapes(chart, attribute, colour):
    paths = ElementTree.fromstring(chart_svg(chart)).iter(f"{SVG}path")
    return [points(path) for path in paths if path.get(attribute) == colour]


def widths(boxes):
    return [box[1][0] - box[0][0] for box in boxes]


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text(text):
    for chart in every_kind(text, (0.2, 0.5, 0.7), Axis()):
        assert text in texts(chart_svg(chart))


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    "values",
    [(), (0.0,), (1.0, 1.0), (1e-300, 1.0), (math.inf, math.nan, 0.5), (-1.0, 0.0), (5e-324,)],
)
def test_odd_values_give_only_finite_coordinates(values, log):
    for chart in every_kind("x", values, Axis(log=log)):
        for element in ElementTree.fromstring(chart_svg(chart)).iter():
            assert not any(
                word in value for value in element.attrib.values() for word in ("nan", "inf")
            )


def test_bars_are_in_proportion():
    chart = BarChart("t", ("a", "b"), (Series("s", (3e-9, 1e-9)),))
    long, short = widths(shapes(chart, "fill", series_colour(0)))
    assert long / short == pytest.approx(3, rel=0.01)
    assert "3e-9" in texts(chart_svg(chart))


def test_decades_are_evenly_spaced_on_a_log_axis():
    curve = Curve("c", (1, 2, 3), (1e-9, 1e-7, 1e-5))
    (line,) = shapes(LineChart("t", (curve,), y_axis=Axis(log=True)), "stroke", series_colour(0))
    assert line[0][1] - line[1][1] == pytest.approx(line[1][1] - line[2][1], abs=0.2)
    assert line[0][1] > line[1][1]


def test_a_histogram_has_its_heights():
    chart = Histogram("t", (Bins("b", (-0.5, 0.5, 1.5), (0.25, 0.75)),))
    ((foot, first, first_end, second, second_end, _),) = shapes(chart, "fill", series_colour(0))
    assert (foot[1] - second[1]) / (foot[1] - first[1]) == pytest.approx(3, rel=0.01)
    assert first_end[0] - first[0] == pytest.approx(second_end[0] - second[0], abs=0.2)


def test_a_tornado_puts_the_widest_swing_first():
    shown = texts(chart_svg(Tornado("t", 5, (Swing("narrow", 4, 6), Swing("wide", 9, 1)))))
    assert shown.index("wide") < shown.index("narrow")


def test_a_radar_starts_at_the_top_and_goes_clockwise():
    chart = Radar("t", tuple("nesw"), (Series("s", (1, 0.5, 0.25, 0)),))
    ((north, east, south, centre),) = shapes(chart, "stroke", series_colour(0))
    radius = centre[1] - north[1]
    assert (east[0] - centre[0], south[1] - centre[1]) == pytest.approx(
        (radius / 2, radius / 4), abs=0.2
    )


def test_a_diverging_grid_gives_each_sign_its_hue():
    svg = chart_svg(HeatGrid("t", ("r",), ("a", "b"), ((-0.5, 1.0),), diverging=True))
    assert heat_colour(-0.5) in svg
    assert heat_colour(1) in svg


def test_a_long_bar_chart_says_what_it_leaves_out():
    chart = BarChart("Worst", tuple(map(str, range(500))), (Series("s", (1.0,) * 500),))
    assert "Worst (the first 40 of 500)" in texts(chart_svg(chart))


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.floats(1e-30, 1e30), min_size=1, max_size=4), st.booleans())
def test_a_scale_holds_its_values_under_a_few_distinct_ticks(values, log):
    scale = scale_for(values, Axis(log=log), 0, 100)
    assert scale.low <= min(values) <= max(values) <= scale.high
    assert 2 <= len(set(scale.tick_labels())) == len(scale.ticks) <= 9
