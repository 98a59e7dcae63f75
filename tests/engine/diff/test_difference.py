import random
import re
from fractions import Fraction

import pytest

from railsafe_dsl.core.paths import format_path
from tests.engine.diff.versions import after_edits, compared, edited, example
from tests.support import MODELS, evaluation

MODE = """
param lamp = 500 FIT
failure_mode F {
  exposure = 60 min
  escalation = 0.1
  hardware lamp { rate = lamp; coverage = 99 % }
  hardware cpu { rate = 3 FIT }
}
scenario worn { lamp = 900 FIT }
require F.failure_rate < 1e-8 /h "Target"
"""
GRAPH = """
state_graph G {
  safe a
  prehazardous b
  hazardous h
  a -> b = 0.25
  a -> a = rest
  b -> a = 0.5
  b -> h = 0.5
}
"""
TREE = "fault_tree T { event a = 0.1; event b = 0.2; event c = 0.3; gate top = a and (b and c) }"


def by_path(changes):
    return {format_path(change.path): change for change in changes}


def values(changes):
    return {path: (c.before.value, c.after.value) for path, c in by_path(changes).items()}


@pytest.mark.parametrize(
    "text, edits",
    [
        (MODE, [("60 min", "1 h"), ("99 %", "0.99"), ("< 1e-8 /h", "< (10 FIT)")]),
        (MODE, [("rate = 3 FIT", "coverage = 0; rate = 3e-9 /h # the default\n")]),
        (MODE, [("escalation = 0.1", "escalation = 0.1; demands = 1 /h")]),
        (MODE, [("F.failure_rate", 'F["failure_rate"]'), ("lamp = 900 FIT", "lamp = 9e-7 /h")]),
        (GRAPH, [("rest", "0.75"), ("safe a", "initial = a; safe a")]),
        (TREE, [("a and (b and c)", "(c and a) and b")]),
    ],
)
def test_another_spelling_is_no_change(text, edits):
    assert not after_edits(text, *edits).changed
    assert not compared(edited(text, *edits), text).changed


def test_a_transition_in_two_parts_changes_nothing_but_brings_a_doubt():
    found = after_edits(GRAPH, ("b -> h = 0.5", "b -> h = 0.2; b -> h = 0.3"))
    assert not (found.declarations or found.inputs or found.results)
    [doubt] = found.doubts
    assert found.changed and "write their sum" in doubt.hint


@pytest.mark.parametrize(
    "name, lines",
    [
        ("crossings", r"  crossing \d+ \{.*\}"),
        ("safety_index", r"  (site|expert) .*"),
        ("cable_fire", r"  S\d -> .*"),
        ("crossing_controller", r"  (gate|event) .*"),
        ("station", r"  switch .*"),
        ("alarp", r"    measure (lights|bridge).*"),
    ],
)
def test_reordering_is_no_change(name, lines):
    text, pattern = example(name), re.compile(f"^(?:{lines})$", re.M)
    found = [match[0] for match in pattern.finditer(text)]
    shuffled = random.Random(1).sample(found, len(found))
    shuffled = shuffled[::-1] if shuffled == found else shuffled
    assert shuffled != found
    difference = compared(text, pattern.sub(lambda _: shuffled.pop(0), text))
    assert (values(difference.results), difference.changed) == ({}, False)


def test_an_edit_is_followed_to_its_results_and_its_requirement():
    difference = after_edits(MODE, ("500 FIT", "1300 FIT"))
    stated, derived = difference.inputs
    assert (stated.path, stated.uses, stated.ratio) == (("lamp",), (), 2.6)
    assert (format_path(derived.path), derived.uses) == ("F.hardware.lamp.rate", ("lamp",))
    results = by_path(difference.results)
    assert results["F.failure_rate"].ratio == pytest.approx((13 + 3) / (5 + 3))
    assert results["F.failure_rate"].effect == results["F.sil"].effect == "less safe"
    assert "F.p_escalation" not in results
    (requirement,) = difference.requirements
    assert requirement.flipped and requirement.newly_fails and not requirement.rewritten


def test_the_reverse_edit_is_safer():
    difference = compared(edited(MODE, ("500 FIT", "1300 FIT")), MODE)
    assert {each.effect for each in difference.results if each.headline} == {"safer"}
    assert difference.requirements[0].flipped and not difference.requirements[0].fails


def test_the_smallest_edit_is_seen():
    difference = after_edits(MODE, ("= 0.1", "= 0.1000000000000000000001"))
    assert list(by_path(difference.inputs)) == ["F.escalation"]


def test_tiny_results_are_compared_by_their_ratio():
    difference = after_edits(TREE.replace("0.1", "1e-200"), ("1e-200", "2e-200"))
    assert by_path(difference.results)["T.probability"].ratio == pytest.approx(2)


