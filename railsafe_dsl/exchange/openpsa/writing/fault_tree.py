"""One fault tree as Open-PSA definitions.

Open-PSA has no average over time. With one tested event its mean does as well, since every gate
is linear in it. With more, the moments of the averaging rule become events that exclude each
other, and each tested event is defined once for each moment.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial, reduce
from xml.etree.ElementTree import Element

from railsafe_dsl.analyses.fault_tree.schedule import schedule
from railsafe_dsl.analyses.fault_tree.tree import Event, FaultTree, Formula, Group
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.values import Logic, Real
from railsafe_dsl.exchange.openpsa.vocabulary import CAUSE_MODELS
from railsafe_dsl.exchange.openpsa.writing.elements import Names, label, node, number

MOST_MOMENTS = 2_000


class FaultTreeWriter:
    def __init__(self, tree: FaultTree, names: Names, periodic_tests: bool) -> None:
        self._tree = tree
        self._space = names
        self._periodic = periodic_tests
        self.names = {name: names.claim(name) for name in (*tree.gates, *tree.events)}
        self._mission = names.claim("mission") if tree.mission else ""
        self._houses: dict[bool, str] = {}
        self._tested = {name: e for name, e in tree.events.items() if e.test_interval}
        causes = [cause.event for cause in tree.causes if cause.event.test_interval]
        self.by_moment = len(causes) > 1 and not periodic_tests
        if causes:
            intervals = [float(event.test_interval or 0) for event in causes]
            self._schedule = schedule(intervals, sum(float(event.rate or 0) for event in causes))
        if self.by_moment and len(self._schedule.weights) > MOST_MOMENTS:
            raise LimitError(
                f"the average over the proof tests of `{tree.block.name}` takes "
                f"{len(self._schedule.weights):,} moments, and an export holds {MOST_MOMENTS:,}",
                "export with `--periodic-tests`, or choose intervals that divide each other",
            )

    def element(self, name: str) -> Element:
        tree = self._tree
        definitions = [
            node(
                "define-gate",
                label(tree.item_of(gate).title),
                self._formula(_strict(tree.gates[gate])),
                name=self.names[gate],
            )
            for gate in reversed([*tree.gates])
        ]
        plain = {n: e for n, e in tree.events.items() if not (self.by_moment and e.test_interval)}
        definitions += self._events(plain, self.names, self._probability)
        if self.by_moment:
            definitions += self._moments()
        for state, house in self._houses.items():
            constant = node("constant", value=str(state).lower())
            definitions.append(node("define-house-event", constant, name=house))
        if tree.mission and any(event.needs_mission for event in tree.events.values()):
            mission = number(tree.mission)
            definitions.append(node("define-parameter", mission, name=self._mission, unit="hours"))
        return node("define-fault-tree", label(tree.block.title), *definitions, name=name)

    def _formula(self, formula: Formula) -> Element:
        if isinstance(formula, bool):
            if formula not in self._houses:
                self._houses[formula] = self._space.claim("always" if formula else "never")
            return node("house-event", name=self._houses[formula])
        if isinstance(formula, str):
            is_gate = formula in self._tree.gates or (self.by_moment and formula in self._tested)
            return node("gate" if is_gate else "basic-event", name=self.names[formula])
        operands = map(self._formula, formula.operands)
        if formula.operator == "at_least":
            return node("atleast", *operands, min=str(formula.threshold))
        return node(formula.operator, *operands)

    def _events(
        self, events: dict[str, Event], names: dict[str, str], value: Callable[[Event], Element]
    ) -> Iterator[Element]:
        for name, event in events.items():
            group = self._tree.group_of.get(name)
            if group is None:
                title = label(event.item.title)
                yield node("define-basic-event", title, value(event), name=names[name])
            elif name == group.members[0]:
                yield self._group(group, names, value(event))

    def _group(self, group: Group, names: dict[str, str], distribution: Element) -> Element:
        first = len(group.members) - len(group.factors) + 1
        factors = (
            node("factor", number(factor), level=str(level))
            for level, factor in enumerate(group.factors, first)
        )
        return node(
            "define-CCF-group",
            label(group.item.title),
            node("members", *(node("basic-event", name=names[name]) for name in group.members)),
            node("distribution", distribution),
            node("factors", *factors),
            name=self._space.claim(group.name),
            model=CAUSE_MODELS[group.model],
        )

    def _probability(self, event: Event) -> Element:
        if event.rate is None:
            return number(event.probability or 0)
        rate, mission = number(event.rate), node("parameter", name=self._mission)
        if event.test_interval and self._periodic:
            interval, first = number(event.test_interval), number(event.test_interval)
            return node("periodic-test", rate, interval, first, node("system-mission-time"))
        if event.test_interval:
            weights = enumerate(self._schedule.weights)
            return number(math.fsum(weight * self._at(event, moment) for moment, weight in weights))
        if event.repair and event.rate:
            return node("GLM", number(0), rate, number(1 / event.repair), mission)
        return node("exponential", rate, mission)

    def _at(self, event: Event, moment: int) -> Real:
        interval = float(event.test_interval or 0)
        age = interval * self._schedule.phases[interval][moment]
        return -math.expm1(-float(event.rate or 0) * age)

    def _value_at(self, moment: int, event: Event) -> Element:
        return number(self._at(event, moment))

    def _moments(self) -> Iterator[Element]:
        """Each tested event becomes a gate that picks its moment by halving the range."""
        weights = self._schedule.weights.tolist()
        picks: dict[range, dict[str, Element]] = {}
        ranges = [range(len(weights))]
        for moments in ranges:
            ranges += _halves(moments) if len(moments) > 1 else ()
        for moments in reversed(ranges):
            span = f"{moments.start + 1}" + (f"_to_{moments.stop}" if len(moments) > 1 else "")
            names = self.names
            if len(moments) < len(weights):
                names = {name: self._space.claim(f"{name}_at_{span}") for name in self._tested}
            kind = "gate" if len(moments) > 1 else "basic-event"
            picks[moments] = {name: node(kind, name=names[name]) for name in self._tested}
            if len(moments) == 1:
                yield from self._events(self._tested, names, partial(self._value_at, moments.start))
                continue
            early, late = _halves(moments)
            selector = node("basic-event", name=self._space.claim(f"early_in_moments_{span}"))
            share = math.fsum(weights[i] for i in early) / math.fsum(weights[i] for i in moments)
            yield node("define-basic-event", number(share), name=selector.attrib["name"])
            for name in self._tested:
                before = node("and", selector, picks[early][name])
                after = node("and", node("not", selector), picks[late][name])
                yield node("define-gate", node("or", before, after), name=names[name])


def _halves(moments: range) -> tuple[range, range]:
    return moments[: len(moments) // 2], moments[len(moments) // 2 :]


def _strict(formula: Formula) -> Formula:
    """The same logic as tools accept it: no argument twice, and no vote that is `and` or `or`."""
    if not isinstance(formula, Logic):
        return formula
    operator, needed = formula.operator, formula.threshold
    operands = tuple(map(_strict, formula.operands))
    if operator == "not":
        return Logic("not", operands)
    if operator == "xor":
        odd = [operand for operand, times in Counter(operands).items() if times % 2]
        return reduce(lambda a, b: Logic("xor", (a, b)), odd) if odd else False
    if operator == "at_least":
        if not 0 < needed <= len(operands):
            return needed <= 0
        if 1 < needed < len(operands):
            repeated, times = Counter(operands).most_common(1)[0]
            if times == 1:
                return Logic("at_least", operands, needed)
            rest = tuple(operand for operand in operands if operand != repeated)
            with_it = Logic("and", (repeated, Logic("at_least", rest, needed - times)))
            return _strict(Logic("or", (with_it, Logic("at_least", rest, needed))))
        operator = "or" if needed == 1 else "and"
    distinct = tuple(dict.fromkeys(operands))
    return Logic(operator, distinct) if len(distinct) > 1 else distinct[0]
