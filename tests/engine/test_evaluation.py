from fractions import Fraction

import pytest

import railsafe_dsl
from railsafe_dsl.core.diagnostics.reporting import ModelError
from railsafe_dsl.engine.outcome import evaluate
from tests.support import errors, evaluation

MODEL = """
param slip = 0.2
state_graph G {
  safe a; hazardous b, c
  a -> b = slip; a -> c = 0.1; a -> c = 0.1; a -> a = rest
}
failure_mode F {
  exposure = 30 min
  escalation = G.hazards.b.probability
  hardware x, y { rate = 10 FIT * F.exposure / h }
}
param yearly = F.accident_rate * 1 year
scenario worse { slip = 0.6; F.hardware.y.coverage = 50 %; source = "Assumed" }
require yearly < 5e-5 "Target"
"""


def test_results_flow_from_one_analysis_into_the_next():
    assert evaluation(MODEL).run().value("yearly") == pytest.approx(1e-8 * 0.5 * 8760, rel=1e-14)


def test_a_scenario_replaces_parameters_and_one_of_several_alike():
    run = evaluation(MODEL, scenario="worse").run()
    assert run.value("yearly") == pytest.approx(7.5e-9 * 0.75 * 8760, rel=1e-14)
    assert (run.value("F.hardware.x.coverage"), run.value("F.hardware.y.coverage")) == (0, 0.5)


def test_a_scenario_need_not_fit_the_model_under_another():
    model = """
    catalogue Few { protection a { p_collision = 1e-5; cost = 0 EUR } }
    catalogue More { protection a, b { p_collision = 1e-6; cost = 0 EUR } }
    param spare = 9 EUR
    network N {
      catalogue = More; period = 1 year; budget = 0 EUR
      crossing 1 { trains = 1 /day; installed = a }
    }
    scenario forced { N.crossings[1].force = b; N.budget = spare }
    scenario few { N.catalogue = Few }"""
    run = evaluation(model, scenario="few").run()
    assert run.value("N.expected_collisions") == pytest.approx(365e-5) and not run.diagnostics()
    assert "no protection `c`" in errors(model.replace("force = b", "force = c"))[0].message


def test_a_requirement_is_quoted_without_its_comments():
    model = "param a = 1\nrequire (a + # why\n 1) > 1"
    assert railsafe_dsl.loads(model).evaluate().requirements[0]["text"] == "(a + 1) > 1"


def test_set_wins_over_the_scenario_and_the_last_set_wins():
    assert evaluation(MODEL, "slip=0.1", "slip=0.3", scenario="worse").value("slip") == Fraction(
        3, 10
    )


def test_a_replacement_may_turn_a_dependency_round():
    run = evaluation("param a = 1; param b = 2 * a", "b=8", "a=b/2").run()
    assert run.value("a") == 4


@pytest.mark.parametrize(
    "path, expected",
    [
        ("G.transitions.a.b", 0.2),
        ("G.transitions.a.c", 0.2),
        ("G.transitions.a.a", 0.6),
        ("F.demands", 2),
        ("F.hardware.x.coverage", 0),
    ],
)
def test_inputs_have_paths_also_where_they_are_implied(path, expected):
    run = evaluation(f"{MODEL}\nparam read = {path}").run()
    assert float(run.value(path)) == float(run.value("read")) == expected


@pytest.mark.parametrize(
    "setting, code",
    [
        ("slip", "E0501"), ("slp=1", "E0208"), ("slip=1 h", "E0302"), ("slip=0,3", "E0103"),
        ("slip=", "E0101"), ("slip=1; x=2", "E0101"), ("F.sil=4", "E0208"),
        ("G.transitions.a.c=0", "E0208"), ("F.exposure=3", "E0302"), ("slip=yearly", "E0207"),
    ],
)  # fmt: skip
def test_wrong_settings(setting, code):
    assert code in [error.code for error in errors(MODEL, setting)]


def test_a_result_outside_the_range_of_the_field_it_feeds_is_an_error():
    (error,) = errors(MODEL, "F.escalation=3 * G.p_hazard")
    assert error.code == "E0304"


def test_an_infinite_mean_can_be_compared_but_not_added():
    graph = "state_graph G { safe a, b; hazardous c; a -> b = 0.5; a -> c = 0.5 }\n"
    assert evaluation(graph + "require G.mean_steps > 1e9").requirements()[0].holds
    assert [error.code for error in errors(graph + "param x = G.mean_steps + 1")] == ["E0305"]


def test_a_verdict_shows_enough_digits_to_tell_the_sides_apart():
    (verdict,) = evaluation("param x = 0.0010000004\nrequire x <= 1e-3").requirements()
    assert not verdict.holds and verdict.evidence == "x is 0.0010000004"


def test_only_computes_just_what_is_asked_and_keeps_the_nesting():
    broken = MODEL + "state_graph Other { safe a; hazardous b; a -> b = 0.5 }"
    outcome = evaluate(evaluation(broken), ["G.hazards.b.probability", "F.exposure"])
    assert outcome.results == {
        "G": {"hazards": {"b": {"probability": 0.5}}},
        "F": {"exposure": 0.5},
    }
    with pytest.raises(ModelError):
        evaluate(evaluation(broken))
