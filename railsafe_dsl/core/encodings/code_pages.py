"""Tells Windows-1251 from Windows-1252, and refuses text that fits neither or both.

Statistical detectors need long prose, and always name a winner. A table may hold one accented name,
so the test here is whether each reading spells possible words.
"""

import re
from collections.abc import Iterable
from contextlib import suppress

from railsafe_dsl.core.errors import InputError

CYRILLIC, WESTERN = "windows-1251", "windows-1252"
SAMPLED_WORDS = 5000

_WORD = re.compile(rb"[A-Za-z\x80-\x9f\xa1-\xff]+")
_CYRILLIC_WORD = re.compile("[А-ЯЁІЇЄҐЎ]*[а-яёіїєґў]*")
_COMMON_CYRILLIC = frozenset("оеаинтсрвлкмдпуі")
_OTHER_CYRILLIC_PAGES = ("koi8-r", "cp866", "iso-8859-5")
_WESTERN_SIGNS = frozenset("€£¥¢²³¼½¾¡¿ºª")
# Letters beyond ASCII, one string for each language.
_WESTERN_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúü", "áâãàçéêíóôõú", "àèéìòù", "æøåé", "åäöé",
    "àçèéíïòóúü",
)  # fmt: skip
_OTHER_LATIN_ALPHABETS = {
    "windows-1250": (
        "ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ",
    ),
    "windows-1254": ("çğıöşüâî",),
    "windows-1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}  # fmt: skip
# The first bytes of each code page's signs, syllables and everyday characters.
_EAST_ASIAN_PAGES = {
    "shift-jis": range(0x81, 0x99),
    "euc-jp": (0xA1, 0xA3, 0xA4, 0xA5, *range(0xB0, 0xD0)),
    "gbk": (0xA1, 0xA3, *range(0xB0, 0xD8)),
    "big5": (0xA1, *range(0xA4, 0xC7)),
    "euc-kr": (0xA1, 0xA3, *range(0xB0, 0xC9)),
}
_GREEK = "windows-1253"


def code_page(data: bytes) -> str:
    """The code page of text that is not UTF-8. Raises InputError when it is in doubt."""
    words = _telling_words(data)
    if all(_read(word, CYRILLIC) == _read(word, WESTERN) for word in words):
        return WESTERN
    cyrillic, western = _is_cyrillic(words), _is_western(words)
    rival = _latin_rival(words) if western else None
    if cyrillic != western and not rival:
        return CYRILLIC if cyrillic else WESTERN
    possible = [rival] if rival else _possible_pages(data, words)
    pages = [*possible, WESTERN] if possible else [CYRILLIC, WESTERN]
    word = max(words[:20], key=lambda word: (len({_read(word, p) for p in pages}), len(word)))
    # In East Asian pages, half of a character may be a byte that ends a word here.
    whole = next(
        run for run in re.split(rb"[\0-?]", data[: data.index(word) + 200]) if word[:99] in run
    )
    readings = " and ".join(f"`{_read(whole, page)[:40]}` in {page}" for page in pages)
    named = possible[0] if len(possible) == 1 and (rival or not western) else "…"
    raise InputError(
        f"the file is not UTF-8, and its encoding is in doubt: one word reads {readings}",
        f'save the file as UTF-8, or for a table name its encoding: `encoding = "{named}"`',
        line=len(data[: data.index(word) + 1].splitlines()),
    )


def _possible_pages(data: bytes, words: list[bytes]) -> list[str]:
    """The pages in which the text looks like a language. A wrong one must not be recommended."""
    possible = [page for page in _EAST_ASIAN_PAGES if _is_east_asian(data, page)]
    for page, alphabet in ((_likeliest_cyrillic_page(words), "[Ѐ-џҐґ]+"), (_GREEK, "[Ά-ώ]+")):
        readings = [_read(word, page).strip("«»“”„–—№…") for word in words]
        fitting = [
            text
            for text in readings
            if re.fullmatch(alphabet, text) and (text.isupper() or text[1:] == text[1:].lower())
        ]
        is_usual = page == _GREEK or _common_share(words, page) >= 0.5
        has_words = any(len(text) > 2 for text in fitting)
        if is_usual and has_words and len(fitting) >= 0.8 * len(readings):
            possible.append(page)
    return possible


def _is_east_asian(data: bytes, page: str) -> bool:
    with suppress(UnicodeError):
        # Windows adds signs of its own to Shift-JIS.
        codec = "cp932" if page == "shift-jis" else page
        letters = re.sub("[\0-\x7f]+", "", data.decode(codec))[:SAMPLED_WORDS]
        usual = sum(letter.encode(codec)[0] in _EAST_ASIAN_PAGES[page] for letter in letters)
        return usual >= 0.8 * len(letters) > 1
    return False


def _telling_words(data: bytes) -> list[bytes]:
    words: dict[bytes, None] = {}
    for line in data.splitlines():
        if not line.isascii():
            words.update((word, None) for word in _WORD.findall(line) if not word.isascii())
            if len(words) > SAMPLED_WORDS:
                break
    return list(words)


def _read(word: bytes, page: str) -> str:
    return word.decode(page, "replace")


def _spelled(words: Iterable[bytes], page: str) -> list[str]:
    """The runs of letters that hold one beyond ASCII."""
    text = "".join(c if c.isalpha() else " " for c in _read(b" ".join(words), page))
    return [run for run in text.split() if not run.isascii()]


def _common_share(words: list[bytes], page: str) -> float:
    letters = [c for c in _read(b"".join(words), page).lower() if not c.isascii()]
    return sum(c in _COMMON_CYRILLIC for c in letters) / len(letters)


def _likeliest_cyrillic_page(words: list[bytes]) -> str:
    def likelihood(page: str) -> float:
        # KOI8-R and Windows-1251 swap the cases, and a few letters prove little.
        runs = _spelled(words, page)
        well_formed = sum(bool(_CYRILLIC_WORD.fullmatch(run)) for run in runs) / max(len(runs), 1)
        head_start = 2 / sum(map(len, words)) if page == CYRILLIC else 0
        return _common_share(words, page) + well_formed + head_start

    return max((CYRILLIC, *_OTHER_CYRILLIC_PAGES), key=likelihood)


def _is_cyrillic(words: list[bytes]) -> bool:
    runs = [run for run in _spelled(words, CYRILLIC) if len(run) > 1]
    well_formed = sum(bool(_CYRILLIC_WORD.fullmatch(run)) for run in runs)
    if not runs or well_formed < 0.8 * len(runs):
        return False
    if sum(map(len, runs)) > 40 and _common_share(words, CYRILLIC) < 0.55:
        return False
    return _likeliest_cyrillic_page(words) == CYRILLIC


def _is_western(words: list[bytes]) -> bool:
    text = _read(b" ".join(words), WESTERN)
    # A sign between two letters is a letter of some other code page.
    if "\ufffd" in text or re.search(r"[A-Za-z][£¥¹³¼¾±¶¿†‡ˆ‰„‚™¯][a-z]", text):
        return False
    runs = [run for run in _spelled(words, WESTERN) if len(run) > 1]
    if not runs:
        return all(w == c or w in _WESTERN_SIGNS for w, c in _both_readings(words))
    well_formed = sum(map(_is_western_word, runs))
    return well_formed >= 0.9 * len(runs)


def _both_readings(words: list[bytes]) -> Iterable[tuple[str, str]]:
    joined = b"".join(words)
    return zip(_read(joined, WESTERN), _read(joined, CYRILLIC), strict=True)


def _is_western_word(run: str) -> bool:
    odd_capital = re.search("[a-z][À-ÞŠŒŽŸ]($|[A-Z])|[a-z]Ÿ|ƒ", run)
    return bool(
        re.search("[A-Za-z]", run) and not re.search("[^A-Za-z]{4}", run) and not odd_capital
    )


def _latin_rival(words: list[bytes]) -> str | None:
    """Another code page in which the letters are those of one language, when here they are not."""

    def fits(page: str, alphabets: Iterable[str]) -> bool:
        letters = {c for c in "".join(_spelled(words, page)).lower() if not c.isascii()}
        return any(letters - {"\u0307"} <= set(alphabet) for alphabet in alphabets)

    if fits(WESTERN, _WESTERN_ALPHABETS) and not any(b"\xa3" in w[:-2] for w in words):
        return None
    western = _spelled(words, WESTERN)
    for page, alphabets in _OTHER_LATIN_ALPHABETS.items():
        if fits(page, alphabets) and _spelled(words, page) != western:
            return page
    return None
