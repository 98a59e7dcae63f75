"""Draws the causes of a failure, and the event tree that follows it."""

from collections.abc import Iterator
from dataclasses import replace

from railsafe_dsl.analyses.failure_mode.branching import Branch, opened_questions
from railsafe_dsl.analyses.failure_mode.model import FailureMode
from railsafe_dsl.analyses.failure_mode.schema import CAUSES
from railsafe_dsl.analyses.failure_mode.solve import TreeDetail
from railsafe_dsl.analyses.failure_mode.tree import EventTree, Gate
from railsafe_dsl.core.documents.diagram import (
    Diagram,
    Edge,
    EdgeStyle,
    LegendEntry,
    Line,
    Node,
    NodeStyle,
    Routing,
    Shape,
    Tone,
    title_of,
)
from railsafe_dsl.core.documents.figures import (
    count,
    describe,
    duration,
    number,
    percent,
    probability,
)
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.language.results import Results, is_number
from railsafe_dsl.core.language.schema import PROBABILITY
from railsafe_dsl.formulas.sil import banded_rate, sil_wording
from railsafe_dsl.protocol.method import Built, Solution

MOST_CAUSES = 16
_CAUSE = NodeStyle(tone=Tone.INFO)
_FAILURE = NodeStyle(Shape.HEXAGON, Tone.CAUTION, Line.BOLD)
_QUESTION = NodeStyle()
_HARMLESS = NodeStyle(Shape.ROUNDED, Tone.SAFE)
_ACCIDENT = NodeStyle(Shape.OCTAGON, Tone.DANGER, Line.DOUBLE)
_UNOPENED = NodeStyle(Shape.NOTE, Tone.MUTED, Line.DASHED)
_MEANINGS = {
    _CAUSE: "Cause",
    _FAILURE: "Failure",
    _QUESTION: "Question",
    _HARMLESS: "Harmless end",
    _ACCIDENT: "Accident",
    _UNOPENED: "Goes on",
}
_TO_ACCIDENT = EdgeStyle(Line.BOLD, Tone.DANGER)
_ROOT = "answers"


def draw_event_tree(built: Built, solution: Solution | None) -> list[Diagram]:
    summary: tuple[str, ...] = ()
    if solution:
        p_accident = probability(solution.results["p_accident"])
        summary = (f"Given the failure, an accident follows with probability {p_accident}.",)
    nodes, edges, notice = _sequences(built.model, solution.detail if solution else None)
    return [_diagram(built, nodes, edges, summary, notice)]


def draw_failure_mode(built: Built, solution: Solution | None) -> list[Diagram]:
    mode: FailureMode = built.model
    results = solution.results if solution else None
    ranked = sorted(_causes(mode, solution), key=lambda pair: (-pair[0], pair[1].key))
    causes = [node for _, node in ranked]
    notices = []
    if len(causes) > MOST_CAUSES:
        notices.append(f"Reduced to the {MOST_CAUSES} greatest of {len(causes):,} causes.")
    causes = causes[:MOST_CAUSES]
    figures: tuple[str, ...] = ()
    if results:
        figures = (
            banded_rate(results["failure_rate"]),
            f"{probability(results['p_failure'])} per train",
        )
    failure = Node(
        "failure",
        built.name,
        _FAILURE,
        (f"exposure {duration(mode.block.value('exposure'))}",),
        figures,
    )
    if solution and (tree := solution.detail.tree):
        after, branches, notice = _sequences(tree.model, tree.detail, mode.severity)
        branches.insert(0, Edge(failure.key, _ROOT))
        notices.append(notice)
    else:
        after, branches = _plain_escalation(mode, failure.key)
    edges = [*(Edge(cause.key, failure.key) for cause in causes), *branches]
    summary = tuple(_summary(results)) if results else ()
    return [_diagram(built, [failure, *causes, *after], edges, summary, " ".join(notices).strip())]


def _diagram(
    built: Built, nodes: list[Node], edges: list[Edge], summary: tuple[str, ...], notice: str
) -> Diagram:
    used = {node.style for node in nodes}
    legend = [LegendEntry(text, style) for style, text in _MEANINGS.items() if style in used]
    if summary and _QUESTION in used:
        legend.append(
            LegendEntry(
                "Each answer has its probability given the answers before it."
                " Q is the probability of the whole sequence, given the failure."
            )
        )
    return Diagram(
        built.name,
        title_of(built.block),
        tuple(nodes),
        tuple(edges),
        tuple(legend),
        summary,
        notice,
        routing=Routing.SQUARE,
    )


def _summary(results: Results) -> Iterator[str]:
    yield f"Fails at {banded_rate(results['failure_rate'])}, which {sil_wording(results['sil'])}."
    yield (
        f"{percent(results['p_escalation'])} of the failures end in an accident:"
        f" {number(results['accident_rate'])} /h,"
        f" or {probability(results['significance'])} per train."
    )


