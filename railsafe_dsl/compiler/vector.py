"""Evaluating a term for all rows of a table at once.

Sums, products and comparisons of cells stay exact. A row where floating point cannot be trusted
(an error, a cancellation, a near tie) is only marked here, and the caller evaluates it by itself.
"""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from railsafe_dsl.compiler.arithmetic import COMPARISONS, EXACT_OPERATORS, to_outside
from railsafe_dsl.compiler.rows import FLAG_WORDS, Rows, read_cell
from railsafe_dsl.compiler.scalar import Fault, Inputs, ScalarEvaluator
from railsafe_dsl.compiler.tables.cells import fold
from railsafe_dsl.compiler.terms import CellSource, Term
from railsafe_dsl.core.ratios import Ratios

Vector: TypeAlias = Ratios | NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]

# A difference this much smaller than its operands has lost too many digits.
_CANCELLATION = 1e-3
_NEAR_TIE = 1e-10
# Below this, integers and their quotients convert to floats.
_LARGEST_INTEGER = 2**1000
_LARGEST_EXACT_POWER = 8


def evaluate_rows(term: Term, rows: Rows, inputs: Inputs) -> tuple[Vector, Mask]:
    """The values, and the rows whose value there means nothing."""
    evaluator = _VectorEvaluator(inputs, rows)
    with np.errstate(all="ignore"):
        return evaluator.value(term), evaluator.doubtful


def _floats(vector: Vector) -> NDArray[np.float64]:
    return vector.floats() if isinstance(vector, Ratios) else vector


