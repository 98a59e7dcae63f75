"""Opens an event tree into its sequences for drawing, as far as a page allows."""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from railsafe_dsl.analyses.failure_mode.event_tree import paths
from railsafe_dsl.analyses.failure_mode.event_tree.formulas import Sequences
from railsafe_dsl.analyses.failure_mode.event_tree.model import EventTree

MOST_QUESTIONS = 31
DEEPEST = 12


class Branch(NamedTuple):
    """A question or an end, as one series of answers reaches it.

    `probability` is that of those answers, and `risk` that of them and then an accident. Both are
    0 without results. `settled` is the product of the factors that no later answer changes.
    """

    answers: tuple[paths.Answer, ...]
    node: paths.Node
    probability: float = 0
    risk: float = 0
    settled: float = 1


class Opened(NamedTuple):
    """A question with its yes and its no."""

    question: Branch
    answers: tuple[Branch, ...]


def opened_questions(tree: EventTree, detail: Sequences | None) -> list[Opened]:
    """The root first, then always the question with the most risk behind it."""
    follow = _Follower(tree, detail)
    ties = count()
    waiting = [(0.0, next(ties), Branch((), paths.Node(tree.root), 1))]
    opened: list[Opened] = []
    while waiting and len(opened) < MOST_QUESTIONS:
        question = heapq.heappop(waiting)[2]
        opened.append(Opened(question, tuple(follow(question))))
        for branch in opened[-1].answers:
            if branch.node.name in tree.questions and len(branch.answers) < DEEPEST:
                # Rounded, so that the last digits of a float never decide what is drawn.
                heapq.heappush(waiting, (-float(f"{branch.risk:.6g}"), next(ties), branch))
    return opened


class _Follower:
    def __init__(self, tree: EventTree, detail: Sequences | None) -> None:
        self._tree, self._detail = tree, detail
        self._onward = dict.fromkeys(map(paths.Node, tree.accidents), 1.0)
        for node, edges in reversed(list(detail.graph.items() if detail else ())):
            self._onward[node] = sum(
                self._product(edge.factors) * self._onward.get(edge.target, 0) for edge in edges
            )

    def _product(self, factors: tuple[paths.Factor, ...]) -> float:
        assert self._detail
        return float(self._detail.weight(factors))

    def __call__(self, branch: Branch) -> Iterator[Branch]:
        if self._detail is None:
            question = self._tree.questions[branch.node.name]
            for is_yes, name in ((True, question.yes), (False, question.no)):
                answer = paths.Answer(branch.node.name, is_yes)
                yield Branch((*branch.answers, answer), paths.Node(name))
            return
        for answer, factors, target in self._detail.graph[branch.node]:
            settled = branch.settled * self._product(factors)
            probability = settled * self._product(target.remembered)
            risk = settled * self._onward.get(target, 0)
            yield Branch((*branch.answers, answer), target, probability, risk, settled)
