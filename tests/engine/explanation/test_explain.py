import math
import re
from fractions import Fraction

import pytest

from railsafe_dsl.core.language.results import is_number
from railsafe_dsl.core.paths import parse_path
from tests.engine.asking import LINE, ask, data, words
from tests.support import MODELS, evaluation

RESULTS = [
    ("uncertain_line.rsm", "accidents"),
    ("station.rsm", "Junction.p_collision"),
    ("crossings.rsm", "Line.p_no_collision"),
    ("cable_fire.rsm", "Fire.mean_steps"),
    ("cable_fire.rsm", "Fire.hazards.S5.probability"),
    ("interlocking.rsm", "FalseProceed.accident_odds"),
    ("safety_index.rsm", "Range.sites.St3.score"),
]


def arithmetic(text):
    """What a reader gets who types a line of values into a calculator."""
    text = re.sub(r"(?<=\d) (?:[A-Za-z]*/h|[A-Za-z]+)", "", text)
    text = text.replace("−", "-").replace("·", "*").replace("^", "**")
    names = {"exp": math.exp, "ln": math.log, "sqrt": math.sqrt, "erfc": math.erfc}
    return eval(text, {"__builtins__": {}, "min": min, "max": max, **names})


@pytest.mark.parametrize(("file", "path"), RESULTS)
def test_each_printed_step_gives_its_printed_value(file, path):
    found = data("explain", MODELS / file, path)
    assert found["value"] == pytest.approx(float(evaluation(MODELS / file).value(path)), rel=1e-14)
    for step in found["steps"]:
        assert arithmetic(step["substituted"]) == pytest.approx(step["value"], rel=1e-3, abs=1e-15)
    numbers = {operand["step"] for step in found["steps"] for operand in step["operands"].values()}
    assert numbers - {None} == set(range(2, len(found["steps"]) + 1))


@pytest.mark.parametrize(("file", "path"), RESULTS)
def test_elasticities_match_differences_of_whole_evaluations(file, path):
    model, nudge = evaluation(MODELS / file), Fraction(1, 10**7)
    held = {n: model.solved(n) for n in model.analyses if model.method(n).hold}
    ranking = data("explain", MODELS / file, path)["sensitivity"]
    free = [
        each
        for each in ranking["ranking"]
        if not each["tied"] and not re.search(r"switch_count|stress|strength", each["path"])
    ]
    assert ranking["exact"]
    for each in free[:3] + free[-1:]:
        own = parse_path(each["path"])
        low, high = (
            model.changed({own: model.value(own) * (1 + side * nudge)}, held=held).value(path)
            for side in (-1, 1)
        )
        expected = float((high - low) / (2 * nudge) / model.value(path))
        assert each["elasticity"] == pytest.approx(expected, rel=1e-5, abs=1e-7), each["path"]
    sizes = [abs(each["elasticity"]) for each in ranking["ranking"]]
    assert sizes == pytest.approx(sorted(sizes, reverse=True), rel=1e-8)


def test_a_power_law_has_its_exponents_as_elasticities():
    model = "param a = 3; param b = 1e-18; param c = 5; param y = a^3 * (1 - exp(-b)) / sqrt(c)"
    found = data("explain", model, "y")["sensitivity"]["ranking"]
    assert [(each["path"], each["elasticity"]) for each in found] == [
        ("a", 3),
        ("b", 1),
        ("c", -0.5),
    ]


def test_masons_rule_and_the_closed_form_are_the_papers():
    text = words("explain", MODELS / "cable_fire.rsm", "Fire.hazards.S4.probability")
    assert "0.0225 / 0.0315 = 5/7" in text
    assert "Fire.hazards.S4.probability = (7 − 4·p_repaired)/(14·(1 − p_repaired))" in text
    assert "e-6" not in text, "a derivative of 0 shows as rounding noise"
    assert "Fire.transitions.S3.S4 †" in text


def test_a_graph_that_feeds_another_analysis_is_explained_too():
    text = words("explain", LINE, "FalseProceed.failure_rate")
    assert "Mason's rule Wiring.hazards.short_circuit.probability" in text
    assert "Closed form" in text


def test_a_plan_says_why_and_lists_only_that_crossing():
    text = words("explain", MODELS / "crossings.rsm", "Line.plan[3]")
    assert "Why crossing 3 gets lunar_white" in text
    assert "Line.crossings[3].trains" in text
    assert "Line.crossings[4].trains" not in text


