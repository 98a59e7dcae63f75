"""Which declarations depend on another."""

from collections import defaultdict
from functools import cached_property

from railsafe_dsl.engine.dependencies.order import names_read
from railsafe_dsl.engine.evaluation import Evaluation

# Stands for all requirements together, which have no names.
REQUIREMENTS = "require"


class Users:
    def __init__(self, evaluation: Evaluation) -> None:
        self._program = evaluation.program

    @cached_property
    def _direct(self) -> dict[str, list[str]]:
        found = defaultdict[str, list[str]](list)
        for user, top in self._program.declared.items():
            for name in names_read(top):
                found[name].append(user)
        for name in {name for _, slot in self._program.requirements for name in slot.reads}:
            found[name].append(REQUIREMENTS)
        return found

    def of(self, name: str) -> set[str]:
        """The parameters and analyses that use this one, also through others."""
        found: set[str] = set()
        waiting = [name]
        while waiting:
            fresh = set(self._direct[waiting.pop()]) - found
            found |= fresh
            waiting += fresh
        return found