def _product(left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
    """A base unit is 1, and multiplying by it would copy every integer of a column."""
    return left if (right == 1).all() else left * right


def _objects(values: Any) -> NDArray[Any]:
    return np.fromiter(values, object)


def _each_distinct(function: Callable[[Any], Any], vector: NDArray[Any]) -> NDArray[Any]:
    values = vector.tolist()
    return _objects(map({value: function(value) for value in set(values)}.__getitem__, values))


def _loosened(vector: Any) -> NDArray[Any]:
    return _each_distinct(lambda value: fold(value) if isinstance(value, str) else value, vector)


class _VectorEvaluator:
    def __init__(self, inputs: Inputs, rows: Rows) -> None:
        self._inputs = inputs
        self._rows = rows
        self._shared: dict[Term, Vector | None] = {}
        self.doubtful: Mask = np.zeros(rows.size, bool)

    def value(self, term: Term) -> Vector:
        found = self._compute(term) if term.per_row else self._constant(term)
        if found is None:
            self.doubtful[:] = True
            return np.ones(self._rows.size)
        if isinstance(found, Ratios):
            return self._bounded(found)
        if found.dtype == np.float64:
            wrong = ~np.isfinite(found)
            self.doubtful |= wrong
            return np.where(wrong, 1.0, found)
        return found

    def _bounded(self, ratios: Ratios) -> Ratios:
        numerators, denominators = ratios
        wrong = (np.abs(numerators) > _LARGEST_INTEGER) | (denominators > _LARGEST_INTEGER)
        wrong |= denominators == 0
        if not wrong.any():
            return ratios
        self.doubtful |= wrong
        return Ratios(np.where(wrong, 1, numerators), np.where(wrong, 1, denominators))

    def _constant(self, term: Term) -> Vector | None:
        evaluator = ScalarEvaluator(self._inputs, self._rows)
        try:
            value = evaluator.value(term)
        except Fault:
            return None
        if evaluator.unmet:
            return None
        if isinstance(value, Fraction):
            if max(abs(value.numerator), value.denominator) <= _LARGEST_INTEGER:
                return Ratios.repeat(value, self._rows.size)
            value = float(value)
        if isinstance(value, Decimal | float | bool):
            return np.full(self._rows.size, to_outside(value))
        return np.full(self._rows.size, value, object) if isinstance(value, str) else None

    def _compute(self, term: Term) -> Vector | None:
        op = term.op
        if op == "cell":
            return self._cells(term.data)
        if op == "shared":
            if term not in self._shared:
                self._shared[term] = self.value(term.operands[0])
            return self._shared[term]
        if op == "assuming":
            holds = np.asarray(self.value(term.operands[1]), bool)
            self.doubtful |= ~holds
            return self.value(term.operands[0])
        if op == "if":
            return self._choice(term)
        if op in ("and", "or"):
            return self._connective(term)
        if op in ("list", "item", "law", "gate", "foreign", "lookup"):
            return None
        values = [self.value(operand) for operand in term.operands]
        return None if self.doubtful.all() else self._apply(term, values)

    def _cells(self, cell: CellSource) -> Vector | None:
        table, rows = self._rows.bindings[cell.variable]
        if cell.reading == "missing":
            return np.asarray(table.missing(cell.column)[rows])
        if cell.reading == "number":
            numbers = table.numbers(cell.column)
            self.doubtful |= ~numbers.valid[rows]
            return Ratios(numbers.numerators[rows], numbers.denominators[rows])
        if cell.reading == "key":
            distinct, positions = np.unique(rows, return_inverse=True)
            return _objects(read_cell(table, row, cell) for row in distinct.tolist())[positions]
        if cell.reading == "either":
            return None
        texts = _objects(map(table.texts(cell.column).__getitem__, rows.tolist()))
        if cell.reading == "flag":
            flags = _each_distinct(lambda text: FLAG_WORDS.get(text.casefold(), ""), texts)
            self.doubtful |= flags == ""
            return flags.astype(bool)
        if cell.reading == "name":
            self.doubtful |= table.missing(cell.column)[rows]
        return texts

    def _within(self, chosen: NDArray[Any], term: Term) -> tuple[Vector, Mask]:
        """A term's value on some of the rows, so that the others cannot fail in it."""
        inner = _VectorEvaluator(self._inputs, self._rows.take(chosen))
        for shared, known in self._shared.items():
            if known is not None:
                inner._shared[shared] = known.take(chosen)
        value = inner.value(term)
        self.doubtful[chosen] |= inner.doubtful
        return value, inner.doubtful

    def _connective(self, term: Term) -> Mask:
        decisive = term.op == "or"
        result = np.full(self._rows.size, not decisive)
        for operand in term.operands:
            undecided = np.flatnonzero(result != decisive)
            result[undecided] = self._within(undecided, operand)[0]
        return result

    def _choice(self, term: Term) -> Vector | None:
        remaining, pieces = np.arange(self._rows.size), []
        conditions = (*term.operands[:-1:2], None)
        branches = (*term.operands[1::2], term.operands[-1])
        for condition, branch in zip(conditions, branches, strict=True):
            chosen = remaining
            if condition is not None:
                holds = np.asarray(self._within(remaining, condition)[0], bool)
                chosen, remaining = remaining[holds], remaining[~holds]
            if len(chosen):
                value, doubtful = self._within(chosen, branch)
                pieces += [] if doubtful.all() else [(chosen, value)]
        return self._merge(pieces) if pieces else None

    def _merge(self, pieces: list[tuple[NDArray[Any], Vector]]) -> Vector:
        numeric = [p for p in pieces if isinstance(p[1], Ratios) or p[1].dtype == np.float64]
        if numeric and len(numeric) < len(pieces):
            # A word such as `rest` among numbers.
            for chosen, value in pieces:
                self.doubtful[chosen] |= not isinstance(value, Ratios) and value.dtype == object
            pieces = numeric
        if all(isinstance(value, Ratios) for _, value in pieces):
            merged = Ratios.repeat(Fraction(1), self._rows.size)
            for chosen, value in pieces:
                merged.numerators[chosen], merged.denominators[chosen] = value
            return merged
        arrays = [(chosen, _floats(value)) for chosen, value in pieces]
        plain = np.full(self._rows.size, arrays[0][1][0], arrays[0][1].dtype)
        for chosen, array in arrays:
            plain[chosen] = array
        return plain

    def _apply(self, term: Term, values: list[Any]) -> Vector | None:
        match term.op:
            case "arithmetic":
                total: Vector = values[0]
                for sign, value in zip(term.data, values[1:], strict=True):
                    total = self._combine(sign, total, value)
                return total
            case "compare" | "match":
                values = list(map(_loosened, values)) if term.op == "match" else values
                pairs = zip(term.data.operators, pairwise(values), strict=True)
                holds = (self._compare(sign, *pair) for sign, pair in pairs)
                return np.asarray(reduce(np.logical_and, holds))
            case "not":
                return np.asarray(np.logical_not(values[0]))
            case "name" | "join":
                return np.asarray(reduce(np.add, map(self._names, values)))
            case "min" | "max":
                extreme: Vector = reduce(lambda a, b: self._extreme(term.op, a, b), values)
                return extreme
            case "power":
                return self._power(*values)
        return self._function(term.op, values[0])

    def _names(self, vector: Vector) -> NDArray[Any]:
        if isinstance(vector, Ratios):
            self.doubtful |= (vector.numerators % vector.denominators != 0) | (
                vector.numerators < 0
            )
            return _objects(map(str, vector.numerators // vector.denominators))
        self.doubtful |= vector.dtype != object
        return vector if vector.dtype == object else np.full(self._rows.size, "", object)

    def _combine(self, sign: str, left: Vector, right: Vector) -> Vector:
        if isinstance(left, Ratios) and isinstance(right, Ratios):
            (a, b), (c, d) = left, right
            if sign == "*":
                return self._bounded(Ratios(_product(a, c), _product(b, d)))
            if sign == "/":
                if (negative := c < 0).any():
                    a, c = np.where(negative, -a, a), np.abs(c)
                return self._bounded(Ratios(_product(a, d), _product(b, c)))
            common = np.lcm(b, d)
            total = EXACT_OPERATORS[sign](a * (common // b), c * (common // d))
            return self._bounded(Ratios(total, common))
        first, second = _floats(left), _floats(right)
        result: NDArray[np.float64] = EXACT_OPERATORS[sign](first, second)
        self.doubtful |= ~np.isfinite(result)
        if sign in "+-":
            self.doubtful |= np.abs(result) < _CANCELLATION * np.abs(first)
        return result

    def _compare(self, sign: str, left: Vector, right: Vector) -> Mask:
        if isinstance(left, Ratios) and isinstance(right, Ratios):
            first, second = (
                left.numerators * right.denominators,
                right.numerators * left.denominators,
            )
        else:
            first, second = _floats(left), _floats(right)
            if first.dtype == np.float64:
                self.doubtful |= np.abs(first - second) < _NEAR_TIE * np.abs(first)
        return np.asarray(COMPARISONS[sign](first, second), bool)

    def _extreme(self, which: str, left: Vector, right: Vector) -> Vector:
        keep = self._compare("<=" if which == "min" else ">=", left, right)
        if isinstance(left, Ratios) and isinstance(right, Ratios):
            return Ratios(*(np.where(keep, a, b) for a, b in zip(left, right, strict=True)))
        return np.where(keep, _floats(left), _floats(right))

    def _power(self, base: Vector, exponent: Vector) -> Vector:
        sizes, powers = _floats(base), _floats(exponent)
        if isinstance(base, Ratios) and isinstance(exponent, Ratios):
            whole = exponent.numerators % exponent.denominators == 0
            if whole.all() and (np.abs(powers) <= _LARGEST_EXACT_POWER).all():
                times = np.abs(exponent.numerators // exponent.denominators)
                raised = Ratios(base.numerators**times, base.denominators**times)
                if (powers >= 0).all():
                    return raised
                if (powers <= 0).all():
                    return self._combine("/", Ratios.repeat(Fraction(1), len(times)), raised)
        # A large exponent multiplies the rounding error of the base.
        self.doubtful |= np.abs(powers) > 1 / _CANCELLATION
        return np.asarray(sizes**powers)

    def _function(self, name: str, vector: Vector) -> Vector:
        if isinstance(vector, Ratios) and name in ("negate", "abs", "floor", "ceil"):
            numerators, denominators = vector
            if name in ("negate", "abs"):
                return Ratios(-numerators if name == "negate" else np.abs(numerators), denominators)
            whole = (
                numerators // denominators if name == "floor" else -(-numerators // denominators)
            )
            return Ratios(whole, np.ones(len(whole), object))
        sizes = _floats(vector)
        if name in ("floor", "ceil"):
            self.doubtful |= np.abs(sizes - np.round(sizes)) < _NEAR_TIE * np.abs(sizes)
        if name == "log":
            self.doubtful |= np.abs(sizes - 1) < _CANCELLATION
        return np.asarray(getattr(np, "negative" if name == "negate" else name)(sizes))
