"""A station as sympy steps, and its layout as a networkx graph."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from railsafe_dsl.analyses.station import formulas
from railsafe_dsl.analyses.station.derivation import Derivation
from railsafe_dsl.analyses.station.formulas import Formula
from railsafe_dsl.analyses.station.model import Station
from railsafe_dsl.core.language.units import RATE
from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.steps import Step, StepGuard
from railsafe_dsl.protocol.method import Built, Context, Solved

if TYPE_CHECKING:
    import networkx

# Past this many pairs of a train and a place on its routes, evaluating again is the quicker way.
MAX_PASSAGES = 100_000


def derive_station(solved: Solved, path: Path, context: Context) -> Step | None:
    if not solved.detail:
        return None
    is_share = path[1] == "causes" or (len(path) == 4 and path[3] == "share")
    is_of_one_train = path[1] == "trains" and not is_share
    if is_share and not solved.results["expected_collisions"]:
        return None
    if not is_of_one_train and _is_too_large(solved):
        return None
    cache = solved.detail.cache
    if path not in cache:
        cache[path] = _derivation(solved).step(path[1:])
    step: Step | None = cache[path]
    return step


def guard_station(solved: Solved, context: Context) -> Iterator[StepGuard]:
    """What `build` and `solve` refuse, for inputs that are drawn instead of written."""
    if not solved.detail:
        return
    station: Station = solved.model
    derivation = _derivation(solved)
    steps = derivation.passages
    if isinstance(normal := steps.of_station(formulas.Lambda_sh), Step):
        yield StepGuard(normal, 0, math.inf, (*station.block.path, "engines"))
    for engine in station.engines:
        formula = Formula("share of half-runs after a coupling", formulas.s_e / formulas.r_e)
        operands = {each: engine.field_path(field) for each, field in formulas.ENGINE.items()}
        yield StepGuard(steps.make("c", formula, operands), 0, 1, operands[formulas.s_e])
    for has_figures, fields in (
        (station.has_pull_up_figures, ("pull_ups", "pull_up_rate")),
        (station.has_coupling_figures, ("couplings_mode_off", "coupling_rate")),
    ):
        items = () if has_figures else (*station.engines, *station.switches)
        for path in (item.field_path(f) for item in items for f in fields if item.has(f)):
            formula = Formula("moves for which `shunting` has no figures", formulas.u_e, RATE)
            yield StepGuard(steps.make("u", formula, {formulas.u_e: path}), 0, 0, path)
    risks = {
        steps.of_passage(formulas.p, train, switch): (*train.path, "p_per_run")
        for train in (() if _is_too_large(solved) else station.train_items)
        for switch, _ in derivation.uses(train)
    }
    yield from (
        StepGuard(risk, 0, 1, path) for risk, path in risks.items() if isinstance(risk, Step)
    )


def _derivation(solved: Solved) -> Derivation:
    cache = solved.detail.cache
    if "derivation" not in cache:
        cache["derivation"] = Derivation(solved.model)
    derivation: Derivation = cache["derivation"]
    return derivation


def _is_too_large(solved: Solved) -> bool:
    station: Station = solved.model
    cache = solved.detail.cache
    if "passages" not in cache:
        cache["passages"] = sum(
            station.layout.passed(train.journey).bit_count()
            if train.journey
            else sum(len(station.routes[name].switches) for name, _ in train.shares)
            for train in station.trains
        )
    return bool(cache["passages"] > MAX_PASSAGES)


def to_networkx_station(built: Built) -> networkx.DiGraph:
    """Places and sections, in the direction of the tracks, or else of the routes.

    A diamond's `moves` are the pairs of places between which a train can pass it.
    """
    import networkx

    station: Station = built.model
    layout = station.layout
    graph = networkx.DiGraph(name=built.name)
    for name, item in station.places.items():
        attributes: dict[str, Any] = {"kind": item.kind}
        if layout.is_switch(name):
            attributes["flank_protected"] = item.value("flank_protected")
        if position := item.value("position"):
            attributes["east_km"], attributes["north_km"] = map(float, position)
        if layout.is_diamond(name):
            behind, ahead = layout.behind.get(name, ()), layout.ahead.get(name, ())
            attributes["moves"] = [
                (a, b) for a in behind for b in ahead if layout.allows(a, name, b)
            ]
        graph.add_node(name, **attributes)
    for (a, b), tracks in layout.sections.items():
        graph.add_edge(a, b, track=tracks[0])
    for name, route in () if layout.tracks else station.routes.items():
        graph.add_edges_from(
            (s for s in pairwise(route.places) if s not in graph.edges), route=name
        )
    return graph
