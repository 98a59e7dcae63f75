"""Solves a hazard log, doubts what it may hide, and puts its hazards in order."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from railsafe_dsl.analyses.risk_matrix import schema
from railsafe_dsl.analyses.risk_matrix.accidents import doubt_severities
from railsafe_dsl.analyses.risk_matrix.formulas import LogFormulas
from railsafe_dsl.analyses.risk_matrix.model import HazardLog
from railsafe_dsl.core.diagnostics.reporting import Reporter
from railsafe_dsl.core.diagnostics.suggestions import listing
from railsafe_dsl.core.paths import format_path
from railsafe_dsl.formulas.writing import Formula
from railsafe_dsl.protocol.method import Context, Solution, Solved

NEAR = Fraction(101, 100)


class Placing:
    """Where the formulas put each hazard. `bands` and `classes` are positions in the matrix."""

    def __init__(self, log: HazardLog, formulas: LogFormulas) -> None:
        self._log = log
        self.formulas = formulas
        self.bands, self.classes = _positions(formulas.band), _positions(formulas.rank)

    @cached_property
    def worst_first(self) -> list[int]:
        rates = Formula("", "", self.formulas.rate).numbers()
        usages, names = self.formulas.usage.numbers(), self._log.hazards.names
        return sorted(
            range(len(names)),
            key=lambda at: (-self.classes[at], -usages[at], -rates[at], names[at]),
        )

    def measures_of(self, hazard: int) -> Sequence[int]:
        return self.formulas.measures_by_hazard.get(hazard, ())


SolvedLog: TypeAlias = Solved[HazardLog, Placing]


def _positions(formula: Formula) -> list[int]:
    return [int(position) - 1 for position in formula.numbers()]


def solve_hazard_log(log: HazardLog, context: Context) -> Solution[Placing]:
    formulas = LogFormulas(log, context.currency(log.block.name))
    results, placing = formulas.results(), Placing(log, formulas)
    doubt_severities(log, context)
    if log.measures:
        _doubt_measures(log, placing, context.report)
    for severity, own in enumerate(formulas.sums):
        if all(
            log.matrix.acceptable[placing.classes[at]]
            for at in formulas.by_severity.get(severity, ())
        ):
            _doubt_sum(log, severity, own, context.report)
    _warn_of_near_bounds(log, placing, context.report)
    return Solution(results, placing, formulas.implied, formulas.guards, formulas.general)


def _doubt_sum(
    log: HazardLog, severity: int, results: Mapping[str, Formula | None], report: Reporter
) -> None:
    rate, risk_class, acceptable = results.values()
    if rate and risk_class and acceptable and not acceptable.value:
        column = log.matrix.severities.names[severity]
        report(
            schema.UNACCEPTABLE_TOGETHER,
            f"the {log.severities.count(severity):,} `{column}` hazards are acceptable one by one,"
            f" but their sum of {log.matrix.rate_text(rate.number)} is `{risk_class.value}`",
            log.block.place(),
            "splitting a hazard lowers its class; to gate on the sum, write"
            f" `require {format_path((log.block.name, 'severities', column, 'acceptable'))}`",
            about=[(log.block.name, result) for result in schema.VERDICTS],
        )


def _doubt_measures(log: HazardLog, placing: Placing, report: Reporter) -> None:
    """Only in the lowest class does a risk need no case that nothing more is worth doing."""
    benefits = placing.formulas.weighed["benefit"].numbers()
    bare = [
        at
        for at, risk_class in enumerate(placing.classes)
        if risk_class and not any(benefits[measure] for measure in placing.measures_of(at))
    ]
    if bare:
        report(
            schema.UNWEIGHED,
            f"`measures_due` leaves out {listing([log.hazards.names[at] for at in bare])}: above"
            " the lowest class, but with no measure that avoids any loss",
            log.hazards[bare[0]].place(),
            "list the measures that were considered, each with its `cost` and `reduction`",
            about=[(log.block.name, "measures_due")],
        )


def _warn_of_near_bounds(log: HazardLog, placing: Placing, report: Reporter) -> None:
    raised = _positions(placing.formulas.rank_at(placing.formulas.rate * NEAR))
    for at, (own, higher) in enumerate(zip(placing.classes, raised, strict=True)):
        if higher > own:
            item, name = log.hazards[at], log.matrix.classes.names[higher]
            message = f"the rate of `{item.name}` is within 1 % of class `{name}`"
            hint = "rates are seldom known that well: see `rsmc uncertainty`"
            report(schema.NEAR_BOUND, message, item.place("rate"), hint)
