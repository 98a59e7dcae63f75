"""A fault tree as a circuit over its independent causes, and the questions that it can answer."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railsafe_dsl.analyses.fault_tree.logic.budget import Budget
from railsafe_dsl.analyses.fault_tree.logic.circuit import FALSE, TRUE, Circuit, variable
from railsafe_dsl.analyses.fault_tree.logic.forest import Forest, chance_of, plant
from railsafe_dsl.analyses.fault_tree.logic.influence import Influence, influences
from railsafe_dsl.analyses.fault_tree.logic.table import Chance, Floats
from railsafe_dsl.analyses.fault_tree.states import NEVER, Moment, State, Tested, average, state_of
from railsafe_dsl.analyses.fault_tree.tree import FaultTree, Formula
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.progress import Progress, silent
from railsafe_dsl.protocol.joint import Condition

# Up to this many causes, fractions cost next to nothing.
_ALWAYS_EXACT = 12
MOST_EXACT_NODES = 50_000


class Diagrams:
    """The decision diagrams of some literals. They hold no figures, so they serve any states.

    `causes` are the indices of the causes that the literals depend on. Every method takes the
    states, or the moments, of just those.
    """

    def __init__(self, circuit: Circuit, roots: Sequence[int], budget: Budget) -> None:
        self.forest: Forest = plant(circuit, roots, budget)
        nodes = {node for module in self.forest.modules for node in module.table.variables}
        nodes.update(root >> 1 for root in self.forest.roots)
        self.causes = sorted(node - 1 for node in nodes if 0 < node <= circuit.variable_count)

    @property
    def pass_size(self) -> int:
        """How many numbers `influences` holds for one moment."""
        return 4 * self.forest.size

    def chances(self, moments: Sequence[Moment]) -> list[Chance]:
        known = self._known(moments)
        return [chance_of(root, known) for root in self.forest.roots]

    def influences(self, moments: Sequence[Moment]) -> list[Influence]:
        """Of each of `causes` on the first literal."""
        nodes = [cause + 1 for cause in self.causes]
        root = self.forest.roots[0]
        return influences(root, self.forest.parts(root), self._known(moments), nodes)

    def probabilities(self, states: Sequence[State], budget: Budget) -> NDArray[Any]:
        def measure(moments: list[Moment]) -> list[Floats]:
            budget.check("computing the probabilities")
            return [chance.true for chance in self.chances(moments)]

        return average(states, measure, self.forest.size + len(self.forest.roots))

    def _known(self, moments: Sequence[Moment]) -> dict[int, Chance]:
        pairs = zip(self.causes, moments, strict=True)
        return self.forest.chances({cause + 1: moment.chance for cause, moment in pairs})


class Solver:
    def __init__(self, tree: FaultTree, progress: Progress = silent, exact: bool = False) -> None:
        self.tree = tree
        self._progress = progress
        self.exact = (exact or len(tree.causes) <= _ALWAYS_EXACT) and all(
            isinstance(cause.event.probability, Fraction) and not isinstance(cause.share, float)
            for cause in tree.causes
        )
        self.circuit = Circuit(len(tree.causes))
        causes_of: dict[str, list[int]] = {name: [] for name in tree.events}
        for index, cause in enumerate(tree.causes):
            for member in cause.members:
                causes_of[member].append(variable(index))
        self.literals = {name: self.circuit.any_of(own) for name, own in causes_of.items()}
        for name, formula in tree.gates.items():
            self.literals[name] = self._literal(formula)
        self.top = self.literals[tree.top]
        self._alone: dict[int, Diagrams] = {}

    def budget(self) -> Budget:
        return Budget(self.tree.node_limit, self.tree.seconds, self._progress)

    @cached_property
    def states(self) -> list[State]:
        return [state_of(cause, self.tree.mission, self.exact) for cause in self.tree.causes]

    @cached_property
    def rising(self) -> set[int]:
        return self.circuit.literals_under(self.top)

    @cached_property
    def is_monotone(self) -> bool:
        return not any(variable(index) ^ 1 in self.rising for index in range(len(self.states)))

    @cached_property
    def initiators(self) -> set[int]:
        """The causes with a `frequency` that can bring the top event."""
        causes, used = self.tree.causes, self.diagrams_of(self.top).causes
        return {
            i for i in used if causes[i].event.frequency is not None and variable(i) in self.rising
        }

    def states_for(self, diagrams: Diagrams) -> list[State]:
        return [self.states[cause] for cause in diagrams.causes]

    def literal_of(self, condition: Condition) -> int:
        # Two at a time, so that sequences with the same beginning share its diagram.
        literal = TRUE
        for gate, state in condition.items():
            literal = self.circuit.all_of([literal, self.literals[gate] ^ (not state)])
        return literal

    def diagrams_of(self, literal: int, budget: Budget | None = None) -> Diagrams:
        if literal not in self._alone:
            self._alone[literal] = Diagrams(self.circuit, [literal], budget or self.budget())
        return self._alone[literal]

    def probabilities(self, literals: Sequence[int]) -> list[Any]:
        if not literals:
            return []
        budget = self.budget()
        if len(literals) == 1:
            diagrams = self.diagrams_of(literals[0], budget)
        else:
            diagrams = Diagrams(self.circuit, literals, budget)
        if self.exact and diagrams.forest.size // 2 > MOST_EXACT_NODES:
            raise LimitError(
                f"exact fractions are limited to decision diagrams of {MOST_EXACT_NODES:,} nodes, "
                f"and this one has {diagrams.forest.size // 2:,}",
                "leave out `--exact`: the figures keep about 15 digits without it",
            )
        found = diagrams.probabilities(self.states_for(diagrams), budget)[:, 0].tolist()
        return [Fraction(p) if self.exact else min(float(p), 1.0) for p in found]

    def mean_of(self, causes: Sequence[int]) -> Any:
        """The probability that all these causes are true."""
        states = [self.states[cause] for cause in causes]
        steady = math.prod(own.at().true.item(0) for own in states if not isinstance(own, Tested))
        tested = [state for state in states if isinstance(state, Tested)]
        if not tested:
            return steady
        together = average(tested, lambda at: [np.prod([m.chance.true for m in at], axis=0)], 1)
        return steady * together.item(0)

    def single_points(self) -> list[int]:
        """The causes that bring the top event when all else is sound."""
        diagrams = self.diagrams_of(self.top)
        sound = Moment(Chance(NEVER.true, NEVER.false), NEVER.failing, NEVER.mending)
        found = zip(
            diagrams.causes, diagrams.influences([sound] * len(diagrams.causes)), strict=True
        )
        return [cause for cause, influence in found if influence.difference[0] > 0]

    def has_fixed_cause(self) -> bool:
        """Whether the top event can be there although no event with a rate has failed."""
        diagrams = self.diagrams_of(self.top)
        states = [
            self.states[index] if self.tree.causes[index].event.rate is None else NEVER
            for index in diagrams.causes
        ]
        return bool(diagrams.probabilities(states, self.budget())[0, 0] > 0)

    def _literal(self, formula: Formula) -> int:
        if isinstance(formula, bool):
            return TRUE if formula else FALSE
        if isinstance(formula, str):
            return self.literals[formula]
        operands = [self._literal(operand) for operand in formula.operands]
        match formula.operator:
            case "and":
                return self.circuit.all_of(operands)
            case "or":
                return self.circuit.any_of(operands)
            case "xor":
                return self.circuit.odd_of(operands)
            case "not":
                return operands[0] ^ 1
        return self.circuit.at_least(formula.threshold, operands)
