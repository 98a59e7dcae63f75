"""What a figure rests on, so that a product of figures that are not independent can be doubted."""

from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Code, Label, Reporter
from railsafe_dsl.core.diagnostics.spans import Place
from railsafe_dsl.core.documents import figures
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.paths import Path, format_path

# Stands among the events for the time since the last proof test, which all tested events share.
TESTS: Path = ()
# Stands for a name that is known only once something is solved.
ANY_PART = "*"
# The share of a figure that may be missed without a doubt.
NOTICEABLE = 0.02


@dataclass(frozen=True)
class Snapshot:
    """The probability, at one moment, of a state that comes at some rate.

    `rate` is the result that a model should use for the rate, and `pace` gives how often the state
    begins, over its probability. `is_restored` if parts are put right, and `is_absent` for the
    probability that the state is not there. `growth` gives the factor by which another mission
    raises the probability.
    """

    path: Path
    rate: Path
    mission: float | None
    pace: Callable[[], float] = field(compare=False)
    is_restored: bool = True
    is_absent: bool = False
    growth: Callable[[float], float] = field(default=lambda mission: 1.0, compare=False)


@dataclass(frozen=True)
class Onset:
    """The rate at which a state begins. `pace` is that rate over the state's probability."""

    path: Path
    pace: Callable[[], float] = field(compare=False)


class Order(NamedTuple):
    """A rate times a probability, which counts the times that `last` fails after `first`."""

    last: Onset
    first: Snapshot

    def missed(self) -> float:
        """How often they fail the other way round, as a multiple of that."""
        ending = self.last.pace()
        return self.first.pace() / ending if ending else 0.0


@dataclass(frozen=True)
class Sources:
    """The chance events that make a figure greater, and those that make it smaller.

    A product is too low where both factors rise with one event. Where one falls with it, or both
    do, as in 1 − (1 − p)·(1 − q), the error is on the safe side.
    """

    rising: frozenset[Path] = frozenset()
    falling: frozenset[Path] = frozenset()
    snapshots: frozenset[Snapshot] = frozenset()
    onsets: frozenset[Onset] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.rising or self.falling)

    def opposite(self) -> "Sources":
        snapshots = frozenset(replace(s, is_absent=not s.is_absent) for s in self.snapshots)
        return Sources(self.falling, self.rising, snapshots)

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
        frozenset().union(*(each.onsets for each in given)),
    )


def orders_of(rate: Sources, probability: Sources) -> frozenset[Order]:
    """None for factors that are not independent, whose product is in doubt anyway."""
    if rate.rising & probability.rising:
        return frozenset()
    present = [each for each in probability.snapshots if not each.is_absent]
    return frozenset(Order(last, first) for last in rate.onsets for first in present)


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

    def used_parts(self, name: str, collection: str) -> Set[str]:
        """The members that the rest of the model names. `ANY_PART` may be among them."""

    def is_replaced(self, item: Item, field: str) -> bool:
        """Whether a scenario or `--set` gives the field."""


def doubt_orders(
    report: Reporter, orders: Set[Order], place: Place, about: Sequence[Path] = ()
) -> None:
    """`orders` are all that one figure counts."""
    counted = {(last.path[0], first.path[0]) for last, first in orders}
    alone = [each for each in orders if (each.first.path[0], each.last.path[0]) not in counted]
    worst = max(alone, key=lambda o: (o.missed(), o.last.path, o.first.path), default=None)
    if worst and worst.missed() > NOTICEABLE:
        last, first = worst.last.path, worst.first.path
        report(
            codes.ONE_ORDER,
            f"`{format_path(last)}` times `{format_path(first)}` misses the times that "
            f"`{first[0]}` fails while `{last[0]}` is still failed, which make it about "
            f"{figures.number(1 + worst.missed(), 3)} times as high",
            place,
            "join them in one fault tree, as in `A.gates.a and B.gates.b`, and use its "
            "`hazard_rate`; if the first is a brief demand, give its events a `frequency`",
            about=about,
        )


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
        if outcome := next((each for each in events if each[1:2] == ("outcomes",)), None):
            reason = f"both rest on the ends of `{outcome[0]}`, which exclude each other"
            hint = "add the probabilities of different ends, as in `p + q`"
        elif len(events[0]) == 1:
            hint = "model both in one analysis; for separate equipment, declare one for each"
    else:
        code, reason = as_codes[1], "are both averages over proof tests"
        hint = (
            "what is tested together is at its worst together, so the product is too low: join "
            "them in one fault tree, as in `A.gates.a and B.gates.b`, with one mission"
        )
    message = f"{factors} {reason}, but are multiplied as if independent"
    report(code, message, place, hint, labels=labels, about=about)
