"""The importance measures. Numerators and denominators are each averaged over time."""

from collections.abc import Callable
from functools import cache

import numpy as np

from railsafe_dsl.analyses.fault_tree.formulas.kernels import Kernels
from railsafe_dsl.analyses.fault_tree.laws import Subject
from railsafe_dsl.analyses.fault_tree.solving.importance import TERMS, terms
from railsafe_dsl.analyses.fault_tree.solving.solver import Solver
from railsafe_dsl.core.language.values import Real
from railsafe_dsl.formulas.expressions import as_expr
from railsafe_dsl.formulas.writing import Expr, Formula, Kernel, Rows, choose, equal, quotient

_MEANINGS = {
    "difference": ("B", "the top event's probability with {}, less that without it"),
    "removable": ("D", "the part of the top event's probability that goes with {}"),
    "both": ("P_and", "the probability of both the top event and {}"),
    "if_true": ("P_1", "the probability of the top event with {}"),
    "if_false": ("P_0", "the probability of the top event without {}"),
}


def measures(
    solver: Solver,
    kernels: Kernels,
    rows: Rows,
    top: Formula,
    solved: Callable[[], list[list[Real]]],
) -> dict[str, Formula]:
    """`rows` are the causes, and `solved` gives the `TERMS` of each."""
    diagrams = solver.diagrams_of(solver.top)

    def term(field: str) -> Expr:
        column, (letter, meaning) = TERMS.index(field), _MEANINGS[field]

        @cache
        def at(cause: int) -> Formula:
            name = rows.names[cause]
            told = meaning.format(f"`{name}`")

            def expression() -> Expr | None:
                if cause not in diagrams.causes:
                    return {"both": None, "if_true": top, "if_false": top}.get(field, as_expr(0))
                own = diagrams.causes.index(cause)
                return kernels.average(told, diagrams, lambda at: terms(diagrams, at)[own][column])

            kernel = Kernel("", lambda: solved()[cause][column], expression)
            return Formula(Subject(name).symbol(letter), told, kernel)

        floats = None if solver.exact else lambda: np.array([own[column] for own in solved()])
        return rows.each(letter, meaning.format("the event"), at, floats)

    def over(above: Expr, below: Expr) -> Expr:
        if top.value:
            return above / below if below is top else quotient(above, below)
        return choose(equal(above, 0) & equal(below, 0), None, quotient(above, below))

    return {
        "birnbaum": Formula("I_B", "Birnbaum measure", term("difference")),
        "criticality": Formula("I_C", "criticality", over(term("removable"), top)),
        "fussell_vesely": Formula("I_FV", "Fussell-Vesely measure", over(term("both"), top)),
        "raw": Formula("RAW", "risk achievement worth", over(term("if_true"), top)),
        "rrw": Formula("RRW", "risk reduction worth", over(top, term("if_false"))),
    }
