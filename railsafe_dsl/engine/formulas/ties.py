"""Decisions that floats cannot be trusted with: comparisons, roundings, bands and labels.

Each value that leads to a decision carries a bound on its rounding error. Where the decision could
fall either way within that bound, it is taken again with 60 digits.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from railsafe_dsl.engine.formulas import exact
from railsafe_dsl.engine.formulas.tape import Tape

_FLOAT, _PAIR, _UNDERFLOW = 4e-16, 1e-30, 1e-320
# What is allowed for a function whose slopes are not followed: its own error, and their size.
_OPAQUE, _STEEPEST = 1e-13, 100
_DECISIONS = ("less", "equal", "floor", "ceiling")


def is_decision(tape: Tape, register: int) -> bool:
    operation, value = tape.instructions[register].operation, tape.values[register]
    if operation == "compute":
        return isinstance(value, str) or bool(exact.context.isint(value))
    return operation in _DECISIONS


def _is_exact(tape: Tape, register: int) -> bool:
    """Whether a float holds all there is of its value."""
    is_label = isinstance(tape.values[register], str)
    return tape.instructions[register].operation == "input" or (
        is_decision(tape, register) and not is_label
    )


def leading_to(tape: Tape, decisions: Iterable[int]) -> set[int]:
    """The registers that these are computed from, as far back as earlier decisions."""
    found: set[int] = set()
    waiting = [each for at in decisions for each in tape.instructions[at].arguments]
    while waiting:
        if (register := waiting.pop()) not in found:
            found.add(register)
            if not _is_exact(tape, register):
                waiting += tape.instructions[register].arguments
    return found


def error_of(operation: str, y: Any, x: Sequence[Any], errors: Sequence[Any], paired: bool) -> Any:
    """A bound, to first order, on the error of `y`, from those of its arguments `x`."""
    if operation in (*_DECISIONS, "and") or np.asarray(y).dtype == object:
        return 0.0
    size, unit = np.abs(y), _PAIR if paired else _FLOAT
    match operation:
        case "add" | "subtract":
            return errors[0] + errors[1] + unit * size
        case "multiply":
            return errors[0] * (np.abs(x[1]) + errors[1]) + errors[1] * np.abs(x[0]) + unit * size
        case "divide":
            return (errors[0] + errors[1] * size) / np.abs(x[1]) + unit * size
        case "abs":
            return errors[0]
        case "choose":
            return np.where(x[0] == 1, errors[1], errors[2])
        case "min" | "max":
            is_clear = np.abs(x[0] - x[1]) > errors[0] + errors[1]
            return np.where(is_clear, np.where(y == x[0], *errors), errors[0] + errors[1])
        case "log" | "log1p":
            return errors[0] / np.abs(x[0] + (operation == "log1p")) + _FLOAT * size
        case "expm1":
            return errors[0] * (y + 1) + _FLOAT * size
    own = _FLOAT * np.minimum(size, np.abs(y - 1)) + _PAIR * size if paired else _FLOAT * size
    if operation == "exp":
        return errors[0] * size + own + _UNDERFLOW
    if operation == "power":
        spread = np.abs(x[1] / x[0]) * errors[0] + np.abs(np.log(np.abs(x[0]))) * errors[1]
        return np.where(x[0] == 0, errors[0] ** x[1], spread * size + own + _UNDERFLOW)
    shares = (np.where(e, e / np.abs(v), 0) for v, e in zip(x, errors, strict=True) if np.any(e))
    return np.where(y % 1 == 0, 0, size * (_OPAQUE + _STEEPEST * sum(shares)))


def are_unsure(
    operation: str, decide: Callable[..., Any], y: Any, x: Sequence[Any], errors: Sequence[Any]
) -> Any:
    if operation in ("less", "equal"):
        return np.abs(x[0] - x[1]) < errors[0] + errors[1]
    unsure = np.False_
    is_discrete = np.not_equal(y, np.array(None)) if y.dtype == object else y % 1 == 0
    for sign in (1, -1) if any(map(np.any, errors)) else ():
        # The first argument is what is banded or ranked, and the others are its bounds.
        signs = (sign, *[-sign] * (len(x) - 1))
        moved = (v + s * e if np.any(e) else v for v, s, e in zip(x, signs, errors, strict=True))
        unsure = unsure | ((decide(*moved) != y) & is_discrete)
    return unsure


class Decider:
    """Takes one decision with 60 digits, from the values of the `sources`, which are exact."""

    def __init__(self, tape: Tape, register: int) -> None:
        self._tape = tape
        before = sorted(leading_to(tape, [register]))
        self.sources = [at for at in before if _is_exact(tape, at)]
        self._stated = {at: tape.values[at] for at in before}
        self._steps = [
            at for at in (*before, register) if at not in self.sources and not tape.is_constant(at)
        ]

    def __call__(self, sources: Sequence[float]) -> Any:
        values = self._stated | dict(zip(self.sources, map(exact.number, sources), strict=True))
        for at in self._steps:
            operation, arguments, step = self._tape.instructions[at]
            operands = [values[each] for each in arguments]
            if step and step.compute:
                found = step.compute(*map(exact.outside, operands))
                values[at] = exact.number(found.item() if hasattr(found, "item") else found)
            else:
                values[at] = exact.apply(operation, operands)
        return exact.outside(values[self._steps[-1]])
