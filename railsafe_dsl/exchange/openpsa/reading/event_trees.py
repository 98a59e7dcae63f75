"""Open-PSA's forks as yes-or-no questions."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import TypeAlias

from railsafe_dsl.exchange import rsm_text
from railsafe_dsl.exchange.openpsa.names import Namespace
from railsafe_dsl.exchange.openpsa.reading.algebra import Term, combine
from railsafe_dsl.exchange.openpsa.reading.definitions import (
    EVENT_KINDS,
    Definition,
    Definitions,
    attribute,
    content,
    truth,
    unsupported,
)
from railsafe_dsl.exchange.openpsa.reading.expressions import ONE, Expressions
from railsafe_dsl.exchange.openpsa.reading.fault_trees import FaultTrees, Formula, Houses
from railsafe_dsl.exchange.openpsa.reading.headings import declaration, label, notes
from railsafe_dsl.exchange.openpsa.reading.ledger import Fault, take, waive
from railsafe_dsl.exchange.openpsa.vocabulary import KIND_ATTRIBUTE
from railsafe_dsl.exchange.safe_xml import Element

_SUM_TOLERANCE = 1e-9
_HARMLESS = re.compile("ok|safe|success", re.IGNORECASE)
_FREQUENCIES = ("hours-1", "years-1", "fit")
_MOST_INSTRUCTIONS = 10_000


@dataclass(eq=False)
class _End:
    name: str
    element: Element | None = None


@dataclass(eq=False)
class _Question:
    name: str
    element: Element | None
    chance: Term | Definition
    yes: "_Node"
    no: "_Node"


_Node: TypeAlias = _Question | _End


@dataclass
class _Collected:
    """What a branch's instructions gather, and the tree that it goes on to."""

    houses: Houses
    weights: list[Term] = field(default_factory=list)
    formulas: list[Formula] = field(default_factory=list)
    link: Definition | None = None
    count: int = 0


