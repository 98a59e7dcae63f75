"""Values as strict JSON, and rows as CSV that is safe to open in a spreadsheet."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import refuse
from railsafe_dsl.core.documents.figures import describe
from railsafe_dsl.core.language.results import Result
from railsafe_dsl.core.language.values import Foreign, Logic
from railsafe_dsl.core.probability.distributions import FAMILIES, Distribution

Json: TypeAlias = str | float | bool | list["Json"] | dict[str, "Json"] | None

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
# From this depth on, a mapping of single values stands on one line.
_COMPACT_DEPTH = 3


def plain(value: Result) -> Json:
    """A value in JSON's own types. An infinite one is the text `inf`."""
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, float | Fraction):
        size = as_float(value)
        return size if math.isfinite(size) else str(size)
    if isinstance(value, Distribution):
        names = (parameter.name for parameter in FAMILIES[value.family])
        return {"distribution": value.family, **dict(zip(names, value.parameters, strict=True))}
    if isinstance(value, Logic | Foreign):
        return describe(value)
    if isinstance(value, Mapping):
        return {name: plain(inner) for name, inner in value.items()}
    if isinstance(value, Sequence):
        return [plain(item) for item in value]
    return plain(value.item())  # one of numpy's numbers


def as_float(value: float | Fraction) -> float:
    try:
        size = float(value)
    except OverflowError:
        raise refuse(
            codes.ARITHMETIC, "a result is larger than 1.8e308", "check the inputs"
        ) from None
    if math.isnan(size):
        raise refuse(codes.ARITHMETIC, "a result is not a number", "check the inputs' exponents")
    return size


def json_text(document: Result) -> str:
    return "".join(_json_parts(document, 0)) + "\n"


def _json_parts(value: Result, depth: int) -> Iterator[str]:
    named = isinstance(value, Mapping)
    if isinstance(value, Mapping):
        items = list(value.items())
    elif type(value) is list and any(isinstance(item, Mapping) for item in value):
        items = [("", item) for item in value]
    else:
        yield _encode(plain(value))
        return
    flat = named and depth >= _COMPACT_DEPTH and not any(isinstance(v, Mapping) for _, v in items)
    if not items or (flat and len(items) <= 6):
        yield _encode({name: plain(inner) for name, inner in items})
        return
    indent, separator = "\n" + "  " * (depth + 1), "{" if named else "["
    for name, inner in items:
        yield f"{separator}{indent}{_encode(name)}: " if named else separator + indent
        yield from _json_parts(inner, depth + 1)
        separator = ","
    yield indent[:-2] + ("}" if named else "]")


def _cell(value: Result) -> Json:
    if isinstance(value, str):
        # A spreadsheet would run such a text as a formula.
        return (
            f"'{value}"
            if value.lstrip()[:1] in ("=", "+", "-", "@") or value[:1] in ("\t", "\r")
            else value
        )
    value = plain(value)
    return _encode(value) if isinstance(value, bool | list | dict) else value


def csv_text(rows: Iterable[Sequence[Result]]) -> str:
    buffer = io.StringIO()
    # The writer quotes only the characters of its own line end, so it must be given both.
    writer = csv.writer(_Lines(buffer), lineterminator="\r\n")
    writer.writerows([_cell(value) for value in row] for row in rows)
    return buffer.getvalue()


class _Lines:
    """Ends each row with a bare line feed."""

    def __init__(self, buffer: io.StringIO) -> None:
        self._buffer = buffer

    def write(self, row: str) -> None:
        self._buffer.write(row[:-2] + "\n")
