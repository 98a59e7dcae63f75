"""The kernels' expressions: the solvers' own code, run on the model's inputs."""

import math
from functools import partial

import numpy as np

from railsafe_dsl.analyses.state_graph.chain import chain_of
from railsafe_dsl.analyses.state_graph.elimination.sequential import (
    HIT,
    MISS,
    REWARD,
    SPAN,
    Plan,
    eliminate_in_turn,
    plan,
)
from railsafe_dsl.analyses.state_graph.measures import Question
from railsafe_dsl.analyses.state_graph.symbolic import routines
from railsafe_dsl.analyses.state_graph.symbolic.inputs import ONE, Inputs
from railsafe_dsl.analyses.state_graph.symbolic.ratios import (
    Products,
    Ratio,
    covers,
    products_of,
    shape_of,
    terms_of,
)
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.language.units import PLAIN, RATE, TIME
from railsafe_dsl.core.probability.distributions import Distribution
from railsafe_dsl.formulas.expressions import applies
from railsafe_dsl.formulas.operators.arithmetic import Sum
from railsafe_dsl.formulas.writing import Expr, Formula, apply, given, product, total

# Up to this many products each elimination is a step to read; past it they make one step.
_MOST_PRODUCTS_SHOWN = 80
_MOST_HORIZON_STATES = 40
_COLUMNS = {
    HIT: ("hit", "the goal"),
    MISS: ("miss", "where the goal is missed"),
    REWARD: ("count", "mean amount counted"),
    SPAN: ("span", "mean time"),
}


def by_elimination(inputs: Inputs, question: Question) -> Formula | None:
    """None for an infinite mean, a large graph, or one whose shape an arrow of 0 decides."""
    graph, (measure, start, state) = inputs.graph, question
    if not inputs.are_few or not covers(shape := shape_of(graph), chain_of(graph), question):
        return None
    if (products := products_of(shape, question)) is None:
        return None
    try:
        plans = [plan(r.filled(lambda _: 1), r.kept) for ratios in products for r in ratios]
    except LimitError:
        return None
    meaning = measure.worked.format(start=graph.names[start], state=graph.names[state or 0])
    if products == [[]]:
        meaning += ", which is certain whatever the weights of the arrows"
    if sum(each.products for each in plans) > _MOST_PRODUCTS_SHOWN:
        return _in_one_step(inputs, f"{meaning}, by elimination", products, plans)
    factors = ([_eliminated(inputs, ratio) for ratio in ratios] for ratios in products)
    return Formula("", meaning, total(map(product, factors)))


def within_horizon(inputs: Inputs) -> Formula | None:
    """None where the renewal equation is needed, or the matrices are too large to sample."""
    graph = inputs.graph
    if not inputs.are_few:
        return None
    shape = shape_of(graph).until_hazard()
    states = np.flatnonzero(shape.live() & shape.following(graph.initial)).tolist()
    meaning = "probability of a hazard within the horizon"
    if not states:
        return Formula("", meaning, int(shape.hazardous[graph.initial]))
    timed = states if graph.horizon_is_time and graph.is_semi_markov else []
    sojourns = [graph.sojourns[state] for state in timed]
    if len(states) > _MOST_HORIZON_STATES or any(
        each is None or (isinstance(each, Distribution) and each.family != "exponential")
        for each in sojourns
    ):
        return None
    place = {state: number for number, state in enumerate(states)}
    arrows = [(s, t) for s, t in graph.arrows if s in place and s != t]
    cells = [(place[s], place.get(t, -1 if shape.hazardous[t] else -2)) for s, t in arrows]
    compute = partial(routines.within, graph, cells, len(states), place[graph.initial])
    body = apply(
        routines.routine("within", compute, (len(states) + 2) ** 2),
        given("T", graph.block, "horizon"),
        *map(inputs.term, [*arrows, *((state,) for state in timed)]),
    )
    how = "the matrix exponential" if graph.horizon_is_time else "matrix powers"
    return Formula("", f"{meaning}, by {how}", body)


def _in_one_step(
    inputs: Inputs, meaning: str, products: Products, plans: list[Plan]
) -> Formula | None:
    """None where the model's own values are beyond the range of the routine's numbers."""
    terms, size = terms_of(products), sum(each.products for each in plans)
    routine = routines.routine(
        "eliminate", partial(routines.eliminate, products, plans, terms), size
    )
    formula = Formula("", meaning, apply(routine, *map(inputs.term, terms)))
    try:
        return formula if math.isfinite(formula.number) else None
    except ArithmeticError:
        return None


class _Weight:
    """An expression under elimination. It leaves out factors of 1, and a sole way out is 1."""

    def __init__(self, expr: Expr) -> None:
        self.expr = expr

    def __add__(self, other: "_Weight") -> "_Weight":
        terms = other.expr.operands if applies(other.expr, Sum) else [other.expr]
        return _Weight(sum(terms, self.expr))

    def __mul__(self, other: "_Weight") -> "_Weight":
        if self.expr is ONE or other.expr is ONE:
            return other if self.expr is ONE else self
        return _Weight(self.expr * other.expr)

    def __truediv__(self, other: "_Weight") -> "_Weight":
        if other.expr is self.expr:
            return _Weight(ONE)
        return self if other.expr is ONE else _Weight(self.expr / other.expr)


def _eliminated(inputs: Inputs, ratio: Ratio) -> Expr:
    rows = ratio.filled(lambda term: _Weight(inputs.term(term)))
    for _ in eliminate_in_turn(rows, plan(rows, ratio.kept), partial(_named, inputs, ratio)):
        pass
    top, bottom = ratio.parts(rows[ratio.kept])
    quotient: _Weight = top / bottom
    return quotient.expr


def _named(
    inputs: Inputs, ratio: Ratio, value: _Weight, state: int, column: int, is_share: bool
) -> _Weight:
    if not value.expr.operands:
        return value
    names, weight = inputs.graph.names, RATE if inputs.graph.has_rates else PLAIN
    word, target = _COLUMNS.get(column) or (inputs.label(column), names[column])
    if not is_share:
        letter, dimension = "w", weight
        meaning = f"weight from {names[state]} to {target}, also through eliminated states"
    elif column >= MISS:
        letter, dimension = "q", PLAIN
        meaning = f"probability that {names[state]} leads on to {target}, loops aside"
    else:
        term = next(row[column][0] for row in ratio.rows.values() if column in row)
        letter, dimension = "r", (PLAIN, TIME, weight)[len(term)].over(weight)
        meaning = f"{target} from {names[state]} on, until a state that is not yet eliminated"
    return _Weight(
        Formula(f"{letter}_{inputs.label(state)}_{word}", meaning, value.expr, dimension)
    )
