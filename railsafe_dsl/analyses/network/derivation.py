"""The formulas behind a plan's figures. The plan itself is a given here."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy
from sympy.codegen.cfunctions import log1p

from railsafe_dsl.analyses.network.counts import Array, poisson_counts, sampled_quantiles
from railsafe_dsl.analyses.network.plan import Plan
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.language.units import PLAIN, Dimension
from railsafe_dsl.core.paths import Path, format_name
from railsafe_dsl.core.steps import Step

# Longer sums are cut into parts, which keeps every formula readable and quick to compile.
_TERMS = 20

_TRAINS, _PERIOD, _EXPOSURE, _LISTED, _N, _P, _MEAN, _LOSS = sympy.symbols(
    "trains period exposure p_collision n P lambda_i loss"
)
_PRICE, _OLD, _NEW, _LOG, _CONFIDENCE, _TOTAL = sympy.symbols(
    "price cost_installed cost_new L confidence lambda_"
)
_TRIALS_FORMULA = _TRAINS * _PERIOD
_SCALED_FORMULA = _EXPOSURE * _LISTED
_MEAN_FORMULA = _N * _P
_LOSS_FORMULA = _MEAN * _LOSS
_LOG_FORMULA = _N * log1p(-_P)
_DIFFERENCE_FORMULA = sympy.Max(0, _NEW - _OLD)


@cache
def _sum_formula(symbol: str, terms: int) -> tuple[Any, list[Any]]:
    symbols = [sympy.Symbol(f"{symbol}_{place + 1}") for place in range(terms)]
    return sympy.Add(*symbols), symbols


class Derivation:
    """`kept` holds every step made so far, and is shared by the plan and the baseline."""

    def __init__(self, plan: Plan, kept: dict[Any, Any]) -> None:
        self._plan = plan
        self._network = plan.network
        self._kept = kept
        self._money = plan.network.block.dimension("budget") or PLAIN
        self._everywhere = range(len(plan.protections))

    def _once(self, key: tuple[Any, ...], make: Callable[[], Step]) -> Step:
        if key not in self._kept:
            self._kept[key] = make()
        step: Step = self._kept[key]
        return step

    def total(self, result: str) -> Step | None:
        makers: dict[str, Callable[[], Step]] = {
            "p_no_collision": self._p_no_collision,
            "quantile": self._quantile,
            "quantile_poisson": self._quantile_poisson,
        }
        if result in makers:
            return self._once((self._plan, result), makers[result])
        if result in ("cost", "expected_collisions", "expected_loss"):
            return self.summed(result)
        return None

    @cached_property
    def _members(self) -> dict[str | None, list[int]]:
        members: dict[str | None, list[int]] = {}
        for crossing, region in enumerate(self._network.regions):
            members.setdefault(region, []).append(crossing)
        return members

    def summed(self, result: str, region: str | None = None) -> Step:
        symbol, meaning, dimension = {
            "cost": ("C", "cost of the works", self._money),
            "expected_collisions": ("lambda", "expected collisions", PLAIN),
            "expected_loss": ("D", "expected loss", self._money),
            "log": ("L", "logarithm of the probability of no collision", PLAIN),
        }[result]
        crossings: Iterable[int] = self._everywhere if region is None else self._members[region]
        if result == "cost":
            installed, chosen = self._network.installed, self._plan.protections
            crossings = (i for i in crossings if installed[i] != chosen[i])
        meaning += "" if region is None else f" in region {format_name(region)}"
        terms = (self.at_crossing(crossing, result) for crossing in crossings)
        return self._once(
            (self._plan, result, region), lambda: _sum(symbol, meaning, list(terms), dimension)
        )

    def at_crossing(self, crossing: int, result: str) -> Step:
        protection = self._plan.protections[crossing]
        if result == "cost":
            return self.of_option(crossing, protection, "cost")
        return self._once((crossing, protection, result), lambda: self._term(crossing, result))

    def _term(self, crossing: int, result: str) -> Step:
        protection = self._plan.protections[crossing]
        where = self._where(crossing, protection)
        if result == "expected_loss":
            operands: dict[Any, Path | Step] = {
                _MEAN: self.at_crossing(crossing, "expected_collisions"),
                _LOSS: self._network.crossings[crossing].field_path("loss"),
            }
            return Step("D_i", f"expected loss {where}", _LOSS_FORMULA, operands, self._money)
        operands = {
            _N: self._trials(crossing),
            _P: self.of_option(crossing, protection, "p_collision"),
        }
        if result == "log":
            meaning = f"logarithm of the probability of no collision {where}"
            return Step("L_i", meaning, _LOG_FORMULA, operands)
        return Step("lambda_i", f"expected collisions {where}", _MEAN_FORMULA, operands)

    def _where(self, crossing: int, protection: int) -> str:
        name = format_name(self._network.crossings.names[crossing])
        return f"at crossing {name} with {format_name(self._network.catalogue.names[protection])}"

    def _trials(self, crossing: int) -> Step:
        def make() -> Step:
            item, period = (
                self._network.crossings[crossing],
                self._network.block.field_path("period"),
            )
            meaning = f"trains at crossing {format_name(item.name)} in the period"
            operands = {_TRAINS: item.field_path("trains"), _PERIOD: period}
            return Step("n", meaning, _TRIALS_FORMULA, operands)

        return self._once((crossing, "trials"), make)

    def of_option(self, crossing: int, protection: int, field: str) -> Step:
        make = self._price if field == "cost" else self._probability
        return self._once((crossing, protection, field), lambda: make(crossing, protection))

    def _own(self, crossing: int, protection: int, field: str) -> Item | None:
        name = self._network.catalogue.names[protection]
        options = self._network.crossings[crossing].parts("options")
        return next((o for o in options if o.name == name and o.has(field)), None)

    def _probability(self, crossing: int, protection: int) -> Step:
        meaning = f"probability of a collision per train {self._where(crossing, protection)}"
        if own := self._own(crossing, protection, "p_collision"):
            return Step("P", meaning, _LISTED, {_LISTED: own.field_path("p_collision")})
        operands = {
            _EXPOSURE: self._network.crossings[crossing].field_path("exposure"),
            _LISTED: self._network.catalogue.protections[protection].field_path("p_collision"),
        }
        return Step("P", meaning, _SCALED_FORMULA, operands)

    def _price(self, crossing: int, protection: int) -> Step:
        catalogue, installed = self._network.catalogue, self._network.installed[crossing]
        meaning = f"cost of the works {self._where(crossing, protection)}"
        if protection == installed:
            return Step("C_i", f"{meaning}, which is installed", sympy.S.Zero, {}, self._money)
        priced = self._own(crossing, protection, "cost")
        if priced := priced or catalogue.upgrades.get((installed, protection)):
            return Step("C_i", meaning, _PRICE, {_PRICE: priced.field_path("cost")}, self._money)
        old, new = (catalogue.protections[p].field_path("cost") for p in (installed, protection))
        return Step("C_i", meaning, _DIFFERENCE_FORMULA, {_OLD: old, _NEW: new}, self._money)

    def _p_no_collision(self) -> Step:
        operands = {_LOG: self.summed("log")}
        return Step("P_0", "probability of no collision", sympy.exp(_LOG), operands)

    def _quantile(self) -> Step:
        operands: dict[Any, Path | Step] = {_CONFIDENCE: self._confidence}
        for crossing, protection in enumerate(self._plan.protections):
            operands[sympy.Symbol(f"n_{crossing + 1}")] = self._trials(crossing)
            probability = self.of_option(crossing, protection, "p_collision")
            operands[sympy.Symbol(f"P_{crossing + 1}")] = probability
        formula = sympy.Function("binomial_sum_quantile")(*operands)
        meaning = "least count that the sum of the crossings' binomial counts stays within"
        return Step("q", meaning, formula, operands, compute=_binomial_quantile)

    def _quantile_poisson(self) -> Step:
        operands = {_CONFIDENCE: self._confidence, _TOTAL: self.summed("expected_collisions")}
        formula = sympy.Function("poisson_quantile")(*operands)
        meaning = "least count that a Poisson count of that mean stays within"
        return Step("q_Poisson", meaning, formula, operands, compute=_poisson_quantile)

    @property
    def _confidence(self) -> Path | Step:
        return self._network.block.field_path("confidence")


def _sum(symbol: str, meaning: str, terms: list[Step], dimension: Dimension) -> Step:
    def add(name: str, what: str, steps: list[Step]) -> Step:
        formula, symbols = _sum_formula(symbol, len(steps))
        return Step(name, what, formula, dict(zip(symbols, steps, strict=True)), dimension)

    count, span = len(terms), 1
    while len(terms) > _TERMS:
        terms = [
            add(
                f"{symbol}_part",
                f"{meaning}, terms {at * span + 1:,} to {min(count, (at + _TERMS) * span):,}",
                terms[at : at + _TERMS],
            )
            for at in range(0, len(terms), _TERMS)
        ]
        span *= _TERMS
    return add(symbol, meaning, terms)


def _usable(values: tuple[Any, ...]) -> tuple[Array, Array, tuple[int, ...]]:
    """The operands as rows of samples, and which samples have a quantile at all."""
    arrays = np.broadcast_arrays(*(np.asarray(value, float) for value in values))
    rows = np.array([array.ravel() for array in arrays])
    valid = (np.isfinite(rows) & (rows >= 0)).all(axis=0) & (rows[0] > 0) & (rows[0] < 1)
    return rows, valid, arrays[0].shape


def _binomial_quantile(*values: Any) -> Any:
    rows, valid, shape = _usable(values)
    valid &= (rows[2::2] <= 1).all(axis=0)
    found = np.full(len(valid), np.nan)
    found[valid] = sampled_quantiles(rows[1::2, valid], rows[2::2, valid], rows[0, valid])
    return found.reshape(shape)[()]


def _poisson_quantile(*values: Any) -> Any:
    rows, valid, shape = _usable(values)
    found = np.full(len(valid), np.nan)
    found[valid] = [
        poisson_counts(mean).quantile(Fraction(c)) for c, mean in rows.T[valid].tolist()
    ]
    return found.reshape(shape)[()]
