"""A model's own expressions as sympy formulas. Terms are converted, so no text is ever parsed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import sympy

from railsafe_dsl.compiler.program import Address, Slot
from railsafe_dsl.compiler.scalar import Fault, ScalarEvaluator, is_scalar
from railsafe_dsl.compiler.settling import is_column
from railsafe_dsl.compiler.terms import Term
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.core.steps import Step
from railsafe_dsl.core.units import PLAIN, Dimension

if TYPE_CHECKING:
    from railsafe_dsl.engine.evaluation import Evaluation

_FUNCTIONS = {
    "negate": lambda x: -x, "exp": sympy.exp, "log": sympy.log, "sqrt": sympy.sqrt,
    "abs": sympy.Abs, "floor": sympy.floor, "ceil": sympy.ceiling, "not": sympy.Not,
    "min": partial(sympy.Min, evaluate=False), "max": partial(sympy.Max, evaluate=False),
    "shared": lambda x: x,
}  # fmt: skip
_RELATIONS = {
    "==": sympy.Eq, "!=": sympy.Ne, "<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge,
}  # fmt: skip
_DEEPEST_INLINING = 20
# sympy works out the whole powers of a fraction, however many digits they have.
_LARGEST_EXACT_POWER = 2000


class NoFormula(InputError):
    """A value follows from others, but not by a formula."""


def sympy_number(value: Any) -> Any:
    if isinstance(value, bool):
        return sympy.true if value else sympy.false
    if isinstance(value, Fraction | int):
        return sympy.Rational(value.numerator, value.denominator)
    if isinstance(value, Decimal):
        return sympy.Float(str(value), 60)
    return sympy.Float(float(value), 30)


class TermConverter:
    """Converts the terms of one row. `operands` gathers what each symbol stands for."""

    def __init__(self, evaluation: Evaluation, slot: Slot, row: int = 0, depth: int = 0) -> None:
        self._evaluation = evaluation
        self._slot = slot
        self._row = row if is_column(slot) else 0
        self._evaluator = ScalarEvaluator(evaluation, slot.rows, self._row)
        self._converted: dict[Term, Any] = {}
        self._depth = depth
        self.operands: dict[Any, Path | Step] = {}

    def formula(self, part: int | None = None) -> Any:
        """The slot's number or condition, or one `part` of its list or distribution."""
        return self._formula(self._slot.term, part)

    def of_term(self, term: Term) -> Any:
        return self._formula(term)

    def step(self, symbol: str, meaning: str, formula: Any, dimension: Dimension = PLAIN) -> Step:
        used = formula.free_symbols
        operands = {each: own for each, own in self.operands.items() if each in used}
        return Step(symbol, meaning, formula, operands, dimension)

    def label_step(self, symbol: str, meaning: str = "", term: Term | None = None) -> Step:
        """What works on texts has no formula, and is evaluated as the model would evaluate it."""
        term = term or self._slot.term
        try:
            paths = dict.fromkeys(self._path(each) for each in term.walk() if _may_change(each))
        except Fault:
            raise NoFormula(f"`{term.span.text}` has no formula") from None
        operands: dict[Any, Path | Step] = {sympy.Symbol(format_path(p)): p for p in paths}
        compute = partial(_for_each, self._evaluation, self._slot, self._row, term, list(paths))
        written = " ".join(term.span.text.split())
        formula = sympy.Function("as_written")(*operands)
        return Step(symbol, meaning or f"`{written}`", formula, operands, compute=compute)

    def _formula(self, term: Term, part: int | None = None) -> Any:
        try:
            if part is not None:
                return self._part(term, part)
            if term not in self._converted:
                self._converted[term] = self._convert(term)
        except (Fault, TypeError, ValueError):
            raise NoFormula(f"`{term.span.text}` has no formula") from None
        return self._converted[term]

    def _part(self, term: Term, part: int) -> Any:
        if term.op in ("law", "list"):
            return self._formula(term.operands[part])
        if term.op == "input":
            return self._inlined(term, part)
        if term.op == "if":
            return self._choice(term, part)
        if term.op in ("shared", "assuming"):
            return self._part(term.operands[0], part)
        raise NoFormula(f"`{term.span.text}` has no formula")

    def _inlined(self, term: Term, part: int | None) -> Any:
        """Only numbers become symbols. A flag or a distribution is followed to what makes it."""
        address: Address = term.data
        if address.slot is None:
            return sympy_number(self._evaluator.value(term))
        if self._depth >= _DEEPEST_INLINING:
            raise NoFormula(f"`{term.span.text}` is too deeply nested for a formula")
        inner = TermConverter(self._evaluation, address.slot, address.row, self._depth + 1)
        inner.operands = self.operands
        return inner.formula(part)

    def _path(self, term: Term) -> Path:
        path: Path = (
            term.data.path
            if term.op == "input"
            else tuple(map(self._evaluator.value, term.operands))
        )
        return path

    def _symbol(self, name: str, operand: Path | Step) -> Any:
        symbol = sympy.Symbol(name)
        self.operands[symbol] = operand
        return symbol

    def _reference(self, term: Term) -> Any:
        value, path = self._evaluator.value(term), self._path(term)
        if is_scalar(value):
            return self._symbol(format_path(path), path)
        if term.op == "input":
            return self._inlined(term, None)
        if isinstance(value, bool):
            return sympy.Eq(self._symbol(format_path(path), path), 1)
        raise NoFormula(f"`{term.span.text}` is not a number")

    def _convert(self, term: Term) -> Any:
        op = term.op
        if op in ("input", "lookup"):
            return self._reference(term)
        if op in ("const", "cell", "match") or (op == "compare" and term.data.dimension is None):
            if any(map(_may_change, term.walk())):
                name = f"condition {len(self.operands) + 1}"
                return sympy.Eq(self._symbol(name, self.label_step(name, term=term)), 1)
            value = self._evaluator.value(term)
            return sympy_number(value if isinstance(value, Fraction | Decimal | bool) else None)
        if op == "if":
            return self._choice(term, None)
        if op == "assuming":
            return self._formula(term.operands[0])
        if op == "item":
            return self._part(term.operands[0], term.data)
        if op in ("and", "or"):
            return self._junction(term)
        values = [self._formula(operand) for operand in term.operands]
        if op == "arithmetic":
            signed = list(zip(("", *term.data), values, strict=True))
            if "*" in term.data or "/" in term.data:
                return sympy.Mul(*(1 / value if sign == "/" else value for sign, value in signed))
            return sympy.Add(*(-value if sign == "-" else value for sign, value in signed))
        if op == "compare":
            pairs = zip(term.data.operators, pairwise(values), strict=True)
            return sympy.And(*(_RELATIONS[sign](*pair) for sign, pair in pairs))
        if op == "power":
            return self._power(term, *values)
        if op not in _FUNCTIONS:
            raise NoFormula(f"`{term.span.text}` has no formula")
        if op in ("min", "max") and all(value.is_number for value in values):
            return sympy_number(self._evaluator.value(term))
        return _FUNCTIONS[op](*values)

    def _power(self, term: Term, base: Any, exponent: Any) -> Any:
        if not exponent.is_number or abs(exponent) <= _LARGEST_EXACT_POWER:
            return base**exponent
        if base.is_number:
            return sympy_number(self._evaluator.value(term))
        return base ** exponent.evalf(30)

    def _junction(self, term: Term) -> Any:
        """What follows a condition that settles the matter need not have a value."""
        join, settling = (sympy.And, sympy.false) if term.op == "and" else (sympy.Or, sympy.true)
        conditions = []
        for operand in term.operands:
            conditions.append(self._formula(operand))
            if conditions[-1] is settling:
                break
        return join(*conditions)

    def _choice(self, term: Term, part: int | None) -> Any:
        pieces = []
        branches = (*term.operands[1::2], term.operands[-1])
        for condition, branch in zip((*term.operands[:-1:2], None), branches, strict=True):
            holds = sympy.true if condition is None else self._formula(condition)
            if holds is not sympy.false:
                pieces.append((self._formula(branch, part), holds))
            if holds is sympy.true:
                break
        chosen = pieces.pop()[0]
        if isinstance(chosen, sympy.Expr):
            return sympy.Piecewise(*pieces, (chosen, True))
        for flag, holds in reversed(pieces):
            chosen = (holds & flag) | (~holds & chosen)
        return chosen


