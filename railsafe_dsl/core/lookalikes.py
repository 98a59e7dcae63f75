"""Finds free labels that were probably meant to be the same, and so split a total."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

# Shorter words differ in one letter by design: `Bern` and `Born`, `III` and `II`.
_SHORTEST_WORD = 5
_WORD = re.compile(r"[A-Z][a-z]+|[A-Z]+(?![a-z])|[^\W\d_A-Z]+|\d+|[^\w\s-]|-$")


class _Gap(NamedTuple):
    place: int
    letter: str


def lookalikes(labels: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Pairs of an earlier and a later label that differ only in case, spacing or accents, or by
    one slip of the hand in a long word. `class_A` and `class_B`, or `S1` and `S2`, are no pair."""
    seen: dict[tuple[str, ...], list[tuple[str, _Gap | None]]] = {}
    for label in dict.fromkeys(labels):
        keys = list(_keys(label))
        alike = (
            other
            for key, gap in keys
            for other, its_gap in seen.get(key, ())
            if _is_one_slip(gap, its_gap)
        )
        yield from ((earlier, label) for earlier in dict.fromkeys(alike))
        for key, gap in keys:
            seen.setdefault(key, []).append((label, gap))


def _is_one_slip(first: _Gap | None, second: _Gap | None) -> bool:
    """A letter left out, replaced, or swapped with its neighbour."""
    if first is None or second is None or first.place == second.place:
        return True
    return first.letter == second.letter and abs(first.place - second.place) == 1


def _keys(label: str) -> Iterator[tuple[tuple[str, ...], _Gap | None]]:
    """The label, and the label less each letter with its place. One slip leaves a key in common."""
    letters = unicodedata.normalize("NFKD", label)
    plain = "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")
    words = [word.casefold().replace("ph", "f") for word in _WORD.findall(plain)]
    numbers = [word for word in words if word.isdigit()]
    yield ("".join(words), *numbers), None
    for at, word in enumerate(words):
        if len(word) >= _SHORTEST_WORD and word.isalpha():
            before, after = "".join(words[:at]), "".join(words[at + 1 :])
            # The first letter is seldom mistyped, and tells `Essex` from `Wessex`.
            for gap in range(1, len(word)):
                rest = before + word[:gap] + word[gap + 1 :] + after
                yield (rest, *numbers), _Gap(len(before) + gap, word[gap])
