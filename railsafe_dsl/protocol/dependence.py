"""What a figure rests on, so that a product of figures that are not independent can be doubted."""

from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, field
from typing import Protocol

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Code, Label, Reporter
from railsafe_dsl.core.diagnostics.spans import Place
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.paths import Path, format_path

# Stands among the events for the time since the last proof test, which all tested events share.
TESTS: Path = ()


@dataclass(frozen=True)
class Snapshot:
    """The probability, at one moment, of a state that comes at some rate.

    `mission` is given where parts are put right within it. `pace` gives how often the state
    begins, over its probability.
    """

    path: Path
    mission: float | None
    pace: Callable[[], float] = field(compare=False)


@dataclass(frozen=True)
class Sources:
    """The chance events that make a figure greater, and those that make it smaller.

    A product is too low where both factors rise with one event. Where one falls with it, or both
    do, as in 1 − (1 − p)·(1 − q), the error is on the safe side.
    """

    rising: frozenset[Path] = frozenset()
    falling: frozenset[Path] = frozenset()
    snapshots: frozenset[Snapshot] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.rising or self.falling)

    def opposite(self) -> "Sources":
        return Sources(self.falling, self.rising, self.snapshots)

    def either_way(self) -> "Sources":
        return union([self, self.opposite()])


def union(several: Iterable[Sources]) -> Sources:
    given = list(filter(None, several))
    if len(given) == 1:
        return given[0]
    return Sources(
        frozenset().union(*(each.rising for each in given)),
        frozenset().union(*(each.falling for each in given)),
        frozenset().union(*(each.snapshots for each in given)),
    )


class Tracing(Protocol):
    """What the `sources` and `products` hooks of a method can ask."""

    @property
    def report(self) -> Reporter: ...

    def of_field(self, item: Item, field: str) -> Sources: ...

    def of_result(self, path: Path) -> Sources: ...

    def pace(self, frequency: Path, probability: Path) -> float:
        """One result over another, or 0 where that is no rate."""

    def of_inputs(self, name: str) -> Sources:
        """Of all the fields of an analysis."""


def doubt_product(
    report: Reporter,
    factors: str,
    shared: Set[Path],
    place: Place,
    *,
    about: Sequence[Path] = (),
    labels: Sequence[Label] = (),
    as_codes: tuple[Code, Code] = (codes.SHARED_EVENT, codes.AVERAGES_MULTIPLIED),
) -> None:
    """`factors` names the two, and `shared` is what both rise with."""
    if events := sorted(shared - {TESTS}):
        code, reason = as_codes[0], f"both rest on `{format_path(events[0])}`"
        hint = (
            "join them in one fault tree, as in `A.gates.a and B.gates.b`, or name gates in a "
            "question's `event`; for equipment that is alike but separate, declare a tree for each"
        )
        if len(events[0]) == 1:
            hint = "model both in one analysis; for separate equipment, declare one for each"
    else:
        code, reason = as_codes[1], "are both averages over proof tests"
        hint = (
            "what is tested together is at its worst together, so the product is too low: join "
            "them in one fault tree, as in `A.gates.a and B.gates.b`, with one mission"
        )
    message = f"{factors} {reason}, but are multiplied as if independent"
    report(code, message, place, hint, labels=labels, about=about)