def _may_change(term: Term) -> bool:
    """Whether a term names a value that can change with the model's numbers."""
    if term.op != "input":
        return term.op == "lookup"
    slot = term.data.slot
    return slot is not None and (bool(slot.reads) or not isinstance(slot.value, str | bool))


class _Overlaid:
    """A model's values, with others in place of some."""

    def __init__(self, evaluation: Evaluation, values: Mapping[Path, Any]) -> None:
        self._evaluation = evaluation
        self._values = values

    def input(self, address: Address) -> Any:
        if address.path in self._values:
            return self._values[address.path]
        return self._evaluation.input(address)

    def look_up(self, path: Path) -> Any:
        return self._values[path] if path in self._values else self._evaluation.look_up(path)


def _for_each(
    evaluation: Evaluation, slot: Slot, row: int, term: Term, paths: Sequence[Path], *values: Any
) -> Any:
    """The term's value for each sample of the values at these paths. None where it has none."""
    import numpy as np

    known: dict[tuple[Any, ...], Any] = {}

    def of_sample(*sample: Any) -> Any:
        if any(value is None or value != value for value in sample):
            return None
        if sample not in known:
            inputs = _Overlaid(evaluation, dict(zip(paths, sample, strict=True)))
            try:
                known[sample] = ScalarEvaluator(inputs, slot.rows, row).value(term)
            except Fault:
                known[sample] = None
        return known[sample]

    return np.frompyfunc(of_sample, len(values), 1)(*values)
