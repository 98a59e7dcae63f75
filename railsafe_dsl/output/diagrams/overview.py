"""The diagram of which tables, parameters and analyses feed which."""

import os
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from railsafe_dsl.compiler.program.declarations import Declared, Requirement
from railsafe_dsl.core.diagnostics.quoting import one_line
from railsafe_dsl.core.documents.diagram import (
    Diagram,
    Edge,
    LegendEntry,
    Line,
    Node,
    NodeStyle,
    Shape,
    Tone,
)
from railsafe_dsl.core.documents.figures import count, describe
from railsafe_dsl.core.language.results import is_number
from railsafe_dsl.engine.dependencies.order import names_read
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.formulas.sil import banded_rate

NAME = "overview"
MOST_NODES = 60
MOST_EDGES = 150
_TABLE = NodeStyle(Shape.NOTE, Tone.MUTED)
_PARAMETER = NodeStyle(Shape.ROUNDED)
_ANALYSIS = NodeStyle(Shape.BOX, Tone.INFO, Line.BOLD)
_REQUIREMENT = NodeStyle(Shape.HEXAGON)
_HOLDS = NodeStyle(Shape.HEXAGON, Tone.SAFE)
_DOUBTED = NodeStyle(Shape.HEXAGON, Tone.CAUTION, Line.DASHED)
_FAILS = NodeStyle(Shape.OCTAGON, Tone.DANGER, Line.DOUBLE)
# In the order in which they are kept when not all fit.
_MEANINGS = {
    _FAILS: "Failed requirement",
    _DOUBTED: "Requirement in doubt",
    _ANALYSIS: "Analysis",
    _HOLDS: "Requirement that holds",
    _REQUIREMENT: "Requirement",
    _TABLE: "Table",
    _PARAMETER: "Parameter",
}


class _Fed(NamedTuple):
    """A node, and the keys of those that feed it."""

    node: Node
    feeders: frozenset[str] = frozenset()


def overview(evaluation: Evaluation, with_results: bool = True) -> Diagram:
    parts = {part.node.key: part for part in _parts(evaluation, with_results)}
    uses = Counter(key for part in parts.values() for key in part.feeders)
    kinds = list(_MEANINGS)
    keys = sorted(parts, key=lambda key: (kinds.index(parts[key].node.style), -uses[key], key))
    keys = keys[:MOST_NODES]
    edges = [Edge(source, key) for key in keys for source in keys if source in parts[key].feeders]
    notice = ""
    if len(keys) < len(parts) or len(edges) > MOST_EDGES:
        edges = edges[:MOST_EDGES]
        notice = (
            f"Reduced to {len(keys)} of {len(parts):,} parts and {len(edges)} of {uses.total():,}"
            " arrows: failed requirements, analyses and the most used parameters come first."
        )
    nodes = tuple(parts[key].node for key in keys)
    used = {node.style for node in nodes}
    legend = (
        *(LegendEntry(text, style) for style, text in reversed(_MEANINGS.items()) if style in used),
        LegendEntry("An arrow leads from a part to each one that uses it."),
    )
    title = f"Overview of {os.path.basename(evaluation.project.name)}"
    return Diagram(NAME, title, nodes, tuple(edges), legend, notice=notice)


def _parts(evaluation: Evaluation, with_results: bool) -> Iterator[_Fed]:
    for top in evaluation.program.declared.values():
        places = (template.rows.locate(0) for template in top.template.walk() if template.names)
        tables = sorted({os.path.basename(place.file) for place in places if place})
        yield from (_Fed(Node(f"table {name}", name, _TABLE)) for name in tables)
        feeders = {*map(_key, names_read(top)), *(f"table {name}" for name in tables)}
        yield _Fed(_declaration(evaluation, top, with_results), frozenset(feeders))
    # A requirement in a loop stands once, for all its rows.
    statements: dict[tuple[str, str], list[Requirement]] = {}
    for requirement in evaluation.program.requirements:
        message = requirement.statement.message
        text = one_line(requirement.statement.condition.span.text)
        statements.setdefault((message.text if message else "", text), []).append(requirement)
    for (label, text), rows in statements.items():
        feeders = {_key(name) for row in rows for name in row.slot.reads}
        yield _Fed(_requirement(evaluation, label, text, rows, with_results), frozenset(feeders))


def _key(name: str) -> str:
    return f"name {name}"


def _declaration(evaluation: Evaluation, top: Declared, with_results: bool) -> Node:
    def shown(*path: str) -> str:
        return describe(evaluation.value(path), evaluation.dimension(path), 3 if path[1:] else 4)

    def doubted() -> tuple[str, ...]:
        found = evaluation.doubts.of_summary(top.name).doubts if with_results else ()
        return (f"in doubt: {', '.join(dict.fromkeys(d.code for d in found))}",) if found else ()

    title = (top.title,) if top.title else ()
    if top.analysis:
        found = evaluation.solved(top.name).results if with_results else {}
        paths = (o.path for o in top.analysis.method.outputs if o.headline and o.path in found)
        # Beside a SIL, a rate must not be rounded up to the band's limit.
        rates = (o.sil_of for o in top.analysis.method.outputs if o.sil_of)
        banded = {p: banded_rate(rate) for p in rates if is_number(rate := found.get(p))}
        results = tuple(f"{path} = {banded.get(path) or shown(top.name, path)}" for path in paths)
        kind = top.kind.keyword.replace("_", " ")
        return Node(_key(top.name), top.name, _ANALYSIS, (kind, *title), results + doubted())
    slot = top.template.slot("value", 0)
    if slot and slot.needs:
        return Node(
            _key(top.name),
            top.name,
            _PARAMETER,
            title,
            (shown(top.name), *doubted()) if with_results else (),
        )
    return Node(_key(top.name), top.name, _PARAMETER, (*title, shown(top.name)), doubted())


def _requirement(
    evaluation: Evaluation, label: str, text: str, rows: list[Requirement], with_results: bool
) -> Node:
    style, verdict = _REQUIREMENT, ""
    if with_results:
        failed = sum(not evaluation.slot_value(row.slot) for row in rows)
        style, verdict = (_FAILS, "FAILS") if failed else (_HOLDS, "holds")
        if len(rows) > 1:
            verdict += f" in {failed or len(rows):,} of {count(len(rows), 'row')}"
        if any(evaluation.doubts.of_slot(row.slot).doubts for row in rows):
            style, verdict = style if failed else _DOUBTED, f"{verdict}, in doubt"
    results = (verdict,) if verdict else ()
    return Node(f"require {text} {label!r}", label or "Requirement", style, (text,), results)
