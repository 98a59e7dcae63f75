"""Text to syntax tree. Parsing goes on past an error, from the next statement."""

import re
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from lark import Lark, Token, UnexpectedInput, UnexpectedToken

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import LIMIT_REACHED, Diagnostic, Reporter
from railsafe_dsl.core.diagnostics.spans import Source, Span
from railsafe_dsl.core.version import LANGUAGE_VERSION
from railsafe_dsl.syntax import messages, tree
from railsafe_dsl.syntax.builder import TreeBuilder
from railsafe_dsl.syntax.grammar import make_parser

DEEPEST_NESTING = 150
MOST_SYNTAX_ERRORS = 100

_VERSION = re.compile(r"(?:\s|#[^\n]*+)*+(rsm[^\S\n]+0*(\d+))")
_PUNCTUATION = frozenset(["_END", "LPAR", "RPAR", "LSQB", "RSQB", "LBRACE", "RBRACE"])
_STRUCTURE = r'"(?:[^"\\\n]|\\.)*+"|#[^\n]*|[][(){};\n]'
# A declaration, a field, a transition or a block's end: not the rest of an expression.
_STATEMENT_START = (
    r'[^\S\n]*(?:\}|(?!(?:if|then|else|not)\b)\w+[^\S\n]+(?!(?:and|or|then|else)\b)[\w"]'
    r'|\w+[^\S\n]*\{|[\w".\[\]]+[^\S\n]*(?:->[^\S\n]*[\w"]+[^\S\n]*)?=(?!=))'
)

# The transformer is bound to the parser's tables, so one text is parsed at a time.
_builder = TreeBuilder()
_lock = threading.Lock()


@cache
def _lark() -> Lark:
    return make_parser(_builder)


def parse(source: Source, tokens: list[Token] | None = None) -> tree.Module:
    """Parse a file. `tokens` receives every token; comments lie in the gaps between them."""
    version = _VERSION.match(source.text)
    if version and (len(version[2]) > 9 or int(version[2]) > LANGUAGE_VERSION):
        message = f"this file needs version {version[2][:20]} of the language"
        hint = f"this rsmc reads version {LANGUAGE_VERSION}: upgrade rsmc"
        span = Span(source, *version.span(1))
        refusal = Diagnostic(codes.NEWER_LANGUAGE.id, message, span, hint)
        return tree.Module(source, (tree.Broken(Span(source, 0, len(source.text))),), (refusal,))
    with _lock:
        run = _Run(source, tokens, 0)
        statements = run.parse()
        if run.closed_at_end:
            run = _Run(source, None, run.closed_at_end)
            statements = run.parse()
    return tree.Module(source, statements, run.report.diagnostics())


def parse_value(source: Source, start: int) -> tuple[tree.Expression, tuple[Diagnostic, ...]]:
    """Parse the value that runs from `start` to the end of the text, as in `--set`."""
    with _lock:
        run = _Run(source, None, 0)
        run.begin_value(start)
        statements = run.parse()
    first, found = statements[0], run.report.diagnostics()
    if len(statements) > 1 and not found:
        message, hint = "only one value can be given here", "set each value by itself"
        found = (Diagnostic(codes.SYNTAX.id, message, statements[1].span, hint),)
    if isinstance(first, tree.Assignment) and not found:
        return first.value, found
    return tree.Invalid(first.span), found


class _TooDeep(Exception):
    pass


