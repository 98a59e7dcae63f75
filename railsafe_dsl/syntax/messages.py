"""Syntax errors in the user's terms. Each rule here knows one usual mistake."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Code, Fix
from railsafe_dsl.core.diagnostics.spans import Source, Span
from railsafe_dsl.core.language import units
from railsafe_dsl.syntax.grammar import EXPRESSION_WORDS, statement_keywords

CLOSERS = {"(": ")", "[": "]", "{": "}"}

_FOUND = r"""\*\*|&&|\|\||//|/\*|=[<>]|<>|:=|\w+|"(?:[^"\\\n]|\\.)*"|->|[=!<>]=|.|\n|$"""
_RESPELLINGS = {
    "**": "^", "&&": "and", "&": "and", "||": "or", "|": "or", "!": "not", "×": "*", "·": "*",
    "÷": "/", "≤": "<=", "≥": ">=", "≠": "!=", "→": "->", "=>": "->", "—": "-", ":=": "=",
    "//": "#", "/*": "#", "<>": "!=", "=<": "<=",
    **{word.upper(): word for word in EXPRESSION_WORDS},
}  # fmt: skip
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")
_NUMBER = r"(?<![\w.])(\d[\d_.]*(?:[eE][-+]?\d+)?) *"
# Quantities as people write them in prose, and how the language spells each.
_IN_PROSE: dict[str, Callable[[re.Match[str]], str]] = {
    _NUMBER + r"(?:per +|1/)(\w+)": lambda m: f"{m[1]} /{units.MISSPELT_UNITS.get(m[2], m[2])}",
    r"(?<![\w.])(?:([\d.]+) *[x×·*] *)?10(?:\^([-−]?\d+)|(⁻?[⁰¹²³⁴-⁹]+))": (
        lambda m: f"{m[1] or 1}e{(m[2] or m[3]).translate(_RAISED)}"
    ),
    _NUMBER + r"([kK]|M|Mio|million) +([A-Z]{3})\b": (
        lambda m: f"{m[1]} {'k' if m[2] in 'kK' else 'M'}{m[3]}"
    ),
    _NUMBER + r"(h|min) +(\d+) *(min|s)\b": lambda m: f"({m[1]} {m[2]} + {m[3]} {m[4]})",
    r"(?<![\w.])\d{1,3}(?:\.\d{3}){2,}\b": lambda m: m[0].replace(".", "_"),
}
_EXPECTED = (
    ("NUMBER", "a value", "write a number, a name or an expression here"),
    (
        "KIND",
        "a statement",
        "a statement is `kind name { … }`, `field = value` or `A -> B = value`",
    ),
    ("WHOLE", "a name", 'a name is a word, a whole number or a quoted string such as `"151-147"`'),
    ("MEMBER", "a name", 'after `.` comes a word; write other names as `["151-147"]`'),
    ("_IN", "`in`", 'write `for row in table("file.csv") { … }`'),
)
_FORMS = {
    "import": 'import "other.rsm"',
    "function": "function name(a, b) = expression",
    "component": 'component Name(a, b = default) "title" { … }',
    "for": 'for row in table("file.csv") where condition { … }',
    "require": 'require condition "message"',
    "upgrade": "upgrade A -> B = cost",
    "rsm": "rsm 1",
}


class Mistake(NamedTuple):
    code: Code
    message: str
    span: Span
    hint: str
    fix: Fix | None = None


class Situation(NamedTuple):
    """Where parsing stopped. `expected` holds the grammar's names, which no message shows."""

    source: Source
    position: int
    statement_start: int
    previous: Span | None
    bracket: Span | None
    in_block: bool
    expected: Collection[str]
    # The text is a value by itself, as after `--until`.
    is_value: bool

    @property
    def found(self) -> Span:
        text = self.source.text
        # The parser may have taken the first sign of `**` or `=>` before it stopped.
        pair = text[self.position - 1 : self.position + 1]
        doubled = pair in ("**", "=>", "//", "/*", "<>")
        start = self.position - (doubled and self.position > self.statement_start)
        match = re.compile(_FOUND).match(text, start)
        return Span(self.source, start, match.end() if match else start)

    @property
    def so_far(self) -> str:
        return self.source.text[self.statement_start : self.position]

    @property
    def in_value(self) -> bool:
        return self.is_value or "=" in self.so_far


def unclosed(opener: Span) -> Mistake:
    closer = CLOSERS[opener.text]
    where = "after the block's last statement" if closer == "}" else "where it should end"
    message = f"this `{opener.text}` is never closed"
    return Mistake(codes.UNCLOSED, message, opener, f"add `{closer}` {where}")


