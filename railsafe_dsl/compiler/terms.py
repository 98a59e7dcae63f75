"""Checked expressions: names resolved, functions expanded, every part with a type."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import Enum
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeAlias

from railsafe_dsl.core.spans import Span
from railsafe_dsl.core.units import Dimension

_PER_ROW = attrgetter("per_row")


class Term:
    """An operation over operands. `data` depends on the operation:

    const: the value          cell: a CellSource         input: an Address
    arithmetic: the operators between the operands       law: the family
    compare, match: a Comparison                         gate: the operator
    item: the position        lookup: none; its operands are the steps of a path
    assuming: the span of its condition; its operands are the value, condition and message
    foreign: the collection; its operands are the names of the analysis and of the part
    """

    __slots__ = ("data", "op", "operands", "per_row", "span")

    def __init__(self, op: str, span: Span, operands: Sequence[Term] = (), data: Any = None):
        self.op = op
        self.span = span
        self.operands = operands
        self.data = data
        self.per_row: bool = any(map(_PER_ROW, operands)) if operands else op == "cell"

    def walk(self, assumptions: bool = True) -> Iterator[Term]:
        """This term and those inside it, each once, in the order of the text."""
        seen, waiting = set(), [self]
        while waiting:
            term = waiting.pop()
            if term not in seen:
                seen.add(term)
                yield term
                hidden = not assumptions and term.op == "assuming"
                waiting += term.operands[:1] if hidden else reversed(term.operands)


# `key` is for comparing two cells, and `either` is a number or else a name.
Reading: TypeAlias = Literal["number", "flag", "text", "name", "key", "either", "missing"]


class CellSource(NamedTuple):
    variable: str
    column: int
    reading: Reading
    # Words that may stand for a number here, such as `rest`.
    words: tuple[str, ...] = ()


class Comparison(NamedTuple):
    operators: tuple[str, ...]
    dimension: Dimension | None


class Basic(Enum):
    FLAG = "true or false"
    TEXT = "a text"
    GATE = "a gate"
    # `none`, a word such as `rest`, or a link: it stands in for a value of the field's own type.
    STAND_IN = "a word"
    # The part of a result that has a type only when it is known, such as a list of names.
    OPAQUE = "a list"
    # An error has been reported, or the answer is not known yet.
    UNKNOWN = "unknown"


class LawType(NamedTuple):
    dimension: Dimension


class ListType(NamedTuple):
    items: tuple[Type, ...]


Type: TypeAlias = Dimension | Basic | LawType | ListType


class Typed(NamedTuple):
    term: Term
    type: Type

    @property
    def failed(self) -> bool:
        return self.type is Basic.UNKNOWN


def constant(span: Span, value: Any, of_type: Type) -> Typed:
    return Typed(Term("const", span, (), value), of_type)


def unknown(span: Span) -> Typed:
    return constant(span, None, Basic.UNKNOWN)


def same_type(first: Type, second: Type) -> bool:
    return type(first) is type(second) and first == second


def describe_type(of_type: Type) -> str:
    if isinstance(of_type, Dimension):
        return of_type.describe()
    if isinstance(of_type, LawType):
        return f"a distribution of {of_type.dimension.describe()}"
    return f"a list of {len(of_type.items)}" if isinstance(of_type, ListType) else of_type.value


def dimension_of(of_type: Type) -> Dimension | None:
    """The dimension of a number, of a distribution, or of a list whose items share one."""
    if isinstance(of_type, ListType):
        shared = set(map(dimension_of, of_type.items))
        return shared.pop() if len(shared) == 1 else None
    if isinstance(of_type, LawType):
        return of_type.dimension
    return of_type if isinstance(of_type, Dimension) else None
