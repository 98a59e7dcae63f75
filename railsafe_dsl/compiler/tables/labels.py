"""Whether two labels are two spellings of one word, or the names of two things.

`dangerus` is `dangerous`. But `Line A` is not `Line B`, nor `Northeast` `Northwest`, and a general
measure of likeness cannot tell these cases apart.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache

from railsafe_dsl.compiler.tables.cells import fold, is_missing

_UNDECIDED = frozenset({"tbd", "tbc", "tba", "todo", "unknown", "??", "???"})
# "As above" names no label, and what stands above changes when the rows are sorted.
_DITTO = frozenset({'"', "''", "〃", '-"-', "ditto", "as above", "same as above", "dito", "то же"})
_NO_LABEL = _UNDECIDED | _DITTO
_DIRECTIONS = re.compile("north|south|east|west|nord|sud|ost|oue?st")
_ALTERNATIVES = re.compile("[/,;&]| or | and ")
_WORD = re.compile(r"[^\W\d_]+|\d+|[+<>=]")
_LONGEST = 100


def is_blank(text: str) -> bool:
    return not text[-1:].isdigit() and (is_missing(text) or fold(text) in _NO_LABEL)


def variants(label: str, texts: Sequence[str]) -> list[int]:
    """The positions of a label's variants. Quick tests come first, as a column may hold IDs."""
    number = max(re.findall(r"\d+", label), key=len, default="")
    start, end = label[:1].casefold(), label[-1:].casefold()
    return [
        at
        for at, text in enumerate(texts)
        if (
            number in text
            and (start in text[:3].casefold() or end in text[-3:].casefold() or not text.isascii())
            and _is_variant(text, label)
        )
        or (_ALTERNATIVES.search(text) and _offers(text, label))
    ]


def inner_variants(label: str, texts: Sequence[str], at_start: bool) -> dict[int, str]:
    """The texts with a misspelling of the label among their words, and that misspelling."""
    length, found = len(_words(label)), {}

    @cache
    def is_slip(phrase: str) -> bool:
        if abs(len(phrase) - len(label)) > 2 or phrase.isdigit():
            return False
        # In free text, a short word with one other letter is just another word: `Park`, `Part`.
        is_other = len(phrase) == len(label) < 6 and sorted(fold(phrase)) != sorted(fold(label))
        return not is_other and is_misspelling(phrase, label)

    for at, text in enumerate(texts):
        words = _words(text)[: length if at_start else None]
        phrases = (" ".join(words[i : i + length]) for i in range(len(words) - length + 1))
        if phrase := next(filter(is_slip, phrases), None):
            found[at] = phrase
    return found


def _offers(text: str, label: str) -> bool:
    """The label is one of several in the cell, as in `safe/dangerous`."""
    parts = [fold(part.strip()) for part in _ALTERNATIVES.split(text)]
    return len(label) > 2 and not label[-1].isdigit() and fold(label) in parts


@lru_cache(maxsize=4096)
def _words(text: str) -> tuple[str, ...]:
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return tuple(_WORD.findall(text))


def is_misspelling(first: str, second: str) -> bool:
    """They differ by accents, by punctuation, or by a slip of the hand in one word."""
    if fold(first) == fold(second) or max(len(first), len(second)) > _LONGEST:
        return False
    ours, theirs = _words(first), _words(second)
    if [w for w in ours if w.isdigit()] != [w for w in theirs if w.isdigit()]:
        # A digit among letters, as in `danger0us`, is a slip and no number.
        slipped = (re.fullmatch(r"[^\W\d]{2,}\d[^\W\d]{2,}", text) for text in (first, second))
        is_word = first.isalpha() or second.isalpha()
        return is_word and any(slipped) and _is_within(fold(first), fold(second), 1)
    if "".join(ours).casefold() == "".join(theirs).casefold():
        return any(word.isalpha() for word in ours)
    if len(ours) != len(theirs):
        return False
    differing = [(a, b) for a, b in zip(ours, theirs, strict=True) if a.casefold() != b.casefold()]
    return len(differing) == 1 and _is_slip(*differing[0])


def may_stand_for(text: str, label: str) -> bool:
    """Looser than a misspelling: a contraction such as `pts`, or two slips, as in `piont`."""
    text, label = fold(text).rstrip("."), fold(label)
    if not (text + label).replace(" ", "").isalpha() or text[:1] != label[:1]:
        return False
    if max(len(text), len(label)) > _LONGEST or _are_other_directions(text, label):
        return False
    short, long = sorted((text, label), key=len)
    letters = iter(long)
    if len(short) > 1 and len(long) > 3 and all(letter in letters for letter in short):
        return True
    return len(short) > 4 and (short + long).isalpha() and _is_within(short, long, 2)


def respellings(labels: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Pairs of an earlier and a later label that differ only in case or spacing."""
    first: dict[str, str] = {}
    for label in labels:
        if (earlier := first.setdefault(fold(label), label)) != label:
            yield earlier, label


def _is_variant(first: str, second: str) -> bool:
    """A misspelling, an abbreviation such as `dang.`, or a label with a remark after it."""
    if is_misspelling(first, second):
        return True
    short, long = sorted((first.rstrip("."), second.rstrip(".")), key=len)
    rest = long[len(short) :]
    if not short or not long.casefold().startswith(short.casefold()) or not rest:
        return False
    if _DIRECTIONS.fullmatch(short.casefold()):
        return False
    if long.isalpha():
        return len(long) > 3 and len(short) != 2 and rest.islower() and len(rest) > 1
    # A capital or a number after it makes another name, as in `York Central` and `Line 2`.
    return re.match(r" ?[(\[?*/,;]|[ _-]+[a-zа-я]{2}", rest) is not None and "_" not in short


def _are_other_directions(first: str, second: str) -> bool:
    ours, theirs = _DIRECTIONS.findall(first), _DIRECTIONS.findall(second)
    return bool(ours and theirs) and ours != theirs


def _is_slip(first: str, second: str) -> bool:
    longest = max(len(first), len(second))
    are_codes = longest < 5 and first.isupper() and second.isupper()
    first, second = first.casefold(), second.casefold()
    if longest < 4 or are_codes or _are_other_directions(first, second):
        return False
    if first[:2] == second[:2]:
        return _is_within(first, second, 2 if longest >= 9 else 1)
    starts_alike = first[0] == second[0] or first[:2] == second[1::-1]
    return (starts_alike or longest >= 7) and _is_within(first, second, 1)


def _is_within(first: str, second: str, slips: int) -> bool:
    """A slip adds, drops or changes a letter, or swaps two."""
    if first == second or abs(len(first) - len(second)) > slips or not slips:
        return first == second
    while first[:1] == second[:1]:
        first, second = first[1:], second[1:]
    rests = [(first[1:], second), (first, second[1:]), (first[1:], second[1:])]
    if first[:2] == second[1::-1]:
        rests.append((first[2:], second[2:]))
    return any(_is_within(a, b, slips - 1) for a, b in rests)
