"""Says once what is so in many instances of a component."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from railsafe_dsl.core.paths import format_name
from railsafe_dsl.engine.diff.requirements import RequirementChange
from railsafe_dsl.output.diff.values import some

T = TypeVar("T")
_NAMED = 3


def alike(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    """Groups in the order of their first members. An item with an empty key stays by itself."""
    groups: dict[Hashable, list[T]] = {}
    for item in items:
        groups.setdefault(key(item) or object(), []).append(item)
    return list(groups.values())


def statement_of(change: RequirementChange) -> Hashable:
    """What the requirements that one line of a component makes have in common."""
    return change.verdict.instance and change.verdict.place.span


def listed(instances: Sequence[str]) -> str:
    return some(list(map(format_name, dict.fromkeys(instances))), _NAMED)


def likewise(instances: Sequence[str]) -> str:
    """What follows a sentence about the first of these."""
    others = [each for each in instances if each and each != instances[0]]
    return f" Likewise in {listed(others)}." if others else ""