def test_an_order_that_matters_is_a_change():
    difference = after_edits(GRAPH, ("safe a\n  prehazardous b", "prehazardous b\n  safe a"))
    assert values(difference.inputs) == {"G.initial": ("a", "b")}


def test_a_change_of_kind_or_currency_is_a_change():
    assert values(after_edits(GRAPH, ("prehazardous b", "safe b")).inputs) == {
        "G.states.b.kind": ("prehazardous", "safe")
    }
    (price,) = compared("param x = 1 EUR", "param x = 1 USD").inputs
    assert price.ratio is None


def test_repeated_arrows_are_compared_by_their_sum():
    edits = ("b -> a = 0.5", "b -> a = 0.4"), ("b -> h = 0.5", "b -> h = 0.1; b -> h = 0.5")
    found = values(after_edits(GRAPH, *edits).inputs)
    assert found["G.transitions.b.h"] == (Fraction(1, 2), Fraction(3, 5))


def test_a_declaration_is_listed_without_its_parts():
    difference = after_edits(example("station"), ('train "255N"', 'train "7"'))
    assert [(each.change, each.path[1:]) for each in difference.declarations] == [
        ("added", ("trains", "7")),
        ("removed", ("trains", "255N")),
    ]
    assert not difference.inputs


@pytest.mark.parametrize("message", [' "Target"', ""])
def test_a_loosened_limit_is_a_rewritten_requirement(message):
    text = edited(MODE, (' "Target"', message), ("500 FIT", "1300 FIT"))
    (change,) = after_edits(text, ("1e-8 /h", "1e-7 /h")).requirements
    assert change.rewritten and change.flipped


def test_a_removed_requirement_is_a_change():
    difference = after_edits(MODE, ("require", "# require"))
    assert difference.changed and difference.requirements[0].after is None


def test_requirements_in_a_loop_are_paired_by_their_row(tmp_path):
    def model(name, rows):
        (tmp_path / name).write_text(f"part,limit\n{rows}")
        table = (tmp_path / name).as_posix()
        condition = 'F.hardware[row["part"]].rate < row["limit"] * 1 FIT'
        return f'{MODE}for row in table("{table}") {{ require {condition} }}'

    old = model("a.csv", "lamp,600\ncpu,5\n")
    assert not compared(old, model("b.csv", "cpu,5\nlamp,600\n")).changed
    changes = compared(old, model("c.csv", "cpu,2\nlamp,600\n")).requirements
    assert [(c.rewritten, c.newly_fails) for c in changes if c.is_change] == [(True, True)]


def test_scenarios_are_compared():
    (change,) = after_edits(MODE, ("900 FIT", "1800 FIT")).inputs
    assert (change.scenario, change.path, change.ratio) == ("worn", ("lamp",), 2)
    renamed = after_edits(MODE, ("worn", "old")).declarations
    assert [(each.change, each.kind) for each in renamed] == [
        ("added", "scenario"),
        ("removed", "scenario"),
    ]


def test_a_source_is_reported_but_is_no_change_in_meaning():
    difference = after_edits(MODE, ("500 FIT", '500 FIT { source = "Data sheet" }'))
    assert values(difference.remarks) == {"lamp.source": (None, "Data sheet")}
    assert not difference.changed


def test_an_analysis_may_change_its_kind():
    difference = compared(GRAPH, TREE.replace("T {", "G {"))
    assert [each.kind for each in difference.declarations] == ["state_graph", "fault_tree"]
    assert by_path(difference.results)["G.probability"].after.value == pytest.approx(0.006)


@pytest.mark.parametrize("name", ["station", "interlocking", "crossing_controller", "alarp"])
def test_every_edited_number_is_noticed(name):
    text, noticed = example(name), 0
    body = re.sub(r"#.*", lambda found: " " * len(found[0]), text)
    numbers = list(re.finditer(r"(?<== )\d+(\.\d+)?(e-\d+)?(?![\w.]| ->)", body))
    numbers = [found for found in numbers if Fraction(found[0])]
    for found in random.Random(2).sample(numbers, 6):
        changed = f"{text[: found.start()]}{Fraction(found[0]) * 0.5}{text[found.end() :]}"
        if not evaluation(changed, name=MODELS / "compared.rsm").report.error_count:
            assert compared(text, changed).inputs, text[found.start() - 20 : found.end()]
            noticed += 1
    assert noticed >= 4


def test_a_looser_risk_matrix_is_not_called_safer():
    log = "hazard_log L { matrix = Policy; hazard h { rate = 0.2 /year; severity = critical } }"
    difference = after_edits(example("risk_policy") + log, ("from = 0.1 /", "from = 0.5 /"))
    assert values(difference.results)["L.acceptable"] == (False, True)
    assert not any(each.effect for each in difference.results)
    assert "`L.matrix` changed" in difference.notes[0]
