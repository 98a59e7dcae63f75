"""A fault tree as event trees see it: the `JointGates` of protocol/joint.py."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Self

from railsafe_dsl.analyses.fault_tree import dependence
from railsafe_dsl.analyses.fault_tree.joining import join_gates
from railsafe_dsl.analyses.fault_tree.tree import FaultTree
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.language.values import Logic
from railsafe_dsl.core.paths import Path
from railsafe_dsl.formulas.quantities import Formula
from railsafe_dsl.protocol.dependence import Tracing
from railsafe_dsl.protocol.joint import Condition


class JointTree(FaultTree):
    def causes_under(self, gate: str) -> set[Path]:
        return {cause for name in self.events_under(gate) for cause in self.causes_of(name)}

    def joined(
        self, asked: Mapping[tuple[str, str], Self]
    ) -> tuple[Self, Mapping[tuple[str, str], str]] | None:
        return join_gates(asked)

    def meetings(self, gates: Sequence[str], tracing: Tracing) -> Sequence[tuple[str, str, Path]]:
        return dependence.meetings_of(self, gates, tracing)

    def doubt_namesakes(self, gates: Sequence[str], user: Item, tracing: Tracing) -> None:
        together = replace(self, gates={**self.gates, "": Logic("and", tuple(gates))})
        dependence.doubt_namesakes(together, [""], user, tracing.report)

    def joint_formulas(self, conditions: Sequence[Condition]) -> list[Formula]:
        # These load numpy, which `rsmc check` does without.
        from railsafe_dsl.analyses.fault_tree.formulas.kernels import Kernels
        from railsafe_dsl.analyses.fault_tree.solving.solver import Solver

        solver = Solver(self)
        found = solver.probabilities([*map(solver.structure.literal_of, conditions)])
        return [*map(Kernels(solver).of_condition, conditions, map(float, found))]
