"""`rsmc diff` on models with components: each edit is told once, and none slips through."""

import json

import pytest

from tests.support import run

FILES = {
    "line.rsm": """import "lamps.rsm" as maker
fault_tree Power { mission = 1 year; event feed = 1e-7; gate lost = feed }
fault_tree Spare { mission = 1 year; event feed = 1e-7; gate lost = feed }
component Points(rate, supply, limit = 1e-2) {
  fault_tree Fails {
    mission = 1 year
    event motor { rate = rate }
    event lock = 1e-6
    gate top = motor or lock or supply
  }
  require Fails.probability < limit "One machine"
  require rate < 900 FIT
}
for row in table("points.csv") where row["FIT"] > 0 {
  instance (row["ID"]) = Points(rate = row["FIT"] * FIT, supply = Power.gates.lost)
}
for n in 1..3 { instance ("L" + n) = maker.Lamp(cap = 3e-3) }
param total = sum(p.Fails.probability for p in instances(Points) where p.rate > 1 FIT)
fault_tree Dark { mission = 1 year; gate top = any(l.Out.gates.top for l in instances(maker.Lamp)) }
require total < 1 "Line"
require all(p.Fails.probability < 0.1 for p in instances(Points)) "All"
require all(1 * row["Wear"] < row["Most"] for row in table("points.csv")) "Wear"
""",
    "lamps.rsm": """param q = 1e-3
component Lamp(cap) {
  fault_tree Out { mission = 1 year; event e = q; gate top = e }
  require Out.probability < cap "Lamp"
}
""",
    "points.csv": "ID,FIT,Wear,Most\n" + "".join(f"P{n},{n}0,{n},2{n}\n" for n in range(1, 7)),
}
ROW = "P3,30,3,23\n"


@pytest.fixture
def compare(tmp_path):
    def compare(old, new, *options):
        assert any(old in text for text in FILES.values())
        for side in "ab":
            (tmp_path / side).mkdir(exist_ok=True)
            for name, text in FILES.items():
                (tmp_path / side / name).write_text(text.replace(old, new) if side == "b" else text)
        models = (tmp_path / side / "line.rsm" for side in "ab")
        done = run("diff", *models, "--check", *(options or ("--format", "json")))
        assert done.status in (0, 1), done.err
        if options:
            return done.out
        data = json.loads(done.out)
        assert done.status == data["changed"]
        return data

    return compare


@pytest.mark.parametrize(
    ("old", "new", "opening", "named"),
    [
        ("< 900 FIT", "< 950 FIT", "Limit loosened", "Likewise in"),
        ("  require rate < 900 FIT\n", "", "Requirement removed", "and 2 more"),
        ("limit = 1e-2", "limit = 2e-2", "Limit loosened", ".limit` (line 4)"),
        ("cap = 3e-3", "cap = 4e-3", "Limit loosened", ".cap` (line 17)"),
        ("< cap", "< 2 * cap", "Limit loosened", "“Lamp” (L"),
        (ROW, "", "Instance removed", "P3"),
        (ROW, "P9,30,3,23\n", "Requirement removed: “One", "P3"),
        ("1..3", "1..2", "Requirement removed", "“Lamp” (L3)"),
        ('["FIT"] > 0', '["FIT"] > 10', "Instance removed", "P1"),
        ("p.rate > 1 FIT", "p.rate > 25 FIT", "Left out of a total", "P1, P2."),
        ("(maker.Lamp))", '(maker.Lamp) where name(l) != "L2")', "Left out of a total", "L2"),
        ('(Points)) "All"', '(Points) where p.rate < 55 FIT) "All"', "Requirement weak", "P6"),
        (ROW, "P3,30,3,99\n", "Limit loosened", "`Most` of `P3`"),
        ("param total", 'waiver w "No" { code = "W0301"; on = Points }\nparam total', "New w", "w"),
        (
            "  require rate",
            '  waiver w "No" { code = "W0301"; on = Fails }\n  require rate',
            "New w",
            "P2",
        ),
        ("q = 1e-3", "q = 4e-3", "Now failing", "Likewise in L2, L3"),
    ],
)
def test_a_softer_model_is_guarded_and_told_once(compare, old, new, opening, named):
    data = compare(old, new)
    assert data["changed"] and data["guarded"]
    (sentence,) = (each for each in data["headline"] if each.startswith(opening))
    assert named in sentence


def test_an_edited_component_is_one_change(compare):
    (component,) = compare("lock = 1e-6", "lock = 1e-4")["components"]
    assert (component["name"], component["instances"]) == ("Points", 6)
    # The same gain weighs most on the machine with the lowest rate.
    assert [each["instance"] for each in component["moved"]] == [f"P{n}" for n in range(1, 7)]
    comment = compare("lock = 1e-6", "lock = 1e-4", "--format", "markdown")
    assert comment.count("events.lock.probability and 5 more of Points") <= 1
    assert comment.count("```mermaid") == 1
    assert "6 of its 6 instances" in compare("lock = 1e-6", "lock = 1e-4", "--format", "html")


def test_a_row_changes_its_instance_alone(compare):
    data = compare(ROW, "P3,35,3,23\n")
    assert [each["path"] for each in data["inputs"] if not each["uses"]] == ["P3.rate"]
    assert not data["components"]


def test_another_supply_is_a_change_but_not_of_the_component(compare):
    data = compare("supply = Power", "supply = Spare")
    assert data["changed"] and not data["components"]


def test_a_new_instance_is_one_change_and_no_alarm(compare):
    data = compare(ROW, ROW + "P7,5,1,2\n")
    (added,) = data["declarations"]
    assert (added["path"], added["kind"], added["component"]) == ("P7", "instance", "Points")
    assert added["fields"]["rate"] == pytest.approx(5e-9)
    assert not any("Check that" in each for each in data["headline"])


def test_the_order_of_the_register_is_no_change(compare):
    assert not compare("P2,20,2,22\n" + ROW, ROW + "P2,20,2,22\n")["changed"]


def test_a_cell_that_only_a_total_reads_is_a_change(compare):
    assert compare(ROW, "P3,30,4,23\n")["changed"]
