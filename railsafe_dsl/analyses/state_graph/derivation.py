"""The steps by which a result follows from the arrows and sojourns."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy

from railsafe_dsl.analyses.state_graph.elimination.sequential import (
    HIT,
    MISS,
    REWARD,
    SPAN,
    eliminate_in_turn,
    plan,
)
from railsafe_dsl.analyses.state_graph.formulas import Ratio, Term, evaluate, shape_of, terms_of
from railsafe_dsl.analyses.state_graph.graph import StateGraph
from railsafe_dsl.analyses.state_graph.horizon import squaring
from railsafe_dsl.core.language.units import PLAIN, RATE, TIME, Dimension
from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.probability.distributions import FAMILIES, Distribution
from railsafe_dsl.core.steps import Step

# Up to this many products each elimination is a step to read; past it they make one step.
_MOST_PRODUCTS_SHOWN = 80
_MOST_HORIZON_STATES = 40
_ENTRIES_AT_ONCE = 1 << 18
_NUDGE = 1e-30
_COLUMNS = {
    HIT: ("hit", "the goal"),
    MISS: ("miss", "where the goal is missed"),
    REWARD: ("count", "Mean amount counted"),
    SPAN: ("span", "Mean time"),
}


class Derivation:
    """Gives each input and each intermediate value a symbol, and makes steps over them."""

    def __init__(self, name: str, graph: StateGraph) -> None:
        self._name, self._graph = name, graph
        self._operands: dict[Any, Path | Step] = {}
        self._terms: dict[Term, Any] = {(): sympy.S.One}

    def step(self, symbol: str, meaning: str, formula: Any, dimension: Dimension = PLAIN) -> Step:
        formula = sympy.S.One * formula
        operands = {each: self._operands[each] for each in sorted(formula.free_symbols, key=str)}
        return Step(symbol, meaning, formula, operands, dimension)

    def term(self, term: Term) -> Any:
        if term not in self._terms:
            names = [self._graph.names[state] for state in term]
            if len(term) == 2:
                letter = "lambda" if self._graph.has_rates else "p"
                path = (self._name, "transitions", *names)
                self._terms[term] = self._symbol(self._label(letter, *term), path)
            else:
                self._terms[term] = self._symbol(self._label("m", *term), self._sojourn(*term))
        return self._terms[term]

    def operand(self, term: Term) -> Path | Step:
        return self._operands[self.term(term)]

    def result(
        self, symbol: str, meaning: str, formula: list[list[Ratio]], dimension: Dimension
    ) -> Step:
        ratios = [ratio for product in formula for ratio in product]
        products = sum(plan(r.filled(lambda _: 1), r.kept).products for r in ratios)
        if products <= _MOST_PRODUCTS_SHOWN:
            total = sum(math.prod(map(self._eliminated, product)) for product in formula)
            return self.step(symbol, meaning, total, dimension)
        terms = terms_of(formula)
        return self._computed(
            Step(symbol, f"{meaning}, by elimination", "eliminate", {}, dimension),
            [self.term(term) for term in terms],
            lambda *values: evaluate(formula, dict(zip(terms, values, strict=True))),
            products,
        )

    def within_horizon(self) -> Step | None:
        """None where the renewal equation is needed, or the matrices are too large to sample."""
        graph = self._graph
        shape = shape_of(graph).until_hazard()
        states = np.flatnonzero(shape.live() & shape.following(graph.initial)).tolist()
        meaning = "Probability of a hazard within the horizon"
        if not states:
            return self.step("P_T", meaning, int(shape.hazardous[graph.initial]))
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
        terms = [*arrows, *((state,) for state in timed)]
        how = "the matrix exponential" if graph.horizon_is_time else "matrix powers"
        return self._computed(
            Step("P_T", f"{meaning}, by {how}", "within", {}),
            [self._symbol("T", (self._name, "horizon")), *map(self.term, terms)],
            partial(_within, graph, cells, len(states), place[graph.initial]),
            (len(states) + 2) ** 2,
        )

    def _computed(
        self, outline: Step, symbols: Sequence[Any], function: Callable[..., Any], entries: int
    ) -> Step:
        compute = partial(_in_pieces, function, max(256, _ENTRIES_AT_ONCE // entries))
        return Step(
            outline.symbol,
            outline.meaning,
            sympy.Function(outline.formula)(*symbols),
            {symbol: self._operands[symbol] for symbol in symbols},
            outline.dimension,
            compute,
            partial(_derivatives, compute),
        )

    def _eliminated(self, ratio: Ratio) -> Any:
        rows = ratio.filled(self.term)
        for _ in eliminate_in_turn(rows, plan(rows, ratio.kept), partial(self._named, ratio)):
            pass
        top, bottom = ratio.parts(rows[ratio.kept])
        return top / bottom

    def _named(self, ratio: Ratio, value: Any, state: int, column: int, is_share: bool) -> Any:
        if value.is_Atom:
            return value
        names, weight = self._graph.names, RATE if self._graph.has_rates else PLAIN
        word, target = _COLUMNS.get(column) or (column, names[column])
        if not is_share:
            letter, dimension = "w", weight
            meaning = f"Weight from {names[state]} to {target}, also through eliminated states"
        elif column >= MISS:
            letter, dimension = "q", PLAIN
            meaning = f"Probability that {names[state]} leads on to {target}, loops aside"
        else:
            term = next(row[column][0] for row in ratio.rows.values() if column in row)
            letter, dimension = "r", (PLAIN, TIME, weight)[len(term)].over(weight)
            meaning = f"{target} from {names[state]} on, until a state that is not yet eliminated"
        label = self._unused(self._label(letter, state, word))
        return self._symbol(label, self.step(label, meaning, value, dimension))

    def _sojourn(self, state: int) -> Path | Step:
        path, law = self._graph.states[state].field_path("sojourn"), self._graph.sojourns[state]
        if not isinstance(law, Distribution):
            return path
        parameters = [
            self._symbol(self._label(each.name, state), (*path, each.name))
            for each in FAMILIES[law.family]
        ]
        meaning = f"Mean sojourn in {self._graph.names[state]}"
        return self.step(self._label("m", state), meaning, _mean(law.family, *parameters), TIME)

    def _label(self, letter: str, *parts: int | str) -> str:
        names = self._graph.names
        words = (
            part
            if isinstance(part, str)
            else names[part]
            if f"_{names[part]}".isidentifier()
            else f"s{part}"
            for part in parts
        )
        return "_".join((letter, *words))

    def _unused(self, label: str) -> str:
        candidate, number = label, 1
        while sympy.Symbol(candidate) in self._operands:
            number += 1
            candidate = f"{label}_{number}"
        return candidate

    def _symbol(self, label: str, operand: Path | Step) -> Any:
        symbol = sympy.Symbol(self._unused(label))
        self._operands[symbol] = operand
        return symbol


def _mean(family: str, *parameters: Any) -> Any:
    match family, parameters:
        case "lognormal", (median, sigma):
            return median * sympy.exp(sigma**2 / 2)
        case "uniform" | "triangular", corners:
            return sum(corners) / len(corners)
        case "weibull", (scale, shape):
            return scale * sympy.gamma(1 + 1 / shape)
        case "gamma", (shape, scale):
            return shape * scale
    return parameters[0]


def _within(
    graph: StateGraph, cells: Sequence[tuple[int, int]], size: int, start: int, *values: Any
) -> Any:
    """`values` are samples of the horizon, of the weight in each cell, and of the sojourns."""
    given = np.array(values)
    # The caller discards samples that are out of range, but they must not spoil the others.
    is_valid = (np.isfinite(given) & (given.real >= 0)).all(axis=0)
    horizon, *rest = np.where(is_valid, given, 0)
    moves = np.zeros((len(horizon), size + 2, size + 2), given.dtype)
    for (row, column), weight in zip(cells, rest, strict=False):
        moves[:, row, column] += weight
    for row, sojourn in enumerate(rest[len(cells) :]):
        moves[:, row] /= np.where(sojourn == 0, 1, sojourn)[:, None]
    if graph.horizon_is_time:
        return np.where(is_valid, squaring.within_time(moves, start, horizon), np.nan)
    if graph.has_rates:
        totals = moves.sum(axis=-1, keepdims=True)
        moves /= np.where(totals == 0, 1, totals)
    within, counts = np.full(len(horizon), np.nan, given.dtype), np.rint(horizon.real)
    for steps in np.unique(counts):
        chosen = is_valid & (counts == steps)
        within[chosen] = squaring.within_steps(moves[chosen], start, int(steps))
    return within


def _in_pieces(function: Callable[..., Any], piece: int, *values: Any) -> Any:
    """Broadcasts the values, and hands them over a few samples at a time to bound the memory."""
    arrays = [np.asarray(value) for value in values]
    shape, dtype = (
        np.broadcast_shapes(*{a.shape for a in arrays}),
        np.result_type(1.0, *{a.dtype for a in arrays}),
    )
    flat = [np.broadcast_to(array, shape).reshape(-1) for array in arrays]
    with np.errstate(all="ignore"):
        pieces = [
            function(*(array[at : at + piece].astype(dtype) for array in flat))
            for at in range(0, math.prod(shape), piece)
        ]
    return np.concatenate(pieces).reshape(shape)[()]


def _derivatives(compute: Callable[..., Any], *values: Any) -> list[Any]:
    """By complex steps, which take no difference and so are exact but for rounding."""
    given = np.array(np.broadcast_arrays(*values), float)
    nudges = _NUDGE * np.where(given == 0, 1, given)
    each_alone = np.eye(len(values)).reshape(len(values), len(values), *[1] * (given.ndim - 1))
    return list(compute(*(given[:, None] + 1j * each_alone * nudges)).imag / nudges)
