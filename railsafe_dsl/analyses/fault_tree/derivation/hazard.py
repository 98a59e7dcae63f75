"""The steps of the results that take a search for the worst age, which each sample makes anew."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy

from railsafe_dsl.analyses.fault_tree.derivation.causes import CauseSteps, symbol_name
from railsafe_dsl.analyses.fault_tree.derivation.formulas import Symbols
from railsafe_dsl.analyses.fault_tree.derivation.numeric import (
    Computation,
    affine_slopes,
    shaped,
    states_from,
)
from railsafe_dsl.analyses.fault_tree.frequency import Frequency
from railsafe_dsl.analyses.fault_tree.hazard import Hazard
from railsafe_dsl.analyses.fault_tree.logic.table import Floats
from railsafe_dsl.analyses.fault_tree.solver import Solver
from railsafe_dsl.analyses.fault_tree.states import Moment, State, average
from railsafe_dsl.core.language.units import PLAIN, RATE, TIME, Dimension
from railsafe_dsl.core.steps import Step


class HazardSteps:
    def __init__(self, solver: Solver, steps: CauseSteps) -> None:
        self._frequency = Frequency(solver)
        self._hazard = Hazard(solver, self._frequency)
        self._name, self._causes = solver.tree.block.name, solver.tree.causes
        symbols = Symbols()
        laws = [
            symbols.of_fields(steps.law(index), self._causes[index].name)
            for index in self._frequency.diagrams.causes
        ]
        self._operands, self._slots = symbols.operands, symbols.slots(laws)

    def rate(self) -> Step:
        meaning = "greatest value of w/(1 − Q) at any age within the mission"
        if any("interval" in own for own in self._slots):
            meaning += ", with w and Q averaged over the cycle of proof tests"
        return self._step(
            "h", meaning, "greatest", lambda own: self._hazard.greatest(own)[0], RATE, self._slopes
        )

    def age(self) -> Step:
        meaning = "age at which the hazard rate is greatest"
        return self._step("t", meaning, "worst_age", self._hazard.worst_ages, TIME)

    def share(self, cause: int) -> Step:
        name, used = self._causes[cause].name, self._frequency.diagrams.causes
        symbol, meaning = (
            symbol_name("I", name),
            f"share of the hazard rate that goes with `{name}`",
        )
        if cause not in used:
            return Step(symbol, meaning, sympy.S.Zero, {})

        def figure(states: Sequence[State]) -> Floats:
            return self._hazard.shares(states, [used.index(cause)], lambda done: None).ravel()

        return self._step(symbol, meaning, "share", figure, PLAIN)

    def worst_share(self, form_of: Callable[[Any], Any]) -> Any:
        """The worst age over the mission, as a sympy function that searches once it has numbers.

        For use within the hazard rate, which does not change with the age where it is greatest.
        """
        age, mission = self.age(), next(own["age"] for own in self._slots if "age" in own)

        def search(*values: Any) -> Any:
            assert age.compute
            return age.compute(*values) / np.asarray(values[mission], float)

        def evaluated(_: Any, *values: Any) -> Any:
            if not all(value.is_number for value in values):
                return None
            return sympy.Rational(float(search(*map(float, values))))

        members = {
            "eval": classmethod(evaluated),
            "fdiff": lambda *_: sympy.S.Zero,
            "_imp_": staticmethod(search),
        }
        # sympy and `lambdify` tell functions apart by their names.
        name = symbol_name("worst_share", self._name)
        return type(name, (sympy.Function,), members)(*map(form_of, self._operands.values()))

    def _step(
        self,
        symbol: str,
        meaning: str,
        function: str,
        figure: Callable[[Sequence[State]], Floats],
        dimension: Dimension,
        partials: Callable[..., Any] | None = None,
    ) -> Step:
        def compute(*values: Any) -> Any:
            states, shape = states_from(self._slots, values)
            return shaped(figure(states), shape)

        formula = sympy.Function(function)(*self._operands)
        return Step(symbol, meaning, formula, self._operands, dimension, compute, partials)

    def _slopes(self, *values: Any) -> list[Any]:
        """A greatest value moves as the value at its age does. The mission counts at its end."""
        hazard, size = self._hazard, self._frequency.size
        states, shape = states_from(self._slots, values)
        ages = hazard.worst_ages(states)
        states, ageing = hazard.aged(states, ages), set(hazard.ageing)
        slots = [
            {field: slot for field, slot in own.items() if field != "age" or at in ageing}
            for at, own in enumerate(self._slots)
        ]

        def absence(moments: list[Moment]) -> Floats:
            return self._frequency.diagrams.chances(moments)[0].false

        by_often, by_absent = (
            Computation(slots, own, affine_slopes(own, size), size).slopes_at(states, len(values))
            for own in (self._frequency.total, absence)
        )
        often, absent = average(states, hazard.parts, size)
        slopes = (by_often - often / absent * by_absent) / absent
        for mission in {own["age"] for own in slots if "age" in own}:
            slopes[mission] *= ages == np.ravel(values[mission])
        return [shaped(row, shape) for row in slopes]
