"""Which top-level declarations can affect which. Where that is in doubt, they can."""

from collections.abc import Iterable, Mapping

from railsafe_dsl.compiler.program.program import Program
from railsafe_dsl.engine.dependencies.order import names_read


def reachable(starts: Iterable[str], edges: Mapping[str, Iterable[str]]) -> set[str]:
    found = set(starts)
    waiting = list(found)
    while waiting:
        fresh = set(edges.get(waiting.pop(), ())) - found
        found |= fresh
        waiting += fresh
    return found


class Influence:
    def __init__(self, program: Program) -> None:
        self.structural = program.structural
        self.reads = {name: names_read(top) for name, top in program.declared.items()}
        self._readers: dict[str, list[str]] = {}
        for name, read in self.reads.items():
            for other in read:
                self._readers.setdefault(other, []).append(name)

    def sources(self, names: Iterable[str]) -> set[str]:
        """These declarations, and all that they follow from."""
        return reachable([*names, *self.structural], self.reads)

    def affected(self, names: Iterable[str]) -> set[str]:
        """These declarations, and all that follow from them."""
        found = reachable(names, self._readers)
        return found if found.isdisjoint(self.structural) else set(self.reads)