def unfinished(last: Span) -> Mistake:
    message = f"the statement stops short after `{last.text}`"
    hint = "finish it; a line that ends like this goes on in the next one"
    return Mistake(codes.SYNTAX, message, last, hint)


def explain(at: Situation) -> Mistake:
    rules = (
        _merge_conflict, _in_prose, _in_a_number, _bare_point, _bare_cell, _stray_sign,
        _in_a_loop, _in_a_definition, _in_a_heading, _misplaced,
    )  # fmt: skip
    return next(filter(None, (rule(at) for rule in rules)), None) or _general(at)


def _merge_conflict(at: Situation) -> Mistake | None:
    start = at.source.text.rfind("\n", 0, at.position) + 1
    marker = re.compile(r"([<=>|])\1{6}").match(at.source.text, start)
    if not marker:
        return None
    hint = "keep the lines of one side, and remove the markers"
    span = Span(at.source, *marker.span())
    return Mistake(codes.SYNTAX, "git has left a merge conflict here", span, hint)


def _in_prose(at: Situation) -> Mistake | None:
    """`1e-6 per hour`, `2×10⁻⁶`, `5 M EUR` and the like."""
    start = max(at.statement_start, at.position - 60)
    for pattern, respell in _IN_PROSE.items():
        for found in re.compile(pattern).finditer(at.source.text, start, at.position + 60):
            if found.start() < at.position < found.end():
                span, meant = Span(at.source, *found.span()), respell(found)
                message = f"`{found[0]}` is not how a figure is written"
                return Mistake(codes.BAD_LITERAL, message, span, f"write `{meant}`")
    return None


def _bare_point(at: Situation) -> Mistake | None:
    whole = re.search(r"(?<![\w.])\d+$", at.so_far[-40:])
    rest = re.compile(r"\.([eE][-+]?\d+)?(?![\w.])").match(at.source.text, at.position)
    if not whole or not rest:
        return None
    span = Span(at.source, at.position - len(whole[0]), rest.end())
    meant = span.text.replace(".", ".0")
    message = "a decimal point needs a digit after it"
    return Mistake(codes.BAD_LITERAL, message, span, f"write `{meant}`", Fix(span, meant))


def _bare_cell(at: Situation) -> Mistake | None:
    """`crossing row["ID"]` and `row["From"] -> …`."""
    if at.in_value or at.bracket:
        return None
    cells = re.compile(r'\w+\["[^"\n]*"\]').finditer(
        at.source.text, at.statement_start, at.position + 200
    )
    for cell in cells:
        starts_arrow = cell.start() == at.statement_start and at.found.text == "->"
        if cell.start() < at.position < cell.end() or starts_arrow:
            span, meant = Span(at.source, *cell.span()), f"({cell[0]})"
            message = "a name that is computed stands in round brackets"
            return Mistake(codes.SYNTAX, message, span, f"write `{meant}`", Fix(span, meant))
    return None


def _in_a_number(at: Situation) -> Mistake | None:
    before = re.search(r"(?<![\w.])\d+$", at.so_far.rstrip()[-40:])
    if not before or not at.previous:
        return None
    rest = re.compile(r"(,\d+)+(\.\d+)?|([^\S\n]\d{3})+\b").match(at.source.text, at.previous.end)
    if not rest:
        return None
    span = Span(at.source, at.previous.end - len(before[0]), rest.end())
    joined = re.sub(r"[,\s]", "_", span.text)
    if rest[3] or rest[2] or span.text.count(",") > 1:
        message = "a number cannot hold spaces or commas"
        return Mistake(codes.BAD_LITERAL, message, span, f"write `{joined}`", Fix(span, joined))
    pointed = span.text.replace(",", ".")
    hint, fix = f"write `{pointed}`", Fix(span, pointed)
    message = "a comma separates; decimals take a point"
    if len(rest[0]) == len(",000") and int(before[0]):
        return Mistake(codes.DECIMAL_COMMA, message, span, f"{hint}, or `{joined}` for thousands")
    return Mistake(codes.DECIMAL_COMMA, message, span, hint, fix)


