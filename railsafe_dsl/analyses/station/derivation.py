"""Each of a station's results as steps, from the switches through routes and trains."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import sympy
from sympy.codegen.cfunctions import expm1, log1p

from railsafe_dsl.analyses.station import formulas
from railsafe_dsl.analyses.station.formulas import Formula, p
from railsafe_dsl.analyses.station.layout.averages import RouteAverages
from railsafe_dsl.analyses.station.layout.corridor import Stage, corridor, lightest_routes
from railsafe_dsl.analyses.station.layout.graph import Journey
from railsafe_dsl.analyses.station.model import Station
from railsafe_dsl.analyses.station.passage_steps import (
    TERMS_PER_STEP,
    Operand,
    PassageSteps,
    Terms,
    numbered,
    numbered_sum,
)
from railsafe_dsl.analyses.station.wording import chain
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.language.units import LENGTH, PLAIN, RATE, SPEED, Dimension
from railsafe_dsl.core.paths import Path, format_name
from railsafe_dsl.core.steps import Step

_ROUTES_LISTED = 8
_DIMENSIONS = {"length": LENGTH, "speed": SPEED, "p_spad": PLAIN}

n, q, f, e, E, E_all, m, m_all, runs, T = sympy.symbols("n q f e E E_all m m_all runs T")


class Derivation:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._root = station.block.path
        self.passages = PassageSteps(station)
        self._usage: dict[Journey, dict[str, Fraction]] = {}
        self._corridors: dict[Journey, list[Stage]] = {}

    def step(self, path: Path) -> Step | None:
        """For a result or an implied input, by its path below the station's name."""
        station = self._station
        match path:
            case ("p_collision",):
                return self._any_collision(list(station.train_items), "any train")
            case ("expected_collisions",):
                terms = [(E, {E: (*t.path, "expected_collisions")}) for t in station.train_items]
                return self.passages.total("E", "expected collisions of all trains", terms)
            case ("causes", cause):
                part = self._expected(station.train_items, formulas.CAUSES[cause], f"from {cause}")
                return self._share_of_all(part)
            case ("switches", name, "expected_collisions"):
                return self._expected(station.train_items, p, f"on {format_name(name)}", name)
            case ("switches" | "trains" as collection, name, "share"):
                return self._share_of_all((*self._root, collection, name, "expected_collisions"))
            case ("switches", _, field) if field in formulas.MEASURED.values():
                (symbol,) = (s for s, own in formulas.MEASURED.items() if own == field)
                return self._as_step(str(symbol), self.passages.of_station(symbol), RATE)
            case ("switch_count",):
                return self._constant("N", "switches and diamonds declared", len(station.switches))
            case ("trains", name, *rest):
                return self._train_step(station.train_items.named(name), tuple(rest))
        return None

    def _train_step(self, train: Item, path: Path) -> Step | None:
        label = f"train {format_name(train.name)}"
        match path:
            case ("p_collision",):
                return self._any_collision([train], label)
            case ("p_per_run",):
                return self._per_run(train)
            case ("expected_collisions",):
                return self._expected([train], p, f"of {label}")
            case ("route_count",):
                own = self._station.train(train.name)
                count = self._corridor(own.journey)[-1].routes if own.journey else len(own.shares)
                return self._constant("K", f"routes of {label}", count)
            case ("routes", route, "share"):
                return self._route_share(train, route)
            case ("routes", route, "p_collision"):
                start = (*train.path, "routes", route, "switches")
                risks = [(*start, s.name, "p_collision") for s in self._exposed(route)]
                return self._route(f"route {format_name(route)}", risks)
            case ("routes", route, "switches", name, "p_collision"):
                switch = self._station.switches.named(name)
                if switch not in self._exposed(route):
                    return self._constant("p", f"switch {format_name(name)} is flank-protected", 0)
                return self._as_step("p", self.passages.of_passage(p, train, switch))
            case ("via", _):
                return self._constant("m", "routes without counts are equally likely", 1)
            case (field,) if field in formulas.TRAIN.values():
                (symbol,) = (s for s, own in formulas.TRAIN.items() if own == field)
                source = (*self._root, "train_types", train.value("type"), field)
                formula = Formula(f"the {field} of its type", symbol, _DIMENSIONS[field])
                return self.passages.make(str(symbol), formula, {symbol: source})
        return None

    def _constant(self, symbol: str, meaning: str, value: Any) -> Step:
        return self.passages.make(symbol, Formula(meaning, sympy.Rational(value)), {})

    def _as_step(self, symbol: str, operand: Operand | None, dimension: Dimension = PLAIN) -> Step:
        if isinstance(operand, Step):
            return operand
        return self.passages.make(symbol, Formula("no such move", sympy.S.Zero, dimension), {})

    def _share_of_all(self, part: Operand) -> Step:
        operands = {E: part, E_all: (*self._root, "expected_collisions")}
        return self.passages.make("f", Formula("share of expected collisions", E / E_all), operands)

    def _runs(self, train: Item) -> Operand:
        if train.dimension("runs") != RATE:
            return train.field_path("runs")
        operands = {runs: train.field_path("runs"), T: (*self._root, "period")}
        meaning = f"runs of train {format_name(train.name)} in the period"
        return self.passages.make("n", Formula(meaning, runs * T), operands)

    def _any_collision(self, trains: list[Item], label: str) -> Step:
        terms = [(n * log1p(-q), {n: self._runs(t), q: (*t.path, "p_per_run")}) for t in trains]
        return self._at_least_one("P", f"at least one collision of {label} in the period", terms)

    def _at_least_one(self, symbol: str, meaning: str, logarithms: Terms) -> Step:
        """1 - Π(1 - p) from the terms ln(1 - p), in the form that keeps a small result's digits."""
        if len(logarithms) > TERMS_PER_STEP:
            inner = self.passages.total("L", "logarithm of no collision", logarithms)
            logarithms = [(sympy.Symbol("L"), {sympy.Symbol("L"): inner})]
        total, operands = numbered_sum(logarithms)
        return self.passages.make(symbol, Formula(meaning, -expm1(total)), operands)

    def _route(self, label: str, risks: Sequence[Operand]) -> Step:
        terms = [(times * log1p(-p), {p: risk}) for risk, times in Counter(risks).items()]
        return self._at_least_one("P_route", f"collision on {label}", terms)

    def _exposed(self, name: str) -> list[Item]:
        route = self._station.routes[name]
        switches = (
            self._station.switches.named(s) for s in route.switches if s not in route.protected
        )
        return [switch for switch in switches if not switch.value("flank_protected")]

    def _route_share(self, train: Item, route: str) -> Step:
        vias = train.parts("via")
        if not vias[0].has("observed"):
            return self._constant("f", "its routes are equally likely", Fraction(1, len(vias)))
        counts = [(m, {m: via.path}) for via in vias]
        total = self.passages.total("m_all", "runs observed on all its routes", counts)
        formula = Formula(f"share of runs on route {format_name(route)}", m / m_all)
        return self.passages.make("f", formula, {m: vias.named(route).path, m_all: total})

    def _corridor(self, journey: Journey) -> list[Stage]:
        if journey not in self._corridors:
            self._corridors[journey] = corridor(self._station.layout, journey)
        return self._corridors[journey]

    def _risk_at(self, train: Item, place: str) -> Operand | None:
        item = self._station.places[place]
        if not self._station.layout.is_switch(place) or item.value("flank_protected"):
            return None
        return self.passages.of_passage(p, train, item)

    def _per_run(self, train: Item) -> Step:
        own = self._station.train(train.name)
        meaning = "collision on one run, averaged over the routes"
        if not own.journey:
            starts = [(*train.path, "routes", route) for route, _ in own.shares]
            terms = [(f * q, {f: (*s, "share"), q: (*s, "p_collision")}) for s in starts]
            return self.passages.total("q", meaning, terms)
        stages = self._corridor(own.journey)
        if (count := stages[-1].routes) > _ROUTES_LISTED:
            return self._sweep(train, stages) or self._constant("q", meaning, 0)
        routes = [
            self._route(chain(route), [r for place in route if (r := self._risk_at(train, place))])
            for route in lightest_routes(stages, lambda _: 0.0, count)
        ]
        return self.passages.total("q", meaning, [(q / count, {q: route}) for route in routes])

    def _sweep(self, train: Item, stages: list[Stage]) -> Step | None:
        """The mean risk of the part-routes that reach each stage, from those before it."""
        so_far: list[Step | None] = []
        for stage in stages:
            ways: dict[Step, int] = {}
            for before in stage.before:
                if earlier := so_far[before]:
                    ways[earlier] = ways.get(earlier, 0) + stages[before].routes
            own = self._risk_at(train, stage.place)
            if not own and list(ways.values()) in ([], [stage.routes]):
                so_far.append(next(iter(ways), None))
                continue
            operands: dict[Any, Operand] = {numbered("r", k): way for k, way in enumerate(ways, 1)}
            shares = (sympy.Rational(routes, stage.routes) for routes in ways.values())
            mean = sympy.Add(*(share * r for share, r in zip(shares, operands, strict=True)))
            if own:
                mean, operands[p] = p + (1 - p) * mean, own
            meaning = f"collision up to {format_name(stage.place)}, averaged over the ways there"
            so_far.append(self.passages.make("r", Formula(meaning, mean), operands))
        return so_far[-1]

    def uses(self, train: Item) -> Iterator[tuple[Item, Fraction | Path]]:
        """The unprotected switches that a train passes, each with a share of its runs."""
        station, own = self._station, self._station.train(train.name)
        for route, _ in own.shares:
            share = (*train.path, "routes", route, "share")
            yield from ((switch, share) for switch in self._exposed(route))
        if own.journey:
            if own.journey not in self._usage:
                forward = station.layout.along_tracks(own.journey)
                usage = RouteAverages(station.layout, [forward], exact=True).usage()
                self._usage[own.journey] = {name: shares[0] for name, shares in usage.items()}
            for name, fraction in self._usage[own.journey].items():
                if not (switch := station.places[name]).value("flank_protected"):
                    yield switch, fraction

    def _expected(
        self, trains: Iterable[Item], symbol: Any, label: str, only: str | None = None
    ) -> Step:
        """Expected collisions by the formula for `symbol`, on all switches or `only` one."""
        terms = []
        for train in trains:
            weights: dict[tuple[Operand, Path | None], Any] = {}
            for switch, share in self.uses(train):
                if only in (None, switch.name) and (
                    risk := self.passages.of_passage(symbol, train, switch)
                ):
                    key, weight = (
                        ((risk, share), 1) if isinstance(share, tuple) else ((risk, None), share)
                    )
                    weights[key] = weights.get(key, 0) + weight
            parts: Terms = [
                (sympy.Rational(weight) * (f * p if share else p), {p: risk, f: share or ()})
                for (risk, share), weight in weights.items()
            ]
            if parts:
                per_run = self.passages.total("e", "expected collisions on one run", parts)
                terms.append((n * e, {n: self._runs(train), e: per_run}))
        return self.passages.total("E", f"expected collisions {label}", terms)
