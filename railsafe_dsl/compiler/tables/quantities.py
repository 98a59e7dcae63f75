"""Cells that hold a number and a unit, such as `60 mph`."""

import re
from typing import NamedTuple

from railsafe_dsl.compiler.tables.numerals import CURRENCY_SIGNS, MAX_DIGITS
from railsafe_dsl.core.language.units import MISSPELT_UNITS, PLAIN, UNITS, Unit, parse_unit

_QUANTITY = re.compile(
    rf"([-+−–.,\d][^/{CURRENCY_SIGNS}]*?(?<=[\d.,%‰])) ?((?:/ ?)?[A-Za-z]+(?: ?/ ?[A-Za-z]+)*)"
)
_USUAL_SPELLINGS = {
    wrong.casefold(): right
    for wrong, right in (*zip(UNITS, UNITS, strict=True), *MISSPELT_UNITS.items())
}


class Quantity(NamedTuple):
    """The numeral is read later, when the column's decimal mark is known."""

    numeral: str
    unit: Unit


def _parts(text: str) -> tuple[str, str] | None:
    match = _QUANTITY.fullmatch(text) if len(text) <= MAX_DIGITS else None
    return match and (match[1], match[2].replace(" ", ""))


def split_quantity(text: str) -> Quantity | None:
    """`ppm` is no unit here: nothing would notice a model that multiplies by it again."""
    parts = _parts(text) if text[-1:].isalpha() else None
    unit = parts and parse_unit(parts[1])
    return Quantity(parts[0], unit) if parts and unit and unit.dimension != PLAIN else None


def respelt(text: str) -> str | None:
    """A cell such as `80 kph` or `60 MPH`, with its unit as the language writes it."""
    numeral, unit = _parts(text) or ("", "")
    steps = (_USUAL_SPELLINGS.get(step.casefold(), step) for step in unit.split("/"))
    meant = f"{numeral} {'/'.join(steps)}"
    return meant if split_quantity(meant) else None
