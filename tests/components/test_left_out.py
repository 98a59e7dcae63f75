"""What a hierarchy leaves out of a figure must not pass unremarked."""

import json

import pytest

from tests.support import run

AREAS = """
component Point(rate) { param risk = 2 * rate }
component Area(rate) {
  instance inner = Point(rate = rate)
  AREA
}
instance Outer = Point(rate = 1)
instance North = Area(rate = 90)
"""
OWN = "sum(p.risk for p in instances(Point))"
CHANNEL = """
fault_tree Power { event feed = 0.1; gate lost = feed }
component Channel(supply, place) { fault_tree Fails { event own = 1e-6; gate lost = GATE } }
instance A = Channel(supply = Power.gates.lost, place = "Relay room")
require A.Fails.probability < 0.5
"""


def doubts_of(tmp_path, text):
    (model := tmp_path / "model.rsm").write_text(text)
    verdicts = json.loads(run("evaluate", model, "--format", "json")[1])["requirements"]
    return [doubt["code"] for verdict in verdicts for doubt in verdict["doubts"]]


@pytest.mark.parametrize(
    "use", [f"require {OWN} < 10", "for p in instances(Point) { require p.risk < 10 }"]
)
def test_instances_that_lie_deeper_put_a_total_or_a_loop_in_doubt(tmp_path, use):
    assert doubts_of(tmp_path, AREAS.replace("AREA", "") + use) == ["W0204"]


def test_a_total_of_totals_is_quiet(tmp_path):
    model = AREAS.replace("AREA", f"param risk = {OWN}") + f"require {OWN} + North.risk < 200"
    assert doubts_of(tmp_path, model) == []


@pytest.mark.parametrize(("gate", "doubts"), [("own", ["W0203"]), ("own or supply", [])])
def test_a_supply_that_is_given_and_never_used(tmp_path, gate, doubts):
    assert doubts_of(tmp_path, CHANNEL.replace("GATE", gate)) == doubts


def test_a_component_with_requirements_and_no_instance(tmp_path):
    (model := tmp_path / "model.rsm").write_text("component Point(x) { require x < 1 }")
    assert "`Point` has no instance, so its requirements are not judged" in run("check", model)[2]


def test_a_requirement_of_its_own_does_not_put_an_instance_in_the_total(tmp_path):
    model = AREAS.replace("AREA", "") + f"require {OWN} < 10; require North.inner.risk > 0"
    assert doubts_of(tmp_path, model) == ["W0204"]


LIBRARY = "component Point(rate) { param risk = 2 * rate }\n"
SUPPLIERS = """
import "a.rsm" as a
import "b.rsm" as b
instance P1 = a.Point(1)
instance P2 = b.Point(90)
"""
OF_A, OF_B = (f"sum(p.risk for p in instances({name}.Point))" for name in "ab")


@pytest.mark.parametrize(
    ("in_library", "in_model", "doubts"),
    [
        ("", f"require {OF_A} < 10", ["W0204"]),
        ("", f"require {OF_A} + {OF_B} < 200", []),
        ("", f"require {OF_A} < 10; require {OF_B} < 200", []),
        (f"instance Spare = Point(1); require {OWN} < 3", "", ["W0204"]),
    ],
)
def test_totals_over_two_libraries(tmp_path, in_library, in_model, doubts):
    (tmp_path / "a.rsm").write_text(LIBRARY + in_library)
    (tmp_path / "b.rsm").write_text(LIBRARY)
    assert doubts_of(tmp_path, SUPPLIERS + in_model) == doubts


PAIR = """
fault_tree Power { mission = 1 year; event feed { rate = 1e-7 /h }; gate lost = feed }
component Channel() { BODY }
instance A, B = Channel()
fault_tree Both { gate top = A.Fails.gates.lost and B.Fails.gates.lost }
require Both.probability < 1e-2
"""
FAILS = "fault_tree Fails { mission = 1 year; event own = 1e-4; gate lost = own or SUPPLY }"


@pytest.mark.parametrize(
    ("supply", "beside", "doubts"),
    [
        ("Power.gates.lost", "", []),
        ("Power.gates.lost", PAIR.splitlines()[1], ["W0205"]),
        ("mains; event mains { rate = Power.events.feed.rate }", "", ["W0520"]),
    ],
)
def test_a_supply_that_is_no_longer_shared(tmp_path, supply, beside, doubts):
    body = f"{FAILS.replace('SUPPLY', supply)}\n{beside}"
    assert doubts_of(tmp_path, PAIR.replace("BODY", body)) == doubts
