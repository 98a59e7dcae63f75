"""Gates as `.rsm` logic, gathered into one `fault_tree` wherever they share anything."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from railsafe_dsl.exchange import rsm_text
from railsafe_dsl.exchange.openpsa.names import Namespace
from railsafe_dsl.exchange.openpsa.reading.definitions import (
    EVENT_KINDS,
    Definition,
    Definitions,
    content,
)
from railsafe_dsl.exchange.openpsa.reading.events import Events, group_lines
from railsafe_dsl.exchange.openpsa.reading.expressions import Expressions
from railsafe_dsl.exchange.openpsa.reading.headings import declaration, notes
from railsafe_dsl.exchange.openpsa.reading.ledger import Fault, take
from railsafe_dsl.exchange.openpsa.reading.logic import conjunction
from railsafe_dsl.exchange.safe_xml import Element

# The house events that an event tree has set so far, with their values.
Houses = frozenset[tuple[Definition, bool]]
# A formula as text, and whether it holds.
Claim = tuple[str, bool]
# What follows for each operand when a connective holds or fails.
_SPLITS = {("and", True): True, ("nand", False): True, ("or", False): False, ("nor", True): False}


class Formula(NamedTuple):
    element: Element
    houses: Houses = frozenset()


class FaultTrees:
    """Every gate is read at once. Event trees may add more before `settle` names the trees."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._names = Namespace(d.name for d in definitions.all if d.kind in EVENT_KINDS)
        self._logic: dict[Definition, list[str]] = {}
        self._houses_under: dict[Definition, set[Definition]] = {}
        self._copies: dict[tuple[Definition, Houses], Definition] = {}
        self._inputs: dict[Definition, list[Definition]] = {}
        self._added: list[Definition] = []
        self._trees: dict[str, list[Definition]] = {}
        self._home: dict[Definition, str] = {}
        for gate in definitions.of_kind("gate"):
            self._read(gate, [Formula(content(gate.element, 1, 1)[0])])
        for house in definitions.of_kind("house-event"):
            self._read(house, [*map(Formula, content(house.element, 0, 1))])
        try:
            order = [*TopologicalSorter(self._inputs).static_order()]
        except CycleError as error:
            cycle = error.args[1][::-1]
            message = f"gates form a cycle: {' -> '.join(gate.name for gate in cycle)}"
            raise Fault(cycle[0].element, message, "a fault tree has no loops") from None
        for node in order:
            inputs = self._inputs.get(node, [])
            own = {each for each in inputs if each.kind == "house-event"}
            self._houses_under[node] = own.union(*(self._houses_under[each] for each in inputs))

    def gate_for(self, name: str, formulas: list[Formula]) -> Definition:
        """The gate that is true when all these formulas of an event tree are."""
        first, houses = formulas[0]
        if len(formulas) == 1 and first.tag in ("event", "gate"):
            named = self._definitions.resolve(first, ())
            if named.kind == "gate":
                return self._under(named, houses)
        at = Element("define-gate", {}, first.line, first.column)
        gate = Definition("gate", self._names.claim(name), (), at)
        self._read(gate, formulas)
        self._added.append(gate)
        return gate

    def claims(self, formulas: list[Formula]) -> set[Claim]:
        """What these formulas plainly say, split at each `and`."""

        def spell(houses: Houses, reference: Element) -> str:
            target = self._definitions.resolve(reference, ())
            states = sorted((house.name, state) for house, state in self._relevant(target, houses))
            return f"{rsm_text.name(target.name)}{states}"

        found: set[Claim] = set()
        pending = [(element, houses, True) for element, houses in formulas]
        while pending:
            element, houses, holds = pending.pop()
            if element.tag == "not":
                pending.append((content(take(element), 1, 1)[0], houses, not holds))
                continue
            found.add(("".join(conjunction([(element, partial(spell, houses))])), holds))
            if (each := _SPLITS.get((element.tag, holds))) is not None:
                pending += [(child, houses, each) for child in content(element)]
        return found

    def are_opposite(self, first: list[Formula], second: list[Formula]) -> bool:
        """Whether one is written as the negation of the other."""
        if len(first) != 1 or len(second) != 1:
            return False
        return any(
            one.element.tag == "not"
            and self.claims([Formula(content(one.element)[0], one.houses)]) == self.claims([other])
            for one, other in (first + second, second + first)
        )

    def path_of(self, gate: Definition) -> str:
        name = rsm_text.name(gate.name)
        step = f".{name}" if name.isidentifier() else f"[{name}]"
        return f"{rsm_text.name(self._home[gate])}.gates{step}"

    def settle(self, names: Namespace) -> None:
        for members in self.connected():
            if any(d.kind == "gate" for d in members):
                first = next((d.name for d in members if d.kind == "fault-tree"), "Systems")
                self._trees[name := names.claim(first)] = members
                self._home |= dict.fromkeys(members, name)

    def lines(self, events: Events, expressions: Expressions) -> Iterator[str]:
        for name, members in self._trees.items():
            yield ""
            yield from self._tree_lines(name, members, events, expressions)

    def _tree_lines(
        self, name: str, members: list[Definition], events: Events, expressions: Expressions
    ) -> Iterator[str]:
        of_kind: defaultdict[str, list[Definition]] = defaultdict(list)
        for member in members:
            of_kind[member.kind].append(member)
        sources, gates = of_kind["fault-tree"], of_kind["gate"] + of_kind["house-event"]
        used = {each for gate in gates for each in self._inputs[gate]}
        tops = [gate for gate in of_kind["gate"] if gate not in used]
        if len(sources) > 1:
            listed = ", ".join(source.name for source in sources)
            yield from rsm_text.comment(
                f"These fault trees share events, so they are one: {listed}."
            )
        source = sources[0].element if len(sources) == 1 else None
        yield f"{declaration('fault_tree', name, source)} {{"
        if len(tops) > 1:
            listed = ", ".join(top.name for top in tops[1:])
            yield from rsm_text.comment(f"No gate uses these either: {listed}.", 1)
        yield f"  top = {rsm_text.name(tops[0].name)}"
        yield from events.mission(of_kind["basic-event"], expressions)
        yield from (f"  {note}" for note in notes(source))
        yield ""
        for gate in gates:
            head = f"{declaration('gate', gate.name, take(gate.element))} = "
            tail = "".join(f" {{ {note} }}" for note in notes(gate.element))
            yield from rsm_text.wrapped(head, self._logic[gate], " ", tail, 1)
        if of_kind["basic-event"]:
            yield ""
        grouped = defaultdict(list)
        for event in of_kind["basic-event"]:
            grouped[event.group].append(event)
            yield from expressions.traced(events.lines(event, expressions), event.element)
        for group in of_kind["CCF-group"]:
            lines = group_lines(group, self._names.claim(group.name), grouped[group], expressions)
            yield from expressions.traced(lines, group.element)
        yield "}"

    def connected(self) -> Iterator[list[Definition]]:
        """Sets of definitions that use or hold each other, each in the order of the files."""
        trees = {tree.name: tree for tree in self._definitions.of_kind("fault-tree")}
        kinds = (*EVENT_KINDS, "fault-tree", "CCF-group")
        nodes = dict.fromkeys(
            [*(d for d in self._definitions.all if d.kind in kinds), *self._added]
        )
        links: dict[Definition, list[Definition]] = {node: [] for node in nodes}
        for node in nodes:
            holders = [node.group, trees[node.scope[0]] if node.scope else None]
            for other in filter(None, [*holders, *self._inputs.get(node, ())]):
                links[node].append(other)
                links[other].append(node)
        position = {node: index for index, node in enumerate(nodes)}
        for start in nodes:
            found, pending = [], [start]
            while pending:
                if (node := pending.pop()) in links:
                    found.append(node)
                    pending += links.pop(node)
            if found:
                yield sorted(found, key=position.__getitem__)

    def _read(self, gate: Definition, formulas: list[Formula]) -> None:
        inputs = self._inputs[gate] = []

        def spell(houses: Houses, reference: Element) -> str:
            target = self._definitions.resolve(reference, gate.scope)
            for house, state in houses:
                if house is target:
                    take(house.element)
                    return "true" if state else "false"
            inputs.append(self._under(target, houses))
            return rsm_text.name(inputs[-1].name)

        spelt = [(element, partial(spell, houses)) for element, houses in formulas]
        # A house event that is given no value is false.
        self._logic[gate] = conjunction(spelt) if formulas else ["false"]

    def _relevant(self, event: Definition, houses: Houses) -> Houses:
        under = self._houses_under.get(event, ())
        return frozenset(pair for pair in houses if pair[0] is event or pair[0] in under)

    def _under(self, gate: Definition, houses: Houses) -> Definition:
        """The gate, or a copy of it where an event tree has set house events that it uses."""
        relevant = self._relevant(gate, houses) if gate.kind == "gate" else frozenset()
        if relevant and (gate, relevant) not in self._copies:
            states = sorted(f"{'' if state else 'not_'}{house.name}" for house, state in relevant)
            name = self._names.claim("_".join([gate.name, "with", *states]))
            copy = self._copies[gate, relevant] = Definition("gate", name, gate.scope, gate.element)
            self._read(copy, [Formula(content(gate.element)[0], relevant)])
            self._added.append(copy)
        return self._copies[gate, relevant] if relevant else gate
