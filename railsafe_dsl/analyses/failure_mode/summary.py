"""The reports of a failure mode and of an event tree."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railsafe_dsl.analyses.failure_mode.model import FailureMode
from railsafe_dsl.analyses.failure_mode.paths import AccidentSequence
from railsafe_dsl.analyses.failure_mode.tree import EventTree, Gate
from railsafe_dsl.core.documents.chart import Axis, BarChart, Series
from railsafe_dsl.core.documents.document import Block, Figure, Paragraph, Table
from railsafe_dsl.core.documents.figures import count, duration, money, number, percent, probability
from railsafe_dsl.core.language.results import is_number
from railsafe_dsl.core.language.units import HOURS_PER_YEAR
from railsafe_dsl.core.language.values import Real
from railsafe_dsl.core.paths import format_path
from railsafe_dsl.formulas.sil import LIMITS, sil_wording
from railsafe_dsl.protocol.method import Solved

FIT_PER_HOURLY_RATE = 10**9
CHARTED_BARS = 15
SHOWN_ANSWERS = 6

_ZONES = {
    "limited_safety": "limited safety (not a pass)",
    "critical": "critical (an even chance)",
    "dangerous": "dangerous (likelier than not)",
    "catastrophic": "catastrophic",
}


class _Driver(NamedTuple):
    name: str
    cause: str
    rate: float


def summarize_failure_mode(solved: Solved) -> list[Block]:
    mode: FailureMode = solved.model
    results = solved.results
    rate, accidents = results["failure_rate"], results["accident_rate"]
    digits = _digits_within_band(rate, results["sil"])
    fit = f"{number(rate * FIT_PER_HOURLY_RATE, digits)} FIT"
    blocks: list[Block] = [
        Paragraph(
            f"It fails dangerously at {number(rate, digits)} /h ({fit}{_interval(rate)}), which "
            f"{sil_wording(results['sil'])}.",
            "answer",
        ),
        Paragraph(
            f"{percent(results['p_escalation'])} of these failures end in an accident: "
            f"{number(accidents)} /h{_interval(accidents)}.{_yearly_loss(solved)}"
        ),
    ]
    if results["sil"] + 1 in LIMITS:
        cut = 1 - LIMITS[results["sil"] + 1] / rate
        need = f"by more than {percent(cut)}" if cut > 0 else "below its present value"
        blocks.append(
            Paragraph(f"For the target of SIL {results['sil'] + 1}, the rate must fall {need}.")
        )
    blocks += _drivers(solved)
    if "severities" in results:
        blocks.append(
            Table(
                "By severity",
                ("Severity", "Per hour", "Per year"),
                "lrr",
                sorted(results["severities"].items(), key=lambda pair: -pair[1]["rate"]),
                lambda p: (p[0], number(p[1]["rate"]), number(p[1]["rate"] * HOURS_PER_YEAR)),
                format_path((solved.name, "severities")),
            )
        )
    return [*blocks, _per_train(mode, solved)]


def _digits_within_band(rate: Real, sil: int) -> int:
    """Enough digits that a rate just under a limit does not read as the limit."""
    limit = LIMITS.get(sil, math.inf)
    return next((n for n in range(3, 17) if float(f"{float(rate):.{n}g}") < float(limit)), 17)


def _interval(rate: Real) -> str:
    if rate < 1e-300:
        return ""
    years = 1 / (rate * HOURS_PER_YEAR)
    hours = float(f"{float(years):.3g}") * HOURS_PER_YEAR if years > 1 else 1 / rate
    return f", once in {duration(hours)}"


def _yearly_loss(solved: Solved) -> str:
    if "loss_rate" not in solved.results:
        return ""
    loss = money(solved.results["loss_rate"] * HOURS_PER_YEAR, solved.built.currency)
    return f" The expected loss is {loss} a year."


def _drivers(solved: Solved) -> Iterator[Block]:
    mode: FailureMode = solved.model
    drivers = [
        _Driver(name, cause, float(rate))
        for cause, rates in mode.failure.parts.items()
        for name, rate in zip(rates.rows or (), rates.values(), strict=True)
        if is_number(rate)
    ]
    sources = solved.detail.interference.items()
    drivers += [_Driver(name, "interference", rate) for name, rate in sources]
    drivers.sort(key=lambda driver: -driver.rate)
    total = float(solved.results["failure_rate"]) or 1
    yield Table(
        "What drives the failure rate, after coverage",
        ("Source", "Cause", "FIT", "Share"),
        "llrr",
        drivers,
        lambda d: (d.name, d.cause, number(d.rate * FIT_PER_HOURLY_RATE), percent(d.rate / total)),
    )
    bars = [(driver.name, driver.rate * FIT_PER_HOURLY_RATE) for driver in drivers]
    yield _bars("Dangerous failure rate by source", "FIT", bars, log=False)


def _per_train(mode: FailureMode, solved: Solved) -> Paragraph:
    results, exposure = solved.results, mode.block.value("exposure")
    return Paragraph(
        f"One train, {duration(exposure)}: significance {probability(results['significance'])}"
        f", odds {number(results['accident_odds'])}, zone {_ZONES[results['risk_zone']]}.",
        "aside" if results["risk_zone"] == "limited_safety" else "bad",
    )


def _bars(title: str, label: str, bars: Sequence[tuple[str, float]], log: bool) -> Figure:
    def make() -> BarChart:
        names, values = zip(*bars[:CHARTED_BARS], strict=True)
        return BarChart(title, names, (Series(label, values),), Axis(label, log))

    return Figure(make)


def summarize_event_tree(solved: Solved) -> list[Block]:
    tree: EventTree = solved.model
    results = solved.results
    ends = {name: found["probability"] for name, found in results["outcomes"].items()}
    order = sorted(ends, key=lambda name: (not tree.ends[name].is_accident, -ends[name]))
    answer = (
        f"Given the failure, an accident follows with probability "
        f"{probability(results['p_accident'])}, by {_sequences(results['sequence_count'])}."
    )
    if "expected_loss" in results:
        loss = money(results["expected_loss"], solved.built.currency)
        answer += f" The expected loss is {loss} for each failure."
    blocks: list[Block] = [Paragraph(answer, "answer"), _ends_table(solved, order)]
    if likeliest := solved.detail.likeliest:
        listed = (
            "Accident sequences"
            if len(likeliest) == results["sequence_count"]
            else f"The {len(likeliest)} likeliest accident sequences"
        )
        total = results["p_accident"] or 1
        blocks.append(
            Table(
                listed,
                ("Answers", "Accident", "Probability", "Share"),
                "llrr",
                likeliest,
                lambda s: (
                    _answers(s),
                    s.accident,
                    probability(s.probability),
                    percent(s.probability / total),
                ),
            )
        )
    sources = {q.chance.tree for q in tree.questions.values() if isinstance(q.chance, Gate)}
    if sources:
        joint = f"Gates of {', '.join(sorted(sources))} are evaluated jointly"
        blocks.append(Paragraph(f"{joint}, so shared causes count once.", "aside"))
    bars = [(name, float(ends[name])) for name in order]
    return [*blocks, _bars("How the failure ends", "Probability", bars, log=True)]


def _ends_table(solved: Solved, order: Sequence[str]) -> Table:
    tree: EventTree = solved.model
    has_severities, has_losses = "severities" in solved.results, "expected_loss" in solved.results

    def cells(name: str) -> list[str]:
        end, p = tree.ends[name], solved.results["outcomes"][name]["probability"]
        loss = "" if end.loss is None else money(p * end.loss, solved.built.currency)
        severity = [end.severity or ""] * has_severities
        return [name, end.item.kind, *severity, probability(p), *[loss] * has_losses]

    return Table(
        "Ends",
        [
            "End",
            "Kind",
            *["Severity"] * has_severities,
            "Probability",
            *["Expected loss"] * has_losses,
        ],
        "ll" + "l" * has_severities + "r" + "r" * has_losses,
        order,
        cells,
        format_path((solved.name, "outcomes")),
    )


def _sequences(how_many: int) -> str:
    if how_many < 10**15:
        return count(how_many, "sequence")
    exponent, fraction = divmod(math.log10(how_many), 1)
    return f"about {number(10**fraction)}e{exponent:.0f} sequences"


def _answers(sequence: AccidentSequence) -> str:
    words = [f"{name} {'yes' if is_yes else 'no'}" for name, is_yes in sequence.answers]
    if len(words) > SHOWN_ANSWERS:
        words[2:-2] = [f"{len(words) - 4} more"]
    return ", ".join(words)
