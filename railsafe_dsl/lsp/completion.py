"""What can be typed at a place. The text before it is read loosely, since it is half-written."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from railsafe_dsl.compiler.checking.calls import BUILT_IN
from railsafe_dsl.compiler.program.declarations import SCENARIO
from railsafe_dsl.compiler.program.expected_types import (
    ANY,
    choices_of,
    references_in,
    takes_names,
    words_of,
)
from railsafe_dsl.compiler.program.program import Program
from railsafe_dsl.core.diagnostics.spans import Source
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.language import schema
from railsafe_dsl.core.language.schema import FieldType, Kind
from railsafe_dsl.core.language.units import RATE, SPEED, TIME, UNITS
from railsafe_dsl.core.paths import format_name, format_step, parse_path, quote
from railsafe_dsl.lsp.symbols import (
    Definition,
    Meaning,
    Symbols,
    entry_keys,
    entry_type,
    heading_type,
    next_steps,
    top_kinds,
)

_NAME = r'(?:\w+|"[^"\n]*")'
_STRUCTURE = r'"(?:[^"\\\n]|\\.)*+"|#[^\n]*|(?:[=,+*/-]|->)[^\S\n]*\n|[][(){};\n]'
_PATH_END = rf'({_NAME}(?:\.\w+|\[{_NAME}\])*)(\.\w*|\[(?:"[^"\n]*|\w*))$'
_STATEMENTS = {
    "import": "Read another file's declarations.",
    "function": "Define a function.",
    "require": "A condition that decides the exit status.",
}
_LOOP = "Repeat statements for each row of a table."
_MONEY = [
    prefix + code for code in ("EUR", "USD", "GBP", "RUB", "UAH") for prefix in ("", "k", "M")
]


class Suggestion(NamedTuple):
    """`text` replaces what stands from `start` to the cursor."""

    label: str
    text: str
    start: int
    meaning: Meaning


class _Context(NamedTuple):
    kind: Kind | None
    top: Definition | None
    statement: str


def _context(text: str, symbols: Symbols) -> _Context | None:
    """The block and the statement in which the text ends, or None inside a comment."""
    blocks: list[tuple[Kind | None, Definition | None]] = [(None, None)]
    start = depth = 0
    for found in re.finditer(_STRUCTURE, text):
        sign = found[0]
        if sign[0] == "#" and found.end() == len(text):
            return None
        depth = max(0, depth + (sign in "([") - (sign in ")]"))
        if sign == "{":
            blocks.append(_opened(text[start : found.start()], *blocks[-1], symbols))
        elif sign == "}" and len(blocks) > 1:
            blocks.pop()
        if sign in "{};" or (sign == "\n" and not depth):
            start, depth = found.end(), 0
    return _Context(*blocks[-1], text[start:].lstrip())


def _opened(
    heading: str, kind: Kind | None, top: Definition | None, symbols: Symbols
) -> tuple[Kind | None, Definition | None]:
    word, name, *_ = *re.findall(_NAME, heading), "", ""
    inner = (kind.parts if kind else top_kinds()).get(word)
    if inner is None:
        return kind, top
    return inner, top if kind else symbols.top.get(name.strip('"'))


def suggest(source: Source, offset: int, symbols: Symbols, program: Program) -> list[Suggestion]:
    context = _context(source.text[:offset], symbols)
    if context is None:
        return []
    statement = context.statement
    path = re.search(_PATH_END, statement[-500:])
    if path and not path[1][0].isdigit():
        return list(_steps(path[1], path[2], offset - len(path[2]), symbols, program))
    if statement.count('"') % 2:
        return []
    number = re.search(
        r"(?<![\w.])[\d.][\d_.]*(?:[eE][-+]?\d+)?[^\S\n]+(/?[\w/]*)$", statement[-200:]
    )
    want = _wanted(context)
    if number and "=" in statement + "=" * statement.startswith("require"):
        return [Suggestion(unit, unit, offset - len(number[1]), "A unit.") for unit in _units(want)]
    typed = re.search(r"\w*$", statement[-200:])
    start = offset - len(typed[0] if typed else "")
    words = (
        _openers(context, symbols)
        if re.fullmatch(r"\w*", statement)
        else _values(want, context, symbols)
    )
    return [Suggestion(label, text, start, meaning) for label, text, meaning in words]


def _steps(
    before: str, typed: str, start: int, symbols: Symbols, program: Program
) -> Iterator[Suggestion]:
    with suppress(InputError):
        root, *steps = parse_path(before)
        top = symbols.top.get(root)
        for name, meaning in next_steps(top, steps).items() if top else ():
            if typed[0] == "." or isinstance(meaning, Definition):
                yield Suggestion(name, format_step(name), start, meaning)
        templates = (t for declared in program.declared.values() for t in declared.template.walk())
        tables = [t.rows.bindings[root].table for t in templates if root in t.rows.bindings]
        for header in dict.fromkeys(header for table in tables for header in table.headers):
            yield Suggestion(header, f"[{quote(header)}]", start, "A column.")


def _wanted(context: _Context) -> FieldType | None:
    """The type that belongs at the end of the statement. None where a new name does."""
    kind, (head, equals, _) = context.kind, context.statement.partition("=")
    word, *rest = re.findall(r"\w+|\S", head) or [""]
    parts = kind.parts if kind else top_kinds()
    part = parts.get(word) if rest[:1] not in ([], ["-"], ["."], ["["]) or not equals else None
    part = part or (
        next((p for p in parts.values() if p.form == "bare_arrow"), None) if "->" in head else None
    )
    if part:
        return heading_type(part) if equals else part.name_type
    field = kind.fields.get(word) if kind and not rest else None
    return field.type if field else entry_type(kind)


def _units(want: FieldType | None) -> list[str]:
    dimensions = {
        name: unit.dimension for name, unit in UNITS.items() if name.rstrip("s") in (name, "", "m")
    }
    dimensions |= {f"/{name}": RATE for name, own in dimensions.items() if own == TIME}
    dimensions |= {"km/h": SPEED, "m/s": SPEED}
    wanted = [c.dimension for c in choices_of(want or ANY) if isinstance(c, schema.Number)]
    if not wanted or None in wanted:
        return [*dimensions, *_MONEY]
    return [name for name, own in dimensions.items() if own in wanted] or _MONEY


def _openers(context: _Context, symbols: Symbols) -> Iterator[tuple[str, str, Meaning]]:
    kind, top = context.kind, context.top
    yield "for", "for ", _LOOP
    if kind is None:
        yield from (
            (word, f"{word} ", meaning) for word, meaning in (_STATEMENTS | top_kinds()).items()
        )
        return
    if kind is SCENARIO:
        yield from ((name, format_name(name), d) for name, d in symbols.top.items() if d.kind)
        return
    yield from (
        (name, f"{name} = ", field)
        for name, field in kind.fields.items()
        if field is not kind.value
    )
    for word, part in kind.parts.items():
        if part.form == "bare_arrow" and part.name_type is not None:
            yield from _values(part.name_type, context, symbols)
        else:
            yield word, f"{word} ", part
    for name, entry in entry_keys(kind, top).items():
        yield name, f"{format_name(name)} = ", entry


def _values(
    want: FieldType | None, context: _Context, symbols: Symbols
) -> Iterator[tuple[str, str, Meaning]]:
    if want is None:
        return
    found: dict[str, Meaning] = {}
    for home in symbols.choices(want, context.top):
        found.update(home)
    if isinstance(want, schema.Link):
        found = {
            name: d for name, d in symbols.top.items() if d.kind and d.kind.keyword == want.kind
        }
    elif isinstance(want, schema.Choice | schema.Flag):
        found = dict.fromkeys(getattr(want, "words", ("true", "false")), "A listed word.")
    elif not takes_names(want) and not references_in(want):
        found = {**dict.fromkeys(words_of(want), "A listed word."), **symbols.top, **BUILT_IN}
    yield from ((name, format_name(name), meaning) for name, meaning in found.items())
