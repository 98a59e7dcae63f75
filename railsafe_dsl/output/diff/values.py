"""Values of two versions, worded so that they can be told apart."""

from collections.abc import Sequence
from os.path import basename

from railsafe_dsl.core.diagnostics.spans import Place
from railsafe_dsl.core.documents.digits import enough_digits
from railsafe_dsl.core.documents.figures import count, describe, number, quantity
from railsafe_dsl.engine.diff.changes import Side, ValueChange
from railsafe_dsl.engine.diff.clauses import Clause
from railsafe_dsl.engine.diff.ingredients import Expression
from railsafe_dsl.formulas.numbers import to_outside
from railsafe_dsl.output.diff.wording import differing

ABSENT = "–"
_LONG_VALUE = 36
_NEIGHBOURS = 2


def some(texts: Sequence[str], most: int = 12) -> str:
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def where(place: Place | None, model: str) -> str:
    if place is None:
        return ""
    file, line = place.data[:2] if place.data else (place.span.source.name, place.span.line)
    return f"line {line}" if file == model else f"{basename(file)}:{line}"


def shown(side: Side, digits: int) -> str:
    if side.value is None:
        return ABSENT
    return side.typed or describe(side.value, side.dimension, digits)


def before_and_after(*sides: Side) -> list[str]:
    """With as many digits as it takes to tell the two apart."""
    digits = enough_digits(lambda n: len({describe(s.value, s.dimension, n) for s in sides}) > 1)
    return shortened(*(shown(side, digits) for side in sides))


def shortened(before: str, after: str) -> list[str]:
    """Of two long texts, such as routes, just the words that differ and their neighbours."""
    if min(len(before), len(after)) < _LONG_VALUE:
        return [before, after]
    return differing(before, after, _NEIGHBOURS)


def factor(ratio: float, digits: int = 3) -> str:
    """What is not 1 never reads as 1."""
    return number(ratio, enough_digits(lambda n: number(ratio, n) != "1", digits))


def from_to(before: Expression, after: Expression, clause: Clause, verbs: tuple[str, str]) -> str:
    """`rose 6.9 times, from 1 to 6.9`. `verbs` are for a rise and for a fall."""
    old, new = (Side(to_outside(each.value), clause.dimension) for each in (before, after))
    change = ValueChange((), old, new)
    span = "from {} to {}".format(*before_and_after(old, new))
    if not change.is_numeric:
        return f"went {span}"
    verb, ratio = verbs[new.value < old.value], change.ratio
    if not ratio or clause.counts_steps or 1 / 1.1 < ratio < 1.1:
        return f"{verb} {span}"
    return f"{verb} {factor(max(ratio, 1 / ratio), 2)} times, {span}"


def margin_text(before: Sequence[Clause], after: Sequence[Clause]) -> tuple[str, str]:
    """The margin of each clause that has one, in each version."""

    def text(clauses: Sequence[Clause]) -> str:
        return some([margin for each in clauses if (margin := _margin(each))], 4) or ABSENT

    return text(before), text(after)


def _margin(clause: Clause) -> str:
    if (margin := clause.margin) is None:
        return ""
    if margin.is_factor:
        return "unbounded" if margin.size == float("inf") else f"×{factor(margin.size)}"
    sign = "+" * (margin.size > 0)
    if clause.counts_steps and margin.size.is_integer():
        return f"{sign}{'-' * (margin.size < 0)}{count(abs(int(margin.size)), 'step')}"
    return sign + quantity(margin.size, clause.dimension)
