"""Bytes to text, for models and tables as editors and spreadsheets save them."""

import codecs
import re
from contextlib import suppress

from railsafe_dsl.core.errors import InputError

# UTF-32 comes first, as its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or an office document",
    b"\xd0\xcf\x11\xe0": "an old or password-protected office document",
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "a rich-text document",
}
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7")
_CONTROLS = "".join(map(chr, range(9)))
_DOS_END_OF_FILE = "\x1a"
_SAVE_AS_UTF8 = "save the file as UTF-8"


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text of a file, without its byte-order mark and with its line ends as they are."""
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"this is {kind}, not a text file", "save it as plain UTF-8 text")
    stated = _codec(encoding) if encoding is not None else None
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if known := marked or _wide_encoding(data):
        text = _decode_as(data, known)
    elif stated:
        text = _decode_as_stated(data, stated)
    else:
        text = _decode_unmarked(data)
    _refuse_binary(text)
    return text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)


def _codec(encoding: str) -> str:
    with suppress(LookupError, ValueError):
        "a".encode(encoding)
        if (name := codecs.lookup(encoding).name) not in _NOT_FOR_FILES:
            return name
    raise InputError(
        f"`{encoding}` is not a known encoding",
        'common ones are "utf-8", "utf-16", "windows-1251" and "windows-1252"',
    )


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of ASCII characters fall."""
    head = data[:4096]
    zeros = [head[offset::4].count(0) for offset in range(4)]
    if sum(zeros) * 50 <= len(head):
        return None
    if len(data) % 4 == 0 and zeros[2] == zeros[3] == len(head) // 4:
        return "utf-32-le"
    if len(data) % 4 == 0 and zeros[0] == zeros[1] == len(head) // 4:
        return "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if len(data) % 2 or min(even, odd) * 10 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        before = data[:start].decode(encoding, "ignore") if start else ""
        raise InputError(
            f"the file is read as {encoding.upper()}, where byte 0x{data[start]:02X} is not valid",
            f"it is damaged or mixes encodings: retype the character and {_SAVE_AS_UTF8}",
            line=_line_after(before),
        ) from None


def _decode_as_stated(data: bytes, encoding: str) -> str:
    text = _decode_as(data, encoding)
    if not encoding.startswith("utf-8") and not data.isascii() and _is_mostly_utf8(data):
        raise InputError(
            f"the file is UTF-8, and reading it as {encoding} would garble its letters",
            "remove the `encoding` argument",
        )
    return text


def _decode_unmarked(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        _refuse_binary(data.decode("latin-1"))
    from railsafe_dsl.core.encodings.code_pages import code_page

    return _decode_as(data, "utf-8" if _is_mostly_utf8(data) else code_page(data))


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    return sound > broken


def _refuse_binary(text: str) -> None:
    if positions := [found for control in _CONTROLS if (found := text.find(control)) >= 0]:
        first = min(positions)
        raise InputError(
            f"this is not a text file: it holds the control character U+{ord(text[first]):04X}",
            "check the file's name, or save it again as plain UTF-8 text",
            line=_line_after(text[:first]),
        )


def _line_after(text: str) -> int:
    return 1 + len(re.findall(r"\r\n?|\n", text))
