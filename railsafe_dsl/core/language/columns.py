"""One field's values over the rows of a table."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from railsafe_dsl.core.language.ratios import Ratios
from railsafe_dsl.core.language.values import Value, any_float
from railsafe_dsl.core.library_types import Array, Floats


class Column(NamedTuple):
    """An array of numbers, flags or other values, in which single rows may be replaced."""

    base: Ratios | Array
    patches: Mapping[int, Value]

    def at(self, row: int) -> Value:
        if row in self.patches:
            return self.patches[row]
        return self.base.at(row) if isinstance(self.base, Ratios) else self.base.item(row)

    def values(self) -> list[Value]:
        if isinstance(self.base, Ratios):
            pairs = list(zip(*(part.tolist() for part in self.base), strict=True))
            distinct = {pair: Fraction(*pair) for pair in set(pairs)}
            found: list[Value] = [distinct[pair] for pair in pairs]
        else:
            found = self.base.tolist()
        for row, value in self.patches.items():
            found[row] = value
        return found

    def floats(self) -> Floats:
        """NaN stands for what is not a number."""
        if isinstance(self.base, Ratios):
            found = self.base.floats()
        elif self.base.dtype == object:
            found = as_floats(self.base.tolist())
        else:
            found = self.base.astype(np.float64)
        found[list(self.patches)] = as_floats(list(self.patches.values()))
        return found

    def ratios(self) -> Ratios:
        """A float counts as the fraction that it is, and 0/0 stands for what is not a number."""
        if not isinstance(self.base, Ratios):
            return as_ratios(self.values())
        numerators, denominators = (part.copy() for part in self.base)
        rows = list(self.patches)
        numerators[rows], denominators[rows] = as_ratios(list(self.patches.values()))
        return Ratios(numerators, denominators)

    def has_floats(self) -> bool:
        base = [] if isinstance(self.base, Ratios) else self.base.tolist()
        return any_float((*base, *self.patches.values()))


def as_floats(values: Sequence[object]) -> Floats:
    numeric = (Fraction, float, bool)
    return np.array([float(v) if isinstance(v, numeric) else np.nan for v in values], np.float64)


def as_ratios(values: Sequence[object]) -> Ratios:
    pairs = [v.as_integer_ratio() if isinstance(v, Fraction | float) else (0, 0) for v in values]
    return Ratios(*(np.array([pair[part] for pair in pairs], object) for part in (0, 1)))
