"""The doubts and waivers that one version has and the other lacks."""

import re
from collections.abc import Iterable, Iterator

from railsafe_dsl.compiler.program.declarations import Waiver
from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.core.diagnostics.spans import Place
from railsafe_dsl.core.documents.diagram import Change
from railsafe_dsl.engine.diff.changes import DeclarationChange, Side, ValueChange, paired
from railsafe_dsl.engine.evaluation import Evaluation

_FIGURE = re.compile(r"(?<![\w`])\d[\d,.]*(?:e[-+]?\d+)?")


def gained(before: Iterable[Diagnostic], after: Iterable[Diagnostic]) -> list[Diagnostic]:
    """A doubt stays the same one when only the figures in its message move."""
    return paired(
        before,
        after,
        [
            lambda d: (d.code, d.instance, d.message),
            lambda d: (d.code, d.instance, _FIGURE.sub("", d.message)),
        ],
    )[2]


def open_doubts(evaluation: Evaluation) -> list[Diagnostic]:
    """Those that are shown, and those of the further instances that a note only counts."""
    shown = [each for each in evaluation.diagnostics() if each.doubt]
    places = {(each.code, each.span) for each in shown if each.instance}
    settled = (d for each in evaluation.program.waivers for d in evaluation.doubts.settled_by(each))
    known = {(each.code, each.span, each.instance) for each in (*shown, *settled)}
    further = (each for each in evaluation.report.doubts if (each.code, each.span) in places)
    return [*shown, *(d for d in further if (d.code, d.span, d.instance) not in known)]


class WaiverComparison:
    """A waiver is known by its code and its place. Its name and its reason are remarks."""

    def __init__(self, old: Evaluation, new: Evaluation) -> None:
        waivers = old.program.waivers, new.program.waivers
        pairs, removed, self.added = paired(
            *waivers, [lambda each: (each.code, each.on, each.within)]
        )
        self.kept = pairs
        self.widened = [
            after
            for before, after in pairs
            if gained(old.doubts.settled_by(before), new.doubts.settled_by(after))
        ]
        self.declarations = [
            *(_whole(each, Change.ADDED) for each in self.added),
            *(_whole(each, Change.REMOVED) for each in removed),
        ]
        self.remarks = [remark for pair in pairs for remark in _remarks(*pair)]


def _whole(waiver: Waiver, change: Change) -> DeclarationChange:
    fields = [(field, Side(getattr(waiver, field))) for field in ("code", "on", "reason")]
    return DeclarationChange((waiver.name,), change, "waiver", fields, Place(waiver.span))


def _remarks(before: Waiver, after: Waiver) -> Iterator[ValueChange]:
    for field in ("name", "reason"):
        old, new = (Side(getattr(each, field)) for each in (before, after))
        if old != new:
            yield ValueChange((after.name, field), old, new, Place(after.span))
