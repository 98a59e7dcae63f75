"""Which accidents a figure counts, so that one that is judged as milder can be doubted."""

from collections.abc import Callable, Mapping, Sequence, Set
from typing import NamedTuple, TypeAlias


class Accidents(NamedTuple):
    """Those of one severity in the results of one analysis."""

    analysis: str
    severity: str


# How much of a figure they are. What a figure takes away, or divides by, is negative.
Parts: TypeAlias = Mapping[Accidents, float]


class Counted(NamedTuple):
    """The declarations of one statement, by their positions in the collection that was asked.

    `severities` are all that their field may count, so that most rows need no `parts`.
    """

    positions: Sequence[int]
    severities: Set[str]
    parts: Callable[[int], Parts]
