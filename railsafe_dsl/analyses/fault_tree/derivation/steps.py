"""The step of each result: a plain formula where one is short, and otherwise a computation."""

from collections.abc import Callable, Collection
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from railsafe_dsl.analyses.fault_tree.derivation.causes import (
    CauseSteps,
    Operand,
    step,
    symbol_name,
)
from railsafe_dsl.analyses.fault_tree.derivation.formulas import Formulas
from railsafe_dsl.analyses.fault_tree.derivation.hazard import HazardSteps
from railsafe_dsl.analyses.fault_tree.derivation.numeric import Computation, Slopes, affine_slopes
from railsafe_dsl.analyses.fault_tree.frequency import Frequency
from railsafe_dsl.analyses.fault_tree.importance import terms
from railsafe_dsl.analyses.fault_tree.logic.table import Floats
from railsafe_dsl.analyses.fault_tree.solver import Solver
from railsafe_dsl.analyses.fault_tree.states import Moment
from railsafe_dsl.analyses.fault_tree.tree import FaultTree
from railsafe_dsl.core.language.units import PLAIN, RATE, Dimension
from railsafe_dsl.core.steps import Step
from railsafe_dsl.protocol.joint import Condition

# In terms: what fits a line or two, and what a reader can still follow.
_ONE_LINE, _READABLE = 10, 48
_MOST_PARTS = 200
_NAMES_LISTED = 4

_TERM_MEANINGS = {
    "difference": ("B", "the top event's probability with `{}`, less that without it"),
    "removable": ("D", "the part of the top event's probability that goes with `{}`"),
    "both": ("P_and", "probability of both the top event and `{}`"),
    "if_true": ("P_with", "probability of the top event with `{}`"),
    "if_false": ("P_without", "probability of the top event without `{}`"),
}


class Derivation:
    def __init__(self, tree: FaultTree) -> None:
        self.tree = tree
        self.solver = Solver(tree)
        self.causes = CauseSteps(tree)
        self._steps: dict[tuple[tuple[str, bool], ...], Step] = {}

    def formulas(self, literal: int, rates: Collection[str] = ()) -> Formulas:
        return Formulas(self.tree, self.causes, self.solver.diagrams_of(literal), rates)

    def joint(self, condition: Condition) -> Step:
        key = tuple(condition.items())
        if key not in self._steps:
            words = " and ".join(f"`{gate}`" if state else f"not `{gate}`" for gate, state in key)
            self._steps[key] = self._probability(
                self.solver.literal_of(condition),
                symbol_name("P", words),
                f"probability of {words or 'any state'}",
            )
        return self._steps[key]

    @cached_property
    def frequency(self) -> Step:
        frequency = Frequency(self.solver)
        rates = ("failing", "mending") if frequency.negated else ("failing",)
        formulas = self.formulas(self.solver.top, rates)
        short = formulas.length() <= _ONE_LINE and not (frequency.negated or formulas.is_tested)
        return _computed(
            "w",
            "how often the top event begins: each event's frequency times its Birnbaum measure",
            formulas,
            formulas.frequency(frequency.timed) if short else None,
            (frequency.total, affine_slopes(frequency.total, frequency.size), frequency.size),
            RATE,
        )

    @cached_property
    def hazard(self) -> HazardSteps:
        return HazardSteps(self.solver, self.causes)

    def term(self, cause: int, field: str) -> Step | None:
        """One of `importance.Terms`. None for a cause that the top event does not depend on."""
        diagrams = self.solver.diagrams_of(self.solver.top)
        if cause not in diagrams.causes:
            return None
        position, name = diagrams.causes.index(cause), self.tree.causes[cause].name

        def figure(moments: list[Moment]) -> Any:
            return getattr(terms(diagrams, moments)[position], field)

        letter, meaning = _TERM_MEANINGS[field]
        return _computed(
            symbol_name(letter, name),
            meaning.format(name),
            self.formulas(self.solver.top),
            None,
            (figure, affine_slopes(figure, diagrams.pass_size), diagrams.pass_size),
        )

    def _probability(self, literal: int, symbol: str, meaning: str) -> Step:
        formulas, diagrams = self.formulas(literal), self.solver.diagrams_of(literal)
        if not formulas.is_tested:
            if formulas.length() <= _ONE_LINE:
                return step(symbol, meaning, formulas.probability(), formulas.symbols.operands)
            if len(formulas.parts) <= _MOST_PARTS and formulas.longest_part() <= _READABLE:
                return self._part_by_part(formulas, symbol, meaning)

        def slopes(moments: list[Moment]) -> Slopes:
            return [
                (own.difference, np.zeros(1), np.zeros(1)) for own in diagrams.influences(moments)
            ]

        return _computed(
            symbol,
            meaning,
            formulas,
            None if formulas.is_tested or formulas.length() > _READABLE else formulas.probability(),
            (lambda moments: diagrams.chances(moments)[0].true, slopes, diagrams.pass_size),
        )

    def _part_by_part(self, formulas: Formulas, symbol: str, meaning: str) -> Step:
        known = {index + 1: own["true"] for index, own in formulas.fields.items()}
        names = {index + 1: [self.tree.causes[index].name] for index in formulas.fields}
        symbols = formulas.symbols
        for number, part in enumerate(formulas.parts[:-1], 1):
            held = names[part.node] = [name for v in part.table.variables for name in names[v]]
            listed = ", ".join(f"`{name}`" for name in held[:_NAMES_LISTED])
            more = f" and {len(held) - _NAMES_LISTED} more" if len(held) > _NAMES_LISTED else ""
            inner: Operand = step(
                f"M_{number}",
                f"probability of the independent part made of {listed}{more}",
                formulas.of_part(part, known),
                symbols.operands,
            )
            known[part.node] = symbols.of(inner, "")
        known[formulas.parts[-1].node] = formulas.of_part(formulas.parts[-1], known)
        return step(symbol, meaning, formulas.of_root(known), symbols.operands)


def _computed(
    symbol: str,
    meaning: str,
    formulas: Formulas,
    formula: Any,
    figure: tuple[Callable[[list[Moment]], Floats], Callable[[list[Moment]], Slopes], int],
    dimension: Dimension = PLAIN,
) -> Step:
    operands = formulas.symbols.operands
    computation = Computation(formulas.symbols.slots(formulas.fields.values()), *figure)
    if formula is None:
        formula = sympy.Function("diagram")(*operands)
        meaning += ", exactly, from the decision diagram"
    if formulas.is_tested:
        meaning += ", averaged over the cycle of proof tests"
    return Step(
        symbol, meaning, formula, operands, dimension, computation.compute, computation.partials
    )