class _Run:
    """One pass over a text. It feeds Lark's parser itself, in order to recover from errors."""

    def __init__(self, source: Source, tokens: list[Token] | None, missing_braces: int) -> None:
        self.source = source
        self.report = _builder.report = Reporter()
        _builder.source = source
        interactive = _lark().parse_interactive(source.text)
        self.state: Any = interactive.parser_state
        self.lexer: Any = interactive.lexer_thread
        self.tokens = tokens
        self.missing_braces = missing_braces
        self.closed_at_end = 0
        self.brackets: list[Token] = []
        # Each open brace, with the statement that it belongs to.
        self.braces: list[tuple[Token, tuple[int, int] | None]] = []
        # The statement being read: its offset, and the height of Lark's stack before it.
        self.statement: tuple[int, int] | None = None
        self.previous: Token | None = None
        self.is_value = False

    def begin_value(self, start: int) -> None:
        self.is_value = True
        self._feed(self._token("NAME", 0, start, "value"))
        self._feed(self._token("EQUAL", start - 1, start))
        self._move_to(start)

    def parse(self) -> tuple[tree.Statement, ...]:
        end = len(self.source.text)
        while True:
            try:
                self._feed_rest()
                if self.braces and not self.brackets:
                    self._close_block(end)
                    self.closed_at_end += 1
                    continue
                return tuple(self.state.feed_token(self._token("$END", end, end), True))
            except UnexpectedInput as error:
                self._recover(error.pos_in_stream or 0)
            except _TooDeep:
                hint = "give its inner parts names of their own, with `param`"
                message = (
                    f"this is nested too deeply: over {DEEPEST_NESTING} of its parts are open here"
                )
                return self._give_up(message, hint)
            if self.report.error_count >= MOST_SYNTAX_ERRORS:
                message = f"reading stopped here after {MOST_SYNTAX_ERRORS} errors"
                self.report(codes.SYNTAX, message, self._here(), "is this an `.rsm` model?")
                return (tree.Broken(Span(self.source, 0, end)),)

    def _here(self) -> Span:
        position = self.previous.start_pos or 0 if self.previous else 0
        return Span(self.source, position, position + 1)

    def _give_up(self, message: str, hint: str) -> tuple[tree.Statement, ...]:
        self.report(LIMIT_REACHED, message, self._here(), hint)
        return (tree.Broken(Span(self.source, 0, len(self.source.text))),)

    def _tokens(self) -> Iterator[Any]:
        """What Lark's contextual lexer gives, without its costly turn for each single space."""
        text, stack = self.source.text, self.state.state_stack
        lexers, reading = self.lexer.lexer.lexers, self.lexer.state
        counter = reading.line_ctr
        with suppress(EOFError):
            while True:
                counter.char_pos += text.startswith(" ", counter.char_pos)
                yield lexers[stack[-1]].next_token(reading, self.state)

    def _feed_rest(self) -> None:
        for token in self._tokens():
            if self.missing_braces and self.braces and self.statement is None:
                self._close_by_indentation(token)
            if self.brackets and token.value == "\n":
                continue
            if token.type == "RBRACE" and not self.braces:
                # Lark would finish the whole file before it found the brace wrong.
                raise UnexpectedToken(token, set())  # type: ignore[no-untyped-call]
            self._feed(token)
            if self.tokens is not None:
                self.tokens.append(token)

    def _feed(self, token: Any) -> None:
        self.state.feed_token(token)
        self.previous = token
        height = len(self.state.state_stack)
        if height > DEEPEST_NESTING:
            raise _TooDeep
        if self.statement is None:
            self.statement = (token.start_pos, height - 1)
        kind = token.type
        if kind not in _PUNCTUATION:
            return
        if kind == "_END":
            self.statement = None
        elif kind == "LBRACE":
            self.braces.append((token, self.statement))
            self.statement = None
        elif kind == "RBRACE":
            self.statement = self.braces.pop()[1]
        elif kind in ("LPAR", "LSQB"):
            self.brackets.append(token)
        else:
            self.brackets.pop()

    def _token(self, kind: str, start: int, end: int, value: str = "") -> Token:
        return Token(kind, value, start_pos=start, end_pos=end)

    def _span(self, token: Any) -> Span:
        return Span(self.source, token.start_pos, token.end_pos)

    def _move_to(self, position: int) -> None:
        self.lexer.state.line_ctr.char_pos = position

    def _line_start(self, position: int) -> int:
        return self.source.text.rfind("\n", 0, position) + 1

    def _indentation(self, position: int) -> int:
        line = self.source.text[self._line_start(position) : position + 1]
        return len(line) - len(line.lstrip())

    def _say(self, mistake: messages.Mistake) -> None:
        self.report(mistake.code, mistake.message, mistake.span, mistake.hint, fix=mistake.fix)

    def _close_block(self, position: int) -> None:
        """Close the innermost block, and mark it as one that may lack statements."""
        opener = self.braces[-1][0]
        self._feed(self._token("_END", position, position))
        self._say(messages.unclosed(self._span(opener)))
        for kind in ("BROKEN", "RBRACE", "_END"):
            self._feed(self._token(kind, position, position))

    def _close_by_indentation(self, token: Any) -> None:
        """In a file known to lack braces, the layout tells which blocks lack them."""
        position = token.start_pos
        if token.type == "_END" or self.source.text[self._line_start(position) : position].strip():
            return
        depth = self._indentation(position) + (token.type == "RBRACE")
        while self.missing_braces and self.braces:
            if depth > self._indentation(self.braces[-1][0].start_pos or 0):
                return
            self._close_block(position)
            self.missing_braces -= 1

    def _recover(self, position: int) -> None:
        start = self.statement[0] if self.statement else position
        mistake, resume = self._diagnose(position, start)
        self._say(mistake)
        if self.statement:
            height = self.statement[1]
            del self.state.state_stack[height:], self.state.value_stack[height - 1 :]
        self.brackets.clear()
        self.statement = None
        self._feed(self._token("BROKEN", start, resume))
        if not self.source.text.startswith("{", resume):
            self._feed(self._token("_END", resume, resume))
        self._move_to(resume)

    def _diagnose(self, position: int, start: int) -> tuple[messages.Mistake, int]:
        """The mistake, and where to go on."""
        bracket = self._span(self.brackets[-1]) if self.brackets else None
        previous = self._span(self.previous) if self.previous and self.statement else None
        left_open = previous and self._left_open(position, start, previous, bracket)
        if left_open:
            return left_open
        expected = self.state.parse_conf.states[self.state.position]
        situation = messages.Situation(
            self.source,
            position,
            start,
            previous,
            bracket,
            bool(self.braces),
            expected,
            self.is_value,
        )
        return messages.explain(situation), self._statement_end(position)

    def _left_open(
        self, position: int, start: int, previous: Span, bracket: Span | None
    ) -> tuple[messages.Mistake, int] | None:
        """The mistake, where a statement has run on into the next one or to the file's end."""
        text = self.source.text
        if bracket and text.startswith(("}", ";"), position):
            return messages.unclosed(bracket), position
        at_end = position >= len(text)
        line = len(text) if at_end else self._line_start(position)
        if not at_end and not (line > start and re.compile(_STATEMENT_START).match(text, line)):
            return None
        if bracket and bracket.start < line:
            return messages.unclosed(bracket), line
        if at_end:
            return None if previous.text[-1:].isalnum() else (messages.unfinished(previous), line)
        pieces = re.compile(r'#[^\n]*|("[^"\n]*"|\w+|->|\S)').finditer(text, start, line)
        last = [piece.span() for piece in pieces if piece[1]][-1]
        return messages.unfinished(Span(self.source, *last)), line

    def _structure(self, position: int) -> Iterator[re.Match[str]]:
        return re.compile(_STRUCTURE).finditer(self.source.text, position)

    def _statement_end(self, position: int) -> int:
        """Where the statement with an error at `position` ends, or where its block opens."""
        text, depth = self.source.text, len(self.brackets)
        for found in self._structure(position):
            sign, at = found[0], found.start()
            depth += (sign in ("(", "[")) - (sign in (")", "]"))
            if sign in ("{", ";") or (sign == "}" and self.braces):
                return at
            if sign == "\n":
                line = text[self._line_start(at) : at].rstrip()
                goes_on = depth > 0 or line.endswith((",", "->", "+", "-", "*", "/", "="))
                if re.compile(r"\s*(?:then|else)\b").match(text, at):
                    continue
                if not goes_on or re.compile(_STATEMENT_START).match(text, at + 1):
                    return at
        return len(text)
