"""Reading numbers, units, names and strings, and refusing forms that people read two ways."""

import json
import re
import sys
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Fix, Reporter
from railsafe_dsl.core.diagnostics.spans import Span
from railsafe_dsl.core.diagnostics.suggestions import closest
from railsafe_dsl.core.language import units
from railsafe_dsl.core.paths import normal_name
from railsafe_dsl.syntax import tree

LARGEST_EXPONENT = 300
MOST_DIGITS = 1000

_LARGEST = 10**LARGEST_EXPONENT
_LARGEST_DOUBLE = int(sys.float_info.max)
_UNITS_HINT = (
    "the units are ms, s, min, h, day, week, month, year, m, km, mile, ft, mph, FIT, mV, V, kV, %, "
    "ppm and currencies such as EUR or kUSD; to multiply, write `*`"
)


def plain_minus(text: str) -> str:
    return text if text.isascii() else text.replace("−", "-").replace("–", "-")


@lru_cache(maxsize=4096)
def _exact(digits: str, unit: str) -> Fraction | None:
    """The value in base units, or None where a double could not hold it."""
    _, _, exponent = digits.lower().partition("e")
    if len(digits) > MOST_DIGITS or abs(int(exponent or 0)) > 2 * MOST_DIGITS:
        return None
    value, found = Fraction(digits), units.parse_unit(unit)
    if value and not Fraction(1, _LARGEST) <= value <= _LARGEST:
        return None
    value = value * found.factor if unit and found else value
    return value if value <= _LARGEST_DOUBLE else None


def read_number(span: Span, digits: str, unit: str, report: Reporter) -> tree.Expression:
    found = units.parse_unit(unit)
    if found is None:
        _report_unit(span, digits, unit, report)
        return tree.Invalid(span)
    value = _exact(plain_minus(digits), unit)
    if value is None:
        hint = (
            f"a number lies from 1e-{LARGEST_EXPONENT} to 1e{LARGEST_EXPONENT} in size, or is 0, "
            f"and has at most {MOST_DIGITS:,} digits"
        )
        report(codes.BAD_LITERAL, "this number is too large, too small or too long", span, hint)
        return tree.Invalid(span)
    return tree.Number(span, digits, unit, value, found.dimension)


def doubt_ten_e(number: tree.Number, report: Reporter) -> None:
    """People write `10E-9` for 10^-9. Only `10e3`, `10e6` and so on are usual as they stand."""
    exponent = int(plain_minus(number.digits[3:]))
    if exponent > 0 and exponent % 3 == 0 and number.digits[2] == "e":
        return
    span = number.span._replace(end=number.span.start + len(number.digits))
    message = f"`{number.digits}` is 1e{exponent + 1}, ten times 10^{exponent}"
    hint = f"write `1e{exponent}` for 10^{exponent}, or `1e{exponent + 1}` if that is meant"
    report(codes.TEN_E, message, span, hint, fix=Fix(span, f"1e{exponent}"))


def _nearest_unit(word: str) -> str | None:
    """A slip of spelling, but not another size: `kFIT` is not `FIT`, and `MV` is not `mV`."""
    if word.lower() in units.MISSPELT_UNITS:
        return units.MISSPELT_UNITS[word.lower()]
    money = (prefix + word[-3:].upper() for prefix in ("", "k", "M"))
    meant = closest(word, [*units.UNITS, *(name for name in money if units.currency_unit(name))])
    if meant is None or meant[0].lower() != word[0].lower():
        return None
    return None if len(word) <= 2 and {word[0], meant[0]} == {"M", "m"} else meant


def _report_unit(span: Span, digits: str, unit: str, report: Reporter) -> None:
    word = unit.split("/")[0]
    start = span.end - len(unit)
    place = Span(span.source, start, start + len(word))
    meant = _nearest_unit(word)
    hint = f"did you mean `{meant}`?" if meant else _UNITS_HINT
    if word[-3:] in units.CURRENCIES:
        meant, hint = None, f"write `k{word[-3:]}` for thousands, or `M{word[-3:]}` for millions"
    elif not meant and start == span.start + len(digits):
        hint = f'if this is a name, quote it: `"{span.text}"`; to multiply, write `*`'
    elif meant and len(word) == 1:
        hint += " To multiply by a parameter, write `*`"
    fix = Fix(place, meant) if meant else None
    report(codes.UNKNOWN_UNIT, f"there is no unit `{word}`", place, hint, fix=fix)


