"""The values that fields hold once they are evaluated."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from railsafe_dsl.core.probability.distributions import Distribution

# A Fraction is exact. A float went through `exp`, `log`, a root or an analysis.
Real: TypeAlias = Fraction | float


class Foreign(NamedTuple):
    """A declaration in another analysis, itself and not its value: `Other.gates.g` in a gate."""

    analysis: str
    collection: str
    name: str


class Logic(NamedTuple):
    """A gate: `and`, `or`, `not`, `xor` or `at_least` over names, true, false and other gates.

    Until its tree is built, a `Foreign` may stand for a name.
    """

    operator: str
    operands: tuple["Logic | str | bool", ...]
    threshold: int = 0


# Lists and chains are tuples, references and labels are strings, and None is "not given".
Value: TypeAlias = Real | bool | str | Distribution | Logic | Foreign | tuple["Value", ...] | None


def foreign_in(value: object) -> Iterator[Foreign]:
    """The declarations of other analyses that a gate or a list names."""
    if isinstance(value, Foreign):
        yield value
    elif isinstance(value, Logic) or type(value) is tuple:
        for inner in value.operands if isinstance(value, Logic) else value:
            yield from foreign_in(inner)


def any_float(values: Iterable[object]) -> bool:
    """Whether some value is not exact."""
    return any(isinstance(value, float) for value in values)
