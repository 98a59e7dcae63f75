"""Colours, chosen from Okabe and Ito's hues so that they also differ in lightness."""

from dataclasses import dataclass

from railsafe_dsl.core.documents.diagram import Change, Tone

INK = "#1b2430"
FAINT = "#556070"
RULE = "#c5ccd6"
GRID = "#e4e8ee"
WASH = "#f3f5f8"
PAPER = "#ffffff"


@dataclass(frozen=True)
class Colours:
    fill: str
    stroke: str


TONES = {
    Tone.PLAIN: Colours(PAPER, INK),
    Tone.MUTED: Colours(WASH, "#8a94a3"),
    Tone.INFO: Colours("#c4def5", "#0b5c9c"),
    Tone.SAFE: Colours("#e2f6ef", "#00775a"),
    Tone.CAUTION: Colours("#f0b440", "#8a5c00"),
    Tone.DANGER: Colours("#a8330c", "#6e1f04"),
}
CHANGE_COLOURS = {Change.ADDED: "#0072b2", Change.REMOVED: "#c24a00", Change.CHANGED: "#8e3f86"}
CHANGE_SIGNS = {Change.ADDED: "+", Change.REMOVED: "−", Change.CHANGED: "Δ"}
CHANGE_DASHES: dict[Change, tuple[float, ...]] = {
    Change.ADDED: (),
    Change.REMOVED: (4, 3),
    Change.CHANGED: (),
}

_SERIES_COLOURS = ("#0b62a4", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#3b3b3b")
_SERIES_DASHES: tuple[tuple[float, ...], ...] = ((), (7, 3), (2, 2.5), (9, 2.5, 2, 2.5), (4, 5))
_WARM = ("#fff8e1", "#fdd98a", "#f59b3c", "#c4500b", "#6e2405")
_COOL = ("#f4f9fd", "#bcdaf0", "#6baed6", "#2171b5", "#08306b")


def series_colour(index: int) -> str:
    return _SERIES_COLOURS[index % len(_SERIES_COLOURS)]


def series_dashes(index: int) -> tuple[float, ...]:
    return _SERIES_DASHES[index % len(_SERIES_DASHES)]


def heat_colour(heat: float) -> str:
    """From pale at 0 to dark at 1; blue instead of brown below 0."""
    ramp = _COOL if heat < 0 else _WARM
    place = min(abs(heat), 1.0) * (len(ramp) - 1)
    below = min(int(place), len(ramp) - 2)
    pairs = zip(_channels(ramp[below]), _channels(ramp[below + 1]), strict=True)
    return "#" + "".join(f"{round(a + (b - a) * (place - below)):02x}" for a, b in pairs)


def fill_of(tone: Tone, heat: float | None) -> str:
    return TONES[tone].fill if heat is None else heat_colour(heat)


def luminance(colour: str) -> float:
    """Relative luminance as WCAG defines it."""
    red, green, blue = (
        value / 3294.6 if value <= 10 else ((value / 255 + 0.055) / 1.055) ** 2.4
        for value in _channels(colour)
    )
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)


def ink_on(fill: str) -> str:
    """The text colour that reads best on `fill`."""
    lightness = luminance(fill)
    return PAPER if lightness < 0.18 else "#000000" if lightness < 0.3 else INK


def _channels(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:7]))
