"""Evaluating a term for one row. Every error of evaluation is found and placed here."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any, Protocol

from railsafe_dsl.compiler import arithmetic
from railsafe_dsl.compiler.rows import Rows
from railsafe_dsl.compiler.tables.cells import fold
from railsafe_dsl.compiler.terms import Term
from railsafe_dsl.core import codes
from railsafe_dsl.core.diagnostics import Code
from railsafe_dsl.core.distributions import make_distribution
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.paths import Path, normal_name
from railsafe_dsl.core.values import Foreign, Logic

LONGEST_TEXT = 100_000

_CODES = {
    "cell": codes.BAD_CELL,
    "input": codes.UNKNOWN_PATH,
    "lookup": codes.UNKNOWN_PATH,
    "law": codes.BAD_CALL,
    "gate": codes.BAD_CALL,
    "name": codes.WRONG_TYPE,
    "join": codes.WRONG_TYPE,
}


class Inputs(Protocol):
    """The values that a term refers to. Both raise InputError where there is none."""

    def input(self, address: Any) -> Any: ...

    def look_up(self, path: Path) -> Any: ...


class Fault(Exception):
    """An error of evaluation, at the term that caused it."""

    def __init__(self, term: Term, error: InputError) -> None:
        self.term = term
        self.error = error

    @property
    def code(self) -> Code:
        return _CODES.get(self.term.op, codes.ARITHMETIC)


def as_name(value: Any) -> str:
    if isinstance(value, str):
        return value
    if not math.isfinite(value) or value != math.floor(value) or value < 0:
        message = f"a name must be a text or a whole number, and this is {float(value):g}"
        raise InputError(message, "round it with `floor(…)`")
    return str(math.floor(value))


def _join(*parts: Any) -> str:
    text = "".join(map(as_name, parts))
    if len(text) > LONGEST_TEXT:
        raise InputError(f"this text is longer than {LONGEST_TEXT:,} characters", "shorten it")
    return normal_name(text)


def _gate(operator: str, *operands: Any) -> Logic:
    if operator != "at_least":
        return Logic(operator, operands)
    threshold, *inputs = operands
    if not 0 <= threshold <= len(inputs) or threshold != math.floor(threshold):
        message = f"`at_least` needs a whole number from 0 to {len(inputs)} first"
        raise InputError(message, "write `at_least(2, a, b, c)`")
    return Logic(operator, tuple(inputs), math.floor(threshold))


def _law(family: str, *parameters: Any) -> Any:
    if not all(map(math.isfinite, parameters)):
        raise InputError(f"a parameter of `{family}` is infinite", "check where it comes from")
    return make_distribution(family, tuple(map(float, parameters)))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "negate": arithmetic.negate,
    "power": arithmetic.power,
    "exp": arithmetic.exponential,
    "log": arithmetic.logarithm,
    "sqrt": arithmetic.square_root,
    "abs": arithmetic.absolute,
    "floor": partial(arithmetic.to_whole, math.floor),
    "ceil": partial(arithmetic.to_whole, math.ceil),
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "not": lambda value: not value,
    "list": lambda *values: values,
    "name": as_name,
    "join": _join,
}


class ScalarEvaluator:
    def __init__(self, inputs: Inputs, rows: Rows, row: int = 0) -> None:
        self._inputs = inputs
        self._rows = rows
        self._row = row
        self._shared: dict[Term, Any] = {}
        # The `assuming` terms that were reached with a false condition, and their messages.
        self.unmet: dict[Term, str] = {}

    def value(self, term: Term) -> Any:
        if term.op == "const":
            return term.data
        try:
            return self._compute(term)
        except InputError as error:
            raise Fault(term, error) from None

    def _compute(self, term: Term) -> Any:
        op, operands = term.op, term.operands
        if op == "input":
            return arithmetic.from_outside(self._inputs.input(term.data))
        if op == "cell":
            return self._rows.read(self._row, term.data)
        if op == "shared":
            if term not in self._shared:
                self._shared[term] = self.value(operands[0])
            return self._shared[term]
        if op == "assuming":
            if not self.value(operands[1]):
                self.unmet[term] = self.value(operands[2])
            return self.value(operands[0])
        if op == "if":
            for condition, chosen in zip(operands[:-1:2], operands[1::2], strict=True):
                if self.value(condition):
                    return self.value(chosen)
            return self.value(operands[-1])
        if op in ("and", "or"):
            return (all if op == "and" else any)(map(self.value, operands))
        return self._apply(term, [self.value(operand) for operand in operands])

    def _apply(self, term: Term, values: list[Any]) -> Any:
        match term.op:
            case "arithmetic":
                total = values[0]
                for sign, value in zip(term.data, values[1:], strict=True):
                    total = arithmetic.combine(sign, total, value)
                return total
            case "compare" | "match":
                if term.op == "match":
                    values = [fold(v) if isinstance(v, str) else v for v in values]
                pairs = zip(term.data.operators, pairwise(values), strict=True)
                return all(arithmetic.compare(sign, *pair) for sign, pair in pairs)
            case "lookup":
                return arithmetic.from_outside(self._inputs.look_up(tuple(values)))
            case "item":
                return values[0][term.data]
            case "law":
                return _law(term.data, *values)
            case "foreign":
                return Foreign(values[0], term.data, values[1])
            case "gate":
                return _gate(term.data, *values)
        return _FUNCTIONS[term.op](*values)


def is_scalar(value: object) -> bool:
    return isinstance(value, Fraction | Decimal)
