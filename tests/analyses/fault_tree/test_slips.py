"""Slips that leave a tree valid and its figure too low are in doubt; their sound twins are not."""

import re

import pytest

from tests.support import evaluation


def doubts(text, figure):
    (verdict,) = evaluation(f"{text}\nrequire {figure} >= 0").run().requirements()
    return {doubt.code: doubt.message for doubt in verdict.doubts}


QUICK = "rate = 2e-5 /h; repair = 2 h"
HIDDEN = "rate = 2e-6 /h; test_interval = 1 year"


def fed(inner, own, taken="Inner.probability"):
    return f"""
    fault_tree Inner {{ mission = 20 year; event a {{ {inner} }}; gate g = a }}
    state_graph Graph {{
      horizon = 1 year; safe ok; hazardous bad; ok -> bad = 2e-5 /h; bad -> ok = 0.5 /h
    }}
    param passed = {taken}
    fault_tree X {{ mission = 20 year; event c = passed; event m {{ {own} }}; gate g = c and m }}
    """


@pytest.mark.parametrize(
    "taken", ["Inner.probability", "Inner.gates.g.probability", "Graph.long_run.p_hazardous"]
)
def test_a_frozen_result_says_how_much_of_the_rate_is_missed(taken):
    (message,) = doubts(fed(QUICK, HIDDEN, taken), "X.hazard_rate").values()
    missed = float(re.search(r"about (\S+) /h", message)[1])
    assert missed == pytest.approx(2e-5 * 2e-6 * 8760 / 2, rel=0.05)


@pytest.mark.parametrize(
    ("text", "figure"),
    [
        (fed(QUICK, HIDDEN), "X.probability"),
        (fed(HIDDEN, QUICK), "X.hazard_rate"),
        (fed(QUICK, "frequency = 1 /day"), "X.hazard_rate"),
    ],
)
def test_a_frozen_result_that_misses_nothing_is_quiet(text, figure):
    assert not doubts(text, figure)


@pytest.mark.parametrize(
    ("second", "logic", "codes"),
    [
        ("event power = 1e-3; event valve = 1e-4; gate g = power or valve", "and", {"W1628"}),
        ("event power = 1e-3; event valve = 1e-4; gate g = power or valve", "or", set()),
        ('event power "Own" = 1e-3; event valve = 1e-4; gate g = power or valve', "and", set()),
        ("event power = 2e-3; event valve = 1e-4; gate g = power or valve", "and", set()),
        ("event power = 1e-3; event horn = 1e-4; gate g = power or horn", "and", set()),
        ("event valve = 1e-4; gate g = A.events.power or valve", "and", set()),
    ],
)
def test_one_event_declared_in_two_trees(second, logic, codes):
    text = f"""
    fault_tree A {{ event power = 1e-3; event horn = 1e-4; gate g = power or horn }}
    fault_tree B {{ {second} }}
    fault_tree X {{ gate g = A.gates.g {logic} B.gates.g }}
    event_tree E {{
      question a {{ event = A.gates.g; yes = b; no = fine }}
      question b {{ event = B.gates.g; yes = crash; no = fine }}
      outcome fine; accident crash
    }}
    """
    if logic == "and":
        assert set(doubts(text, "E.p_accident")) == codes
    assert set(doubts(text, "X.probability")) == codes


@pytest.mark.parametrize(("members", "codes"), [("a, c", {"W1629"}), ("a, b, c", set())])
def test_a_common_cause_with_the_wrong_member(members, codes):
    group = f"common_cause cc {{ members = [{members}]; beta = 0.1 }}"
    text = f"fault_tree X {{ event a, b, c = 1e-3; gate g = a and b; {group} }}"
    assert set(doubts(text, "X.probability")) == codes
