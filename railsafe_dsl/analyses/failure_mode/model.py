"""The checked models of a failure mode and of an event tree."""

from collections.abc import Iterator
from typing import NamedTuple

from railsafe_dsl.analyses.failure_mode import schema
from railsafe_dsl.analyses.failure_mode.tree import (
    EventTree,
    check_severities,
    read_tree,
)
from railsafe_dsl.core.blocks import Item
from railsafe_dsl.core.distributions import Distribution
from railsafe_dsl.core.results import BuildContext
from railsafe_dsl.core.units import PLAIN
from railsafe_dsl.core.values import Real

_CAUSES_WITH_RATES = ("hardware", "software", "operator")
_FROM_DEMANDS = ("failure_rate", "sil", "accident_rate", "severities", "loss_rate")


class Component(NamedTuple):
    """Hardware, software or an operator. `share` of its `rate` takes effect."""

    cause: str
    name: str
    rate: Real
    share: Real

    @property
    def effective_rate(self) -> Real:
        return self.rate * self.share


class Interference(NamedTuple):
    name: str
    stress: Distribution
    strength: Distribution


class FailureMode(NamedTuple):
    """`escalation` is a probability, or the name of an event tree."""

    block: Item
    exposure: Real
    demands: Real
    escalation: Real | str
    severity: str | None
    components: tuple[Component, ...]
    interference: tuple[Interference, ...]


def build_event_tree(block: Item, context: BuildContext) -> EventTree | None:
    return read_tree(block, context)


def build_failure_mode(block: Item, context: BuildContext) -> FailureMode:
    exposure = block.value("exposure")
    mode = FailureMode(
        block,
        exposure,
        block.value("demands") if block.has("demands") else 1 / exposure,
        block.value("escalation"),
        block.value("severity"),
        tuple(_components(block)),
        tuple(_interference(item, context) for item in block.parts("interference")),
    )
    if not mode.components and not mode.interference:
        context.report(
            schema.NO_CAUSES,
            f"`{block.name}` has no causes, so it would seem never to fail",
            block.place(),
            "add `hardware`, `software`, `operator` or `interference`, such as "
            "`hardware relay { rate = 50 FIT }`",
        )
    elif not mode.interference and not any(part.effective_rate for part in mode.components):
        context.report(
            schema.NEVER_FAILS,
            f"`{block.name}` never fails, so it meets every target",
            block.place(),
            "check for a `rate` of 0, a `coverage` of 100 % or an `active` of 0",
        )
    elif not mode.demands and mode.interference:
        context.report(
            schema.NEVER_FAILS,
            "`demands` is 0, so interference adds nothing to the failure rate",
            block.place("demands"),
            "give how often trains use the route, or leave it out",
            about=[(block.name, result) for result in _FROM_DEMANDS],
        )
    if mode.escalation == 0:
        context.report(
            schema.NEVER_ESCALATES,
            f"`escalation` is 0, so `{block.name}` meets every target for accidents",
            block.place("escalation"),
            "give the probability that the failure ends in an accident; if unknown, write 1",
            about=[(block.name, result) for result in schema.MODE_ACCIDENTS],
        )
    if isinstance(mode.escalation, str):
        check_severities(context.built(mode.escalation).model, block, context.report)
    return mode


def _components(block: Item) -> Iterator[Component]:
    for cause in _CAUSES_WITH_RATES:
        items = block.parts(schema.CAUSES[cause])
        if cause == "software":
            shares = items.values("active")
        else:
            shares = [1 - coverage for coverage in items.values("coverage")]
        for name, rate, share in zip(items.names, items.values("rate"), shares, strict=True):
            yield Component(cause, name, rate, share)


def _interference(item: Item, context: BuildContext) -> Interference:
    stress, strength = (item.dimension(field) or PLAIN for field in ("stress", "strength"))
    if stress != strength:
        context.report(
            schema.UNLIKE_LAWS,
            f"`stress` is {stress.describe()}, but `strength` is {strength.describe()}",
            item.place("strength"),
            "they are compared, so give both a unit of the same kind",
        )
    return Interference(item.name, item.value("stress"), item.value("strength"))
