"""The text of one cell, and the marks that keep what a workbook knows about it."""

import re
import unicodedata

# Control characters, which no decoded text holds. A marked cell is its mark and then its text.
SEPARATOR = "\x00"
NUMBER = "\x01"
DATE = "\x02"
UNCALCULATED = "\x03"
MARKS = NUMBER + DATE + UNCALCULATED

_MISSING = frozenset(
    {"", "-", "--", "---", "?", ".", "..", "...", "n/a", "n.a", "#n/a", "nan", "null"}
    | {"\\n", "n/d", "k.a", "#nv", "н/д", "#н/д", "н.д", "нетданных"}
)
_ERROR = re.compile(
    r"#(DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ДЕЛ/0!|ССЫЛКА!|ЗНАЧ!|ИМЯ\?|ЧИСЛО!"
    r"|WERT!|BEZUG!|ZAHL!|VALEUR!|##+)|Err:\d{3}"
)
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))
_TYPOGRAPHY = str.maketrans("‐‑‒–—−‘’ʼ“”„", "------'''\"\"\"")


def clean(cell: str) -> str:
    """The cell as it reads: trimmed, in NFC, with each run of white space as one space."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    text = " ".join(cell.lstrip(MARKS).split())
    # Exporters write ="007" to stop a spreadsheet from dropping the zeros.
    return text[2:-1] if text[:2] == '="' and text[-1] == '"' and text.count('"') == 2 else text


def clean_all(cells: list[str]) -> list[str]:
    """`clean` for many cells. Most columns need nothing, and one search shows that."""
    joined = f"|{'|'.join(cells)}|"
    untidy = any(sign in joined for sign in ("  ", " |", "| ", '="'))
    if untidy or not joined.isascii() or not joined.isprintable():
        return list(map(clean, cells))
    return cells


def fold(text: str) -> str:
    """A key under which spellings that differ in case, spaces, typography or a final stop meet."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_INVISIBLE)).translate(_TYPOGRAPHY)
    return "".join(text.casefold().split()).rstrip(".") or text.strip()


def is_missing(text: str) -> bool:
    # `Na` and `None` may well be names, as of a protection.
    if len(text) > 10 or text[-1:].isdigit():
        return False
    return text == "NA" or fold(text) in _MISSING


def is_error(text: str) -> bool:
    """Whether the text is what a spreadsheet shows for a formula that failed."""
    return _ERROR.fullmatch(text) is not None
