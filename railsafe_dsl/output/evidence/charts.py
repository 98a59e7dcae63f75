"""What the studies' charts have in common."""

import math
from collections.abc import Iterable, Sequence

from railsafe_dsl.core.documents.chart import Axis, Chart, Marker
from railsafe_dsl.core.documents.figures import number
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.language.results import is_number
from railsafe_dsl.core.language.units import Dimension
from railsafe_dsl.output.canvas.marks import Mark, Picture, moved
from railsafe_dsl.output.charts.svg import chart_picture

MOST_CHARTS = 60
_WIDE = 30


def plotted(value: object) -> float:
    return float(value) if is_number(value) or isinstance(value, bool) else math.nan


def axis_for(
    name: str, dimension: Dimension | None, values: Iterable[float], wide: float = _WIDE
) -> Axis:
    """Logarithmic where the values are positive and span more than the ratio `wide`."""
    finite = [value for value in values if math.isfinite(value)]
    is_log = bool(finite) and min(finite) > 0 and max(finite) > wide * min(finite)
    unit = dimension.unit if dimension else ""
    return Axis(f"{name} ({unit})" if unit and name else name or unit, is_log)


def target_markers(targets: Iterable[float], values: Sequence[float]) -> tuple[Marker, ...]:
    """Those near enough to the values to be drawn without squeezing them together."""
    finite = [value for value in values if math.isfinite(value)] or [0]
    low, high = min(finite), max(finite)
    reach = (
        (low / 10, high * 10)
        if low > 0 and high > _WIDE * low
        else (3 * low - 2 * high, 3 * high - 2 * low)
    )
    return tuple(Marker(t, f"Target {number(t)}") for t in targets if reach[0] <= t <= reach[1])


def sheet(charts: Sequence[Chart], columns: int = 2) -> Picture:
    """Several charts as one picture."""
    if len(charts) > MOST_CHARTS:
        message = f"this would be {len(charts)} charts, and one picture holds {MOST_CHARTS}"
        raise LimitError(message, "pick fewer results with `--show`")
    pictures = [chart_picture(chart) for chart in charts]
    if len(pictures) == 1:
        return pictures[0]
    width, top = max(picture.width for picture in pictures), 0.0
    marks: list[Mark] = []
    for start in range(0, len(pictures), columns):
        row = pictures[start : start + columns]
        for column, picture in enumerate(row):
            marks += moved(picture.marks, column * width, top)
        top += max(picture.height for picture in row)
    title = "; ".join(picture.title for picture in pictures)
    return Picture(title, width * columns, top, tuple(marks))
