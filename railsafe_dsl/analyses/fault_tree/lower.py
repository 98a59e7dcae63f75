"""A fault tree as derivation steps, as a closed form, and as a graph."""

from collections.abc import Callable, Iterator
from typing import Any

import sympy

from railsafe_dsl.analyses.fault_tree.derivation.causes import Operand, step, symbol_name
from railsafe_dsl.analyses.fault_tree.frequency import Frequency
from railsafe_dsl.analyses.fault_tree.tree import EVENT_FIELDS, FaultTree, inputs_of
from railsafe_dsl.core.documents import figures
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.language.units import PLAIN, RATE, TIME
from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.steps import Step, StepGuard
from railsafe_dsl.core.substitution import written_out
from railsafe_dsl.protocol.method import Built, Context, Solved
from railsafe_dsl.protocol.sil_step import sil_step

MOST_TERMS = 5_000

_TOP, _FREQUENCY = sympy.symbols("P w")
_MEASURES: dict[str, tuple[str, str, Callable[[Any], Any]]] = {
    "criticality": ("removable", "criticality", lambda term: term / _TOP),
    "fussell_vesely": ("both", "Fussell-Vesely measure", lambda term: term / _TOP),
    "raw": ("if_true", "risk achievement worth", lambda term: term / _TOP),
    "rrw": ("if_false", "risk reduction worth", lambda term: _TOP / term),
}


def derive_fault_tree(solved: Solved, path: Path, context: Context) -> Step | None:
    tree: FaultTree = solved.model
    top: Path = (solved.name, "probability")
    if gate := _gate_at(tree, path):
        return tree.joint_step({gate: True})
    match path[1:]:
        case [rate] if solved.results.get(rate) is None:
            return None
        case ["failure_frequency"]:
            return tree.derivation.frequency
        case ["hazard_rate_age"]:
            return tree.derivation.hazard.age()
        case ["hazard_rate"] if _is_ageing(solved):
            return tree.derivation.hazard.rate()
        case ["hazard_rate"]:
            operands = {_FREQUENCY: (solved.name, "failure_frequency"), _TOP: top}
            meaning = "rate at which the top event begins, while it is absent"
            return Step("h", meaning, _FREQUENCY / (1 - _TOP), operands, RATE)
        case ["sil"]:
            return sil_step("h", "hazard rate", (solved.name, "hazard_rate"))
        case ["importance", name, measure]:
            return _importance(tree, name, measure, top)
    return None


def _is_ageing(solved: Solved) -> bool:
    causes, used = solved.model.causes, solved.detail.frequency.diagrams.causes
    return any(causes[index].event.needs_mission for index in used)


def _importance(tree: FaultTree, name: str, measure: str, top: Path) -> Step | None:
    cause = [cause.name for cause in tree.causes].index(name)
    if measure == "rate_share":
        return tree.derivation.hazard.share(cause)
    if measure == "birnbaum":
        return tree.derivation.term(cause, "difference")
    field, meaning, formula = _MEASURES[measure]
    term = tree.derivation.term(cause, field)
    if term is None:
        return None
    symbol = sympy.Symbol(term.symbol)
    operands: dict[Any, Operand] = {symbol: term, _TOP: top}
    return step(symbol_name("I", name), f"{meaning} of `{name}`", formula(symbol), operands)


def guard_fault_tree(solved: Solved, context: Context) -> Iterator[StepGuard]:
    """The steps take a common-cause group's figures from its first member."""
    tree: FaultTree = solved.model
    own, first = sympy.symbols("x x_1")
    for other in dict.fromkeys(tree.item_of(name).path[0] for name in (*tree.events, *tree.gates)):
        path: Path = (other, "mission")
        if path != tree.mission_path and context.built(other).block.has("mission"):
            meaning = f"difference between the missions of `{other}` and `{solved.name}`"
            gap = Step("d", meaning, own - first, {own: path, first: tree.mission_path}, TIME)
            yield StepGuard(gap, 0.0, 0.0, path)
    for group in tree.groups:
        leader, *others = (tree.events[member].item for member in group.members)
        for item in others:
            for field in filter(item.has, EVENT_FIELDS):
                path = item.field_path(field)
                meaning = f"difference in `{field}` between `{item.name}` and `{leader.name}`"
                operands = {own: path, first: leader.field_path(field)}
                gap = Step("d", meaning, own - first, operands, item.dimension(field) or PLAIN)
                yield StepGuard(gap, 0.0, 0.0, path)


def closed_form_fault_tree(solved: Solved, path: Path, inputs: Callable[[Path], Any]) -> Any:
    tree: FaultTree = solved.model
    gate, derivation = _gate_at(tree, path), tree.derivation
    is_rate = path[1:] in (("failure_frequency",), ("hazard_rate",))
    if not gate and not (is_rate and solved.results.get(path[1]) is not None):
        return None
    literal = derivation.solver.literals[gate or tree.top]
    formulas = derivation.formulas(literal, ["failing"] if is_rate else [])
    frequency: Frequency = solved.detail.frequency
    if is_rate and frequency.negated:
        return None
    if formulas.length() * (len(frequency.timed) if is_rate else 1) > MOST_TERMS:
        raise LimitError(
            f"the closed form has over {MOST_TERMS:,} terms, or is nested too deeply",
            "ask for that of a smaller gate",
        )
    formula = formulas.frequency(frequency.timed) if is_rate else formulas.probability()
    if path[1] != "hazard_rate":
        return written_out(Step("", "", formula, formulas.symbols.operands), inputs)
    mission, share = tree.mission_path, 0
    if solved.detail.hazard.ageing:
        share = derivation.hazard.worst_share(lambda operand: written_out(operand, inputs))
    rate = Step("", "", formula / (1 - formulas.probability()), formulas.symbols.operands)
    return written_out(rate, lambda own: inputs(own) * (share if own == mission else 1))


def to_networkx_fault_tree(built: Built) -> Any:
    """Edges run from each gate to its inputs."""
    import networkx as nx

    tree: FaultTree = built.model
    graph = nx.DiGraph(name=built.name, top=tree.top)
    for name, event in tree.events.items():
        given = {f: float(event.item.value(f)) for f in EVENT_FIELDS if event.item.has(f)}
        group = {"common_cause": tree.group_of[name].name} if name in tree.group_of else {}
        graph.add_node(name, kind="event", **given, **group)
    for name, formula in tree.gates.items():
        graph.add_node(name, kind="gate", logic=figures.describe(formula))
        graph.add_edges_from((name, each) for each in inputs_of(formula))
    return graph


def _gate_at(tree: FaultTree, path: Path) -> str | None:
    match path[1:]:
        case ["probability"]:
            return tree.top
        case ["gates", gate, "probability"]:
            return gate
    return None
