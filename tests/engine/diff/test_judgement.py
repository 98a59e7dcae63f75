"""Edits that could pass for no change, or for a gain in safety."""

import pytest

from railsafe_dsl.analyses.registry import all_signatures
from railsafe_dsl.output.diff import blocks
from tests.engine.diff.versions import after_edits, example

LIMITED = """
param a = 1 /h
param b = 2 /h
param on = true
function limit(n) = n * 60 /h
function within(x) = x < limit(2) and a < x
require within(b)
"""
GRAPH = """
state_graph G {
  horizon = 10
  safe a
  hazardous mild, grave
  a -> mild = 0.02
  a -> grave = 0.001
  a -> a = rest
}
"""
LOG = "hazard_log L { matrix = Policy; hazard h { rate = 0.2 /year; severity = critical } }\n"


def effects(difference):
    return {".".join(each.path): each.effect for each in difference.results}


def opening(difference):
    return " ".join(block.text for block in blocks.verdict_blocks(difference))


@pytest.mark.parametrize(
    "edit", [("60 /h", "600 /h"), ("x < limit", "x <= limit"), ("n * 60", "n * n * 60")]
)
def test_a_limit_that_moves_inside_a_function_is_a_change(edit):
    difference = after_edits(LIMITED, edit)
    assert difference.changed and "1 requirement was rewritten" in opening(difference)
    (table,) = blocks.tables(difference)
    assert "a function or a table cell in it changed" in table.cells(table.items[0])[1]


def test_a_function_that_is_spelt_anew_is_no_change():
    assert not after_edits(LIMITED, ("n * 60 /h", "(n) * 1 /min")).changed


def test_a_shorter_horizon_is_not_safer_and_a_longer_one_is_less_safe():
    shorter = after_edits(GRAPH, ("= 10", "= 5"))
    assert effects(shorter)["G.p_within_horizon"] == ""
    assert "Safer" not in opening(shorter) and "`G.horizon` changed" in opening(shorter)
    assert effects(after_edits(GRAPH, ("= 10", "= 20")))["G.p_within_horizon"] == "less safe"


def test_less_harm_for_the_same_severity_is_not_safer():
    difference = after_edits(example("risk_policy") + LOG, ("harm = 1 ", "harm = 0.5 "))
    assert effects(difference) == {"L.harm_rate": ""}


def test_a_gain_overall_does_not_hide_a_hazard_that_grew():
    difference = after_edits(GRAPH, ("0.02", "0.001"), ("grave = 0.001", "grave = 0.005"))
    assert effects(difference)["G.hazards.grave.probability"] == "less safe"
    assert opening(difference) == "Safer overall, but not in every result: G."


def test_every_yardstick_is_a_field_or_collection_of_its_method():
    for method in all_signatures().values():
        named = {yardstick for output in method.outputs for yardstick in output.measured_by}
        assert named <= {*method.kind.fields, *method.kind.collections()}


def test_an_edit_to_the_matrix_does_not_hide_a_hazard_that_grew():
    edits = ("rate = 0.2 /", "rate = 2 /"), ("harm = 1 ", "harm = 0.5 ")
    difference = after_edits(example("risk_policy") + LOG, *edits)
    assert effects(difference)["L.usage"] == "less safe"
    assert opening(difference).startswith("Less safe: L.")


def test_another_top_event_is_not_safer():
    tree = "fault_tree T { top = any; event a, b = 0.1; gate any = a or b; gate all = a and b }"
    assert effects(after_edits(tree, ("top = any", "top = all")))["T.probability"] == ""


def test_a_requirement_on_a_bare_flag_shows_the_flag():
    text = example("risk_policy") + LOG + "require L.acceptable\nrequire not L.acceptable or 1 > 2"
    difference = after_edits(text, ("rate = 0.2 /", "rate = 0.002 /"))
    found = {(each.before.evidence, each.after.evidence) for each in difference.requirements}
    assert found == {("L.acceptable is false", "L.acceptable is true")}


def test_a_kinder_scale_is_not_safer_but_a_better_value_is():
    index = example("safety_index")
    rescaled = after_edits(index, ("worst = 24 h", "worst = 240 h"))
    assert "Range.lowest_score" in effects(rescaled) and not any(effects(rescaled).values())
    assert "`Range.indicators` changed" in opening(rescaled)
    assert (
        effects(after_edits(index, ("0.85, 11 h", "0.85, 1 h")))["Range.sites.St1.score"] == "safer"
    )


def test_a_shorter_mission_is_not_safer_in_what_uses_the_tree():
    model = """
    fault_tree T { mission = 1 year; event e { rate = 1e-5 /h }; gate g = e }
    event_tree E { question q { event = T.gates.g; yes = a; no = o }; accident a; outcome o }
    param share = E.p_accident
    failure_mode F { exposure = 1 min; escalation = share; hardware h { rate = 500 FIT } }
    failure_mode Other { exposure = 1 min; escalation = 1; hardware h { rate = 900 FIT } }
    """
    difference = after_edits(model, ("1 year", "1 day"), ("900 FIT", "800 FIT"))
    assert {"E.p_accident", "F.accident_rate"} <= effects(difference).keys()
    assert effects(difference)["F.accident_rate"] == ""
    assert "points: Other. `T.mission` changed" in opening(difference)


@pytest.mark.parametrize(
    "edit", [("hazard h {", "# {"), ("safe a\n  hazardous mild,", "safe a, mild\n  hazardous")]
)
def test_a_risk_that_is_merely_left_out_is_not_plainly_safer(edit):
    log = """hazard_log L {
      matrix = Policy
      hazard h { rate = 0.2 /year; severity = critical }
      hazard i { rate = 0.002 /year; severity = critical }
    }"""
    difference = after_edits(example("risk_policy") + log + GRAPH + "\n", edit)
    assert "Better figures" in opening(difference) and "Safer" not in opening(difference)


def test_the_steps_of_a_scale_have_no_ratio():
    difference = after_edits(example("interlocking"), ("99 %", "80 %"))
    table = next(each for each in blocks.tables(difference) if each.title == "Main results")
    ratios = {row[0]: row[3] for row in map(table.cells, table.items)}
    assert ratios["FalseProceed.failure_rate"] == "×6.28" and not ratios["FalseProceed.sil"]


@pytest.mark.parametrize(
    ("edit", "found"),
    [
        (("3 * k", "300 * k"), (("c",), 3, 300)),
        (("if a", "if k"), (("c",), 3, 1)),
        (("{ a = 5 }", "{ a = 5; G.horizon = 0.5 - a }"), (("errors",), False, True)),
    ],
)
def test_an_edit_that_shows_only_under_a_scenario_is_a_change(edit, found):
    model = "param a, k = 1\nparam c = if a > 2 then 3 * k else 1\nscenario s { a = 5 }"
    difference = after_edits(model + GRAPH, edit)
    (change,) = difference.inputs
    assert difference.changed and change.scenario == "s" and "Scenario `s`" in opening(difference)
    assert (change.path, change.before.value, change.after.value) == found


def test_a_row_that_only_a_scenario_takes_in_is_a_change(tmp_path):
    (tmp_path / "t.csv").write_text("id,n\nb,1\nc,5\nd,7\n")
    model = f"""param most = 2
    state_graph G {{
      initial = a; safe a; hazardous h; a -> h = 1
      for row in table("{tmp_path.as_posix()}/t.csv") where row["n"] < most {{ safe (row["id"]) }}
    }}
    scenario s {{ most = 6 }}"""
    (change,) = after_edits(model, ("< most", "< 2 * most")).inputs
    assert (change.path, change.change.value) == (("G", "states", "d"), "added")
