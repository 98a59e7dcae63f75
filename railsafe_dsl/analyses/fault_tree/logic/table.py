"""A decision diagram as arrays, so that numpy can work through it a layer at a time."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from oxidd.bcdd import BCDDFunction, BCDDManager
    from oxidd.zbdd import ZBDDFunction, ZBDDManager

Indices = NDArray[np.int32]
Floats = NDArray[np.float64]

_READ_BYTES = 1 << 24


class Chance(NamedTuple):
    """A probability and its complement, kept apart so that neither is found by subtraction.

    Each is an array that broadcasts over all the cases that are solved at once.
    The entries are floats, or fractions for an exact result.
    """

    true: Floats
    false: Floats

    def negated(self) -> Chance:
        return Chance(self.false, self.true)


@dataclass(frozen=True)
class Table:
    """Rows 0 and 1 are false and true. The others follow in layers, the lowest variable first.

    Layer `i` tests `variables[i]` and ends before row `ends[i]`. In a binary decision diagram
    row `r ^ 1` is the negation of row `r`.
    """

    variables: list[int]
    ends: list[int]
    high: Indices
    low: Indices

    def __len__(self) -> int:
        return len(self.high)

    def layers(self) -> Iterator[tuple[int, slice]]:
        return zip(self.variables, map(slice, [2, *self.ends], self.ends), strict=False)

    def layer_of_rows(self) -> Indices:
        """Counted from 1, with 0 for the two constants."""
        sizes = np.diff([0, 2, *self.ends])
        return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)

    def reachable(self, root: int) -> NDArray[np.bool_]:
        reached = np.zeros(len(self), bool)
        reached[root] = True
        for _, rows in reversed(list(self.layers())):
            reached[self.high[rows][reached[rows]]] = True
            reached[self.low[rows][reached[rows]]] = True
        return reached

    def below(self, root: int) -> tuple[Table, int]:
        """The part that the root and its negation need, and the root's row in it."""
        reached = self.reachable(root)
        kept = np.repeat(reached[::2] | reached[1::2], 2)
        kept[:2] = True
        renumbered = np.cumsum(kept, dtype=np.int32) - np.int32(1)
        used = [(variable, rows.stop) for variable, rows in self.layers() if kept[rows].any()]
        table = Table(
            [variable for variable, _ in used],
            [int(renumbered[end - 1]) + 1 for _, end in used],
            renumbered[self.high[kept]],
            renumbered[self.low[kept]],
        )
        return table, int(renumbered[root])

    def probabilities(self, chances: Sequence[Chance]) -> Floats:
        """Every row's probability, from the chance of each layer's variable."""
        shapes = {side.shape for chance in chances for side in chance} or {(1,)}
        shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else shapes.pop()
        kind = np.result_type(int, *{chance.true.dtype for chance in chances})
        values = np.empty((len(self), *shape), kind)
        values[0], values[1] = 0, 1
        for (_, rows), chance in zip(self.layers(), chances, strict=True):
            high = values.take(self.high[rows], axis=0)
            high *= chance.true
            low = values.take(self.low[rows], axis=0)
            low *= chance.false
            np.add(high, low, out=values[rows])
        return values


def conjunction(literals: Sequence[int]) -> tuple[Table, int]:
    """The diagram of an `and` of independent literals: a chain, which needs no search."""
    high, low = [0, 1], [0, 1]
    for index, literal in enumerate(literals):
        holds, fails = [2 * index, 2 * index + 1], [1, 0]
        high += fails if literal & 1 else holds
        low += holds if literal & 1 else fails
    ends = list(range(4, len(high) + 1, 2))
    variables = [literal >> 1 for literal in literals]
    return Table(variables, ends, np.array(high, np.int32), np.array(low, np.int32)), len(high) - 1


def from_binary(
    manager: BCDDManager, roots: Sequence[BCDDFunction], order: Sequence[int]
) -> tuple[Table, list[int]]:
    """Copy functions out of a manager with complement edges, whose variable `i` is `order[i]`."""
    dump = _dump(manager, roots)

    def rows(ids: Indices) -> Indices:
        return np.asarray(2 * (np.abs(ids) - 1) + (ids > 0), np.int32)

    def with_negations(ids: Indices) -> Indices:
        plain = np.concatenate([np.ones(1, np.int32), rows(ids)])
        return np.stack([plain ^ 1, plain], axis=1).ravel().astype(np.int32, copy=False)

    table = Table(
        [order[level] for level in dump.levels],
        [2 + 2 * end for end in dump.ends],
        with_negations(dump.high),
        with_negations(dump.low),
    )
    return table, rows(dump.roots).tolist()


def from_family(
    manager: ZBDDManager, root: ZBDDFunction, order: Sequence[int]
) -> tuple[Table, int]:
    """Copy a zero-suppressed diagram. Row 0 holds no set, and row 1 the empty set alone."""
    dump = _dump(manager, [root])
    constants = [int(name == b"B") for name in dump.constants]
    rows = np.array([0, *constants, *range(2, 2 + len(dump.high))], np.int32)
    ends = np.array([0, 1], np.int32)
    table = Table(
        [order[level] for level in dump.levels],
        [2 + end for end in dump.ends],
        np.concatenate([ends, rows[dump.high]]),
        np.concatenate([ends, rows[dump.low]]),
    )
    return table, int(rows[dump.roots[0]])


class _Dump(NamedTuple):
    constants: list[bytes]
    levels: list[int]
    ends: list[int]
    high: Indices
    low: Indices
    roots: Indices


def _dump(manager: Any, roots: Sequence[Any]) -> _Dump:
    """Read nodes through a DDDMP file, which is several times faster than a call for each."""
    with tempfile.TemporaryDirectory(prefix="rsmc-") as folder:
        path = Path(folder, "nodes.dddmp")
        manager.export_dddmp(path, roots, ascii=True)
        with path.open("rb") as file:
            header = {}
            while (fields := file.readline().split())[0] != b".nodes":
                header[fields[0]] = fields[1:]
            constants = []
            while (line := file.readline()).rstrip().endswith(b" 0 0"):
                constants.append(line.split()[1])
            parts = [np.empty((0, 3), np.int32)]
            while text := (line + file.read(_READ_BYTES) + file.readline()).split(b".")[0]:
                parts.append(np.fromstring(text, np.int32, sep=" ").reshape(-1, 4)[:, 1:].copy())
                line = b""
    tested, high, low = np.concatenate(parts).T
    support = [int(level) for level in header[b".ids"]]
    ends = np.cumsum(np.bincount(tested, minlength=len(support))[::-1]).tolist()
    root_ids = np.array([int(root) for root in header[b".rootids"]], np.int32)
    return _Dump(constants, support[::-1], ends, high, low, root_ids)
