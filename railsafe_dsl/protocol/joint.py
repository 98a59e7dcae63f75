"""How an event tree asks fault trees about several gates at once, without importing them."""

from collections.abc import Mapping, Sequence
from typing import Protocol, Self, runtime_checkable

from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.paths import Path
from railsafe_dsl.formulas.quantities import Formula
from railsafe_dsl.protocol.dependence import Tracing

# Gate names, each with the state it must be in: {"no_warning": True, "no_brake": False}.
Condition = Mapping[str, bool]


@runtime_checkable
class JointGates(Protocol):
    """Gates that may share causes, so that their probabilities cannot be multiplied."""

    def causes_under(self, gate: str) -> set[Path]:
        """The declarations of the events and common causes beneath a gate, and perhaps `TESTS`."""

    def joined(
        self, asked: Mapping[tuple[str, str], Self]
    ) -> tuple[Self, Mapping[tuple[str, str], str]] | None:
        """One tree for these pairs of a tree's and a gate's name, and what they are called in it.

        None where they need different missions.
        """

    def meetings(self, gates: Sequence[str], tracing: Tracing) -> Sequence[tuple[str, str, Path]]:
        """Events under different gates that take their numbers from one source, and that source."""

    def doubt_namesakes(self, gates: Sequence[str], user: Item, tracing: Tracing) -> None:
        """Report what looks like one event, declared separately under several of these gates."""

    def joint_formulas(self, conditions: Sequence[Condition]) -> list[Formula]:
        """The exact probability of each condition, averaged over time where events are tested.

        Ask for all of them in one call: they share one solve. Their values are floats, and the
        empty condition gives 1. Raises `LimitError` past the tree's node or time limit.
        """
