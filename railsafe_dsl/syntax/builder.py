"""Lark's inline transformer: one method for each rule of the grammar."""

from itertools import pairwise
from typing import Any

from lark import Token

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Fix, Reporter
from railsafe_dsl.core.diagnostics.spans import Source, Span
from railsafe_dsl.syntax import literals, tree

Parts = list[Any]


class TreeBuilder:
    def __init__(self) -> None:
        self.source = Source("", "")
        self.report = Reporter()

    def _span(self, token: Any) -> Span:
        return Span(self.source, token.start_pos, token.end_pos)

    def _word(self, token: Token) -> tree.Word:
        return literals.read_word(self._span(token), token.value, self.report)

    def _string(self, token: Token) -> tree.String:
        return literals.read_string(self._span(token), token.value, self.report)

    def __default__(self, rule: str, parts: Parts, meta: object) -> Any:
        """Each construct of the domain is a declaration. Lark's own rules start with `_`."""
        if rule.startswith("_"):
            return _Spliced(parts)
        keyword, names, title, value, block = parts
        kind = self._word(keyword)
        heading = self._string(title) if title else None
        last = block or value or heading or (names[-1] if names else kind)
        body = block.statements if block else None
        return tree.Declaration(
            kind.span.to(last.span), kind, names or (), None, heading, value, body
        )

    def start(self, parts: Parts) -> tuple[tree.Statement, ...]:
        return self._excusing_headings(parts)

    def _excusing_headings(self, parts: Parts) -> tuple[tree.Statement, ...]:
        """A heading whose block begins on the next line is not also blamed for lacking it."""
        if self.report.error_count:
            for at, (heading, block) in enumerate(pairwise(parts)):
                is_stray = isinstance(block, tree.Broken) and block.span.text.startswith("{")
                if is_stray and isinstance(heading, tree.Declaration) and heading.body is None:
                    parts[at] = tree.Broken(heading.span)
        return tuple(parts)

    def block(self, parts: Parts) -> "_Block":
        span = Span(self.source, parts[0].start_pos, parts[-1].end_pos)
        return _Block(span, self._excusing_headings(parts[1:-1]))

    def names(self, parts: Parts) -> tuple[tree.Expression, ...]:
        return tuple(parts)

    def _arrow_declaration(self, kind: tree.Word, parts: Parts) -> tree.Declaration:
        start, target, value, block = parts
        span, body = kind.span.to((block or value).span), block.statements if block else None
        return tree.Declaration(span, kind, (start,), target, None, value, body)

    def named_arrow(self, parts: Parts) -> tree.Declaration:
        return self._arrow_declaration(self._word(parts[0]), parts[1:])

    def transition(self, parts: Parts) -> tree.Declaration:
        return self._arrow_declaration(tree.Word(parts[0].span.to(parts[1].span), ""), parts)

    def version(self, parts: Parts) -> tree.Version:
        return tree.Version(self._span(parts[0]).to(self._span(parts[1])), parts[1].value)

    def import_file(self, parts: Parts) -> tree.Import:
        path = self._string(parts[1])
        alias = self._word(parts[2]) if parts[2] else None
        return tree.Import(self._span(parts[0]).to((alias or path).span), path, alias)

    def takes(self, parts: Parts) -> tree.Takes:
        return tree.Takes(self._word(parts[0]), parts[1])

    def component(self, parts: Parts) -> tree.Component:
        keyword, name, *parameters, _, title, block = parts
        span, heading = self._span(keyword).to(block.span), self._string(title) if title else None
        return tree.Component(span, self._word(name), tuple(parameters), heading, block.statements)

    def range(self, parts: Parts) -> tree.Expression:
        first, last = parts
        span, start = first.span.to(last.span), last.span.start
        if self.source.text.startswith("...", start - 2):  # it would be read as `1 .. .3`
            dots = Span(self.source, start - 2, start + 1)
            self.report(
                codes.SYNTAX, "a range has two dots", dots, "write `..`", fix=Fix(dots, "..")
            )
            return tree.Invalid(span)
        return tree.Range(span, first, last)

    def each(self, parts: Parts) -> tree.Each:
        value, variable, source, condition = parts
        span, name = value.span.to((condition or source).span), self._word(variable)
        line = tree.Assignment(value.span, name, (), value)
        return tree.Each(span, value, tree.Loop(span, name, source, condition, (line,)))

    def function(self, parts: Parts) -> tree.Function:
        keyword, name, *parameters, body = parts
        span = self._span(keyword).to(body.span)
        return tree.Function(span, self._word(name), tuple(map(self._word, parameters)), body)

    def requirement(self, parts: Parts) -> tree.Requirement:
        keyword, condition, text = parts
        message = self._string(text) if text else None
        span = self._span(keyword).to((message or condition).span)
        return tree.Requirement(span, condition, message)

    def loop(self, parts: Parts) -> tree.Loop:
        keyword, variable, table, condition, block = parts
        span = self._span(keyword).to(block.span)
        return tree.Loop(span, self._word(variable), table, condition, block.statements)

    def assignment(self, parts: Parts) -> tree.Assignment:
        name, *keys, value = parts
        return tree.Assignment(name.span.to(value.span), name, tuple(keys), value)

    def broken(self, parts: Parts) -> tree.Broken:
        span = self._span(parts[0])
        return tree.Broken(span.to(parts[1].span) if parts[1] else span)

    def word(self, parts: Parts) -> tree.Word:
        return self._word(parts[0])

    def string(self, parts: Parts) -> tree.String:
        return self._string(parts[0])

    def truth(self, parts: Parts) -> tree.Truth:
        return tree.Truth(self._span(parts[0]), parts[0].value == "true")

    def number(self, parts: Parts) -> tree.Expression:
        digits = parts[0]
        unit = parts[1] if len(parts) > 1 else None
        span = Span(self.source, digits.start_pos, (unit or digits).end_pos)
        return literals.read_number(span, digits.value, unit.value if unit else "", self.report)

    def group(self, parts: Parts) -> tree.Group:
        return tree.Group(Span(self.source, parts[0].start_pos, parts[2].end_pos), parts[1])

    def list_of(self, parts: Parts) -> tree.Listing:
        span = Span(self.source, parts[0].start_pos, parts[-1].end_pos)
        return tree.Listing(span, tuple(parts[1:-1]))

    def chain(self, parts: Parts) -> tree.Chain:
        return tree.Chain(parts[0].span.to(parts[-1].span), tuple(parts))

    def member(self, parts: Parts) -> tree.Key:
        word = self._word(parts[0])
        return tree.Key(word.span, tree.String(word.span, word.text))

    def index(self, parts: Parts) -> tree.Key:
        return tree.Key(Span(self.source, parts[0].start_pos, parts[2].end_pos), parts[1])

    def path(self, parts: Parts) -> tree.Access:
        return tree.Access(parts[0].span.to(parts[-1].span), parts[0], tuple(parts[1:]))

    def argument(self, parts: Parts) -> tree.Argument:
        return tree.Argument(self._word(parts[0]) if parts[0] else None, parts[1])

    def call(self, parts: Parts) -> tree.Call:
        function = self._word(parts[0])
        return self._call(function, parts[1:])

    def scoped_call(self, parts: Parts) -> tree.Expression:
        keys = [part for part in parts[1:] if isinstance(part, tree.Key)]
        steps = [tree.spelt_name(node) for node in (parts[0], *(key.value for key in keys))]
        span = parts[0].span.to(keys[-1].span)
        if not all(step and step.isidentifier() for step in steps):
            hint = "write its name out, as in `vendor.f(…)`"
            self.report(codes.SYNTAX, "what is called cannot be computed", span, hint)
            return tree.Invalid(span)
        return self._call(tree.Word(span, ".".join(filter(None, steps))), parts[1 + len(keys) :])

    def _call(self, function: tree.Word, parts: Parts) -> tree.Call:
        given = (tree.Argument(None, p) if isinstance(p, tree.Each) else p for p in parts[:-1])
        return tree.Call(function.span.to(self._span(parts[-1])), function, tuple(given))

    def unary(self, parts: Parts) -> tree.Unary:
        operator, operand = parts
        span = self._span(operator).to(operand.span)
        return tree.Unary(span, literals.plain_minus(operator.value), operand)

    def conditional(self, parts: Parts) -> tree.Conditional:
        branches = tuple(zip(parts[1::3], parts[2::3], strict=True))
        return tree.Conditional(self._span(parts[0]).to(parts[-1].span), branches, parts[-1])

    def sum(self, parts: Parts) -> tree.Operation:
        operators = tuple(literals.plain_minus(token.value) for token in parts[1::2])
        return tree.Operation(parts[0].span.to(parts[-1].span), tuple(parts[::2]), operators)

    disjunction = conjunction = comparison = sum

    def product(self, parts: Parts) -> tree.Expression:
        node = self.sum(parts)
        clear = [
            literals.check_division(parts[at - 1], parts[at + 1], self.report)
            for at in range(1, len(parts), 2)
            if parts[at] == "/"
        ]
        return node if all(clear) else tree.Invalid(node.span)

    def power(self, parts: Parts) -> tree.Expression:
        base, exponent = parts
        span = base.span.to(exponent.span)
        if literals.check_power(span, base, exponent, self.report):
            return tree.Operation(span, (base, exponent), ("^",))
        return tree.Invalid(span)


class _Block:
    __slots__ = ("span", "statements")

    def __init__(self, span: Span, statements: tuple[tree.Statement, ...]) -> None:
        self.span = span
        self.statements = statements


class _Spliced:
    """What Lark needs of a rule whose parts it splices into the rule above."""

    __slots__ = ("children",)

    def __init__(self, children: Parts) -> None:
        self.children = children
