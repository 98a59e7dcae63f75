import json
import math
import os
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from railsafe_dsl.analyses.state_graph.absorption import Absorption
from railsafe_dsl.analyses.state_graph.elimination import fronts, multifrontal, sequential
from railsafe_dsl.analyses.state_graph.elimination.arithmetic import exact, unbounded
from railsafe_dsl.analyses.state_graph.elimination.factorize import factorize
from railsafe_dsl.analyses.state_graph.elimination.system import System, sum_by
from railsafe_dsl.analyses.state_graph.measures import steps_in, time_in
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.progress import silent
from tests.analyses.state_graph.chains import absorption, chain, first_passage, stiff_arrows


def with_hub(graph):
    graph.add_edges_from((node, "hub") for node in list(graph))
    return graph


def shuffled(graph):
    order = np.random.default_rng(0).permutation(len(graph)).tolist()
    mixed = nx.empty_graph(order)
    mixed.add_edges_from(graph.edges)
    return mixed


def strip(length, width):
    return nx.Graph((i, i + k) for k in range(1, width + 1) for i in range(length - k))


SHAPES = {
    "dense": lambda: nx.complete_graph(37),
    "line": lambda: nx.path_graph(501),
    "band": lambda: strip(403, 5),
    "shuffled band": lambda: shuffled(strip(400, 3)),
    "grid": lambda: nx.grid_2d_graph(30, 31),
    "grid with a hub": lambda: with_hub(nx.grid_2d_graph(18, 19)),
    "two grids": lambda: nx.disjoint_union(nx.grid_2d_graph(27, 26), nx.grid_2d_graph(4, 9)),
    "tree": lambda: nx.balanced_tree(3, 5),
    "cube": lambda: nx.hypercube_graph(8),
    "cube without repair": lambda: nx.DiGraph(list(map(sorted, nx.hypercube_graph(9).edges))),
    "random": lambda: nx.gnm_random_graph(400, 1500, seed=1, directed=True),
    "stages of wear": lambda: nx.cartesian_product(
        nx.path_graph(5, nx.DiGraph), nx.hypercube_graph(6).to_directed()
    ),
}


def stiff_system(graph):
    rng = np.random.default_rng(len(graph))
    numbered = nx.convert_node_labels_to_integers(graph).to_directed()
    sources, targets = np.array(numbered.edges).T
    weights, exits = 10 ** rng.uniform(-9, 0, len(sources)), 10 ** rng.uniform(-30, -20, len(graph))
    return System(sources, targets, weights, exits)


def textbook_solve(system, right):
    """Dense elimination in the states' own order, in extended floats."""
    size = system.size
    work = np.zeros((size, size + 2), np.longdouble)
    work[system.sources, system.targets] = system.weights
    work[:, size], work[:, size + 1] = system.exits, right
    for k in range(size):
        work[k] /= work[k, k + 1 : -1].sum()
        rows = k + 1 + np.flatnonzero(work[k + 1 :, k])
        work[rows, k + 1 :] += np.outer(work[rows, k], work[k, k + 1 :])
    x = work[:, -1].copy()
    for k in reversed(range(size)):
        x[k] += work[k, k + 1 : size] @ x[k + 1 :]
    return x.astype(float)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_order_of_elimination_keeps_twelve_digits(shape):
    system = stiff_system(SHAPES[shape]())
    right, left = np.random.default_rng(2).random((2, system.size)) ** 20
    factors, expected = factorize(system), textbook_solve(system, right)
    np.testing.assert_allclose(factors.solve(right), expected, rtol=1e-12)
    visits = factors.solve(left, transposed=True)
    assert visits @ right == pytest.approx(left @ expected, rel=1e-12)
    arriving = sum_by(system.targets, visits[system.sources] * system.weights, system.size)
    np.testing.assert_allclose(visits * system.totals(), left + arriving, rtol=1e-12)


@pytest.mark.parametrize("shape", ["band", "grid with a hub", "tree", "cube without repair"])
@pytest.mark.parametrize("is_unbounded", [False, True])
def test_wider_numbers_give_the_same(shape, is_unbounded):
    system = stiff_system(SHAPES[shape]())
    right = np.ones(system.size)
    expected = factorize(system).solve(right)
    widen = unbounded().convert if is_unbounded else np.longdouble
    wide = system._replace(weights=widen(system.weights), exits=widen(system.exits))
    found = factorize(wide).solve(widen(right)).astype(float)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_random_stiff_graphs_agree_with_exact_fractions(seed):
    size = 6 + seed
    hazards = list(range(size - (2 if seed < 30 else 10), size))
    arrows = stiff_arrows(seed, size)
    first, times = first_passage(arrows, size, hazards)
    found = absorption(chain(arrows, hazards))
    for start, chances in first.items():
        for hazard, chance in chances.items():
            assert math.isclose(found.p_first(start, hazard), chance, rel_tol=1e-12)
        assert math.isclose(found.p_hazard(start), sum(chances.values()), rel_tol=1e-12)
        assert math.isclose(found.mean(start, time_in), times[start] or math.inf, rel_tol=1e-12)


