"""Draws the causes of a failure, and the event tree that follows it."""

from collections.abc import Iterator

from railsafe_dsl.analyses.failure_mode.event_tree.diagram import ROOT, sequences
from railsafe_dsl.analyses.failure_mode.model import FailureMode
from railsafe_dsl.analyses.failure_mode.schema import CAUSES
from railsafe_dsl.analyses.failure_mode.solve import ModeDetail
from railsafe_dsl.analyses.failure_mode.styles import (
    ACCIDENT,
    CAUSE,
    FAILURE,
    HARMLESS,
    TO_ACCIDENT,
    UNOPENED,
    framed,
)
from railsafe_dsl.core.documents.diagram import (
    Diagram,
    Edge,
    Node,
)
from railsafe_dsl.core.documents.figures import (
    describe,
    duration,
    number,
    percent,
    probability,
)
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.language.results import is_number
from railsafe_dsl.core.language.schema import PROBABILITY
from railsafe_dsl.formulas.sil import banded_rate, sil_wording
from railsafe_dsl.protocol.method import Built, Solved

MOST_CAUSES = 16


def draw(
    built: Built[FailureMode], solved: Solved[FailureMode, ModeDetail] | None
) -> list[Diagram]:
    mode = built.model
    ranked = sorted(_causes(mode, solved), key=lambda pair: (-pair[0], pair[1].key))
    causes = [node for _, node in ranked]
    notices = []
    if len(causes) > MOST_CAUSES:
        notices.append(f"Reduced to the {MOST_CAUSES} greatest of {len(causes):,} causes.")
    causes = causes[:MOST_CAUSES]
    figures: tuple[str, ...] = ()
    if solved:
        figures = (
            banded_rate(solved.number("failure_rate")),
            f"{probability(solved.number('p_failure'))} per train",
        )
    failure = Node(
        "failure",
        built.name,
        FAILURE,
        (f"exposure {duration(mode.block.value('exposure'))}",),
        figures,
    )
    if solved and (following := solved.detail.sequences):
        after, branches, notice = sequences(following.tree, following, mode.severity)
        branches.insert(0, Edge(failure.key, ROOT))
        notices.append(notice)
    else:
        after, branches = _plain_escalation(mode, failure.key)
    edges = [*(Edge(cause.key, failure.key) for cause in causes), *branches]
    summary = tuple(_summary(solved)) if solved else ()
    return [
        framed(built.block, [failure, *causes, *after], edges, summary, " ".join(notices).strip())
    ]


def _summary(solved: Solved[FailureMode, ModeDetail]) -> Iterator[str]:
    rate, sil = solved.number("failure_rate"), int(solved.number("sil"))
    yield f"Fails at {banded_rate(rate)}, which {sil_wording(sil)}."
    yield (
        f"{percent(solved.number('p_escalation'))} of the failures end in an accident:"
        f" {number(solved.number('accident_rate'))} /h,"
        f" or {probability(solved.number('significance'))} per train."
    )


def _factors(part: Item) -> Iterator[str]:
    """Its rate, and each further number that differs from its default."""
    yield f"{number(part.value('rate'), 4)} /h"
    for name, field in part.batch.kind.fields.items():
        if field.default is not None and (value := part.value(name)) != field.default:
            yield f"{name} {percent(value, 4) if field.type == PROBABILITY else number(value, 4)}"


def _causes(
    mode: FailureMode, solved: Solved[FailureMode, ModeDetail] | None
) -> Iterator[tuple[float, Node]]:
    """Each cause after the rate that it adds."""
    for cause, rates in mode.failure.parts.items():
        for item, rate in zip(mode.block.parts(CAUSES[cause]), rates.values(), strict=True):
            assert is_number(rate)
            adds: tuple[str, ...] = (f"adds {number(rate)} /h",) if solved else ()
            details: tuple[str, ...] = (item.title or cause, ", ".join(_factors(item)))
            yield float(rate), Node(f"{cause} {item.name}", item.name, CAUSE, details, adds)
    for item in mode.block.parts("interference"):
        laws = (
            f"{f} {describe(item.value(f), item.dimension(f), 4)}" for f in ("stress", "strength")
        )
        rate, adds = 0.0, ()
        if solved:
            rate = solved.detail.interference[item.name]
            p = solved.number("interference", item.name, "probability")
            adds = (f"{probability(p)} per train", f"adds {number(rate)} /h")
        details = (item.title or "interference", *laws)
        yield rate, Node(f"interference {item.name}", item.name, CAUSE, details, adds)


def _plain_escalation(mode: FailureMode, failure: str) -> tuple[list[Node], list[Edge]]:
    if isinstance(mode.escalation, str):
        tree = Node(ROOT, mode.escalation, UNOPENED, ("event tree, drawn apart",))
        return [tree], [Edge(failure, tree.key)]
    accident = Node("accident", "Accident", ACCIDENT, (mode.severity,) if mode.severity else ())
    harmless = Node("harmless", "No accident", HARMLESS)
    return [accident, harmless], [
        Edge(failure, accident.key, probability(mode.escalation, 4), TO_ACCIDENT),
        Edge(failure, harmless.key, probability(1 - mode.escalation, 4)),
    ]
