"""Running a tape on arrays of samples. Flags are 1 or 0, and what has no value is NaN."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from railsafe_dsl.engine.formulas import pairs, ties
from railsafe_dsl.engine.formulas.pairs import Pair
from railsafe_dsl.engine.formulas.tape import Tape

# Samples go through in pieces, so that all the arrays alive at once hold no more numbers than this.
_NUMBERS_AT_ONCE = 1 << 23
_TIES_KEPT = 8


def _special(name: str, x: Any) -> Any:
    from scipy import special

    return getattr(special, name)(x)


def _flag(test: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    return np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))


def _choose(holds: Any, a: Any, b: Any) -> Any:
    return np.where(holds == 1, a, np.where(holds == 0, b, np.nan))


_PLAIN: Mapping[str, Callable[..., Any]] = {
    "add": np.add, "subtract": np.subtract, "multiply": np.multiply, "divide": np.divide,
    "power": np.power, "exp": np.exp, "expm1": np.expm1, "log": np.log, "log1p": np.log1p,
    "erfc": partial(_special, "erfc"), "gamma": partial(_special, "gamma"), "abs": np.abs,
    "min": np.minimum, "max": np.maximum, "floor": np.floor, "ceiling": np.ceil,
    "less": partial(_flag, np.less), "equal": partial(_flag, np.equal), "choose": _choose,
    "and": lambda a, b: np.where((a == 0) | (b == 0), 0.0, a * b),
}  # fmt: skip
_PAIRED: Mapping[str, Callable[..., Pair]] = {
    "add": pairs.add, "subtract": pairs.subtract, "multiply": pairs.multiply,
    "divide": pairs.divide, "power": pairs.power, "exp": pairs.exp, "expm1": pairs.expm1,
    "log": pairs.log, "log1p": pairs.log1p, "abs": pairs.absolute, "min": pairs.minimum,
    "max": pairs.maximum,
    "choose": lambda holds, a, b: Pair(*map(partial(_choose, holds.high), a, b)),
}  # fmt: skip


class ArrayProgram:
    """Gives the `wanted` registers of a tape, from samples of the registers `given`."""

    def __init__(self, tape: Tape, given: Sequence[int | None], wanted: Sequence[int]) -> None:
        self._tape = tape
        self._given = given
        self._wanted = wanted
        needed = set(wanted)
        # Each instruction to run, last first, with the registers that nothing after it reads.
        self._plan: list[tuple[int, list[int]]] = []
        alive = most_alive = sum(not tape.is_constant(register) for register in needed)
        for register in range(max(wanted, default=-1), -1, -1):
            if register in needed and (arguments := tape.instructions[register].arguments):
                spent = [each for each in set(arguments) if each not in needed]
                needed.update(spent)
                self._plan.append((register, spent))
                alive += sum(not tape.is_constant(each) for each in spent) - 1
                most_alive = max(most_alive, alive)
        self._plan.reverse()
        self._constants = {r: _constant(tape.values[r]) for r in needed if tape.is_constant(r)}
        self._decisions = {r for r, _ in self._plan if ties.is_decision(tape, r)}
        self._bounded = ties.leading_to(tape, self._decisions)
        most_alive += min(most_alive, len(self._bounded)) + len(self._decisions & self._bounded)
        self.piece = max(64, _NUMBERS_AT_ONCE // (most_alive + 1))
        # For each decision, some samples for which floats could not take it.
        self.tied: dict[int, dict[bytes, Any]] = {}

    def run(self, samples: Any, paired: bool) -> list[Any]:
        """`samples` has a row for each given register, of at most `piece` numbers."""
        values: dict[Any, Any] = {r: c if paired else c.high for r, c in self._constants.items()}
        values.update(zip(self._given, map(Pair, samples) if paired else samples, strict=True))
        errors: dict[Any, Any] = {r: _error(c, paired) for r, c in self._constants.items()}
        # What a decision can be taken again from.
        exact: dict[Any, Any] = dict(zip(self._given, samples, strict=True))
        with np.errstate(all="ignore"):
            for register, spent in self._plan:
                operation, arguments, step = self._tape.instructions[register]
                operands = [values[each] for each in arguments]
                plain = [each.high for each in operands] if paired else operands
                bounds = [errors.get(each, 0.0) for each in arguments]
                if paired and operation in _PAIRED:
                    found: Any = _PAIRED[operation](*operands)
                else:
                    function = step.compute if step and step.compute else _PLAIN[operation]
                    found = function(*plain)
                    if step and not isinstance(self._tape.values[register], str):
                        found = np.asarray(found, float)
                    if paired:
                        bounds = [e + np.abs(x.low) for e, x in zip(bounds, operands, strict=True)]
                    if register in self._decisions:
                        unsure = ties.are_unsure(
                            operation, function, np.asarray(found), plain, bounds
                        )
                        if unsure.any():
                            found = self._decided(register, found, unsure, exact, samples)
                        if register in self._bounded:
                            exact[register] = found
                    found = Pair(found) if paired else found
                if register in self._bounded:
                    own = found.high if paired else found
                    errors[register] = ties.error_of(operation, own, plain, bounds, paired)
                values[register] = found
                for each in spent:
                    del values[each]
                    errors.pop(each, None)
        results = (values[r].high if paired else values[r] for r in self._wanted)
        return [np.broadcast_to(result, samples.shape[1:]) for result in results]

    def _decided(self, register: int, found: Any, unsure: Any, exact: Any, samples: Any) -> Any:
        decide, rows = ties.Decider(self._tape, register), np.flatnonzero(unsure)
        sources = np.array([exact[each][rows] for each in decide.sources]).T
        cases, first, case_of = np.unique(sources, axis=0, return_index=True, return_inverse=True)
        found = np.array(found)
        found[rows] = np.array(list(map(decide, cases.tolist())), found.dtype)[case_of.ravel()]
        known = self.tied.setdefault(register, {})
        for case, row in zip(cases[:_TIES_KEPT], rows[first], strict=False):
            if len(known) < _TIES_KEPT:
                known.setdefault(case.tobytes(), samples[:, row].copy())
        return found


def _error(constant: Pair, paired: bool) -> float:
    return float(abs(constant.low) * (1e-15 if paired else 2))


def _constant(value: Any) -> Pair:
    if isinstance(value, str):
        return Pair(np.array(value, object))
    high = np.float64(float(value))
    return Pair(high, float(value - float(high)) if np.isfinite(high) else 0.0)