@pytest.mark.parametrize("dtype", [np.float64, np.longdouble])
def test_a_block_without_a_border_reads_no_stray_memory(dtype):
    stray, pivots = np.full((1, 3, 3), np.nan, dtype), np.arange(3)[None]
    stage = fronts.Fronts(
        pivots, pivots[:, :0], np.eye(3, dtype=dtype)[None], stray[:, :0], stray[:, :, :0]
    )
    for transposed in (False, True):
        assert fronts.FrontFactors([stage]).solve(np.ones(3, dtype), transposed).tolist() == [1] * 3


def two_ladders(length, climb):
    """From state 0, two ladders in which every slip leads back. The tops are hit 7 times to 3."""
    arrows = {(0, 1): 0.7, (0, length + 1): 0.3}
    for state in (*range(1, length), *range(length + 1, 2 * length)):
        arrows |= {(state, state + 1): climb, (state, 0): 1 - climb}
    return chain(arrows, [length, 2 * length], has_rates=False)


@pytest.mark.parametrize(("length", "climb"), [(100, 0.5), (1060, 0.5), (3000, 0.5), (900, 1e-9)])
def test_weights_below_the_smallest_float_still_give_the_split(length, climb):
    found = absorption(two_ladders(length, climb))
    assert found.p_first(0, length) == pytest.approx(0.7, rel=1e-12)
    assert found.p_hazard(0) == 1
    assert (found.mean(0, steps_in) == math.inf) == (length > 1000 or climb < 0.5)


def test_gamblers_ruin_on_a_long_band():
    size = 100_000
    arrows = {(i, i + step): 0.5 for i in range(1, size) for step in (-1, 1)}
    found = absorption(chain(arrows, [0, size], has_rates=False), 3)
    assert found.p_first(3, size) == pytest.approx(3 / size, rel=1e-12, abs=0)
    assert found.mean(3, steps_in) == pytest.approx(3 * (size - 3), rel=1e-12)


def test_a_graph_too_interwoven_is_refused(monkeypatch):
    monkeypatch.setattr(multifrontal, "MOST_BYTES", 1000)
    with pytest.raises(LimitError, match="dense block"):
        factorize(stiff_system(SHAPES["cube"]()))


@pytest.mark.parametrize("limit", ["MOST_PRODUCTS", "MOST_EXACT_DIGITS"])
def test_exact_elimination_refuses_past_its_limits(monkeypatch, limit):
    monkeypatch.setattr(sequential, limit, 20)
    with pytest.raises(LimitError):
        Absorption(chain(stiff_arrows(1, 30), [29]), 0, exact(silent))


@pytest.mark.skipif("RSMC_REFERENCE_DATA" not in os.environ, reason="needs the reference data")
@pytest.mark.parametrize("name", ["brp", "crowds", "embedded", "haddad-monmege", "polling"])
def test_published_reachability_answers(name):
    folder = Path(os.environ["RSMC_REFERENCE_DATA"], "chains", name)
    meta = json.loads((folder / "meta.json").read_text())
    rows = [line.split(",") for line in (folder / "transitions.csv").read_text().split()[1:]]
    queries = [query for query in meta["queries"] if query["kind"] == "reach"]
    assert queries
    for query in queries:
        avoided, start = set(query["avoid_states"]), meta["initial_state"]
        arrows = {(int(s), int(t)): v for s, t, _, v in rows if s != t and int(s) not in avoided}
        fractions = {arrow: Fraction(value) for arrow, value in arrows.items()}
        graph = chain(fractions, query["target_states"])
        found = absorption(graph, start).p_hazard(start)
        assert math.isclose(found, query["reference"], rel_tol=1e-12)
        if "reference_exact" in query and query is queries[0]:
            graph = graph._replace(weights=np.array(list(fractions.values())))
            found = Absorption(graph, start, exact(silent)).p_hazard(start)
            assert found == Fraction(query["reference_exact"])
