"""The canonical layout.

Only white space and `;` change. Line breaks inside an expression are the author's and stay.
Only a statement that is too long for its one line gets new ones, around its `… for x in …`.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from lark import Token

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import ModelError, refuse
from railsafe_dsl.core.diagnostics.spans import Source, Span
from railsafe_dsl.syntax.parser import parse

LINE_LENGTH = 100
INDENT = "  "

_OPENERS, _CLOSERS = ("LPAR", "LSQB"), ("RPAR", "RSQB")
_VALUE_ENDS = frozenset(
    ["NAME", "MEMBER", "STRING", "NUMBER", "WHOLE", "UNIT", "TRUE", "FALSE", *_CLOSERS]
)


class _Piece(NamedTuple):
    """A token, a `comment`, or a line `break` that does not end the statement."""

    kind: str
    text: str
    spaced: bool = False


def format_source(source: Source) -> str:
    """The formatted text. Raises ModelError where the text has syntax errors."""
    tokens: list[Token] = []
    module = parse(source, tokens)
    if module.diagnostics:
        raise ModelError(module.diagnostics)
    lines = _Layout(list(_pieces(source.text, tokens))).statements(0)
    text = "".join(f"{line}\n" for line in lines)
    again = parse(Source(source.name, text))
    if again.diagnostics or _meaning(again.statements) != _meaning(module.statements):
        message = f"formatting would change what `{source.name}` means, so it was left alone"
        raise refuse(codes.INTERNAL, message, "please report it with the model")
    return text


def _meaning(node: Any) -> Any:
    if not isinstance(node, tuple):
        return node
    return type(node), [_meaning(part) for part in node if not isinstance(part, Span)]


def _pieces(text: str, tokens: list[Token]) -> Iterator[_Piece]:
    position = 0
    for token in (*tokens, None):
        gap = text[position : token.start_pos if token is not None else len(text)]
        for found in re.findall(r"#[^\n]*|\n", gap):
            yield _Piece("break", "") if found == "\n" else _Piece("comment", found.rstrip())
        if token is not None:
            yield _Piece(token.type, token.value, bool(gap))
            position = token.end_pos or 0


def _joined(pieces: list[_Piece], depth: int) -> list[str]:
    """The lines of a statement, without its block."""
    lines: list[str] = []
    line, level = INDENT * depth, depth
    # The level of the line on which each open bracket stands.
    brackets: list[int] = []
    previous, glued = _Piece("", ""), True
    for piece in pieces:
        if piece.kind == "break":
            lines += [line] if line or lines[-1] else []
            line, glued = "", True
            continue
        if not line and lines:
            level = (brackets[-1] if brackets else depth) + (piece.kind not in _CLOSERS)
            line = INDENT * level
        if piece.kind == "comment":
            line += f"  {piece.text}" if line.strip() else piece.text
            continue
        line += piece.text if glued or _is_tight(previous, piece) else f" {piece.text}"
        is_sign = piece.kind == "SIGN" and previous.kind not in _VALUE_ENDS
        glued = is_sign or piece.kind in _OPENERS or piece.text in (".", "^", "..")
        previous = piece
        if piece.kind in _OPENERS:
            brackets.append(level)
        elif piece.kind in _CLOSERS:
            brackets.pop()
    return [*lines, line]


def _wrapped(pieces: list[_Piece], depth: int) -> list[str]:
    lines = _joined(pieces, depth)
    if any(piece.kind in ("break", "comment") for piece in pieces):
        return lines
    around, within = _places_to_break(pieces)
    for places in (around, around | within):
        if places and any(len(line) > LINE_LENGTH for line in lines):
            broken = ([_Piece("break", "")] * (at in places) + [p] for at, p in enumerate(pieces))
            lines = _joined([piece for own in broken for piece in own], depth)
    return lines


def _places_to_break(pieces: list[_Piece]) -> tuple[set[int], set[int]]:
    """Just inside the brackets of each outermost `… for x in …`, and before its clauses."""
    opened: list[tuple[int, list[int]]] = []
    found: dict[int, tuple[int, list[int]]] = {}
    for at, piece in enumerate(pieces):
        if piece.kind in _OPENERS:
            opened.append((at, []))
        elif piece.kind in ("_EACH", "_WHERE") and opened:
            opened[-1][1].append(at)
        elif piece.kind in _CLOSERS:
            start, clauses = opened.pop()
            if clauses:
                found = {k: v for k, v in found.items() if k < start} | {start: (at, clauses)}
    around = {at for start, (end, _) in found.items() for at in (start + 1, end)}
    return around, {at for _, clauses in found.values() for at in clauses}


def _is_tight(previous: _Piece, piece: _Piece) -> bool:
    if piece.kind == "UNIT":
        return not piece.spaced
    if piece.kind == "LPAR":
        return previous.kind in ("NAME", "MEMBER")
    if piece.kind == "LSQB":
        return previous.kind in _VALUE_ENDS
    return piece.kind in _CLOSERS or piece.text in (",", ".", "^", "..")


class _Layout:
    def __init__(self, pieces: list[_Piece]) -> None:
        self._pieces = [*pieces, _Piece("RBRACE", "")]
        self._at = 0

    def statements(self, depth: int) -> list[str]:
        """The lines up to the block's closing brace."""
        lines: list[str] = []
        line_ends = 0
        while (piece := self._pieces[self._at]).kind != "RBRACE":
            if piece.kind in ("_END", "break"):
                line_ends += piece.text != ";"
                self._at += 1
                continue
            if lines and line_ends > 1:
                lines.append("")
            if piece.kind != "comment":
                lines += self._statement(depth)
            elif lines and not line_ends:
                lines[-1] += f"  {self._take().text}"
            else:
                lines.append(INDENT * depth + self._take().text)
            line_ends = 0
        return lines

    def _take(self) -> _Piece:
        self._at += 1
        return self._pieces[self._at - 1]

    def _statement(self, depth: int) -> list[str]:
        start = self._at
        while self._pieces[self._at].kind not in ("_END", "LBRACE", "RBRACE"):
            self._at += 1
        lines = _wrapped(self._pieces[start : self._at], depth)
        if self._pieces[self._at].kind != "LBRACE":
            return lines
        opening = self._at = self._at + 1
        remark = self._take().text if self._pieces[self._at].kind == "comment" else ""
        head = f"{lines.pop().rstrip() or INDENT * depth} {{"
        inner = self.statements(depth + 1)
        within = self._pieces[opening : self._at]
        self._take()
        on_one_line = not any(piece.kind == "break" or piece.text == "\n" for piece in within)
        short = f"{head} {'; '.join(line.strip() for line in inner)} }}" if inner else head + "}"
        fits = len(short) <= LINE_LENGTH and not any(line.endswith("{") for line in inner)
        if not remark and (not inner or (on_one_line and fits)):
            return [*lines, short]
        return [*lines, f"{head}  {remark}".rstrip(), *inner, INDENT * depth + "}"]
