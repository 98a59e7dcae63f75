"""The histogram and the tornado chart of a sampled result."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from railsafe_dsl.core.documents.chart import (
    Axis,
    BarChart,
    Bins,
    Chart,
    Histogram,
    Marker,
    Series,
    Swing,
    Tornado,
)
from railsafe_dsl.engine.uncertainty.parameters import Uncertain
from railsafe_dsl.engine.uncertainty.study import Result
from railsafe_dsl.output.evidence.charts import axis_for, target_markers

MOST_CATEGORIES = 6
_BINS = 40
# The outermost draws would squeeze the rest into a few bins.
_TRIMMED = 0.001
_SHARE = Axis("Share of draws", percent=True)


def distribution(result: Result, label: Callable[[float | str], str]) -> Chart:
    shown, spread, _ = result
    title, frequencies = f"Distribution of {shown.name}", spread.frequencies
    if frequencies and (len(frequencies) <= MOST_CATEGORIES or not spread.statistics):
        series = Series(shown.name, tuple(frequencies.values()))
        return BarChart(title, tuple(map(label, frequencies)), (series,), _SHARE)
    finite = spread.kept[np.isfinite(spread.kept)]
    low, high = np.quantile(finite, [_TRIMMED, 1 - _TRIMMED], method="nearest").tolist()
    axis = axis_for("", shown.dimension, () if frequencies else (low, high), 10)
    bins = min(_BINS, max(8, math.isqrt(len(finite))))
    if frequencies:
        width = math.ceil((high - low + 1) / _BINS)
        edges = np.arange(low - 0.5, high + width, width)
    elif low == high:
        edges = low + (abs(low) or 1) * np.array([-0.01, 0.01])
    else:
        edges = (np.geomspace if axis.log else np.linspace)(low, high, bins + 1)
    heights = np.histogram(finite, edges)[0] / len(spread.kept)
    percentiles = {"5 %": "p05", "Median": "p50", "95 %": "p95"}
    ends = {text: spread.statistics[name] for text, name in percentiles.items()}
    markers = [
        Marker(at, text) for text, at in ends.items() if at is not None and math.isfinite(at)
    ]
    markers += target_markers(shown.targets, [low, high])
    counted = Bins(shown.name, tuple(edges.tolist()), tuple(heights.tolist()))
    return Histogram(title, (counted,), axis, _SHARE, tuple(markers))


def tornado(parameters: Sequence[Uncertain], result: Result) -> Tornado:
    shown = result.shown
    assert isinstance(shown.stated, int | float | Fraction)
    swings = tuple(
        Swing(each.name, low, high)
        for each, (low, high) in zip(parameters, result.swings, strict=True)
        if low != high
    )
    axis = axis_for("", shown.dimension, [end for s in swings for end in (s.at_low, s.at_high)], 10)
    title = f"{shown.name}, one parameter at a time"
    return Tornado(title, float(shown.stated), swings, axis, "At its 5th percentile", "At its 95th")