def _stray_sign(at: Situation) -> Mistake | None:
    found = at.found
    sign = found.text
    if sign in ('"', "“", "„"):
        hint = 'end it with `"` on the same line'
        return Mistake(codes.UNCLOSED, "this string is never closed", found, hint)
    if sign in ("'", "‘", "«", "”"):
        return Mistake(codes.SYNTAX, "strings take double quotes", found, 'write `"like this"`')
    if sign in _RESPELLINGS:
        meant = _RESPELLINGS[sign]
        message = f"`{sign}` is not part of the language"
        return Mistake(codes.SYNTAX, message, found, f"write `{meant}`", Fix(found, meant))
    if sign in ("€", "$", "£", "₽"):
        hint = "write the currency's code after the number: `150 kEUR`"
        return Mistake(codes.SYNTAX, f"`{sign}` is not a unit", found, hint)
    if sign == "±":
        hint = "give a `param` a distribution: `{ uncertainty = uniform(low, high) }`"
        return Mistake(codes.SYNTAX, "a value is one figure, without `±`", found, hint)
    if sign in ("xor", "XOR"):
        return Mistake(codes.SYNTAX, "`xor` is a function", found, "write `xor(a, b)`")
    if sign in (")", "]") and not at.bracket:
        return Mistake(codes.SYNTAX, f"this `{sign}` closes nothing", found, "remove it")
    return None


def _in_a_loop(at: Situation) -> Mistake | None:
    """Ranges, and `… for x in …`."""
    found, text = at.found, at.source.text
    dots = re.compile(r"\.{2,}|…").search(text, max(at.position - 2, 0), at.position + 3)
    if dots and dots.start() <= at.position <= dots.end() and re.search(r"\w", at.so_far):
        span = Span(at.source, *dots.span())
        is_source = re.search(r"\bfor\s+\w+\s+in\b", at.so_far)
        if is_source and dots[0] != "..":
            return Mistake(
                codes.SYNTAX, "a range has two dots", span, "write `..`", Fix(span, "..")
            )
        if dots[0] == ".." and (at.bracket or not is_source) and at.position < dots.end():
            hint = "write `for n in 1..3`, or `[n for n in 1..3]` for a list"
            return Mistake(codes.SYNTAX, "a range stands only straight after `in`", span, hint)
    inside = text[at.bracket.end : at.position] if at.bracket else ""
    while (flatter := re.sub(r'"[^"\n]*"|\([^()"]*\)|\[[^][\"]*\]', " ", inside)) != inside:
        inside = flatter
    if not re.search(r"\bfor\s+\w+\s+in\b", inside):
        if found.text != "for" or not (
            at.in_value or at.bracket or at.so_far.startswith("require")
        ):
            return None
        hint = "write `sum(x for x in …)`, or `[x for x in …]` for a list"
        return Mistake(codes.SYNTAX, "this `for` belongs in a total or a list", found, hint)
    if found.text == ",":
        hint = "put the other arguments before it, as in `at_least(2, x for x in …)`"
        return Mistake(codes.SYNTAX, "nothing can follow `… for x in …`", found, hint)
    if found.text == "if" and "NUMBER" not in at.expected and "where" not in inside.split():
        message = "a loop's condition follows `where`"
        return Mistake(codes.SYNTAX, message, found, "write `where`", Fix(found, "where"))
    if found.text == "for":
        hint = "put one total in another: `sum(sum(… for y in …) for x in …)`"
        return Mistake(codes.SYNTAX, "a total or a list takes one `for`", found, hint)
    return None


def _in_a_definition(at: Situation) -> Mistake | None:
    found, words = at.found, at.so_far.split()
    if at.is_value or at.bracket:
        return None
    is_named = re.fullmatch(r"component\s+\w+\s*", at.so_far)
    if is_named and at.previous and found.text[:1] in ("{", '"'):
        message = "a component needs round brackets, also with no parameters"
        meant = f"{words[1]}()"
        hint = f"write `component {meant}`"
        return Mistake(codes.SYNTAX, message, at.previous, hint, Fix(at.previous, meant))
    name = re.compile(r"[\w./-]+").match(at.source.text, at.position)
    if words == ["import"] and name:
        span, meant = Span(at.source, *name.span()), f'"{name[0].removesuffix(".rsm")}.rsm"'
        message = "a file's name stands in double quotes"
        return Mistake(codes.SYNTAX, message, span, f"write `import {meant}`", Fix(span, meant))
    if words[:1] == ["import"] and words[-1] == "as":
        hint = 'write `import "vendor.rsm" as vendor`'
        return Mistake(codes.SYNTAX, "one plain word follows `as`", found, hint)
    return None