def _factors(part: Item) -> Iterator[str]:
    """Its rate, and each further number that differs from its default."""
    yield f"{number(part.value('rate'), 4)} /h"
    for name, field in part.batch.kind.fields.items():
        if field.default is not None and (value := part.value(name)) != field.default:
            yield f"{name} {percent(value, 4) if field.type == PROBABILITY else number(value, 4)}"


def _causes(mode: FailureMode, solution: Solution | None) -> Iterator[tuple[float, Node]]:
    """Each cause after the rate that it adds."""
    for cause, rates in mode.failure.parts.items():
        for item, rate in zip(mode.block.parts(CAUSES[cause]), rates.values(), strict=True):
            assert is_number(rate)
            adds: tuple[str, ...] = (f"adds {number(rate)} /h",) if solution else ()
            details: tuple[str, ...] = (item.title or cause, ", ".join(_factors(item)))
            yield float(rate), Node(f"{cause} {item.name}", item.name, _CAUSE, details, adds)
    for item in mode.block.parts("interference"):
        laws = (
            f"{f} {describe(item.value(f), item.dimension(f), 4)}" for f in ("stress", "strength")
        )
        rate, adds = 0.0, ()
        if solution:
            rate = solution.detail.interference[item.name]
            p = solution.results["interference"][item.name]["probability"]
            adds = (f"{probability(p)} per train", f"adds {number(rate)} /h")
        details = (item.title or "interference", *laws)
        yield rate, Node(f"interference {item.name}", item.name, _CAUSE, details, adds)


def _plain_escalation(mode: FailureMode, failure: str) -> tuple[list[Node], list[Edge]]:
    if isinstance(mode.escalation, str):
        tree = Node(_ROOT, mode.escalation, _UNOPENED, ("event tree, drawn apart",))
        return [tree], [Edge(failure, tree.key)]
    accident = Node("accident", "Accident", _ACCIDENT, (mode.severity,) if mode.severity else ())
    harmless = Node("harmless", "No accident", _HARMLESS)
    return [accident, harmless], [
        Edge(failure, accident.key, probability(mode.escalation, 4), _TO_ACCIDENT),
        Edge(failure, harmless.key, probability(1 - mode.escalation, 4)),
    ]


def _key(branch: Branch) -> str:
    return " ".join([_ROOT, *(f"{name!r}={is_yes}" for name, is_yes in branch.answers)])


def _sequences(
    tree: EventTree, detail: TreeDetail | None, severity: str | None = None
) -> tuple[list[Node], list[Edge], str]:
    """An accident with no severity of its own takes `severity`."""
    opened = opened_questions(tree, detail)
    asked = {each.question.answers for each in opened}
    nodes, edges = [_question(tree, opened[0].question)], []
    for question, answers in opened:
        for branch in answers:
            if branch.answers in asked:
                nodes.append(_question(tree, branch))
            else:
                nodes.append(_end(tree, branch, detail is not None, severity))
            style = _TO_ACCIDENT if nodes[-1].style == _ACCIDENT else EdgeStyle()
            label = _answer(tree, question, branch, detail is not None)
            edges.append(Edge(_key(question), _key(branch), label, style))
    cut = sum(node.style == _UNOPENED for node in nodes)
    which = "riskiest" if detail else "first"
    notice = f"Reduced to the {which} sequences, leaving {count(cut, 'branch', 'branches')} closed."
    return nodes, edges, notice if cut else ""


def _question(tree: EventTree, branch: Branch) -> Node:
    question = tree.questions[branch.node.name]
    gate = f"gate {'.'.join(question.chance)}" if isinstance(question.chance, Gate) else ""
    details = tuple(filter(None, (question.item.title, gate)))
    return Node(_key(branch), branch.node.name, _QUESTION, details, narrow=True)


def _end(tree: EventTree, branch: Branch, solved: bool, severity: str | None) -> Node:
    name = branch.node.name
    results = (f"Q = {probability(branch.probability)}",) * solved
    if name not in tree.ends:
        results += (f"accidents {probability(branch.risk)}",) * solved
        return replace(_question(tree, branch), style=_UNOPENED, results=results, narrow=False)
    end = tree.ends[name]
    details = tuple(
        filter(None, (end.item.title, end.severity or (severity if end.is_accident else None)))
    )
    return Node(_key(branch), name, _ACCIDENT if end.is_accident else _HARMLESS, details, results)


def _answer(tree: EventTree, question: Branch, branch: Branch, solved: bool) -> str:
    is_yes, chance = branch.answers[-1].is_yes, tree.questions[question.node.name].chance
    word = "yes" if is_yes else "no"
    if not isinstance(chance, Gate):
        return f"{word} {probability(chance if is_yes else 1 - chance, 4)}"
    if solved and question.probability:
        return f"{word} {probability(min(1, branch.probability / question.probability))}"
    return word
