"""What an operator defines. Every evaluator, printer and lowering works through this alone."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from decimal import Decimal
from typing import Generic, TypeAlias, TypeVar

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Code
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.library_types import Mask, SympyExpr
from railsafe_dsl.formulas.notation import Plain, Written
from railsafe_dsl.formulas.numbers import Datum, Scalar
from railsafe_dsl.formulas.vectors import Marks, Vector

Operand = TypeVar("Operand")
Slopes: TypeAlias = Sequence[Decimal | int]


class NoFormula(InputError):
    """A value follows from others, but not by a formula."""

    def __init__(self, message: str, hint: str = "`rsmc sweep` shows how it varies") -> None:
        super().__init__(message, hint)


class Operator(ABC, Generic[Operand]):
    """Only `exact` is needed. The rest have defaults that are right, if slow or plain."""

    name: str
    # What an error in it is reported as.
    code: Code = codes.ARITHMETIC
    # Whether it has derivatives, as against moving only in jumps.
    is_smooth = False

    @abstractmethod
    def exact(self, values: Sequence[Operand]) -> Datum:
        """Raises InputError where it is not defined."""

    def array(self, vectors: Sequence[Vector], marks: Marks) -> Vector | None:
        """None leaves every place to `exact`."""
        return None

    def slopes(self, result: Decimal, values: Sequence[Decimal]) -> Slopes:
        """The derivative by each operand. Decimals have 60 digits here, and raise no error."""
        return [0] * len(values)

    def is_at_kink(self, values: Sequence[Operand]) -> bool:
        return False

    def domain(self, operands: Sequence[SympyExpr]) -> SympyExpr | Mask | bool:
        """Where it is defined, for sympy forms and for arrays of floats alike."""
        return True

    def write(self, operands: Sequence[Written], notation: Plain) -> Written:
        return Written(notation.call(self.name, notation.listed(operands)))

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        raise NoFormula(f"`{self.name}` has no closed form")


class Associative(Operator[Scalar]):
    """One that can also run over the rows of a collection, written with its `sign`."""

    sign: str
    is_smooth = True
    # Its value over no rows.
    empty: Scalar | None = None

    def across(self, vector: Vector) -> Scalar | None:
        """Its value over all places of one vector. None leaves that to `exact`."""
        return None
