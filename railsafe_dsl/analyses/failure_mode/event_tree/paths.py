"""An event tree as a graph in which the probability of a path is the product of its edges.

Paths can be exponentially many, so they are summed, counted and ranked on this graph and never
listed. Gates of one fault tree cannot be multiplied. A node therefore remembers the answers about a
fault tree for as long as a later question may ask it, and the edge after which none can carries
their joint probability.
"""

import heapq
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from railsafe_dsl.analyses.failure_mode.event_tree.model import EventTree, Gate
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.language.values import Real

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

    def describe(self) -> str:
        return " and ".join(gate if state else f"not {gate}" for gate, state in self.states)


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
    probability: Real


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


def count_paths(graph: Graph, ends: Sequence[str]) -> int:
    counts = {Node(name): 1 for name in ends}
    for node in reversed(list(graph)):
        counts[node] = sum(counts.get(edge.target, 0) for edge in graph[node])
    return counts[next(iter(graph))]


class _Start(NamedTuple):
    """The beginning of a path. The least `rank` has the likeliest way on."""

    rank: tuple[Real, int]
    probability: Real
    node: Node
    last: "tuple[_Start, Answer] | None" = None

    def answers(self) -> tuple[Answer, ...]:
        found, start = [], self
        while start.last:
            start, answer = start.last
            found.append(answer)
        return tuple(reversed(found))


def likeliest_first(
    graph: Graph, weight: Callable[[tuple[Factor, ...]], Real], accidents: Sequence[str]
) -> Iterator[AccidentSequence]:
    best: dict[Node, Real] = {Node(name): 1 for name in accidents}
    for node in reversed(list(graph)):
        if onward := [weight(e.factors) * best[e.target] for e in graph[node] if e.target in best]:
            best[node] = max(onward)
    root, ties = next(iter(graph)), count()

    def extended(start: _Start, edge: Edge) -> _Start:
        reach = start.probability * weight(edge.factors)
        rank = -reach * best[edge.target], next(ties)
        return _Start(rank, reach, edge.target, (start, edge.answer))

    # Each start is finished greedily, so that equally likely paths cost no more than others.
    starts = [_Start((-best[root], next(ties)), 1, root)] if root in best else []
    while starts:
        path = heapq.heappop(starts)
        while path.node in graph:
            path, *others = sorted(extended(path, e) for e in graph[path.node] if e.target in best)
            for other in others:
                heapq.heappush(starts, other)
        yield AccidentSequence(path.answers(), path.node.name, path.probability)
