"""Edits that leave the figures as good or better, and that the headline must not call harmless."""

import json

import pytest

from tests.support import run

TREE = """fault_tree Feed { event mains = 1e-3; gate lost = mains }
fault_tree T {
  event a = 1e-2; event b = 1e-2; event c = 1e-2
  gate supply = Feed.gates.lost
  gate top = at_least(2, a, b, c) or supply
  common_cause alike { members = [a, b, c]; beta = 5 % }
}
"""
LINE = """component Axle(q, speed) {
  fault_tree F { event e = assuming(speed < 90 km/h, "approved", q); gate top = e }
}
for row in table("t.csv") where row["Kind"] == "axle" {
  instance (row["ID"]) = Axle(q = row["Q"], speed = row["Speed"])
}
param total = sum(x.F.probability for x in instances(Axle))
require total < 1
require mean(y.F.probability for y in instances(Axle)) < 1 "Mean"
require count(z for z in instances(Axle)) < 9
waiver near "Only just over" { code = "W0301"; on = Axle }
"""
ROWS = "ID,Kind,Q,Speed\nA1,axle,0.01,92 km/h\nA2,axle,0.03,50 km/h\nL1,lamp,0.5,40 km/h\n"


@pytest.fixture
def compare(tmp_path):
    def compare(model, old, new):
        assert old in model + ROWS
        for side, edit in (("a", old), ("b", new)):
            (tmp_path / side).mkdir(exist_ok=True)
            (tmp_path / side / "m.rsm").write_text(model.replace(old, edit))
            (tmp_path / side / "t.csv").write_text(ROWS.replace(old, edit))
        done = run("diff", *(tmp_path / s / "m.rsm" for s in "ab"), "--check", "--format", "json")
        assert done.status in (0, 1), done.err
        data = json.loads(done.out)
        assert done.status == data["changed"]
        return data | {"headline": " ".join(data["headline"])}

    return compare


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("at_least(2", "at_least(3", "changed logic"),
        (") or supply", ") and supply", "changed logic"),
        ("gate supply = Feed.gates.lost", "event supply = 1e-4", "changed logic"),
        ("common_cause alike { members = [a, b, c]; beta = 5 % }", "", "a common cause removed"),
        ("5 %", "0", "a common cause removed"),
    ],
)
def test_a_gain_by_logic_is_guarded(compare, old, new, said):
    found = compare(TREE, old, new)
    assert found["guarded"] and f"Better figures, with {said}: T." in found["headline"]


def test_so_is_one_by_a_smaller_common_cause(compare):
    found = compare(TREE.replace("at_least(2", "at_least(3"), "[a, b, c]", "[a, b]")
    assert found["guarded"] and "with a common cause narrowed: T." in found["headline"]


@pytest.mark.parametrize(("old", "new"), [("1e-3", "1e-4"), ("5 %", "4 %"), ("alike", "same")])
def test_better_equipment_or_another_name_is_not(compare, old, new):
    assert not compare(TREE, old, new)["guarded"]


def test_a_new_row_that_nothing_takes_is_named(compare):
    found = compare(LINE, "L1,", "A3,axel counter,0.9,50 km/h\nL1,")
    assert found["changed"] and found["guarded"]
    assert "No loop takes the row `A3, axel counter, 0.9, 50 km/h` (t.csv:4)." in found["headline"]
    assert "L1" not in found["headline"]


def test_a_row_that_was_never_taken_may_be_edited(compare):
    assert not compare(LINE, "lamp,0.5", "lamp,0.6")["changed"]


@pytest.mark.parametrize(("item", "name"), [("x", "total"), ("y", "Mean")])
def test_a_where_on_results_leaves_an_instance_out(compare, item, name):
    loop = f"{item} in instances(Axle)"
    found = compare(LINE, loop, f"{loop} where {item}.F.probability < 0.02")
    assert f"Left out of a total: `{name}` no longer takes in A2." in found["headline"]


def test_an_input_under_a_waiver_is_named(compare):
    found = compare(LINE, "92 km/h", "200 km/h")
    assert found["guarded"] and "under the waiver `near`: `A1.speed`" in found["headline"]
    assert "Only just over" in found["headline"]
    assert not compare(LINE, "50 km/h", "60 km/h")["guarded"]


def test_so_is_a_cell_that_only_the_assumption_reads(compare):
    model = """param q = sum(assuming(r["Speed"] < 90 km/h, "ok", r["Q"]) for r in table("t.csv"))
waiver near "Only just over" { code = "W0301"; on = q }
"""
    assert "`near`: `Speed` is 200 km/h" in compare(model, "92 km/h", "200 km/h")["headline"]


def test_a_further_instance_rewrites_no_requirement(compare):
    found = compare(LINE, "L1,", "A3,axle,0.02,50 km/h\nL1,")
    assert found["changed"] and "rewritten" not in json.dumps(found)


OTHERS = """fault_tree P { event x, y = 0.1; gate lost = x or y }
event_tree E {
  question first { event = P.gates.lost; yes = second; no = second }
  question second { probability = 0.5; yes = crash; no = stop }
  outcome stop
  accident crash
}
state_graph G {
  horizon = 1 year
  safe up
  prehazardous worn
  hazardous down
  up -> worn = 1e-4 /h
  worn -> down = 1e-4 /h
  down -> up = 1 /h
}
"""


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("no = second", "no = stop", "E.questions.first.no"),
        ("event = P.gates.lost", "probability = 0.01", "E.questions.first.event"),
        ("  down -> up", "  worn -> up = 1 /h\n  down -> up", "G."),
    ],
)
def test_event_trees_and_state_graphs_have_logic_too(compare, old, new, name):
    found = compare(OTHERS, old, new)
    assert found["guarded"] and f"Logic changed: `{name}" in found["headline"]
