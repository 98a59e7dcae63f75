"""Doubts about a graph's shape: hazards that cannot be reached, and states that are never left."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import compress

from railsafe_dsl.analyses.state_graph import schema
from railsafe_dsl.analyses.state_graph.graph import StateGraph
from railsafe_dsl.analyses.state_graph.structure import reached_from
from railsafe_dsl.core.diagnostics.reporting import Reporter
from railsafe_dsl.core.diagnostics.suggestions import listing
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.paths import Path, format_name

_MEANS = ("mean_steps", "mean_time")
_FIRST_HAZARD = ("p_hazard", "hazards", "p_within_horizon", *_MEANS)
_MOST_STARTS_NAMED = 200


def arrow_text(transition: Item) -> str:
    return f"`{format_name(transition.name)} -> {format_name(transition.target)}`"


def check_shape(graph: StateGraph, block: Item, report: Reporter) -> None:
    shape = _Shape(graph, block, report)
    shape.check_start()
    shape.check_dead_ends()
    if graph.hazards:
        shape.check_reach()
        shape.check_later_hazards()
        shape.check_long_run()


class _Shape:
    def __init__(self, graph: StateGraph, block: Item, report: Reporter) -> None:
        self._graph, self._block, self._report = graph, block, report
        self._size = len(graph.states)
        self._tails, self._heads = graph.sources, graph.targets
        if 0 in graph.weights:
            self._tails = list(compress(graph.sources, graph.weights))
            self._heads = list(compress(graph.targets, graph.weights))

    def _after(self, states: Sequence[int]) -> Sequence[bool]:
        return reached_from(states, self._tails, self._heads, self._size)

    def _before(self, states: Sequence[int]) -> Sequence[bool]:
        return reached_from(states, self._heads, self._tails, self._size)

    @cached_property
    def _reached(self) -> Sequence[bool]:
        return self._after([self._graph.initial])

    @cached_property
    def _threatened(self) -> Sequence[bool]:
        return self._before(self._graph.hazards)

    def _names(self, states: Iterable[int]) -> str:
        return listing([self._graph.names[state] for state in states])

    def _results(self, *names: str) -> list[Path]:
        return [(self._block.name, *name.split(".")) for name in names]

    def _starts(self, reached: Sequence[bool]) -> list[Path]:
        """The results by start for the states in a mask, or for all where they are many."""
        names = list(compress(self._graph.names, reached))
        starts = names if len(names) <= _MOST_STARTS_NAMED else ["*"]
        return [(self._block.name, "states", name) for name in starts]

    def check_start(self) -> None:
        graph = self._graph
        if graph.kinds[graph.initial] == "hazardous":
            self._report(
                schema.STARTS_IN_HAZARD,
                f"the graph starts in the hazardous state {self._names([graph.initial])}",
                self._block.place("initial"),
                "name a safe state in `initial`, which is otherwise the first state declared",
                about=self._results(*_FIRST_HAZARD),
            )

    def check_dead_ends(self) -> None:
        """The two rules by which the paper builds its graphs."""
        graph, kinds = self._graph, self._graph.kinds
        if all(self._threatened):
            return
        ways_out = [state for state, kind in enumerate(kinds) if kind != "prehazardous"]
        for code, kind, fine, goal in (
            (schema.NO_WAY_TO_HAZARD, "safe", self._threatened, "a hazardous"),
            (schema.NO_WAY_OUT, "prehazardous", self._before(ways_out), "a safe or a hazardous"),
        ):
            if stuck := [s for s in range(self._size) if kinds[s] == kind and not fine[s]]:
                self._report(
                    code,
                    f"no way leads to {goal} state from {self._names(stuck)}",
                    graph.states[stuck[0]].place(),
                    f"{self._missing_way(set(stuck))}; if none is missing, the mean time to a "
                    "hazard is infinite from every state that leads here",
                    about=self._cut_short(stuck, kind),
                )

    def _cut_short(self, stuck: list[int], kind: str) -> list[Path]:
        """What a dead end flatters. `p_hazard` is there to weigh a safe one against the hazards."""
        if not any(self._reached[state] for state in stuck):
            return self._results("states")
        if kind == "prehazardous" or not self._threatened[self._graph.initial]:
            return []
        of_starts = (f"states.*.{mean}" for mean in _MEANS)
        return self._results("p_within_horizon", "long_run", *_MEANS, *of_starts)

    def _missing_way(self, stuck: set[int]) -> str:
        graph = self._graph
        if not graph.hazards:
            return "declare a `hazardous` state"
        arrows = enumerate(zip(graph.sources, graph.targets, graph.weights, strict=True))
        for place, (source, target, weight) in arrows:
            if not weight and source in stuck and target not in stuck:
                arrow = arrow_text(graph.transitions[place])
                return f"correct {arrow}, which is 0 or too small for a float, or add a transition"
        return "add the missing transition"

    def check_reach(self) -> None:
        """Another `initial` may rightly leave states behind, so the first state counts too."""
        graph = self._graph
        if all(self._reached) or not self._threatened[graph.initial]:
            return
        # An arrow of 0 counts here: it says on purpose that something cannot happen.
        reached = reached_from([0, graph.initial], graph.sources, graph.targets, self._size)
        lost = [s for s in range(self._size) if self._threatened[s] and not reached[s]]
        if lost:
            self._report(
                schema.UNREACHED,
                f"no way leads from {self._names([graph.initial])} to {self._names(lost)}",
                graph.states[lost[0]].place(),
                "add the missing transition, or remove the state",
                about=[*self._results(*_FIRST_HAZARD, "long_run"), *self._starts(reached)],
            )

    def check_later_hazards(self) -> None:
        graph = self._graph
        if len(graph.hazards) < 2:
            return
        hazards = set(graph.hazards)
        kept = [source not in hazards for source in graph.sources]
        tails, heads = (list(compress(ends, kept)) for ends in (graph.sources, graph.targets))
        reached = reached_from([graph.initial], tails, heads, self._size)
        if later := [hazard for hazard in graph.hazards if not reached[hazard]]:
            starts = [(self._block.name,), *self._starts(reached)]
            self._report(
                schema.NEVER_FIRST,
                f"`hazards` says which hazard comes first, and {self._names(later)} never does",
                graph.states[later[0]].place(),
                "to count it, declare the hazards that lead to it as `prehazardous`",
                about=[(*start, "hazards", graph.names[h]) for start in starts for h in later],
            )

    def check_long_run(self) -> None:
        """The long run tells of the hazards only if the system keeps coming back to each one."""
        graph = self._graph
        hazards = [hazard for hazard in graph.hazards if self._reached[hazard]]
        if not hazards:
            return
        if final := [hazard for hazard in hazards if hazard not in graph.moving]:
            state, fault = final[0], f"{self._names(final[:1])} is never left"
        else:
            state = hazards[0]
            onwards, back = self._after([state]), self._before([state])
            states = range(self._size)
            beyond = next((s for s in states if self._reached[s] and not back[s]), None)
            passed = next((hazard for hazard in hazards if not onwards[hazard]), None)
            if beyond is not None:
                fault = f"no way leads from {self._names([beyond])} to {self._names([state])}"
            elif passed is not None:
                fault = f"no way leads from {self._names([state])} to {self._names([passed])}"
            elif all(graph.kinds[s] == "hazardous" for s in states if onwards[s]):
                fault = f"only hazardous states follow {self._names([state])}"
            else:
                return
        self._report(
            schema.NO_RETURN,
            f"{fault}, so the long run misses hazards that come before it",
            graph.states[state].place(),
            "add the transition that restores the system, or judge by `p_within_horizon` or the "
            "mean time to a hazard",
            about=self._results("long_run"),
        )
