"""The formulas as steps, down to the model's fields. What trains or switches share is one step."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import sympy

from railsafe_dsl.analyses.station import formulas
from railsafe_dsl.analyses.station.formulas import FORMULAS, Formula
from railsafe_dsl.analyses.station.model import Station
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.language.units import PLAIN, Dimension
from railsafe_dsl.core.paths import Path, format_name
from railsafe_dsl.core.steps import Step

Operand = Path | Step
Terms = Sequence[tuple[Any, Mapping[Any, Operand]]]

# Python cannot compile a much longer sum.
TERMS_PER_STEP = 200


@cache
def numbered(name: str, number: int) -> Any:
    return sympy.Symbol(f"{name}_{number}")


@cache
def _without(expression: Any, zeros: tuple[Any, ...]) -> Any:
    return expression.xreplace(dict.fromkeys(zeros, sympy.S.Zero))


class PassageSteps:
    """A switch's or a train's field counts as an input only where the model gives it.

    An operand of None is 0 whatever the inputs are, and drops out of its formulas.
    """

    def __init__(self, station: Station) -> None:
        self._station = station
        self._made: dict[Any, Step] = {}
        self._passages: dict[Any, dict[Any, Operand | None]] = {}
        self._types = station.block.parts("train_types")
        zeros = formulas.absent(station.has_pull_up_figures, station.has_coupling_figures)
        self._shared: dict[Any, Operand | None] = dict.fromkeys(zeros)
        self._shared[formulas.N] = station.block.field_path("switch_count")
        if station.shunting:
            self._shared.update(_paths(station.shunting, formulas.SHUNTING))
        for total, term in formulas.ENGINE_SUMS.items():
            terms = [
                (term.expression, _paths(engine, formulas.ENGINE)) for engine in station.engines
            ]
            self._shared[total] = self.total(str(total), term.meaning, terms, term.dimension)

    def make(self, symbol: str, formula: Formula, operands: Mapping[Any, Operand]) -> Step:
        used = {each: operands[each] for each in formulas.inputs_of(formula.expression)}
        key = (symbol, formula, *used.values())
        if key not in self._made:
            meaning, expression, dimension = formula
            self._made[key] = Step(symbol, meaning, expression, used, dimension)
        return self._made[key]

    def total(
        self,
        symbol: str,
        meaning: str,
        terms: Terms,
        dimension: Dimension = PLAIN,
    ) -> Step:
        """The sum of expressions, each with operands of its own."""
        while len(terms) > TERMS_PER_STEP:
            part = sympy.Symbol("part")
            groups = [terms[n : n + TERMS_PER_STEP] for n in range(0, len(terms), TERMS_PER_STEP)]
            sums = [self.total(symbol, f"part of: {meaning}", each, dimension) for each in groups]
            terms = [(part, {part: each}) for each in sums]
        expression, operands = numbered_sum(terms)
        return self.make(symbol, Formula(meaning, expression, dimension), operands)

    def of_station(self, symbol: Any) -> Operand | None:
        return self._resolve(symbol, self._shared, "")

    def of_passage(self, symbol: Any, train: Item, switch: Item) -> Operand | None:
        """A figure for this train on this switch, leaving flank protection aside."""
        own: dict[Any, Operand | None] = {}
        for each, field in formulas.TRAIN.items():
            holder = train if train.has(field) else self._types.named(train.value("type"))
            own[each] = holder.field_path(field)
        special: dict[Any, Operand | None] = {
            each: switch.field_path(field)
            for each, field in (formulas.MEASURED | formulas.STANDING).items()
            if switch.has(field)
        }
        if any(name == switch.name for name, _, _ in self._station.train(train.name).stops):
            special.update(_paths(train.parts("stops").named(switch.name), formulas.STOP))
        key = (*own.values(), *special.values())
        if key not in self._passages:
            unset = dict.fromkeys((*formulas.STANDING, *formulas.STOP))
            self._passages[key] = {**self._shared, **unset, **own, **special}
        where = f"switch {format_name(switch.name)}" if special else "an average switch"
        return self._resolve(symbol, self._passages[key], where)

    def _resolve(self, symbol: Any, known: dict[Any, Operand | None], where: str) -> Operand | None:
        if symbol not in known:
            meaning, expression, dimension = FORMULAS[symbol]
            inputs = {s: self._resolve(s, known, where) for s in formulas.inputs_of(expression)}
            operands = {s: operand for s, operand in inputs.items() if operand is not None}
            expression = _without(expression, tuple(s for s in inputs if s not in operands))
            if symbol == formulas.p:
                meaning = f"collision of the train on {where}"
            formula = Formula(meaning, expression, dimension)
            known[symbol] = self.make(str(symbol), formula, operands) if expression != 0 else None
        return known[symbol]


def numbered_sum(
    terms: Terms,
) -> tuple[Any, dict[Any, Operand]]:
    """Adds expressions, numbering their symbols so that each operand has one of its own."""
    symbols: dict[Operand, Any] = {}
    uses: dict[Any, int] = {}
    renamed = []
    for expression, operands in terms:
        names = {}
        for symbol in formulas.inputs_of(expression):
            if (operand := operands[symbol]) not in symbols:
                uses[symbol] = uses.get(symbol, 0) + 1
                symbols[operand] = numbered(symbol.name, uses[symbol]) if len(terms) > 1 else symbol
            names[symbol] = symbols[operand]
        renamed.append(expression.xreplace(names))
    return sympy.Add(*renamed), {symbol: operand for operand, symbol in symbols.items()}


def _paths(item: Item, fields: Mapping[Any, str]) -> dict[Any, Operand]:
    return {symbol: item.field_path(field) for symbol, field in fields.items()}
