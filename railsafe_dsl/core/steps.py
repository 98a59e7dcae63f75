"""Derivations: how a figure follows from others.

Closed forms, explanations, derivatives and sampling all walk the same steps.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from railsafe_dsl.core.language.units import PLAIN, Dimension
from railsafe_dsl.core.paths import Path


@dataclass(frozen=True, eq=False)
class Step:
    """One formula. Steps compare by identity, so a shared one is evaluated once.

    symbol:   the short name of its value, such as `P_sh`.
    formula:  a sympy expression over the keys of `operands`.
    operands: for each sympy symbol, an absolute path (to an input or a result) or an inner step.
              A distribution's parameter is its field's path plus the parameter's name.
    compute:  for a value with no closed form, where `formula` only shows what is meant. It takes
              the operands' values in order, as floats or arrays of samples, and broadcasts.
    partials: with `compute`, the exact derivative by each operand, where that is known.
    """

    symbol: str
    meaning: str
    formula: Any
    operands: Mapping[Any, "Path | Step"]
    dimension: Dimension = PLAIN
    compute: Callable[..., Any] | None = None
    partials: Callable[..., Any] | None = None


class StepGuard(NamedTuple):
    """A step that must lie from `low` to `high` for the derivations to hold, as a row's sum."""

    step: Step
    low: float
    high: float
    path: Path
