"""Running a tape on arrays of draws, and saying for each draw how far its value can be trusted."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import numpy as np

from railsafe_dsl.core.library_types import Array, Floats
from railsafe_dsl.formulas.expressions import Apply, Choice, Expr
from railsafe_dsl.formulas.operators.arithmetic import Chain, Negate, Sum
from railsafe_dsl.formulas.operators.comparisons import Reaches
from railsafe_dsl.formulas.operators.functions import Abs, Extreme
from railsafe_dsl.formulas.operators.routines import Bands
from railsafe_dsl.formulas.tape import Tape
from railsafe_dsl.formulas.vectors import Marks, as_floats, repeated, sound

# What is known of a draw's value: it is right; it must be done again exactly; the model refuses it.
SURE, DOUBTFUL, REFUSED = range(3)

# Draws go through in pieces, so that all the arrays alive at once hold no more numbers than this.
_NUMBERS_AT_ONCE = 1 << 23
# A sample needs fewer digits than a stated figure: these leave 11, and decide what differs in 8.
_CANCELLATION, _NEAR_TIE = 1e-5, 1e-8
# A sum that magnifies its terms' rounding by less than this counts as keeping it.
_SLIGHT_LOSS = 4
# How a node's floats stand to its true values.
_ROUNDED, _EXACT, _WHOLE = range(3)


class Drawn(NamedTuple):
    """`status` is None where every draw is SURE. `is_exact`: the floats are the true values."""

    values: Array
    status: Array | None = None
    is_exact: bool = False


class ArrayProgram:
    """Gives the `wanted` nodes of a tape, from draws of the variables `given`."""

    def __init__(self, tape: Tape, given: Sequence[Expr], wanted: Sequence[Expr]) -> None:
        self._given = given
        self._wanted = wanted
        self.nodes = tape.leading_to(wanted)
        read = {*wanted, *(operand for node in self.nodes for operand in node.operands)}
        self._constants = {n: _constant(tape.values[n]) for n in read if n not in tape.varying}
        self._grades = {node: _grade_of(tape.values[node]) for node in self._constants}
        for node in self.nodes:
            self._grades[node] = self._grade(node)
        # Each operation, with the nodes that nothing after it reads.
        self._plan: list[tuple[Apply | Choice, set[Expr]]] = []
        needed = {*wanted, *self._constants}
        alive = most_alive = len(wanted)
        for node in reversed(self.nodes):
            if isinstance(node, Apply | Choice):
                self._plan.append((node, spent := set(node.operands) - needed))
                needed |= spent
                alive += len(spent) - 1
                most_alive = max(most_alive, alive)
        self._plan.reverse()
        self.piece = max(64, _NUMBERS_AT_ONCE // (most_alive + 1))

    def _grade(self, node: Expr) -> int:
        if not isinstance(node, Apply | Choice):
            return _EXACT
        worst = min(self._grades[each] for each in node.operands[isinstance(node, Choice) :])
        if isinstance(node, Choice) or isinstance(node.operator, Extreme | Abs | Negate):
            return worst
        if not node.operator.is_smooth:
            return _WHOLE
        return _WHOLE if worst == _WHOLE and isinstance(node.operator, Sum) else _ROUNDED

    def run(self, draws: Floats) -> list[Drawn]:
        """`draws` has a row for each given variable, of at most `piece` numbers."""
        size = draws.shape[1]
        known = {**self._constants, **dict(zip(self._given, map(Drawn, draws), strict=True))}
        # How many times subtractions have magnified a node's rounding error, where they have.
        losses: dict[Expr, Array] = {}
        with np.errstate(all="ignore"):
            for node, spent in self._plan:
                operands = [known[each] for each in node.operands]
                is_choice = isinstance(node, Choice)
                found = _choose(*operands) if is_choice else self._apply(node, operands, size)
                if (loss := self._loss(node, operands, found, losses)) is not None:
                    losses[node], found = loss, _doubted(found, loss * _CANCELLATION > 1)
                known[node] = found
                for each in spent:
                    del known[each]
                    losses.pop(each, None)
        return [
            Drawn(
                np.broadcast_to(values, size),
                status if status is None else np.broadcast_to(status, size),
                self._grades[node] > _ROUNDED,
            )
            for node in self._wanted
            for values, status, _ in [known[node]]
        ]

    def _loss(
        self,
        node: Apply | Choice,
        operands: Sequence[Drawn],
        found: Drawn,
        losses: Mapping[Expr, Array],
    ) -> Array | None:
        """Subtractions that each keep enough digits may together leave none."""
        given = [losses.get(each) for each in node.operands] if losses else [None] * len(operands)
        earlier = [each for each in given if each is not None]
        if self._grades[node] > _ROUNDED or (not earlier and not _may_cancel(node, operands)):
            return None
        own = [1.0 if each is None else each for each in given]
        if isinstance(node, Choice):
            return np.where(operands[0].values.astype(bool), own[1], own[2])
        if not isinstance(node.operator, Sum):
            return reduce(np.fmax, earlier)
        if len(operands) == 2 and all(self._grades[each] > _ROUNDED for each in node.operands):
            return None
        error = sum(np.abs(each.values) * loss for each, loss in zip(operands, own, strict=True))
        loss: Array = np.fmax(error / np.abs(found.values), 1.0)
        return loss if loss.max() > _SLIGHT_LOSS else None

    def _apply(self, node: Expr, operands: Sequence[Drawn], size: int) -> Drawn:
        assert isinstance(node, Apply)
        operator, arrays = node.operator, [each.values for each in operands]
        is_one_step = not operator.is_smooth or (isinstance(operator, Chain) and len(arrays) == 2)
        # One operation on true values has no rounding error to magnify.
        is_safe = is_one_step and all(self._grades[each] > _ROUNDED for each in node.operands)
        is_safe &= not isinstance(operator, Reaches | Bands)
        marks = Marks(size, *((0, 0) if is_safe else (_CANCELLATION, _NEAR_TIE)))
        statuses = [each.status for each in operands if each.status is not None]
        is_hopeless = any(status.all() for status in statuses)
        found = None if is_hopeless else operator.array(arrays, marks)
        if found is None:
            marks.add(True)
        values = np.ones(1) if found is None else as_floats(sound(as_floats(found), marks))
        if marks.places.any():
            own = marks.places.astype(np.int8)
            if node.is_written and found is not None and len(arrays) == 1:
                # A 0 may be a number too small for a float.
                is_outside = np.logical_not(operator.domain(arrays))
                is_sure = statuses[0] == SURE if statuses else True
                own[is_outside & is_sure & np.not_equal(arrays[0], 0) & marks.places] = REFUSED
            statuses.append(own)
        return Drawn(values, reduce(np.maximum, statuses) if statuses else None)


def _may_cancel(node: Apply | Choice, operands: Sequence[Drawn]) -> bool:
    if not isinstance(node, Apply) or not isinstance(node.operator, Sum):
        return False
    return "-" in node.operator.signs or any(each.values.min() < 0 for each in operands)


def _doubted(drawn: Drawn, places: Array) -> Drawn:
    if not places.any():
        return drawn
    own = places.astype(np.int8) * np.int8(DOUBTFUL)
    return Drawn(drawn.values, own if drawn.status is None else np.maximum(own, drawn.status))


def _choose(condition: Drawn, first: Drawn, second: Drawn) -> Drawn:
    holds = condition.values.astype(bool)
    values = np.where(holds, first.values, second.values)
    if condition.status is first.status is second.status is None:
        return Drawn(values)
    own, *branches = (SURE if e.status is None else e.status for e in (condition, first, second))
    status = np.where(own, own, np.where(holds, *branches)).astype(np.int8)
    return Drawn(values, status if status.any() else None)


def _constant(value: object) -> Drawn:
    vector = repeated(value, 1)
    if vector is None:
        return Drawn(np.ones(1), np.full(1, DOUBTFUL, np.int8))
    return Drawn(as_floats(vector))


def _grade_of(value: object) -> int:
    if not isinstance(value, Fraction | Decimal):
        return _WHOLE
    if not abs(float(value)) < 2**40 or Fraction(float(value)) != Fraction(value):
        return _ROUNDED
    return _EXACT if value % 1 else _WHOLE
