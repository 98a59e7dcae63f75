"""Comparisons and roundings that are closer than the accuracy of the results in them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from railsafe_dsl.compiler import arithmetic
from railsafe_dsl.compiler.program import Slot
from railsafe_dsl.compiler.scalar import Fault, ScalarEvaluator, is_scalar
from railsafe_dsl.compiler.settling import is_column
from railsafe_dsl.compiler.terms import Term
from railsafe_dsl.core import codes
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.figures import describe
from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.quoting import one_line
from railsafe_dsl.core.schema import FLOAT_ACCURACY
from railsafe_dsl.core.spans import Place
from railsafe_dsl.engine import lookup

if TYPE_CHECKING:
    from railsafe_dsl.engine.evaluation import Evaluation

_ROUNDINGS = ("floor", "ceil")
_SMOOTH = ("power", "exp", "log", "sqrt")


class Accuracy:
    """Bounds on the errors of computed values. Fractions and whole numbers have none."""

    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation = evaluation
        self._errors: dict[tuple[Slot, int], float] = {}

    def check(self, slot: Slot) -> None:
        """Report the close calls of a slot that has its value."""
        deciding = [t for t in slot.term.walk() if t.op == "compare" or t.op in _ROUNDINGS]
        close = [term for term in deciding if any(map(_is_computed, term.walk()))]
        if not close:
            return
        self._prepare(slot)
        replaced = slot.owner.replaced.get(slot.key, {}) if slot.owner else {}
        for row in range(slot.rows.size if is_column(slot) else 1):
            if not (is_column(slot) and row in replaced):
                for term, reason in self._bounds(slot, row).close_calls:
                    place = Place(term.span, slot.rows.locate(row) if term.per_row else None)
                    hint = (
                        "rounding may have decided it: leave a margin, as in `x >= 0.999 * y`, "
                        "or compare a figure that is not so near its limit"
                    )
                    self.evaluation.report(codes.TOO_CLOSE, reason, place, hint)

    def _prepare(self, goal: Slot) -> None:
        """Work from the far end of a chain of parameters, so that it may have any length."""
        stack, started = [goal], set()
        while stack:
            slot = stack[-1]
            if slot not in started:
                started.add(slot)
                needs = (need for need in slot.needs if isinstance(need, Slot))
                stack += (n for n in needs if n not in started and (n, 0) not in self._errors)
            elif stack.pop() is not goal and slot.rows.size:
                self.of_slot(slot, 0)

    def _bounds(self, slot: Slot, row: int) -> _Bounds:
        bounds = _Bounds(self, slot, row)
        with suppress(Fault):
            bounds.value(slot.term)
        return bounds

    def of_slot(self, slot: Slot, row: int) -> float:
        key = (slot, row if is_column(slot) else 0)
        if key not in self._errors:
            self._errors[key] = self._bounds(*key).errors.get(slot.term, 0.0)
        return self._errors[key]

    def of_result(self, path: Path) -> float:
        value, output = self.evaluation.look_up(path), lookup.output(self.evaluation, path)
        if not isinstance(value, float) or not math.isfinite(value):
            return 0.0
        error = abs(value) * (output.accuracy if output else FLOAT_ACCURACY)
        siblings = lookup.find(self.evaluation, path[:-1]) if output else None
        stated = siblings.get(f"{path[-1]}_error") if isinstance(siblings, Mapping) else None
        return error + (abs(stated) if isinstance(stated, float) else 0.0)


def _is_computed(term: Term) -> bool:
    if term.op == "input":
        return bool(term.data.slot and term.data.slot.needs)
    return term.op == "lookup"


class _Bounds(ScalarEvaluator):
    """Carries a first-order bound on the error along with each value."""

    def __init__(self, accuracy: Accuracy, slot: Slot, row: int) -> None:
        super().__init__(accuracy.evaluation, slot.rows, row)
        self._accuracy = accuracy
        self.errors: dict[Term, float] = {}
        self.close_calls: list[tuple[Term, str]] = []

    def _compute(self, term: Term) -> Any:
        value = super()._compute(term)
        if term.op == "input" and _is_computed(term):
            self.errors[term] = self._accuracy.of_slot(term.data.slot, term.data.row)
        elif term.op in ("if", "shared", "assuming"):
            self.errors[term] = max(self.errors.get(part, 0.0) for part in term.operands)
        return value

    def _apply(self, term: Term, values: list[Any]) -> Any:
        value = super()._apply(term, values)
        errors = [self.errors.get(operand, 0.0) for operand in term.operands]
        if term.op == "lookup":
            self.errors[term] = self._accuracy.of_result(tuple(values))
        elif any(errors):
            self.errors[term] = self._error(term, value, values, errors)
        return value

    def _error(self, term: Term, value: Any, values: list[Any], errors: list[float]) -> float:
        if term.op == "compare":
            self._compare(term, values, errors)
            return 0.0
        if term.op in _ROUNDINGS:
            gap = arithmetic.combine("-", values[0], Fraction(round(values[0])))
            if abs(float(gap)) <= errors[0]:
                text = one_line(term.operands[0].span.text)
                self.close_calls.append(
                    (term, f"`{text}` is too close to {round(values[0]):,} to say how it rounds")
                )
            return 0.0
        if term.op == "arithmetic":
            return _combined(term.data, values, errors)
        if term.op in ("min", "max"):
            gaps = (abs(float(own) - float(value)) for own in values)
            return max(error - gap for error, gap in zip(errors, gaps, strict=True))
        if term.op not in _SMOOTH:
            return max(errors)
        total = 0.0
        for at, error in enumerate(errors):
            with suppress(InputError, OverflowError):
                moved = [*values]
                moved[at] = arithmetic.combine("+", values[at], Fraction(error))
                total += abs(float(arithmetic.combine("-", super()._apply(term, moved), value)))
        return total

    def _compare(self, term: Term, values: list[Any], errors: list[float]) -> None:
        for (left, own), (right, other) in pairwise(zip(values, errors, strict=True)):
            if not (own + other and is_scalar(left) and is_scalar(right)):
                continue
            if abs(float(left) - float(right)) <= own + other:
                shown = describe(own + other, term.data.dimension, 1)
                reason = (
                    f"`{one_line(term.span.text)}` is too close to call: its sides differ by "
                    f"less than their accuracy, {shown}"
                )
                self.close_calls.append((term, reason))


def _combined(signs: tuple[str, ...], values: list[Any], errors: list[float]) -> float:
    total, bound = values[0], errors[0]
    for sign, value, error in zip(signs, values[1:], errors[1:], strict=True):
        before, size = abs(float(total)), abs(float(value))
        total = arithmetic.combine(sign, total, value)
        if sign == "*":
            bound = bound * size + error * before
        elif sign == "/":
            bound = (bound + error * abs(float(total))) / size if size else math.inf
        else:
            bound += error
    return bound
