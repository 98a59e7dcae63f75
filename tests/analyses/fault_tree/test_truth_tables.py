import math
from fractions import Fraction

import pytest

from railsafe_dsl.analyses.fault_tree.logic import build, order
from railsafe_dsl.analyses.fault_tree.solving import solver, structure
from tests.analyses.fault_tree.oracle import RandomTree
from tests.support import evaluation


def ratio(above, below):
    return above / below if below else math.inf if above else None


@pytest.mark.parametrize("seed", range(60))
def test_random_trees_agree_with_their_truth_tables(seed, monkeypatch):
    exact = seed % 4 == 0
    monkeypatch.setattr(solver, "_ALWAYS_EXACT", 0)
    structure.kept_structure.cache_clear()
    monkeypatch.setattr(build, "HEURISTICS", [order.HEURISTICS[seed % 3]])
    tree = RandomTree(seed, coherent=seed % 5 == 0)
    solved = evaluation(tree.text(), exact=exact, cut_sets=4).solved("T")

    def same(expected):
        return (
            expected if exact or expected is None else pytest.approx(float(expected), 1e-12, 1e-14)
        )

    top = tree.probability({tree.top: True})
    assert solved.results["probability"] == same(top)
    for gate, results in solved.results["gates"].items():
        assert results["probability"] == same(tree.probability({gate: True}))
    for event, p in tree.events.items():
        with_it = tree.probability({tree.top: True, event: True}) / p
        without = tree.probability({tree.top: True, event: False}) / (1 - p)
        expected = {
            "birnbaum": with_it - without,
            "criticality": ratio(top - without, top),
            "fussell_vesely": ratio(p * with_it, top),
            "raw": ratio(with_it, top),
            "rrw": ratio(top, without),
        }
        assert solved.results["importance"][event] == {k: same(v) for k, v in expected.items()}

    weights = {each: float(math.prod(map(tree.events.get, each))) for each in tree.cut_sets()}
    listed = {frozenset(each["events"]): each["probability"] for each in solved.results["cut_sets"]}
    assert solved.results["cut_set_count"] == len(weights)
    assert listed == pytest.approx({each: weights[each] for each in listed})
    assert [*listed.values()] == pytest.approx(sorted(weights.values(), reverse=True)[:4])

    conditions = [{"g0": a, tree.top: b} for a in (True, False) for b in (True, False)] + [{}]
    expected = [float(tree.probability(condition)) for condition in conditions]
    assert [each.value for each in solved.model.joint_formulas(conditions)] == pytest.approx(
        expected, abs=1e-14
    )


def floats(text, monkeypatch):
    monkeypatch.setattr(solver, "_ALWAYS_EXACT", 0)
    return evaluation(text).solved("T").results


def test_rare_events_keep_their_digits_under_negation(monkeypatch):
    text = "fault_tree T { event a, b = 1e-18; gate g = not (not a and not b) }"
    assert floats(text, monkeypatch)["probability"] == pytest.approx(2e-18, rel=1e-14, abs=0)


def test_a_nearly_certain_event_keeps_its_complement(monkeypatch):
    text = "fault_tree T { event a = exp(-1e-18); gate g = not a }"
    assert floats(text, monkeypatch)["probability"] == pytest.approx(1e-18, rel=1e-14, abs=0)


def test_a_small_birnbaum_measure_survives_beside_a_large_risk(monkeypatch):
    text = """fault_tree T {
      event a, b, c = 1e-18; event x, y, z = 0.03
      gate g = at_least(2, a, b, c and x) or (x and y) or (y and z) or (a and c and z)
    }"""
    exact = evaluation(text, exact=True).solved("T").results["importance"]
    found = floats(text, monkeypatch)["importance"]
    assert exact["b"]["birnbaum"] < Fraction(1, 10**17)
    for event, measures in exact.items():
        assert found[event] == pytest.approx(measures, rel=1e-12, abs=0)


def test_wide_and_deep_trees_are_solved():
    count = 1200
    events = f"event {', '.join(f'e{i}' for i in range(count))} = 1e-6"
    wide = f"gate g = {' or '.join(f'e{i}' for i in range(count))}"
    deep = "gate g0 = e0\n" + "\n".join(f"gate g{i} = g{i - 1} or e{i}" for i in range(1, count))
    for gates in (wide, deep):
        results = (
            evaluation(f"fault_tree T {{\n{events}\n{gates}\n}}", cut_sets=1).solved("T").results
        )
        assert results["probability"] == pytest.approx(-math.expm1(count * math.log1p(-1e-6)))
        assert results["cut_set_count"] == count


def test_astronomically_many_cut_sets_are_counted_without_being_listed():
    events = f"event {', '.join(f'e{i}' for i in range(120))} = 0.1"
    gate = f"gate g = at_least(60, {', '.join(f'e{i}' for i in range(120))})"
    results = evaluation(f"fault_tree T {{ {events}; {gate} }}", cut_sets=3).solved("T").results
    assert results["cut_set_count"] == math.comb(120, 60)
    assert [len(each["events"]) for each in results["cut_sets"]] == [60, 60, 60]
