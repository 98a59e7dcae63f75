"""A workbook's cell styles, as far as they make a cell show something else than it holds."""

import operator
import re
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

from railsafe_dsl.compiler.tables.concerns import Concern

STRUCK = Concern(
    "struck through, but read all the same", "delete what no longer holds, or remove the stroke"
)
INVISIBLE = Concern(
    "written in the colour of its background, but read all the same",
    "give it a colour that can be seen, or delete it",
)
_PLAIN_FORMAT = "give it the format General, and check the value that it then shows"

_DATE_FORMAT_IDS = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_TOKENS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|.', re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*([-+]?\d*\.?\d+(?:e[-+]?\d+)?)\]", re.IGNORECASE)
_TESTS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "=": operator.eq, "<>": operator.ne,
}  # fmt: skip
_WHITE, _BLACK = "FFFFFF", "000000"
_NUMBERED_COLOURS = {
    "theme": {"0": _WHITE, "1": _BLACK},
    "indexed": {"0": _BLACK, "1": _WHITE, "8": _BLACK, "9": _WHITE},
}


class Style(NamedTuple):
    is_date: bool = False
    # The format 000 shows 7 as 007, which is another name.
    padded_width: int = 0
    # A number format that hides or changes some values.
    disguise: str = ""
    font: Concern | None = None

    def concern(self, number: float | None) -> Concern | None:
        """Why a cell with this number, or else with a text, does not show what it holds."""
        if self.font or not self.disguise:
            return self.font
        return _format_concern(self.disguise, _section_for(self.disguise, number), number == 0)


def is_true(attribute: str | None) -> bool:
    return attribute in ("1", "true", "on")


def is_struck(font: Element | None) -> bool:
    stroke = None if font is None else font.find("{*}strike")
    return stroke is not None and is_true(stroke.get("val", "1"))


def cell_styles(sheet: Element) -> dict[str, Style]:
    """The styles that matter, by their index as cells write it."""
    codes = {
        int(entry.attrib["numFmtId"]): entry.get("formatCode", "")
        for entry in sheet.iterfind("{*}numFmts/*")
    }
    fonts = dict(enumerate(sheet.iterfind("{*}fonts/*")))
    fills = dict(enumerate(sheet.iterfind("{*}fills/*")))
    styles = {
        str(index): _number_style(int(entry.get("numFmtId", 0)), codes)._replace(
            font=_font_concern(
                fonts.get(int(entry.get("fontId", 0))), fills.get(int(entry.get("fillId", 0)))
            )
        )
        for index, entry in enumerate(sheet.iterfind("{*}cellXfs/*"))
    }
    return {index: style for index, style in styles.items() if style != Style()}


def disguising_rules(sheet: Element) -> set[str]:
    """The conditional formats that strike a cell through, hide it or change its value."""
    return {
        str(index)
        for index, rule in enumerate(sheet.iterfind("{*}dxfs/*"))
        if is_struck(rule.find("{*}font"))
        or (rule.find("{*}fill") is None and _colour(rule.find("{*}font/{*}color")) == _WHITE)
        or any(_disguises(entry.get("formatCode", "")) for entry in rule.iterfind("{*}numFmt"))
    }


def _colour(colour: Element | None) -> str | None:
    if colour is None:
        return None
    name = colour.get("rgb", "")[-6:].upper()
    for kind, known in _NUMBERED_COLOURS.items():
        if number := colour.get(kind):
            name = known.get(number, kind + number)
    tint = float(colour.get("tint", 0))
    return f"{name}{tint:+.2f}" if tint else name or None


def _font_concern(font: Element | None, fill: Element | None) -> Concern | None:
    if font is None or is_struck(font):
        return None if font is None else STRUCK
    pattern = None if fill is None else fill.find("*")
    background: str | None = _WHITE
    if pattern is not None and (len(pattern) or pattern.attrib):
        is_empty = pattern.tag.endswith("}patternFill") and pattern.get("patternType") == "none"
        background = _WHITE if is_empty else _colour(pattern.find("{*}fgColor"))
    return INVISIBLE if (_colour(font.find("{*}color")) or _BLACK) == background else None


def _number_style(format_id: int, codes: Mapping[int, str]) -> Style:
    if format_id not in codes:
        return Style(is_date=format_id in _DATE_FORMAT_IDS)
    code = codes[format_id]
    bare = _LITERALS.sub("", code).lower().replace("general", "")
    if re.search("[dmyhs]", bare):
        return Style(is_date=True)
    return Style(False, len(code) if set(code) == {"0"} else 0, code if _disguises(code) else "")


def _disguises(code: str) -> bool:
    positions = range(len(_sections(code)))
    return bool(code) and any(_format_concern(code, at, is_zero=at == 2) for at in positions)


@cache
def _sections(code: str) -> list[str]:
    """A format's parts: for positive numbers, negative ones, zero and texts."""
    return "".join("\0" if token == ";" else token for token in _TOKENS.findall(code)).split("\0")


def _section_for(code: str, number: float | None) -> int:
    if number is None:
        return 3
    sections = _sections(code)[:3]
    conditions = [_CONDITION.search(section) for section in sections]
    if not any(conditions):
        position = 0 if number > 0 else 1 if number < 0 else 2
        return position if position < len(sections) else 0
    met = (not found or _TESTS[found[1]](number, float(found[2])) for found in conditions)
    return next((at for at, holds in enumerate(met) if holds), 0)


@cache
def _format_concern(code: str, position: int, is_zero: bool) -> Concern | None:
    if position >= len(_sections(code)):
        return None
    section = _sections(code)[position]
    bare = _LITERALS.sub("", section).lower().replace("general", "0")
    words = "".join(text for text in _LITERALS.findall(section) if text[0] in '"\\')
    shows_value = re.search("[0#?@]", bare)
    # Accounts show a zero as a dash.
    stands_for_zero = is_zero and re.search("[-–—0]", words + bare)
    if "[white]" in section.lower() or not (shows_value or stands_for_zero):
        return Concern(f"hidden by the number format `{code}`, but read as held", _PLAIN_FORMAT)
    rescales = re.search(r"[0#?],+(?![,0#?])|%.*%", bare) or re.search(r"[\d%‰]", words)
    if rescales and not is_zero:
        remark = f"shown at another size by the number format `{code}`, but read as held"
        return Concern(remark, _PLAIN_FORMAT)
    return None