def _in_a_heading(at: Situation) -> Mistake | None:
    found, words = at.found, at.so_far.split()
    if at.is_value or at.bracket or len(words) < 2:
        return None
    if words[0] == "for" and found.text == "if" and "where" not in words:
        message = "a loop's condition follows `where`"
        return Mistake(codes.SYNTAX, message, found, "write `where`", Fix(found, "where"))
    if words[0] in _FORMS:
        return None
    joined = "_".join(words)
    if len(words) == 2 and joined in statement_keywords():
        span = Span(at.source, at.statement_start, at.statement_start + len(at.so_far.rstrip()))
        message = "a kind is one word"
        return Mistake(codes.SYNTAX, message, span, f"write `{joined}`", Fix(span, joined))
    if len(words) == 2 and found.text == ":":
        return Mistake(codes.SYNTAX, "a value is given with `=`", found, "write `=` for `:`")
    if "=" in words[2:3] and re.match('".*"', found.text) and "NUMBER" not in at.expected:
        hint = f"write `{words[0]} {words[1]} {found.text[:40]} = …`"
        return Mistake(codes.SYNTAX, "a title stands before the `=`", found, hint)
    return None


def _misplaced(at: Situation) -> Mistake | None:
    found, words = at.found, at.so_far.split()
    sign = found.text

    def mistake(message: str, hint: str, replacement: str = "") -> Mistake:
        fix = Fix(found, replacement) if replacement else None
        return Mistake(codes.SYNTAX, message, found, hint, fix)

    if sign == "}" and not at.in_block:
        return mistake("this `}` closes nothing", "remove it")
    if not words:
        if sign == "{":
            return mistake("this block belongs to nothing", "put `{` on its declaration's line")
        if sign in ("+", "-", "*", "/", "^", "->"):
            hint = f"to go on from the line above, put `{sign}` at the end of that line"
            return mistake(f"a statement cannot start with `{sign}`", hint)
        return None
    if len(words) == 1 and sign in (":", "==") and not at.is_value:
        return mistake("a field is given its value with `=`", f"write `{words[0]} = …`", "=")
    is_condition = words[0] in ("require", "for") or "if" in words
    if sign == "=" and (is_condition or (at.is_value and "=" not in at.so_far)):
        return mistake("`=` does not compare", "write `==`", "==")
    is_past = at.previous and re.search(r"[-+*/^<>]\s*if\s*$", at.so_far[-40:])
    if sign == "if" or is_past:
        hint = "write `if c then a else b`, in brackets where it is part of a longer expression"
        word = at.previous if is_past and at.previous else found
        return Mistake(codes.SYNTAX, "`if` cannot stand here", word, hint)
    if at.in_value and "NUMBER" not in at.expected:
        if sign in units.UNITS or units.currency_unit(sign):
            return mistake("a unit stands only after a number", f"multiply instead: `… * 1 {sign}`")
        next_field = re.compile(r",?\s*\w+\s*=(?!=)").match(at.source.text, at.position)
        if not at.bracket and (sign == "=" or next_field):
            return mistake("two statements run together", "put `;` or a line end between them")
    return None


def _general(at: Situation) -> Mistake:
    found, words = at.found, at.so_far.split()
    shown = {"": "the end of the file", "\n": "the end of the line"}.get(found.text)
    if shown is None:
        printable = found.text.isprintable()
        shown = f"`{found.text[:40]}`" if printable else f"the character U+{ord(found.text[0]):04X}"
    wanted, hint = next(((w, h) for name, w, h in _EXPECTED if name in at.expected), ("", ""))
    if not wanted:
        wanted, hint = _after_a_part(at)
    if words and words[0] in _FORMS and wanted != "a value":
        hint = f"the form is `{_FORMS[words[0]]}`"
    message = f"expected {wanted}, but found {shown}" if wanted else f"{shown} cannot stand here"
    return Mistake(codes.SYNTAX, message, found, hint)


def _after_a_part(at: Situation) -> tuple[str, str]:
    """What should follow a complete name or value."""
    words = re.findall(r"\w+", re.sub(r'"[^"]*"', "", at.so_far))
    for needed, earlier in (("then", "if"), ("else", "then")):
        if words.count(earlier) > words.count(needed):
            return f"`{needed}`", "write `if c then a else b`, in brackets to use several lines"
    if at.bracket:
        closer = CLOSERS[at.bracket.text]
        return f"an operator or `{closer}`", "separate items with commas"
    if at.in_value or (words and words[0] in _FORMS):
        return "", "an operator such as `*` may be missing; a line end or `;` ends the statement"
    if "->" in at.so_far:
        return "`=` and a value", "write each transition by itself, as `A -> B = 0.3`"
    if at.previous and at.previous.end == at.position and at.found.text.strip():
        return "", 'quote a name that holds signs or starts with a digit: `"151-147"`'
    field = f"for a field, write `{words[0]} = …`; " if words else ""
    return (
        "",
        f'{field}a declaration is `kind name "title" = value {{ … }}`, with commas between names',
    )
