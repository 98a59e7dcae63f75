"""Sums, products and powers."""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import accumulate, chain, repeat
from typing import TypeVar

from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.language.ratios import Ratios
from railsafe_dsl.core.language.units import Dimension
from railsafe_dsl.core.lazy import np, sympy
from railsafe_dsl.core.library_types import Array, SympyExpr
from railsafe_dsl.formulas import numbers, vectors
from railsafe_dsl.formulas.notation import ATOM, POWER, PRODUCT, QUANTITY, SUM, Plain, Written
from railsafe_dsl.formulas.numbers import WORKING, Scalar, approximate, as_decimal, from_outside
from railsafe_dsl.formulas.operators.operator import Associative, Operator, Slopes
from railsafe_dsl.formulas.vectors import Marks, Vector, as_floats

T = TypeVar("T")

_LARGEST_POWER_OF_RATIOS = 8
# sympy works out the whole powers of a fraction, however many digits they have.
_LARGEST_SYMPY_POWER = 2000
_SIGNS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_DECIMAL_SIGNS: dict[str, Callable[[Decimal, Decimal], Decimal]] = {
    "+": WORKING.add, "-": WORKING.subtract, "*": WORKING.multiply, "/": WORKING.divide,
}  # fmt: skip


def combine(sign: str, left: Scalar, right: Scalar) -> Scalar:
    if sign == "/" and not right:
        raise InputError("division by zero", "guard it: `if x == 0 then … else … / x`")
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return numbers.bounded(_SIGNS[sign](left, right))
    return approximate(_DECIMAL_SIGNS[sign], left, right)


def combine_vectors(sign: str, left: Vector, right: Vector, marks: Marks) -> Vector:
    if isinstance(left, Ratios) and isinstance(right, Ratios):
        return vectors.bounded(_combine_ratios(sign, left, right), marks)
    first = as_floats(left)
    result: Array = _SIGNS[sign](first, as_floats(right))
    if sign in "+-" and marks.cancellation:
        marks.add(np.abs(result) < marks.cancellation * np.abs(first))
    return result


