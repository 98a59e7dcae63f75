"""The derivations of an event tree: one step for each question, from the ends back to the root."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy

from railsafe_dsl.analyses.failure_mode.paths import Answer, Factor, Joint, Node
from railsafe_dsl.analyses.failure_mode.tree import EventTree
from railsafe_dsl.core.language.units import MONEY
from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.steps import Step
from railsafe_dsl.protocol.method import Solved


def copy_step(symbol: str, meaning: str, source: Path) -> Step:
    value = sympy.Symbol("p")
    return Step(symbol, meaning, value, {value: source})


def derive_tree(solved: Solved, path: Path) -> Step | None:
    tree: EventTree = solved.model
    accident = (solved.name, "p_accident")
    match path[1:]:
        case ("p_accident",):
            return _reaching(solved, tree.accidents, "probability of an accident")
        case ("outcomes", end, "probability"):
            return _reaching(solved, [end], f"probability of {end}")
        case ("severities", severity, "probability"):
            ends = tree.severities()[severity]
            return _reaching(solved, ends, f"probability of a {severity} end")
        case ("rating",):
            return copy_step("R", "sum of the accident sequences' probabilities", accident)
        case ("rating_max",):
            meaning = "probability of the likeliest accident sequence"
            return _reaching(solved, tree.accidents, meaning, likeliest=True)
        case ("rating_mean",):
            total, share = sympy.Symbol("P"), Fraction(1, max(solved.results["sequence_count"], 1))
            meaning = "mean probability of an accident sequence"
            return Step("R_mean", meaning, total * sympy.Rational(share), {total: accident})
        case ("expected_loss",):
            return _expected_loss(solved)
    return None


def _expected_loss(solved: Solved) -> Step:
    terms, operands = [], dict[Any, Path]()
    priced = [end.item for end in solved.model.ends.values() if end.loss is not None]
    for position, item in enumerate(priced, 1):
        chance, loss = sympy.symbols([f"P_{position}", f"L_{position}"])
        operands |= {chance: (*item.path, "probability"), loss: item.field_path("loss")}
        terms.append(chance * loss)
    money = MONEY.in_currency(solved.built.currency)
    return Step("L", "expected loss from one failure", sympy.Add(*terms), operands, money)


def _reaching(solved: Solved, ends: list[str], meaning: str, likeliest: bool = False) -> Step:
    """The sum over all paths to these ends, or the greatest of them."""
    graph = solved.detail.graph
    root, letter = next(iter(graph)), "Q" if likeliest else "P"
    numbers = {node: position for position, node in enumerate(graph, 1)}
    # None stands for an end, which is reached for certain. Nodes that reach none are left out.
    onward: dict[Node, Step | None] = {Node(name): None for name in ends}
    for node in reversed(list(graph)):
        terms, operands = [], dict[Any, Path | Step]()
        for edge in graph[node]:
            if edge.target in onward:
                term = sympy.Mul(
                    *(_factor(solved, f, numbers[node], operands) for f in edge.factors)
                )
                if following := onward[edge.target]:
                    operands[sympy.Symbol(following.symbol)] = following
                    term *= sympy.Symbol(following.symbol)
                terms.append(term)
        if len(terms) == 2 and terms[1].is_Add:
            terms[1] = _kept_apart(terms[1], node, numbers[node], operands)
        if terms:
            formula = sympy.Max(*terms, evaluate=False) if likeliest else sympy.Add(*terms)
            place = "given the failure" if node == root else f"from {node.name} on{_after(node)}"
            symbol = letter if node == root else f"{letter}_{numbers[node]}"
            onward[node] = Step(symbol, f"{meaning}, {place}", formula, operands)
    return onward.get(root) or Step(letter, f"{meaning}, which no path reaches", sympy.S.Zero, {})


def _kept_apart(complement: Any, node: Node, number: int, operands: dict[Any, Path | Step]) -> Any:
    """A bare 1 − p as a step of its own: merged into a sum, the 1 would swallow a tiny term."""
    symbol = sympy.Symbol(f"q_{number}")
    own = {chance: operands[chance] for chance in complement.free_symbols}
    operands[symbol] = Step(symbol.name, f"probability of no to {node.name}", complement, own)
    return symbol


def _after(node: Node) -> str:
    return "".join(f", together with {_describe(joint)}" for joint in node.remembered)


def _describe(joint: Joint) -> str:
    return " and ".join(gate if state else f"not {gate}" for gate, state in joint.states)


def _factor(solved: Solved, factor: Factor, number: int, operands: dict[Any, Path | Step]) -> Any:
    """A factor as an expression, with its symbol entered among the operands."""
    if isinstance(factor, Answer):
        chance = sympy.Symbol(f"p_{number}")
        operands[chance] = solved.model.questions[factor.question].item.field_path("probability")
        return chance if factor.is_yes else 1 - chance
    if factor.is_contradictory:
        return sympy.S.Zero
    kept: dict[Joint, tuple[Any, Path | Step]] = solved.detail.steps
    if factor not in kept:
        kept[factor] = sympy.Symbol(f"J_{len(kept) + 1}"), _joint(factor, solved.model)
    symbol, operands[symbol] = kept[factor]
    return symbol


def _joint(joint: Joint, tree: EventTree) -> Path | Step:
    states: Mapping[str, bool] = dict(joint.states)
    if list(states.values()) == [True]:
        place = (joint.tree, *states)
        gate = next(gate for gate, there in tree.evaluated_as.items() if there == place)
        return (gate.tree, "gates", gate.name, "probability")
    return tree.fault_trees[joint.tree].joint_step(states)
