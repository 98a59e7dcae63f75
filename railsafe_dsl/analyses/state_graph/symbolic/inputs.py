"""The arrows and sojourns of a graph, as the operands of its formulas."""

from functools import reduce
from operator import sub
from typing import TypeAlias

from railsafe_dsl.analyses.state_graph.graph import Arrow, StateGraph
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.language.units import TIME
from railsafe_dsl.core.probability import statistics
from railsafe_dsl.core.probability.distributions import Distribution
from railsafe_dsl.formulas.expressions import as_expr
from railsafe_dsl.formulas.writing import (
    Expr,
    Formula,
    Kernel,
    Reference,
    exp,
    gamma,
    given,
    parameters,
)

# An arrow's weight (source, target), a state's mean sojourn (state,), or the number 1 ().
Term: TypeAlias = tuple[int, ...]

ONE = as_expr(1)
# A larger graph has no derivation, and is sampled by solving it again for each draw.
MOST_DERIVED_TRANSITIONS = 2000


class Inputs:
    def __init__(self, graph: StateGraph) -> None:
        self.graph = graph
        self.are_few = len(graph.transitions) <= MOST_DERIVED_TRANSITIONS
        self._terms: dict[Term, Expr] = {(): ONE}

    def term(self, term: Term) -> Expr:
        if term not in self._terms:
            self._terms[term] = self._arrow(*term) if term[1:] else self._sojourn(*term)
        return self._terms[term]

    def label(self, state: int) -> str:
        """A state's name, as part of a symbol."""
        name = self.graph.names[state]
        return name if f"_{name}".isidentifier() else f"s{state}"

    def written_out_of(self, state: int) -> list[Expr]:
        """The arrows out of a state, without its `rest`."""
        rest = self.graph.rest_targets.get(state)
        return [self.term((state, end)) for end in self.graph.outgoing[state] if end != rest]

    def rest(self, arrow: Arrow) -> Formula:
        """Its value is known from building the graph, which finds all rests at once."""
        kernel = Kernel(
            "1 − Σ p",
            self.graph.arrows[arrow],
            lambda: reduce(sub, self.written_out_of(arrow[0]), ONE),
        )
        meaning = f"what the other arrows out of {self.graph.names[arrow[0]]} leave"
        return Formula("rest", meaning, kernel)

    def _arrow(self, source: int, target: int) -> Expr:
        graph = self.graph
        symbol = f"{'lambda' if graph.has_rates else 'p'}_{self.label(source)}_{self.label(target)}"
        path = (graph.block.name, "transitions", graph.names[source], graph.names[target])
        return Reference(symbol, path, graph.arrows[source, target])

    def _sojourn(self, state: int) -> Expr:
        item, label = self.graph.states[state], self.label(state)
        if isinstance(self.graph.sojourns[state], Distribution):
            return mean_sojourn(item, label, f"mean sojourn in {item.name}")
        return given(f"m_{label}", item, "sojourn")


def mean_sojourn(state: Item, label: str, meaning: str) -> Formula:
    own: list[Expr] = [*parameters(label, state, "sojourn")]
    mean = statistics.mean_from(state.value("sojourn").family, own, exp, gamma)
    return Formula(f"m_{label}", meaning, mean, TIME)