def _combine_ratios(sign: str, left: Ratios, right: Ratios) -> Ratios:
    (a, b), (c, d) = left, right
    if sign == "*":
        return Ratios(_times(a, c), _times(b, d))
    if sign == "/":
        if (negative := c < 0).any():
            a, c = np.where(negative, -a, a), np.abs(c)
        return Ratios(_times(a, d), _times(b, c))
    common = np.lcm(b, d)
    return Ratios(_SIGNS[sign](a * (common // b), c * (common // d)), common)


def _times(left: Array, right: Array) -> Array:
    """A base unit is 1, and multiplying by it would copy every integer of a column."""
    return left if (right == 1).all() else left * right


def without_each(factors: Sequence[Decimal]) -> list[Decimal]:
    """For each factor, the product of the others. None is divided out, since one may be 0."""
    before = accumulate(factors, operator.mul, initial=Decimal(1))
    after = list(accumulate(reversed(factors), operator.mul, initial=Decimal(1)))
    return [first * rest for first, rest in zip(before, after[-2::-1], strict=False)]


class Chain(Associative):
    """Operands joined from left to right. With no `signs`, all are joined by the usual one."""

    usual: str

    def __init__(self, signs: Sequence[str] = ()) -> None:
        self.signs = tuple(signs)

    def signed(self, operands: Sequence[T]) -> Iterator[tuple[str, T]]:
        return zip(chain([self.usual], self.signs, repeat(self.usual)), operands, strict=False)

    def exact(self, values: Sequence[Scalar]) -> Scalar:
        signed = self.signed(values)
        total = next(signed)[1]
        for sign, value in signed:
            total = combine(sign, total, value)
        return total

    def array(self, given: Sequence[Vector], marks: Marks) -> Vector:
        signed = self.signed(given)
        total = next(signed)[1]
        for sign, vector in signed:
            total = combine_vectors(sign, total, vector, marks)
        return total


class Sum(Chain):
    name, sign, usual, empty = "sum", "Σ", "+", Fraction(0)

    def across(self, vector: Vector) -> Scalar:
        if not isinstance(vector, Ratios):
            return from_outside(math.fsum(vector.tolist()))
        tops, bottoms = (part.tolist() for part in vector)
        if bottoms.count(bottoms[0]) == len(bottoms):
            return self.exact([Fraction(sum(tops), bottoms[0])])
        totals: defaultdict[int, int] = defaultdict(int)
        for above, below in zip(tops, bottoms, strict=True):
            totals[below] += above
        return self.exact([Fraction(above, below) for below, above in totals.items()])

    def slopes(self, result: Decimal, values: Sequence[Decimal]) -> Slopes:
        return [1 if sign == "+" else -1 for sign, _ in self.signed(values)]

    def write(self, operands: Sequence[Written], notation: Plain) -> Written:
        text, shown = "", operands[: notation.most]
        for sign, term in self.signed(shown):
            lead = notation.sign(notation.minus if sign == "-" else sign) if text else ""
            text += lead + notation.tight(term, QUANTITY if text else SUM)
        if more := len(operands) - len(shown):
            text += notation.sign("+") + notation.more(more)
        return Written(text, SUM) if operands[1:] else operands[0]

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        return sympy.Add(*(-form if sign == "-" else form for sign, form in self.signed(forms)))


class Product(Chain):
    name, sign, usual, empty = "product", "Π", "*", Fraction(1)

    def __init__(self, signs: Sequence[str] = (), dimensions: Sequence[Dimension] = ()) -> None:
        """`dimensions` are those of the operands, where a model's text gives them."""
        super().__init__(signs)
        self.dimensions = tuple(dimensions)

    def slopes(self, result: Decimal, values: Sequence[Decimal]) -> Slopes:
        signed = list(self.signed(values))
        others = without_each([1 / value if sign == "/" else value for sign, value in signed])
        return [
            -rest / (value * value) if sign == "/" else rest
            for (sign, value), rest in zip(signed, others, strict=True)
        ]

    def domain(self, operands: Sequence[SympyExpr]) -> SympyExpr:
        divisors = (each for sign, each in self.signed(operands) if sign == "/")
        return reduce(operator.and_, map(_is_not_zero, divisors), True)

    def write(self, operands: Sequence[Written], notation: Plain) -> Written:
        if (first := operands[0].negated) and operands[1:]:
            return NEGATE.write([self.write([first, *operands[1:]], notation)], notation)

        def joined(wanted: str) -> Written:
            own = [each for sign, each in self.signed(operands) if sign == wanted]
            if len(own) == 1:
                return own[0]
            return Written(notation.times.join(notation.listed(own, PRODUCT)), PRODUCT)

        if "/" not in self.signs:
            return joined("*")
        return Written(notation.fraction(joined("*"), joined("/")), PRODUCT)

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        return sympy.Mul(*(1 / form if sign == "/" else form for sign, form in self.signed(forms)))


def _is_not_zero(operand: SympyExpr) -> SympyExpr:
    return sympy.Ne(operand, 0) if hasattr(operand, "free_symbols") else operand != 0


class Quotient(Product):
    """A ratio that is infinite, and no error, where the divisor is 0."""

    def __init__(self) -> None:
        super().__init__("/")

    def exact(self, values: Sequence[Scalar]) -> Scalar:
        try:
            return super().exact(values)
        except InputError:
            return (
                Decimal("inf")
                if abs(as_decimal(values[0])) >= abs(as_decimal(values[1]))
                else Decimal(0)
            )

    def domain(self, operands: Sequence[SympyExpr]) -> bool:
        return True


class Negate(Operator[Scalar]):
    name, is_smooth = "negate", True

    def exact(self, values: Sequence[Scalar]) -> Scalar:
        return WORKING.minus(values[0]) if isinstance(values[0], Decimal) else -values[0]

    def array(self, given: Sequence[Vector], marks: Marks) -> Vector:
        (vector,) = given
        return Ratios(-vector[0], vector[1]) if isinstance(vector, Ratios) else -vector

    def slopes(self, result: Decimal, values: Sequence[Decimal]) -> Slopes:
        return [-1]

    def write(self, operands: Sequence[Written], notation: Plain) -> Written:
        return Written(notation.minus + notation.tight(operands[0], PRODUCT), SUM, operands[0])

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        return -forms[0]


class Power(Operator[Scalar]):
    name, is_smooth = "power", True

    def exact(self, values: Sequence[Scalar]) -> Scalar:
        base, exponent = values
        if not base and exponent < 0:
            raise InputError("division by zero", "0 has no negative power")
        if not exponent:
            return Fraction(1)
        whole = math.isfinite(exponent) and exponent == math.floor(exponent)
        if base < 0 and not whole:
            hint = "use `abs(…)` if that is meant"
            raise InputError("a negative number has no fractional power", hint)
        if isinstance(base, Fraction) and isinstance(exponent, Fraction) and whole:
            bits = base.numerator.bit_length() + base.denominator.bit_length()
            if bits * abs(exponent) <= numbers.MOST_EXACT_BITS:
                return numbers.bounded(base**exponent.numerator)
        return approximate(WORKING.power, base, exponent)

    def array(self, given: Sequence[Vector], marks: Marks) -> Vector:
        base, exponent = given
        powers = as_floats(exponent)
        if isinstance(base, Ratios) and isinstance(exponent, Ratios):
            whole = exponent.numerators % exponent.denominators == 0
            if whole.all() and (np.abs(powers) <= _LARGEST_POWER_OF_RATIOS).all():
                times = np.abs(exponent.numerators // exponent.denominators)
                raised = Ratios(base.numerators**times, base.denominators**times)
                if (powers >= 0).all():
                    return raised
                if (powers <= 0).all():
                    ones = Ratios.repeat(Fraction(1), len(times))
                    return combine_vectors("/", ones, raised, marks)
        # A large exponent multiplies the rounding error of the base.
        marks.add(np.abs(powers) * marks.cancellation > 1)
        return np.asarray(as_floats(base) ** powers)

    def slopes(self, result: Decimal, values: Sequence[Decimal]) -> Slopes:
        base, exponent = values
        by_base = exponent * base ** (exponent - 1) if exponent not in (0, 1) else exponent
        return [by_base, result * base.ln() if result else 0]

    def domain(self, operands: Sequence[SympyExpr]) -> SympyExpr:
        base, exponent = operands
        if not getattr(exponent, "is_number", False):
            return True
        if exponent.is_integer:
            return True if exponent >= 0 else _is_not_zero(base)
        return base >= 0 if exponent > 0 else base > 0

    def write(self, operands: Sequence[Written], notation: Plain) -> Written:
        return Written(notation.power(notation.tight(operands[0], ATOM), operands[1]), POWER)

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        base, exponent = forms
        if exponent.is_number and abs(exponent) > _LARGEST_SYMPY_POWER:
            exponent = exponent.evalf(60)
        return base**exponent


ADD, MULTIPLY, DIVIDE = Sum(), Product(), Product("/")
QUOTIENT, NEGATE, RAISE = Quotient(), Negate(), Power()