@pytest.mark.parametrize(
    ("file", "path", "smooth"),
    [
        ("crossings.rsm", "Line.quantile", "Line.expected_collisions"),
        ("interlocking.rsm", "FalseProceed.sil", "FalseProceed.failure_rate"),
        ("interlocking.rsm", "FalseProceed.risk_zone", "FalseProceed.accident_odds"),
    ],
)
def test_a_result_in_jumps_is_ranked_by_the_figure_behind_it(file, path, smooth):
    assert data("explain", MODELS / file, path)["sensitivity"]["of"] == smooth


def test_a_result_without_a_formula_is_ranked_by_differences():
    model = """
        param scale = 10 h
        state_graph G {
          horizon = 4 h
          safe A { sojourn = weibull(scale, 2) }; hazardous H
          A -> H = 1
        }
    """
    found = data("explain", model, "G.p_within_horizon")
    elasticities = {each["path"]: each["elasticity"] for each in found["sensitivity"]["ranking"]}
    assert not found["sensitivity"]["exact"]
    assert elasticities["scale"] == pytest.approx(-0.32 / math.expm1(0.16), rel=1e-3)


def test_an_integral_is_differentiated_numerically_and_says_so():
    model = """failure_mode F { exposure = 1 h; escalation = 1
        interference i { stress = exponential(1 V); strength = exponential(9 V) } }"""
    found = data("explain", model, "F.interference.i.probability")["sensitivity"]
    assert not found["exact"]
    assert sorted(each["elasticity"] for each in found["ranking"]) == pytest.approx([-0.9, 0.9])


def test_inputs_have_their_unit_place_and_source(tmp_path):
    (tmp_path / "parts.csv").write_text("name,fit\nrelay,50\nlamp,70\n")
    (tmp_path / "rates.rsm").write_text('\nparam k = 2 { source = "Survey"; note = "Rough" }')
    (tmp_path / "model.rsm").write_text(
        'import "rates.rsm"\nfailure_mode F {\n'
        ' source = "Handbook"; exposure = 1 h; escalation = 1\n'
        ' for r in table("parts.csv") { hardware (r["name"]) { rate = r["fit"] * 1 FIT } }\n'
        " software s { rate = k * 1 FIT }\n}\nscenario high { k = 3 }"
    )

    def inputs(*arguments):
        found = data("explain", tmp_path / "model.rsm", "F.failure_rate", *arguments)
        return {each["path"]: each for each in found["inputs"]}

    stated = inputs()
    lamp, k = stated["F.hardware.lamp.rate"], stated["k"]
    assert (lamp["value"], lamp["unit"], lamp["line"], lamp["source"]) == (
        7e-8,
        "/h",
        4,
        "Handbook",
    )
    assert (lamp["table"]["line"], lamp["table"]["columns"]) == (3, ["fit"])
    assert (k["file"], k["line"], k["source"]) == (str(tmp_path / "rates.rsm"), 2, "Survey")
    assert (stated["F.hardware.lamp.coverage"]["written"]) is None
    assert inputs("--scenario", "high")["k"]["source"] == "scenario high"
    assert inputs("--set", "k=5")["k"]["source"] == "set for this run"


def test_a_long_chain_of_parameters_needs_no_recursion():
    model = "param p0 = 1\n" + "\n".join(f"param p{n + 1} = p{n} + 1" for n in range(1100))
    text = words("explain", model, "p1100")
    assert "p1100 = 1,101" in text
    assert "1,040 deeper steps" in text


def test_every_kind_of_result_can_be_explained():
    from railsafe_dsl.core.language.results import leaves
    from railsafe_dsl.engine.explanation.explain import explain
    from railsafe_dsl.engine.lookups import lookup

    for file in ("crossing_controller.rsm", "uncertain_line.rsm"):
        model = evaluation(MODELS / file)
        paths = (
            path for name in model.analyses for path, _ in leaves(model.value((name,)), (name,))
        )
        for path in {(p[0], lookup.output(model, p)): p for p in paths}.values():
            found = explain(model, path, may_evaluate_again=False)
            assert not any("formulas give" in remark for remark in found.remarks), path
            assert found.lines[0].value == found.value or not is_number(found.value)


@pytest.mark.parametrize(
    ("path", "expected"),
    [("Yard", "go on to one"), ("Yard.p_colision", "did you mean"), ("Yard..x", "is not a path")],
)
def test_a_wrong_path_is_refused(path, expected):
    found = ask("explain", LINE, path)
    assert (found.status, found.out) == (2, "")
    assert expected in found.err


def test_a_quoted_expression_loses_its_comments():
    (step,) = data("explain", "param a = 1\nparam y = (a +  # twice\n  a)", "y")["steps"]
    assert step["written"] == "(a + a)"
