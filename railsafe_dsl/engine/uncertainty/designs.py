"""Points in the unit cube: Latin hypercubes, and scrambled Sobol' sequences.

A run is made of replicates, whose scatter gives its sampling error. Those of Sobol' points are
independent. Those of a Latin hypercube are slices of one, so their scatter overstates its error.
"""

import zlib
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from railsafe_dsl.core.errors import InputError, LimitError
from railsafe_dsl.core.library_types import Floats

REPLICATES = 16
BLOCK = 1 << 14
_BITS = 32
EDGE = 2.0**-53
_Words: TypeAlias = NDArray[np.uint32]


def blocks(
    method: str, names: Sequence[str], samples: int, seed: int
) -> Iterator[tuple[int, Floats]]:
    """Each block's replicate, and its points with a row for each name."""
    directions = sobol_directions(len(names)) if method == "sobol" else None
    most = REPLICATES * BLOCK
    totals = [min(most, samples - start) for start in range(0, samples, most)]
    for replicate in range(min(REPLICATES, samples)):
        streams = _streams(names, seed, replicate)
        own = [total for total in totals if replicate < total]
        if directions is None:
            pairs = list(zip(_streams(names, seed, REPLICATES), streams, strict=True))
            found = (np.array([_slice(*pair, replicate, n) for pair in pairs]) for n in own)
            yield from ((replicate, points) for points in found)
        else:
            sizes = [len(range(replicate, total, REPLICATES)) for total in own]
            scrambled, shifts = _scrambled(directions, streams)
            yield from ((replicate, points) for points in sobol_points(scrambled, shifts, sizes))


def _streams(names: Sequence[str], seed: int, number: int) -> list[Generator]:
    """One for each name, so that a parameter's draws do not depend on the others."""
    seeds: dict[tuple[int, ...], None] = {}
    for name in names:
        own: tuple[int, ...] = (seed, number, zlib.crc32(name.encode()))
        # Two names can have one checksum, and would then be drawn in lockstep.
        while own in seeds:
            own = (*own, 1)
        seeds[own] = None
    return [np.random.default_rng(list(own)) for own in seeds]


def _slice(common: Generator, own: Generator, replicate: int, total: int) -> Floats:
    """A replicate's share of `total` equal strata. `common` gives every replicate the same numbers.

    Each run of neighbouring strata is dealt out, one to a replicate, and so are the spare ones.
    """
    runs, left_over = divmod(total, REPLICATES)
    spare = common.choice(total, left_over, replace=False)
    turns = (common.integers(REPLICATES, size=runs) + replicate) % REPLICATES
    strata = np.arange(runs) * REPLICATES + turns
    strata += np.searchsorted(np.sort(spare) - np.arange(left_over), strata, "right")
    strata = own.permutation(np.append(strata, spare[replicate : replicate + 1]))
    return np.clip((strata + own.random(len(strata))) / total, EDGE, 1 - EDGE)


def sobol_directions(dimensions: int) -> _Words:
    """Joe and Kuo's (2008) direction numbers, from scipy's table of them.

    The table is read as data, because importing `scipy.stats` takes longer than most runs.
    """
    scipy = find_spec("scipy")
    file = Path(scipy.origin or "" if scipy else "").parent / "stats/_sobol_direction_numbers.npz"
    if not file.exists():
        raise InputError("this scipy has no table of Sobol' numbers", "use `--method lhs`")
    with np.load(file) as table:
        polynomials, initial = table["poly"], table["vinit"]
    if dimensions > len(polynomials):
        message = f"Sobol' sampling takes up to {len(polynomials):,} parameters"
        raise LimitError(message, "use `--method lhs`")
    rows = [[1] * _BITS]
    for polynomial, start in zip(polynomials[1:dimensions].tolist(), initial[1:], strict=False):
        degree = polynomial.bit_length() - 1
        row = start[:degree].tolist()
        while len(row) < _BITS:
            number = row[-degree]
            for back in range(1, degree + 1):
                number ^= (row[-back] << back) * (polynomial >> (degree - back) & 1)
            row.append(number)
        rows.append(row)
    return np.array(rows, np.uint32) << np.arange(_BITS - 1, -1, -1, dtype=np.uint32)


def _scrambled(directions: _Words, streams: Sequence[Generator]) -> tuple[_Words, _Words]:
    """Matoušek's (1998) random linear scrambling, and a random digital shift."""
    noise = np.array([s.integers(1 << _BITS, size=_BITS + 1, dtype=np.uint32) for s in streams])
    scrambled = np.zeros_like(directions)
    for bit in range(_BITS):
        column = (noise[:, bit] & np.uint32((1 << bit) - 1)) | np.uint32(1 << bit)
        scrambled ^= (directions >> np.uint32(bit) & 1) * column[:, None]
    return scrambled, noise[:, _BITS]


def sobol_points(directions: _Words, shifts: _Words, sizes: Sequence[int]) -> Iterator[Floats]:
    """Successive blocks of the sequence, in Gray code order."""
    start, current = 0, shifts
    for size in sizes:
        following = np.arange(start + 1, start + size + 1)
        changes = directions[:, np.bitwise_count(following ^ (following - 1)) - 1]
        points = np.bitwise_xor.accumulate(np.column_stack([current, changes]), axis=1)
        start, current = start + size, points[:, -1]
        yield (points[:, :-1] + 0.5) / 2.0**_BITS
