"""The `compute` and `partials` of a step that has no short formula, or an average over time."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from railsafe_dsl.analyses.fault_tree.logic.table import Chance, Floats
from railsafe_dsl.analyses.fault_tree.states import (
    ZERO,
    Ageing,
    Moment,
    State,
    Steady,
    Tested,
    average,
    room_for,
)

# For each cause, a figure's derivative by its `true`, `failing` and `mending`.
Slopes = Sequence[Sequence[Floats]]

_IMAGINARY = 1e-40
# The rows are `true`, `false`, `failing` and `mending`. In the first column nothing happens, and
# each other raises one of the three that `Slopes` names.
_CORNERS = np.array([[0, 1, 0, 0], [1, 0, 1, 1], [0, 0, 1, 0], [0, 0, 0, 1]])


@dataclass(frozen=True)
class Computation:
    """`slots` gives, for each cause, the position among the operands of each field of its state."""

    slots: Sequence[Mapping[str, int]]
    figure: Callable[[list[Moment]], Floats]
    slopes: Callable[[list[Moment]], Slopes]
    size: int

    def compute(self, *values: Any) -> Any:
        states, shape = states_from(self.slots, values)
        return shaped(average(states, lambda moments: [self.figure(moments)], self.size)[0], shape)

    def partials(self, *values: Any) -> list[Any]:
        states, shape = states_from(self.slots, values)
        return [shaped(row, shape) for row in self.slopes_at(states, len(values))]

    def slopes_at(self, states: Sequence[State], operands: int) -> Floats:
        """A row for each operand. By a test interval, this holds the pattern of tests fixed."""

        def measure(moments: list[Moment]) -> list[Floats]:
            found = [ZERO] * operands
            for slots, moment, slopes in zip(
                self.slots, moments, self.slopes(moments), strict=True
            ):
                for field, slot in slots.items():
                    found[slot] = found[slot] + _by_field(moment, slopes, field)
            return found

        return average(states, measure, self.size)


def states_from(
    slots: Sequence[Mapping[str, int]], values: Sequence[Any]
) -> tuple[list[State], tuple[int, ...]]:
    """The causes' states, given the operands' values, and the shape of their samples."""
    shape = np.broadcast_shapes(*{np.shape(value) for value in values})
    arrays = [
        np.broadcast_to(np.asarray(value, float), shape if np.ndim(value) else 1).ravel()
        for value in values
    ]
    return [_state({f: arrays[slot] for f, slot in own.items()}) for own in slots], shape


def shaped(row: Floats, shape: tuple[int, ...]) -> Any:
    return np.broadcast_to(row, math.prod(shape)).reshape(shape)[()]


def affine_slopes(
    figure: Callable[[list[Moment]], Floats], size: int
) -> Callable[[list[Moment]], Slopes]:
    """Every figure here is affine in each one cause, so a difference is the exact derivative."""

    def slopes(moments: list[Moment]) -> Slopes:
        fields = [(*moment.chance, moment.failing, moment.mending) for moment in moments]
        width = max((len(field) for own in fields for field in own), default=1)
        given = np.array([[np.broadcast_to(field, width) for field in own] for own in fields])
        # As many causes share one pass as memory allows.
        together = max(1, room_for(size, len(moments)) // (_CORNERS.shape[1] * width))
        found: list[Sequence[Floats]] = []
        for first in range(0, len(moments), together):
            moved = range(first, min(first + together, len(moments)))
            shape = len(moved), _CORNERS.shape[1], width
            cases = np.tile(given[:, :, None, None, :], (*shape[:2], 1))
            for case, index in enumerate(moved):
                cases[index, :, case] = _CORNERS[:, :, None]
            rows = cases.reshape(*given.shape[:2], -1)
            values = figure([Moment(Chance(*own[:2]), own[2], own[3]) for own in rows])
            at_corners = np.broadcast_to(values, rows.shape[2]).reshape(shape)
            found += [list(own[1:] - own[0]) for own in at_corners]
        return found

    return slopes


def _state(fields: Mapping[str, Floats]) -> State:
    if "true" in fields:
        return Steady(false=1 - fields["true"], **fields)
    return Tested(**fields) if "interval" in fields else Ageing(**fields)


def _by_field(moment: Moment, slopes: Sequence[Floats], field: str) -> Floats:
    """The chain rule through the cause's law, whose own derivative comes from a complex step."""
    by_true, by_failing, by_mending = slopes
    if isinstance(moment.state, Steady):
        return {"true": by_true, "failing": by_failing, "mending": by_mending}[field]
    nudged = {field: getattr(moment.state, field) + _IMAGINARY * 1j}
    true, false, failing, mending = moment.state._replace(**nudged).at(moment.phase)
    rise = np.where(true.real < 0.5, true.imag, -false.imag)
    slope: Floats = rise * by_true + failing.imag * by_failing + mending.imag * by_mending
    return slope / _IMAGINARY
