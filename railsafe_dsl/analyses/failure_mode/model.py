"""The checked model of a failure mode."""

from typing import NamedTuple

from railsafe_dsl.analyses.failure_mode import schema
from railsafe_dsl.analyses.failure_mode.event_tree.model import check_severities
from railsafe_dsl.analyses.failure_mode.formulas import Failure
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.language.units import PLAIN
from railsafe_dsl.core.language.values import Real
from railsafe_dsl.protocol.method import BuildContext

_FROM_DEMANDS = ("failure_rate", "sil", "accident_rate", "severities", "loss_rate")


class FailureMode(NamedTuple):
    """`escalation` is a probability, or the name of an event tree."""

    block: Item
    failure: Failure
    escalation: Real | str
    severity: str | None


def build(block: Item, context: BuildContext) -> FailureMode:
    failure = Failure(block)
    mode = FailureMode(block, failure, block.value("escalation"), block.value("severity"))
    for item in block.parts("interference"):
        _check_interference(item, context)
    effective = (
        own.at(row).value for own in failure.parts.values() for row in range(len(own.rows or ()))
    )
    if not failure.causes:
        context.report(
            schema.NO_CAUSES,
            f"`{block.name}` has no causes, so it would seem never to fail",
            block.place(),
            "add `hardware`, `software`, `operator` or `interference`, such as "
            "`hardware relay { rate = 50 FIT }`",
        )
    elif not failure.sources and not any(effective):
        context.report(
            schema.NEVER_FAILS,
            f"`{block.name}` never fails, so it meets every target",
            block.place(),
            f"check for {schema.WITHOUT_EFFECT}",
        )
    elif failure.sources and not failure.demands.value:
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


def _check_interference(item: Item, context: BuildContext) -> None:
    stress, strength = (item.dimension(field) or PLAIN for field in ("stress", "strength"))
    if stress != strength:
        context.report(
            schema.UNLIKE_LAWS,
            f"`stress` is {stress.describe()}, but `strength` is {strength.describe()}",
            item.place("strength"),
            "they are compared, so give both a unit of the same kind",
        )
