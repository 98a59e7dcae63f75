"""A method's own sampling, of what no parameter's `uncertainty` describes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from railsafe_dsl.core.documents.document import Block
from railsafe_dsl.core.language.results import Results
from railsafe_dsl.core.library_types import Array
from railsafe_dsl.core.paths import Path


class Resampled(NamedTuple):
    """noun:   what the `size` samples are, in the plural.
    varied: the results that they vary, in words.
    draws:  each of those results in every sample.
    ranges: their paths, stated values, and 5th and 95th percentiles.
    blocks: the report. It is told whether to list every row.
    data:   the same for JSON.
    """

    name: str
    size: int
    noun: str
    varied: str
    draws: Mapping[Path, Array]
    ranges: Callable[[], Iterable[tuple[Path, float, Sequence[float]]]]
    blocks: Callable[[bool], Iterable[Block]]
    data: Callable[[], Results]


# It is given the number of samples that is wanted, and the seed.
Resampler: TypeAlias = Callable[[int, int], Resampled]
