"""The types of expressions."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple, TypeAlias

from railsafe_dsl.core.language.units import Dimension
from railsafe_dsl.core.paths import Path, format_path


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


class Denotes(NamedTuple):
    """An argument that is a declaration itself: an instance, an analysis, a gate or an event."""

    path: Path


Type: TypeAlias = Dimension | Basic | LawType | ListType | Denotes


def same_type(first: Type, second: Type) -> bool:
    return type(first) is type(second) and first == second


def describe_type(of_type: Type) -> str:
    if isinstance(of_type, Dimension):
        return of_type.describe()
    if isinstance(of_type, Denotes):
        return f"the declaration `{format_path(of_type.path)}`"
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
