"""The records of a comparison, and when two values count as the same."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeVar

from railsafe_dsl.core.diagnostics.spans import Place
from railsafe_dsl.core.documents.diagram import Change
from railsafe_dsl.core.language.results import is_number
from railsafe_dsl.core.language.units import Dimension
from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.probability.distributions import Distribution

# Summing in another order moves the last digits of a float. Exact values are compared exactly.
ROUNDING = 1e-11

T = TypeVar("T")
Effect = Literal["safer", "less safe", ""]


class Side(NamedTuple):
    """A value in one version. It is None where that version has none.

    `typed` is its text, where that is just a number with its unit.
    """

    value: Any = None
    dimension: Dimension | None = None
    typed: str = ""


class DeclarationChange(NamedTuple):
    """A whole declaration that only one version has. `fields` are those that it gives.

    An instance names its `component`, and its fields are its arguments.
    """

    path: Path
    change: Change
    kind: str
    fields: Sequence[tuple[str, Side]]
    place: Place
    component: str = ""


class ValueChange(NamedTuple):
    """An input, a remark or a result.

    uses:     the changed declarations that an input is computed from, if its text is unchanged.
    scenario: the scenario that sets this input, where the change is to a scenario.
    safer:    as in `Output`.
    """

    path: Path
    before: Side
    after: Side
    place: Place | None = None
    uses: tuple[str, ...] = ()
    scenario: str = ""
    safer: str = ""
    headline: bool = False

    @property
    def change(self) -> Change:
        if self.before.value is None:
            return Change.ADDED
        return Change.REMOVED if self.after.value is None else Change.CHANGED

    @property
    def is_numeric(self) -> bool:
        sides = (self.before, self.after)
        return all(is_number(s.value) for s in sides) and same_dimension(*sides)

    @property
    def ratio(self) -> float | None:
        """After over before, where that is a finite number that is not negative."""
        before, after = self.before.value, self.after.value
        if not self.is_numeric or before == 0 or math.inf in (abs(before), abs(after)):
            return None
        ratio = Fraction(after) / Fraction(before)
        return float(ratio) if 0 <= ratio < 1e300 else None

    @property
    def effect(self) -> Effect:
        flags = isinstance(self.before.value, bool) and isinstance(self.after.value, bool)
        if not self.safer or not (self.is_numeric or flags):
            return ""
        fell = self.after.value < self.before.value
        return "safer" if fell == (self.safer == "lower") else "less safe"


def paired(
    before: Iterable[T], after: Iterable[T], keys: Iterable[Callable[[T], Hashable]]
) -> tuple[list[tuple[T, T]], list[T], list[T]]:
    """The pairs by the first key that fits, then what is left of each. An empty key fits none."""
    pairs, old, new = [], list(before), list(after)
    for key_of in keys:
        waiting = defaultdict[Hashable, deque[T]](deque)
        for each in old:
            waiting[key_of(each)].append(each)
        unmatched = []
        for each in new:
            if (key := key_of(each)) and waiting[key]:
                pairs.append((waiting[key].popleft(), each))
            else:
                unmatched.append(each)
        old, new = [each for queue in waiting.values() for each in queue], unmatched
    return pairs, old, new


def same_dimension(before: Side, after: Side) -> bool:
    """A default has no written dimension, and fits any."""
    return None in (before.dimension, after.dimension) or before.dimension == after.dimension


def same_value(before: Any, after: Any, relative: float = ROUNDING, absolute: float = 0) -> bool:
    if is_number(before) and is_number(after):
        if before == after or not (isinstance(before, float) or isinstance(after, float)):
            return bool(before == after)
        return math.isclose(before, after, rel_tol=relative, abs_tol=absolute)
    if isinstance(before, Distribution) and isinstance(after, Distribution):
        return before.family == after.family and same_value(before.parameters, after.parameters)
    if type(before) in (tuple, list) and type(after) in (tuple, list):
        pairs = zip(before, after, strict=False)
        return len(before) == len(after) and all(same_value(*p, relative, absolute) for p in pairs)
    return type(before) is type(after) and bool(before == after)
