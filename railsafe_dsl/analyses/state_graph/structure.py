"""Which states lead to which. Small graphs load no library, so that checking them stays quick."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeAlias, cast

from railsafe_dsl.core.library_types import Array, Integers

if TYPE_CHECKING:
    from scipy.sparse import csr_array

States: TypeAlias = "Sequence[int] | Integers"

_PLAIN_PYTHON_ARROWS = 20_000
_CLOSURE_SIZE = 200


def reached_from(seeds: States, tails: States, heads: States, size: int) -> Sequence[bool]:
    """For each state, whether it is one of `seeds` or arrows lead to it from one of them."""
    if len(tails) <= _PLAIN_PYTHON_ARROWS:
        return _search(seeds, zip(tails, heads, strict=True), size)
    import numpy as np
    from scipy.sparse.csgraph import breadth_first_order

    # One more state, with an arrow to each seed, lets a single search start from them all.
    tails = np.concatenate((tails, np.full(len(seeds), size)), dtype=np.int32, casting="unsafe")
    heads = np.concatenate((heads, seeds), dtype=np.int32, casting="unsafe")
    found: Array = np.zeros(size + 1, bool)
    found[breadth_first_order(_matrix(tails, heads, size + 1), size, True, False)] = True
    return cast("Sequence[bool]", found[:size])


def closed_classes(tails: Integers, heads: Integers, size: int) -> Integers:
    """For each state, the first state of the class that it never leaves; −1 if it can leave."""
    import numpy as np

    if size <= _CLOSURE_SIZE:
        leads = np.eye(size)
        leads[tails, heads] = 1
        for _ in range(size.bit_length()):
            leads = np.sign(leads @ leads)
        first = (leads * leads.T).argmax(axis=1)
    else:
        from scipy.sparse.csgraph import connected_components

        _, labels = connected_components(_matrix(tails, heads, size), connection="strong")
        first = np.unique(labels, return_index=True)[1][labels]
    is_left = np.zeros(size, bool)
    is_left[first[tails[first[tails] != first[heads]]]] = True
    return np.where(is_left[first], -1, first)


def _search(seeds: Iterable[int], arrows: Iterable[tuple[int, int]], size: int) -> list[bool]:
    following: dict[int, list[int]] = {}
    for tail, head in arrows:
        following.setdefault(tail, []).append(head)
    reached, waiting = [False] * size, list(seeds)
    while waiting:
        state = waiting.pop()
        reached[state] = True
        waiting += following.pop(state, ())
    return reached


def _matrix(tails: States, heads: States, size: int) -> "csr_array":
    import numpy as np
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
