"""Evaluates a failure mode."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from railsafe_dsl.analyses.failure_mode import schema
from railsafe_dsl.analyses.failure_mode.event_tree.formulas import Sequences
from railsafe_dsl.analyses.failure_mode.formulas import Consequences, Failure
from railsafe_dsl.analyses.failure_mode.interference import is_resolved, resolution
from railsafe_dsl.analyses.failure_mode.model import FailureMode
from railsafe_dsl.formulas.numbers import Scalar, as_decimal
from railsafe_dsl.formulas.quantities import Formula
from railsafe_dsl.formulas.sil import edge_warning, sil_band
from railsafe_dsl.protocol.method import Context, Solution


class ModeDetail(NamedTuple):
    """`sequences` are those of its event tree, unless `escalation` is a probability.

    `interference` has what each source adds to the failure rate.
    """

    sequences: Sequences | None
    interference: Mapping[str, float]


def solve(mode: FailureMode, context: Context) -> Solution[ModeDetail] | None:
    block, failure = mode.block, mode.failure
    sources = block.parts("interference")
    guards = [resolution(item, failure.sources[item.name]) for item in sources]
    unresolved = [item for item, own in zip(sources, guards, strict=True) if not is_resolved(own)]
    for item in unresolved:
        context.report(
            schema.UNRESOLVED,
            "stress and strength crowd too closely round one value to be told apart",
            item.place("stress"),
            "check their parameters; for a value that does not vary, write `fixed(value)`",
        )
    if unresolved:
        return None
    tree = context.solved(mode.escalation) if isinstance(mode.escalation, str) else None
    after = Consequences(block, failure, tree)
    banded = {"failure_rate": failure.rate, "significance / exposure": after.hourly_significance}
    for name, rate in banded.items():
        if warning := edge_warning(name, rate.number):
            context.report(schema.NEAR_BAND_EDGE, warning[0], block.place(), warning[1])
    _doubt_saturation(mode, after, context)
    implied = {block.field_path("demands"): failure.default_demands}
    results = after.results(context.currency(block.name))
    detail = ModeDetail(tree.detail if tree else None, _shared_out(failure))
    return Solution(results, detail, implied.get, lambda: guards)


def _doubt_saturation(mode: FailureMode, after: Consequences, context: Context) -> None:
    """The significance cannot pass 1, however many failures one exposure holds."""
    spared = Formula("", "", 1 - mode.failure.probability).datum()
    failures = -float(as_decimal(spared).ln()) if isinstance(spared, Scalar) else 0.0
    unsaturated = failures * after.escalation.number / mode.block.value("exposure")
    if after.escalation.number and sil_band(after.hourly_significance.number) > sil_band(
        unsaturated
    ):
        context.report(
            schema.SATURATED,
            "the failure is so likely within one `exposure` that `sil_by_significance` flatters it",
            mode.block.place("exposure"),
            "`exposure` is one train's time on the route; judge by `sil` or `accident_rate`",
            about=[(mode.block.name, "sil_by_significance")],
        )


def _shared_out(failure: Failure) -> dict[str, float]:
    """Sources can strike together, so they share their joint rate in proportion."""
    chances = {name: float(source.number) for name, source in failure.sources.items()}
    total = math.fsum(chances.values()) or 1
    return {n: p / total * failure.rates["interference"].number for n, p in chances.items()}
