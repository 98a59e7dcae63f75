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
