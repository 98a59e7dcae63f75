"""Evaluates a station: its probability of a collision, and where that comes from."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from railsafe_dsl.analyses.station import formulas, schema
from railsafe_dsl.analyses.station.layout.corridor import hazard
from railsafe_dsl.analyses.station.layout.faults import quoted
from railsafe_dsl.analyses.station.model import Station, still_to_add
from railsafe_dsl.analyses.station.passages import Passages, any_of
from railsafe_dsl.analyses.station.traffic import Traffic
from railsafe_dsl.analyses.station.trains import TRAIN_FIGURES, Train
from railsafe_dsl.core.diagnostics.reporting import Reporter
from railsafe_dsl.core.documents import figures
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.language.results import LazyResults
from railsafe_dsl.core.paths import Path
from railsafe_dsl.protocol.method import Context, Solution

# Above this the terms that the first-order formula leaves out begin to count.
RARE = 0.01


class Detail(NamedTuple):
    """`cache` keeps what explanations have already derived."""

    passages: Passages
    traffic: Traffic
    cache: dict[Any, Any]


def solve_station(station: Station, context: Context) -> Solution | None:
    if not station.trains:
        return _layout_only(station, context.report)
    passages = Passages(station, context.options.exact)
    if passages.average(formulas.Lambda_sh) < 0:
        context.report(
            schema.CONTRADICTION,
            "the engines overrun signals in pull-ups more often than they pass switches normally",
            station.engines[0].place("switches_passed"),
            "`switches_passed` counts every passage, those after couplings and pull-ups included",
        )
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        traffic = Traffic(station, passages, context.progress)
    if not _check_first_order(station, traffic, context.report):
        return None
    _check_risk(station, traffic, context.report)
    detail = Detail(passages, traffic, {})
    return Solution(_results(station, detail), detail, lambda path: _implied(station, detail, path))


def _layout_only(station: Station, report: Reporter) -> Solution:
    """Every result is undefined, since a 0 would meet any requirement."""
    parts = ", ".join(part for part, _ in still_to_add(station.block))
    report(
        schema.NO_TRAINS,
        f"station {quoted(station.block.name)} has no trains yet, so it has no results",
        station.block.place(),
        f"still to fill in: {parts}",
    )
    undefined = {"p_collision": None, "expected_collisions": None}
    return Solution(
        {**undefined, "causes": dict.fromkeys(schema.CAUSES), "switches": {}, "trains": {}}
    )


def _check_first_order(station: Station, traffic: Traffic, report: Reporter) -> bool:
    worst = np.nan_to_num(traffic.worst.astype(float), nan=math.inf, posinf=math.inf)
    if worst[train := int(worst.argmax())] <= RARE:
        return True
    item, switch = station.train_items[train], station.switches.names[traffic.worst_switch[train]]
    is_refused = worst[train] > 1
    others = int((worst > (1 if is_refused else RARE)).sum()) - 1
    report(
        schema.ABOVE_ONE if is_refused else schema.NOT_RARE,
        f"the formula gives train {quoted(item.name)} a collision probability of "
        f"{figures.number(worst[train])} on switch {quoted(switch)}, which is above "
        f"{1 if is_refused else RARE}"
        + (f", and so it is for {figures.count(others, 'other train')}" if others else ""),
        item.place(),
        "it is a first-order formula, which overstates events that are not rare; "
        "check the units of the rates and speeds, and the probabilities of passing a signal",
    )
    return not is_refused


def _check_risk(station: Station, traffic: Traffic, report: Reporter) -> None:
    """Only flank protection is a good reason for no risk at all."""
    if traffic.by_train.any():
        return
    switches = station.switches
    shunting = [station.engines.values("switches_passed")]
    shunting += map(switches.values, (*formulas.MEASURED.values(), "standing_rate"))
    if not traffic.runs.any():
        reason, hint = "no train runs", "check each train's `runs`"
    elif switches and all(switches.values("flank_protected")):
        return
    elif not any(map(any, shunting)):
        reason, hint = "nothing is shunted", "check each engine's `switches_passed`"
    elif any(switches.values("flank_protected")) or any(
        route.protected for route in station.routes.values()
    ):
        return
    else:
        reason = "no train meets any risk on a switch"
        hint = "check that the routes name their switches, and for probabilities of 0"
    message = f"{reason}, so station {quoted(station.block.name)} meets every target"
    report(schema.NO_RISK, message, station.block.place(), hint)


def _results(station: Station, detail: Detail) -> dict[str, Any]:
    traffic = detail.traffic
    # Exact arrays keep the integer 0 where nothing was added, which would read as a count.
    number = (lambda value: value + Fraction(0)) if traffic.runs.dtype == object else float
    total = number(traffic.by_train.sum())
    pairs = zip(traffic.runs.tolist(), traffic.p_per_run.tolist(), strict=True)
    hazards = [runs * hazard(p) if runs else 0.0 for runs, p in pairs]
    if not math.isfinite(total):
        raise InputError("the expected number of collisions is not finite", "check each `runs`")

    # Each set of shares has its own sum, so that a sole part is exactly 1 in spite of rounding.
    of_switches, of_causes = traffic.by_switch.sum(), sum(traffic.by_cause.values())

    def share(part: Any, whole: Any = total) -> Any:
        return number(part) / number(whole) if whole else total

    def switch(position: int) -> dict[str, Any]:
        expected = traffic.by_switch[position]
        return {"expected_collisions": number(expected), "share": share(expected, of_switches)}

    def train(position: int) -> dict[str, Any]:
        results = {
            "p_collision": abs(math.expm1(-hazards[position])),
            "p_per_run": number(traffic.p_per_run[position]),
            "route_count": traffic.route_counts[position],
            "expected_collisions": number(traffic.by_train[position]),
            "share": share(traffic.by_train[position]),
        }
        own = station.trains[position]
        if own.shares:
            positions = {name: index for index, (name, _) in enumerate(own.shares)}
            results["routes"] = LazyResults(positions, lambda index: route(own, *own.shares[index]))
        return results

    def route(train: Train, name: str, route_share: Any) -> dict[str, Any]:
        risks = route_risks(station, detail.passages, train, name)
        return {
            "share": number(route_share),
            "p_collision": number(any_of(risks.values())),
            "switches": {each: {"p_collision": number(risk)} for each, risk in risks.items()},
        }

    return {
        "p_collision": abs(math.expm1(-math.fsum(hazards))),
        "expected_collisions": total,
        "causes": {cause: share(part, of_causes) for cause, part in traffic.by_cause.items()},
        "switches": LazyResults(station.switches.positions, switch),
        "trains": LazyResults(station.train_items.positions, train),
    }


def route_risks(station: Station, passages: Passages, train: Train, name: str) -> dict[str, Any]:
    """The train's probability at each switch of a named route."""
    route = station.routes[name]
    return passages.of_train(train, route.switches) | {
        switch: 0 for switch in route.protected if switch in route.switches
    }


def _implied(station: Station, detail: Detail, path: Path) -> Any:
    rates = {field: symbol for symbol, field in formulas.MEASURED.items()}
    match path[1:]:
        case ("switch_count",):
            return station.switch_count
        case ("switches", _, field) if field in rates:
            return detail.passages.average(rates[field])
        case ("trains", name, field) if field in TRAIN_FIGURES:
            return station.train(name).figures[TRAIN_FIGURES.index(field)]
        case ("trains", _, "via", _):
            return Fraction(1)
    return None
