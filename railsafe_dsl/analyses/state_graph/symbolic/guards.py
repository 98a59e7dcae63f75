"""What a draw must keep for the graph to be accepted, and for its formulas to hold."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

import numpy as np

from railsafe_dsl.analyses.state_graph.chain import Chain, chain_of
from railsafe_dsl.analyses.state_graph.model import NORMAL_MARGIN, ROW_TOLERANCE
from railsafe_dsl.analyses.state_graph.symbolic.inputs import Inputs
from railsafe_dsl.analyses.state_graph.symbolic.ratios import ends_of, shape_of
from railsafe_dsl.core.language.schema import NOT_NEGATIVE, POSITIVE, Range
from railsafe_dsl.core.lazy import nx
from railsafe_dsl.core.library_types import Mask
from railsafe_dsl.core.probability.distributions import Distribution
from railsafe_dsl.formulas.writing import Kernel, parameters, total
from railsafe_dsl.protocol.method import Guard

_SUM_OF_ONE = Range(Fraction(1 - ROW_TOLERANCE), Fraction(1 + ROW_TOLERANCE))


def guards(inputs: Inputs) -> Iterator[Guard]:
    graph = inputs.graph
    if not inputs.are_few:
        # It has no expression, and so every draw is evaluated in full.
        yield Guard(Kernel("", 1), POSITIVE, graph.block.path, refuses=False)
        return
    if not graph.has_rates:
        yield from _sums(inputs)
    yield from _sojourns(inputs)
    shape, now = shape_of(graph), chain_of(graph)
    ways = {
        *_ways_onward(now.until_hazard(), ends_of(shape.until_hazard(), False)),
        *_ways_onward(now, ends_of(shape, True)),
    }
    for state, targets in sorted(ways):
        onward = total(inputs.term((state, target)) for target in targets)
        yield Guard(onward, POSITIVE, graph.states[state].path, refuses=False)


def _sums(inputs: Inputs) -> Iterator[Guard]:
    graph = inputs.graph
    for state in graph.outgoing:
        written, path = total(inputs.written_out_of(state)), graph.states[state].path
        rest = graph.rest_targets.get(state)
        yield Guard(written, _SUM_OF_ONE if rest is None else _SUM_OF_ONE._replace(low=0), path)
        if rest is not None and rest != state:
            # Within the tolerance, a rest below 0 counts as 0.
            yield Guard(written, Range(high=1), path, refuses=False)


def _sojourns(inputs: Inputs) -> Iterator[Guard]:
    for state, law in enumerate(inputs.graph.sojourns):
        if isinstance(law, Distribution):
            item = inputs.graph.states[state]
            lowest, *others = parameters("", item, "sojourn")
            if law.family == "normal":
                yield Guard(lowest - NORMAL_MARGIN * others[0], NOT_NEGATIVE, item.path)
            elif law.family in ("uniform", "triangular"):
                yield Guard(lowest, NOT_NEGATIVE, item.path)
            yield Guard(inputs.term((state,)), POSITIVE, item.path)


def _ways_onward(now: Chain, ends: Mask) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Each state with those next to it that are nearer an end. One such arrow must stay above 0.

    More arrows do no harm, so one that is 0 today needs no guard.
    """
    backwards = nx.DiGraph()
    backwards.add_edges_from(zip(now.targets.tolist(), now.sources.tolist(), strict=True))
    backwards.add_nodes_from(range(now.size))
    for nearer, layer in pairwise(
        map(set, nx.bfs_layers(backwards, np.flatnonzero(ends).tolist()))
    ):
        for state in layer:
            yield state, tuple(sorted(nearer.intersection(backwards.pred[state])))