def read_word(span: Span, text: str, report: Reporter) -> tree.Word:
    name = normal_name(text)
    if not (text.isascii() or name.isidentifier()):
        hint = f'quote it: `"{name}"`; for a power, write `^`'
        report(codes.BAD_LITERAL, f"`{name}` holds a sign that a name cannot", span, hint)
    return tree.Word(span, name)


def read_string(span: Span, text: str, report: Reporter) -> tree.String:
    inner = text[1:-1]
    if "\\" in inner:
        try:
            decoded: str = json.loads(f'"{inner}"', strict=False)
            decoded.encode()
            inner = decoded
        except ValueError:
            hint = "write a backslash as `\\\\`, and use `/` between folders"
            report(codes.BAD_LITERAL, "this string has an escape that means nothing", span, hint)
    return tree.String(span, normal_name(inner))


def _unsigned(node: tree.Expression) -> tree.Expression:
    return _unsigned(node.operand) if isinstance(node, tree.Unary) else node


def _has_unit(node: tree.Expression) -> bool:
    return isinstance(node, tree.Number) and bool(node.unit)


def _without_unit(span: Span, last: tree.Number) -> str:
    return span.text[: -len(last.unit)].rstrip()


def _with_unit(expression: str, unit: str) -> str:
    if unit.startswith("/"):
        return f"({expression}) / {unit[1:].replace('/', ' / ')}"
    return f"({expression}) * 1 {unit}"


def check_power(
    span: Span, base: tree.Expression, power: tree.Expression, report: Reporter
) -> bool:
    """Whether it is clear what the units in `base ^ power` belong to."""
    exponent = _unsigned(power)
    if isinstance(exponent, tree.Number) and exponent.unit:
        bare = _without_unit(span, exponent)
        decimal = re.fullmatch(r"10\s*\^\s*([-+]?\d+)", plain_minus(bare))
        meant = f"1e{decimal[1]} {exponent.unit}" if decimal else _with_unit(bare, exponent.unit)
        message = f"`{exponent.unit}` could belong to the exponent or to the whole power"
        report(codes.AMBIGUOUS_UNIT, message, span, f"write `{meant}`", fix=Fix(span, meant))
        return False
    if isinstance(base, tree.Number) and base.unit:
        message = "the power could apply to the unit alone or to the number too"
        hint = f"for both, write `({base.span.text})^{power.span.text}`"
        if plain_minus(power.span.text) == "-1" and "/" not in base.unit:
            hint = f"for the unit alone, write `{base.digits} /{base.unit}`; {hint}"
        report(codes.AMBIGUOUS_UNIT, message, span, hint)
        return False
    return True


def check_division(left: tree.Expression, right: tree.Expression, report: Reporter) -> bool:
    """Whether it is clear what the unit in `left / right` belongs to."""
    divisor, dividend = _unsigned(right), _unsigned(left)
    if not isinstance(divisor, tree.Number) or not divisor.unit:
        return True
    if divisor.unit.startswith("/"):
        spaced = divisor.span.text[len(divisor.digits)].isspace()
        if spaced and _has_unit(dividend):
            return True
    elif not isinstance(dividend, tree.Number) or dividend.unit:
        return True
    span = left.span.to(right.span)
    whole = _with_unit(_without_unit(span, divisor), divisor.unit)
    hint = f"write `{whole}` or `{left.span.text} / ({right.span.text})`, whichever you mean"
    message = f"`{divisor.unit}` could belong to `{divisor.digits}` or to the whole quotient"
    report(codes.AMBIGUOUS_UNIT, message, span, hint)
    return False


def decimal_comma_hint(items: Sequence[tree.Expression]) -> str:
    """The fix, where two neighbouring items look like one number with a decimal comma."""
    for before, after in pairwise(items):
        text = before.span.source.text
        if after.span.start == before.span.end + 1:
            whole = re.search(r"(?<![\w.])\d+$", before.span.text)
            fraction = re.compile(r"\d+(?![\d.])").match(text, after.span.start)
            if whole and fraction:
                return f"a comma always separates: for one number, write `{whole[0]}.{fraction[0]}`"
    return ""