class EventTree:
    def __init__(
        self,
        tree: Definition,
        initiators: list[Definition],
        definitions: Definitions,
        gates: FaultTrees,
        expressions: Expressions,
    ) -> None:
        """`initiators` is one initiating event, or any number that hold nothing."""
        self._tree = tree
        self._initiators = initiators
        self.remarks: list[str] = []
        # The forks with a path that collects nothing, and where that path leads.
        self._bypasses: list[tuple[str, _Node]] = []
        self._definitions = definitions
        self._gates = gates
        self._expressions = expressions
        self._nodes: dict[tuple[Element, Houses], _Node] = {}
        self._ends: dict[Element, _End] = {}
        self._open: set[Element] = set()
        # Where a path collects less than certainty, this is where the remainder goes.
        self._elsewhere = _End("no_sequence")
        root = self._initiated(initiators[0]) if initiators else self._start(tree, frozenset())
        if isinstance(root, _End):
            root = _Question("started", None, ONE, root, self._elsewhere)
        self._reached = _reached_from(root)
        self.ends = [node for node in self._reached if isinstance(node, _End)]

    def bypasses(self) -> tuple[list[str], list[str]]:
        """The forks with a path that collects nothing, and the sequences after those paths."""
        after = {node for _, start in self._bypasses for node in _reached_from(start)}
        ends = [end.name for end in self.ends if end in after and end.element]
        return [fork for fork, _ in self._bypasses], ends

    def guessed_ends(self) -> list[str]:
        """The sequences of which the file does not say whether they are harmful."""
        return [end.name for end in self.ends if end.element and not _stated_kind(end.element)]

    def lines(self, name: str, accidents: Collection[str]) -> Iterator[str]:
        questions = [node for node in self._reached if isinstance(node, _Question)]
        space = Namespace()
        nodes: list[_Node] = [*self.ends, *questions]
        names = {node: space.claim(node.name) for node in nodes}
        yield ""
        for event in self._initiators:
            title = f" ({label(event.element)})" if label(event.element) else ""
            yield from rsm_text.comment(f"After the initiating event {event.name}{title}.")
        yield f"{declaration('event_tree', name, self._tree.element)} {{"
        yield from (f"  {note}" for note in notes(self._tree.element))
        for question in questions:
            chance = question.chance
            fields = [
                f"probability = {chance.text}"
                if isinstance(chance, Term)
                else f"event = {self._gates.path_of(chance)}",
                f"yes = {rsm_text.name(names[question.yes])}",
                f"no = {rsm_text.name(names[question.no])}",
                *notes(question.element),
            ]
            head = declaration("question", names[question], question.element)
            lines = rsm_text.block(head, fields, 1)
            yield from self._expressions.traced(lines, question.element or self._tree.element)
        for end in self.ends:
            head = declaration(_kind(end, accidents), names[end], end.element)
            yield from rsm_text.block(head, notes(end.element), 1)
        yield "}"

    def _initiated(self, initiator: Definition) -> _Node:
        """An initiating event may hold a gate, an event or a parameter, or else instructions."""
        held, name = content(initiator.element), initiator.name
        collected = _Collected(frozenset())
        if len(held) == 1 and held[0].tag in (*EVENT_KINDS, "event"):
            collected.formulas.append(Formula(held[0]))
        elif len(held) != 1 or held[0].tag != "parameter":
            collected = self._collect(held, frozenset(), may_link=False)
        elif self._definitions.resolve(held[0], ()).element.get("unit") in _FREQUENCIES:
            waive(held[0])
            self.remarks.append(
                f"The frequency of {name}, {held[0].get('name')}, is not carried over: the "
                "sequences' probabilities are those given that event. Multiply them by it, as a "
                "`failure_mode` does."
            )
        else:
            hint = 'if it is a frequency, give the parameter a `unit`, such as "years-1"'
            collected.weights.append(self._weight(held[0], hint))
        if collected.formulas or collected.weights:
            self.remarks.append(
                f"The initiating event {name} is the first question, so the sequences' "
                "probabilities include its own."
            )
        after = self._start(self._tree, collected.houses)
        return self._required(name, initiator.element, collected, after)

    def _weight(self, element: Element, hint: str = "a path's share lies from 0 to 1") -> Term:
        weight = self._expressions.finite(element, ())
        if not 0 <= weight.value <= 1:
            raise Fault(element, f"<{element.tag}> is {weight.value:g}, not a probability", hint)
        return weight

    def _start(self, tree: Definition, houses: Houses) -> _Node:
        parts = ("define-functional-event", "define-sequence", "define-branch", "initial-state")
        defined = set()
        for child in content(take(tree.element)):
            if child.tag not in parts:
                raise unsupported(child)
            name = child.tag if child.tag == "initial-state" else attribute(child, "name")
            if (child.tag, name) in defined:
                raise Fault(child, f"`{name}` is defined twice", "rename or remove one")
            defined.add((child.tag, name))
        if (start := tree.element.find("initial-state")) is None:
            raise Fault(tree.element, f"event tree `{tree.name}` has no <initial-state>", "add one")
        return self._shared(start, tree, houses)

    def _shared(self, element: Element, tree: Definition, houses: Houses) -> _Node:
        """A branch or a sequence, which several paths may lead to."""
        if element in self._open:
            raise Fault(element, f"<{element.tag}> leads back to itself", "every path must end")
        if (element, houses) not in self._nodes:
            self._open.add(take(element))
            name = element.get("name", "start")
            if element.tag == "define-sequence":
                collected = self._collect(content(element), houses, may_link=True)
                after: _Node = self._ends.setdefault(element, _End(name, element))
                if collected.link:
                    after = self._start(collected.link, collected.houses)
            else:
                collected, after = self._branch(element, tree, houses)
            self._nodes[element, houses] = self._required(name, element, collected, after)
            self._open.remove(element)
        return self._nodes[element, houses]

    def _branch(
        self, element: Element, tree: Definition, houses: Houses
    ) -> tuple[_Collected, _Node]:
        *instructions, end = content(take(element), 1)
        collected = self._collect(instructions, houses, may_link=False)
        if end.tag == "fork":
            return collected, self._fork(end, tree, collected.houses)
        if end.tag not in ("sequence", "branch"):
            raise unsupported(end, "a path ends in <fork>, <branch> or <sequence>")
        return collected, self._shared(self._defined(end, tree), tree, collected.houses)

    def _defined(self, reference: Element, tree: Definition) -> Element:
        name = attribute(take(reference), "name")
        # Sequences belong to the whole model, and branches to their tree.
        others = self._definitions.of_kind("event-tree") if reference.tag == "sequence" else []
        for holder in (tree, *others):
            for element in holder.element.find_all(f"define-{reference.tag}"):
                if attribute(element, "name") == name:
                    return element
        hint = f"add <define-{reference.tag}> to the event tree"
        raise Fault(reference, f"<{reference.tag}> `{name}` is not defined", hint)

    def _collect(self, instructions: list[Element], houses: Houses, may_link: bool) -> _Collected:
        collected, pending = _Collected(houses), instructions[::-1]
        while pending:
            instruction = pending.pop()
            collected.count += 1
            if collected.count > _MOST_INSTRUCTIONS:
                raise unsupported(instruction, "its rules call each other without end")
            match take(instruction).tag:
                case "collect-expression":
                    collected.weights.append(self._weight(content(instruction, 1, 1)[0]))
                case "collect-formula":
                    formula = content(instruction, 1, 1)[0]
                    collected.formulas.append(Formula(formula, collected.houses))
                case "set-house-event" if instruction.get("direction", "forward") == "forward":
                    house = self._definitions.resolve(instruction, ())
                    state = truth(content(instruction, 1, 1)[0])
                    collected.houses = collected.houses - {(house, not state)} | {(house, state)}
                case "block":
                    pending += content(instruction)[::-1]
                case "rule":
                    rule = self._definitions.resolve(instruction, ())
                    pending += content(take(rule.element))[::-1]
                case "event-tree" if may_link and not collected.link:
                    collected.link = self._definitions.resolve(instruction, ())
                case _:
                    raise unsupported(instruction)
        return collected

    def _required(self, name: str, at: Element, collected: _Collected, after: _Node) -> _Node:
        """Questions that a path must pass where there is no other way to go."""
        if collected.formulas:
            gate = self._gates.gate_for(name, collected.formulas)
            after = _Question(name, at, gate, after, self._elsewhere)
        if collected.weights:
            after = _Question(name, at, combine("*", *collected.weights), after, self._elsewhere)
        return after

    def _fork(self, fork: Element, tree: Definition, houses: Houses) -> _Node:
        event = attribute(take(fork), "functional-event")
        declared = tree.element.find_all("define-functional-event")
        about = take(next((each for each in declared if attribute(each, "name") == event), fork))
        paths = []
        for path in content(fork, 1):
            if path.tag != "path":
                raise unsupported(path)
            paths.append((f"{event}_{attribute(path, 'state')}", *self._branch(path, tree, houses)))
        if len(paths) == 1:
            return self._required(paths[0][0], about, paths[0][1], paths[0][2])
        bare = [after for _, own, after in paths if not (own.weights or own.formulas)]
        paths = [path for path in paths if path[1].weights or path[1].formulas]
        if len(bare) == 1:
            self._bypasses.append((event, bare[0]))
        rest = bare[0] if bare else self._elsewhere
        if len(bare) < 2 and not any(own.formulas for _, own, _ in paths):
            weighted = [(name, combine("*", *own.weights), after) for name, own, after in paths]
            return self._weighted(fork, about, weighted, rest)
        claims = [self._gates.claims(own.formulas) for _, own, _ in paths]
        if len(bare) > 1 or not all(
            any((text, not holds) in other for text, holds in one)
            for one, other in combinations(claims, 2)
        ):
            raise Fault(
                fork,
                f"the paths of <fork> `{event}` are not known to exclude each other",
                "collect a probability on every path, or a formula on one and its <not> on the "
                "others; one path may collect nothing",
            )
        return self._exclusive(about, paths, rest)

    def _exclusive(
        self, about: Element, paths: list[tuple[str, _Collected, _Node]], rest: _Node
    ) -> _Node:
        """Paths whose formulas exclude each other are asked about in turn."""
        ways = [
            (name, own.formulas, self._required(name, about, replace(own, formulas=[]), after))
            for name, own, after in paths
        ]
        # Two opposite formulas are one question, about the one that is not negated.
        if len(ways) == 2 and rest is self._elsewhere:
            ways.sort(key=lambda way: way[1][0].element.tag == "not")
            if self._gates.are_opposite(ways[0][1], ways[1][1]):
                rest = ways.pop()[2]
        for name, formulas, after in reversed(ways):
            gate = self._gates.gate_for(name, formulas)
            rest = rest if after is rest else _Question(name, about, gate, after, rest)
        return rest

    def _weighted(
        self, fork: Element, about: Element, paths: list[tuple[str, Term, _Node]], rest: _Node
    ) -> _Node:
        total = math.fsum(weight.value for _, weight, _ in paths)
        if total > 1 + _SUM_TOLERANCE:
            message = f"the paths of <fork> `{fork.get('functional-event')}` sum to {total:.10g}"
            raise Fault(fork, message, "give each path its own probability, so that they sum to 1")
        # The likeliest path takes the remainder, so that no small figure comes from a difference.
        paths = sorted(paths, key=lambda path: path[1].value)
        node = paths.pop()[2] if total >= 1 - _SUM_TOLERANCE else rest
        while paths:
            name, weight, after = paths.pop()
            if paths:
                weight = combine("/", weight, combine("-", ONE, *(own for _, own, _ in paths)))
            node = node if after is node else _Question(name, about, weight, after, node)
        return node


def _kind(end: _End, accidents: Collection[str]) -> str:
    if accidents or not end.element:
        return "accident" if end.name in accidents else "outcome"
    return _stated_kind(end.element) or ("outcome" if _HARMLESS.fullmatch(end.name) else "accident")


def _stated_kind(sequence: Element) -> str:
    stated = sequence.find_all("attributes", "attribute")
    kind = next((each.get("value") for each in stated if each.get("name") == KIND_ATTRIBUTE), "")
    return kind if kind in ("accident", "outcome") else ""


def _reached_from(root: _Node) -> list[_Node]:
    found: dict[_Node, None] = {}
    pending = [root]
    while pending:
        if (node := pending.pop()) not in found:
            found[node] = None
            pending += [node.yes, node.no] if isinstance(node, _Question) else []
    return list(found)
