"""Functions of numbers. One that has a `help` text is a built-in function of the language."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import reduce
from typing import ClassVar

from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.language.ratios import Ratios
from railsafe_dsl.core.lazy import mpmath, np, special, sympy
from railsafe_dsl.core.library_types import Floats, SympyExpr
from railsafe_dsl.formulas.notation import SUM, Plain, Written
from railsafe_dsl.formulas.numbers import (
    WORKING,
    Scalar,
    approximate,
    as_decimal,
    from_outside,
    overflow,
    trusted,
)
from railsafe_dsl.formulas.operators.arithmetic import NEGATE
from railsafe_dsl.formulas.operators.comparisons import compare, compare_vectors
from railsafe_dsl.formulas.operators.operator import Associative, Operator, Slopes
from railsafe_dsl.formulas.vectors import Marks, Vector, as_floats

FUNCTIONS: dict[str, "Function"] = {}


class Function(Operator[Scalar]):
    """A function of one number. `name` is also numpy's and sympy's, unless a method says otherwise.

    needs:      its domain, in words.
    unit_power: the power to which it raises a unit. None takes plain numbers only.
    """

    help = ""
    needs = ""
    unit_power: ClassVar[Fraction | None] = None
    is_smooth = True

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            FUNCTIONS[cls.name] = cls()

    @abstractmethod
    def of(self, x: Scalar) -> Scalar: ...

    def of_floats(self, x: Floats, marks: Marks) -> Floats:
        return np.asarray(getattr(np, self.name)(x))

    def slope(self, y: Decimal, x: Decimal) -> Decimal | int:
        return 0

    def exact(self, values: Sequence[Scalar]) -> Scalar:
        if not self.domain(values):
            hint = f"it is given {float(values[0]):g}"
            raise InputError(f"`{self.name}` needs a number {self.needs}", hint)
        return self.of(values[0])

    def array(self, vectors: Sequence[Vector], marks: Marks) -> Vector:
        return self.of_floats(as_floats(vectors[0]), marks)

    def slopes(self, result: Decimal, values: Sequence[Decimal]) -> Slopes:
        return [self.slope(result, values[0])]

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        return getattr(sympy, self.name)(*forms)


class Exp(Function):
    name, help = "exp", "e to the power x."

    def of(self, x: Scalar) -> Scalar:
        return approximate(WORKING.exp, x)

    def slope(self, y: Decimal, x: Decimal) -> Decimal:
        return y


class Log(Function):
    name, help, needs = "log", "the natural logarithm.", "above 0"

    def domain(self, operands: Sequence[SympyExpr]) -> SympyExpr:
        return operands[0] > 0

    def of(self, x: Scalar) -> Scalar:
        return approximate(WORKING.ln, x)

    def of_floats(self, x: Floats, marks: Marks) -> Floats:
        marks.add(np.abs(x - 1) < marks.cancellation)
        return super().of_floats(x, marks)

    def slope(self, y: Decimal, x: Decimal) -> Decimal:
        return 1 / x

    def write(self, operands: Sequence[Written], notation: Plain) -> Written:
        return Written(notation.call("ln" if self.name == "log" else self.name, [operands[0].text]))


class Log10(Log):
    name, help = "log10", "the logarithm to base 10."

    def of(self, x: Scalar) -> Scalar:
        return approximate(WORKING.log10, x)

    def slope(self, y: Decimal, x: Decimal) -> Decimal:
        return 1 / (x * Decimal(10).ln())

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        from sympy.codegen.cfunctions import log10

        return log10(*forms)


class Sqrt(Function):
    name, help, needs, unit_power = "sqrt", "the square root.", "of at least 0", Fraction(1, 2)

    def domain(self, operands: Sequence[SympyExpr]) -> SympyExpr:
        return operands[0] >= 0

    def of(self, x: Scalar) -> Scalar:
        return approximate(WORKING.sqrt, x)

    def slope(self, y: Decimal, x: Decimal) -> Decimal:
        return 1 / (2 * y)


class Abs(Function):
    name, help, unit_power = "abs", "the size of x without its sign.", Fraction(1)

    def of(self, x: Scalar) -> Scalar:
        return NEGATE.exact([x]) if x < 0 else x

    def array(self, vectors: Sequence[Vector], marks: Marks) -> Vector:
        (x,) = vectors
        return Ratios(np.abs(x[0]), x[1]) if isinstance(x, Ratios) else np.abs(x)

    def slope(self, y: Decimal, x: Decimal) -> int:
        return (x > 0) - (x < 0)

    def is_at_kink(self, values: Sequence[Scalar]) -> bool:
        return not values[0]

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        return sympy.Abs(*forms)


class Floor(Function):
    name, help, is_smooth = "floor", "the largest whole number not above x.", False
    direction = 1

    def of(self, x: Scalar) -> Scalar:
        if not math.isfinite(x):
            raise overflow()
        exactly = Fraction(trusted(x)) if isinstance(x, Decimal) else x
        return Fraction(self.direction * math.floor(self.direction * exactly))

    def array(self, vectors: Sequence[Vector], marks: Marks) -> Vector:
        (x,) = vectors
        if isinstance(x, Ratios):
            whole = self.direction * (self.direction * x.numerators // x.denominators)
            return Ratios(whole, np.ones(len(whole), object))
        marks.add_near(x, np.rint(x))
        return self.of_floats(x, marks)


class Ceil(Floor):
    name, help, direction = "ceil", "the smallest whole number not below x.", -1

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        return sympy.ceiling(*forms)


def _with_digits_for(x: Decimal, function: Callable[[], Decimal]) -> Decimal:
    """e^x − 1 and ln(1 + x) are about x, so they need as many more digits as x is small."""
    if x.adjusted() < -WORKING.prec:
        return x
    with localcontext(WORKING, prec=WORKING.prec - min(0, x.adjusted())):
        return WORKING.plus(function())


class Expm1(Function):
    name = "expm1"

    def of(self, x: Scalar) -> Scalar:
        return approximate(lambda d: _with_digits_for(d, lambda: d.exp() - 1), x)

    def slope(self, y: Decimal, x: Decimal) -> Decimal:
        return x.exp()

    def write(self, operands: Sequence[Written], notation: Plain) -> Written:
        return Written(f"{EXP.write(operands, notation).text}{notation.sign(notation.minus)}1", SUM)

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        from sympy.codegen.cfunctions import expm1

        return expm1(*forms)


class Log1p(Function):
    name, needs = "log1p", "above -1"

    def domain(self, operands: Sequence[SympyExpr]) -> SympyExpr:
        return operands[0] > -1

    def of(self, x: Scalar) -> Scalar:
        return approximate(lambda d: _with_digits_for(d, lambda: (1 + d).ln()), x)

    def slope(self, y: Decimal, x: Decimal) -> Decimal:
        return 1 / (1 + x)

    def write(self, operands: Sequence[Written], notation: Plain) -> Written:
        return Written(notation.call("ln", [f"1{notation.sign('+')}{operands[0].text}"]))

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        from sympy.codegen.cfunctions import log1p

        return log1p(*forms)


def _by_mpmath(name: str, x: Decimal) -> Decimal:
    with mpmath.workdps(WORKING.prec):
        try:
            return Decimal(str(getattr(mpmath, name)(mpmath.mpf(str(x)))))
        except ValueError:
            raise overflow() from None


class Erfc(Function):
    name = "erfc"

    def of(self, x: Scalar) -> Scalar:
        # The standard library has it to the last digit of a float, and loads at once.
        return from_outside(math.erfc(x))

    def of_floats(self, x: Floats, marks: Marks) -> Floats:
        return np.asarray(special.erfc(x))

    def slope(self, y: Decimal, x: Decimal) -> Decimal:
        return -2 * (-x * x).exp() / Decimal(math.pi).sqrt()


class Gamma(Function):
    name = "gamma"

    def of(self, x: Scalar) -> Scalar:
        return approximate(lambda d: _by_mpmath("gamma", d), x)

    def of_floats(self, x: Floats, marks: Marks) -> Floats:
        return np.asarray(special.gamma(x))

    def slope(self, y: Decimal, x: Decimal) -> Decimal:
        return y * _by_mpmath("digamma", x)


class Rounded(Function):
    """The same number, no longer as a fraction: those grow too long in a large calculation."""

    name, unit_power = "rounded", Fraction(1)

    def of(self, x: Scalar) -> Scalar:
        return as_decimal(x)

    def of_floats(self, x: Floats, marks: Marks) -> Floats:
        return x

    def slope(self, y: Decimal, x: Decimal) -> int:
        return 1

    def write(self, operands: Sequence[Written], notation: Plain) -> Written:
        return operands[0]

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        return forms[0]


class Extreme(Associative):
    def __init__(self, name: str) -> None:
        self.name = self.sign = name
        self._pick = min if name == "min" else max

    def exact(self, values: Sequence[Scalar]) -> Scalar:
        return self._pick(values)

    def array(self, vectors: Sequence[Vector], marks: Marks) -> Vector:
        def pick(left: Vector, right: Vector) -> Vector:
            if isinstance(left, Ratios) and isinstance(right, Ratios):
                keep = compare_vectors("<=" if self.name == "min" else ">=", left, right, marks)
                return Ratios(*(np.where(keep, a, b) for a, b in zip(left, right, strict=True)))
            return np.asarray(getattr(np, f"{self.name}imum")(as_floats(left), as_floats(right)))

        return reduce(pick, vectors)

    def across(self, vector: Vector) -> Scalar | None:
        return None if isinstance(vector, Ratios) else from_outside(self._pick(vector.tolist()))

    def slopes(self, result: Decimal, values: Sequence[Decimal]) -> Slopes:
        first = values.index(self._pick(values))
        return [int(at == first) for at in range(len(values))]

    def is_at_kink(self, values: Sequence[Scalar]) -> bool:
        extreme = self._pick(values)
        return sum(compare("==", value, extreme) for value in values) > 1

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        is_known = all(form.is_number for form in forms)
        return getattr(sympy, self.name.capitalize())(*forms, evaluate=is_known)


EXP, LOG, SQRT, EXPM1, LOG1P = map(FUNCTIONS.__getitem__, ("exp", "log", "sqrt", "expm1", "log1p"))
MIN, MAX = Extreme("min"), Extreme("max")
