"""An event tree as a graph in which the probability of a path is the product of its edges.

Paths can be exponentially many, so they are summed, counted and ranked on this graph and never
listed. Gates of one fault tree cannot be multiplied. A node therefore remembers the answers about a
fault tree for as long as a later question may ask it, and the edge after which none can carries
their joint probability.
"""

import heapq
from collections.abc import Iterator, Mapping
from itertools import count
from math import prod
from typing import Any, NamedTuple, TypeAlias

from railsafe_dsl.analyses.failure_mode.tree import EventTree, Gate
from railsafe_dsl.core.errors import LimitError

MAX_COMBINATIONS = 20_000


class Answer(NamedTuple):
    question: str
    is_yes: bool


class Joint(NamedTuple):
    """Gates of one fault tree, each with its state, in sorted order."""

    tree: str
    states: tuple[tuple[str, bool], ...]

    @property
    def is_contradictory(self) -> bool:
        return len(dict(self.states)) < len(self.states)


Factor: TypeAlias = Answer | Joint


class Node(NamedTuple):
    name: str
    remembered: tuple[Joint, ...] = ()


class Edge(NamedTuple):
    answer: Answer
    factors: tuple[Factor, ...]
    target: Node


# The two edges of each question's node, with every node before those that it leads to.
Graph: TypeAlias = Mapping[Node, tuple[Edge, Edge]]


class AccidentSequence(NamedTuple):
    answers: tuple[Answer, ...]
    accident: str
    probability: Any


def unfold(tree: EventTree) -> Graph:
    asked_from: dict[str, frozenset[str]] = dict.fromkeys(tree.ends, frozenset())
    for name, question in reversed(list(tree.questions.items())):
        chance = question.chance
        own = {tree.evaluated_as[chance].tree} if isinstance(chance, Gate) else set()
        asked_from[name] = asked_from[question.yes] | asked_from[question.no] | own

    def edge(node: Node, is_yes: bool) -> Edge:
        question, answer = tree.questions[node.name], Answer(node.name, is_yes)
        target = question.yes if is_yes else question.no
        states = {joint.tree: set(joint.states) for joint in node.remembered}
        factors: list[Factor] = []
        if isinstance(question.chance, Gate):
            gate = tree.evaluated_as[question.chance]
            states.setdefault(gate.tree, set()).add((gate.name, is_yes))
        else:
            factors.append(answer)
        joints = [Joint(source, tuple(sorted(states[source]))) for source in sorted(states)]
        factors += [joint for joint in joints if joint.tree not in asked_from[target]]
        kept = tuple(joint for joint in joints if joint.tree in asked_from[target])
        return Edge(answer, tuple(factors), Node(target, kept))

    graph: dict[Node, tuple[Edge, Edge]] = {}
    waiting = {tree.root: {Node(tree.root): None}}
    for position, name in enumerate(tree.questions, 1):
        for node in waiting.pop(name):
            graph[node] = edge(node, True), edge(node, False)
            for branch in graph[node]:
                waiting.setdefault(branch.target.name, {})[branch.target] = None
        if len(graph) - position > MAX_COMBINATIONS:
            raise LimitError(
                f"the questions that name gates make more than {MAX_COMBINATIONS:,} combinations "
                "of answers",
                "join related questions into one gate, or move independent gates into fault trees "
                "of their own",
            )
    return graph


class Weighted:
    """The graph with a probability for each factor. Fractions stay exact."""

    def __init__(self, graph: Graph, probabilities: Mapping[Factor, Any]) -> None:
        self.graph = graph
        self.root = next(iter(graph))
        self._probabilities = probabilities
        self.arrivals: dict[Node, Any] = {self.root: 1}
        for node, edges in graph.items():
            for edge in edges:
                flow = self.arrivals[node] * self._product(edge.factors)
                self.arrivals[edge.target] = self.arrivals.get(edge.target, 0) + flow

    def _product(self, factors: tuple[Factor, ...]) -> Any:
        return prod(self._probabilities[factor] for factor in factors)

    def flows(self) -> dict[Answer, Any]:
        """The probability that each question is reached and gets each answer."""
        found: dict[Answer, Any] = {}
        for node, edges in self.graph.items():
            for answer, factors, target in edges:
                flow = self.arrivals[node] * self._product((*factors, *target.remembered))
                found[answer] = found.get(answer, 0) + flow
        return found

    def count(self, accidents: set[str]) -> int:
        counts = {Node(name): 1 for name in accidents}
        for node in reversed(list(self.graph)):
            counts[node] = sum(counts.get(edge.target, 0) for edge in self.graph[node])
        return counts[self.root]

    def sequences(self, accidents: set[str]) -> Iterator[AccidentSequence]:
        """The paths to an accident, the likeliest first."""
        best: dict[Node, Any] = {Node(name): 1 for name in accidents}
        for node in reversed(list(self.graph)):
            onward = [
                self._product(e.factors) * best[e.target]
                for e in self.graph[node]
                if e.target in best
            ]
            if onward:
                best[node] = max(onward)
        # Each start is finished greedily, so that equally likely paths cost no more than others.
        ties = count()
        starts: list[tuple[Any, int, Any, Node, Any]] = []
        if self.root in best:
            starts.append((-best[self.root], next(ties), 1, self.root, None))
        while starts:
            _, _, so_far, node, trail = heapq.heappop(starts)
            while node in self.graph:
                options = []
                for answer, factors, target in self.graph[node]:
                    if target in best:
                        reach = so_far * self._product(factors)
                        options.append(
                            (-reach * best[target], next(ties), reach, target, (trail, answer))
                        )
                (_, _, so_far, node, trail), *others = sorted(options)
                for other in others:
                    heapq.heappush(starts, other)
            yield AccidentSequence(_answers(trail), node.name, so_far)


def _answers(trail: Any) -> tuple[Answer, ...]:
    answers = []
    while trail:
        trail, answer = trail
        answers.append(answer)
    return tuple(reversed(answers))
