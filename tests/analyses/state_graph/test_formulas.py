import json
import math
import random
from contextlib import suppress
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
import sympy

from railsafe_dsl import ModelError, load, loads
from railsafe_dsl.analyses.state_graph.presentation.likely_paths import likely_paths
from railsafe_dsl.analyses.state_graph.presentation.mason import mason
from railsafe_dsl.analyses.state_graph.presentation.narrative import narrate_state_graph
from railsafe_dsl.analyses.state_graph.symbolic import closed_form
from railsafe_dsl.core.language.results import leaves
from railsafe_dsl.core.paths import parse_path
from railsafe_dsl.formulas.operators.operator import NoFormula
from railsafe_dsl.output.text import document_text
from tests.analyses.checks import by_formulas
from tests.analyses.state_graph.chains import chain, first_passage, model_text, stiff_arrows
from tests.support import MODELS, evaluation, run

FIRE = MODELS / "cable_fire.rsm"


def data(tmp_path, command, text, *options):
    (tmp_path / "model.rsm").write_text(text)
    return json.loads(run(command, tmp_path / "model.rsm", *options, "--format", "json").out)


def at(formula, **values):
    return formula.subs({symbol: values[symbol.name] for symbol in formula.free_symbols})


@pytest.mark.parametrize("seed", range(8))
def test_each_kernels_expression_gives_what_its_solver_does(seed):
    size = 5 + 3 * seed
    horizon = "horizon = 1e9 h" if seed % 4 == 1 else "horizon = 1000"
    text = model_text(stiff_arrows(seed, size), size, [size - 2, size - 1], seed % 2, horizon)
    model = evaluation(text).run()
    for path, value in leaves(model.solved("G").results, ("G",)):
        if path[1:3] == ("states", "s1") or path[1] != "states":
            if value == math.inf:
                with pytest.raises(NoFormula):
                    by_formulas(model, path)
            else:
                assert math.isclose(by_formulas(model, path), value, rel_tol=1e-11), path


@pytest.mark.parametrize("seed", range(30))
def test_an_expression_holds_or_is_withheld_where_arrows_are_zero(seed):
    rng = random.Random(seed)
    arrows = {a: rng.choice([0, 1, 2, 3]) for a in permutations(range(5), 2) if rng.random() < 0.4}
    lines = "".join(f"s{s} -> s{t} = {rate} /h\n" for (s, t), rate in arrows.items())
    text = f"state_graph G {{ safe s0, s1, s2; hazardous s3, s4\n{lines}s0 -> s3 = 1 /h }}"
    model, derived = evaluation(text).run(), 0
    for path, value in leaves(model.solved("G").results, ("G",)):
        with suppress(NoFormula):
            assert math.isclose(by_formulas(model, path), value, rel_tol=1e-11), path
            derived += 1
    assert derived or 0 in arrows.values()


@pytest.mark.parametrize(
    "sojourn",
    [
        "3 h", "exponential(3 h)", "fixed(3 h)", "normal(9 h, 1 h)", "lognormal(2 h, 0.7)",
        "uniform(1 h, 2 h)", "triangular(1 h, 2 h, 7 h)", "weibull(2 h, 0.8)", "gamma(3, 2 h)",
    ],
)  # fmt: skip
def test_steps_know_the_mean_of_every_sojourn(sojourn):
    model = evaluation(f"""state_graph G {{
        horizon = 5 h
        safe a {{ sojourn = {sojourn} }}; hazardous h {{ sojourn = 1 h }}
        a -> h = 0.1; a -> a = rest; h -> a = 1 }}""").run()
    paths = ["G.mean_time", "G.long_run.p_hazardous", "G.transitions.a.a"]
    if sojourn in ("3 h", "exponential(3 h)"):
        paths.append("G.p_within_horizon")
    else:
        with pytest.raises(NoFormula):
            by_formulas(model, ("G", "p_within_horizon"))
    for path in paths:
        assert by_formulas(model, parse_path(path)) == pytest.approx(model.value(path))


def test_the_horizon_takes_samples_and_has_exact_derivatives():
    model = evaluation("state_graph G { horizon = 2 h; safe a; hazardous h; a -> h = 3 /h }").run()
    routine = model.solved("G").formula(("G", "p_within_horizon")).working.operator
    rates = np.geomspace(1e-18, 10, 40_000)
    found = routine.compute(np.full_like(rates, 2), rates)
    np.testing.assert_allclose(found, -np.expm1(-2 * rates), rtol=1e-12)
    assert np.isnan(routine.compute(np.ones(2), np.array([1.0, -1.0]))).tolist() == [False, True]
    slopes = [3 * math.exp(-6), 2 * math.exp(-6)]
    assert routine.partials(2.0, 3.0) == pytest.approx(slopes, rel=1e-11)


def test_an_expression_keeps_its_digits_below_the_smallest_float():
    length = 40
    arrows = {(0, 1): 0.3, (0, 2): 0.7}
    for state in range(1, 2 * length + 1):
        arrows |= {(state, 0): 1, (state, state + 2): 1e-9}
    hazards = [2 * length + 1, 2 * length + 2]
    model = evaluation(model_text(arrows, 2 * length + 3, hazards, True)).run()
    with suppress(NoFormula):  # where the platform has no extended floats
        found = by_formulas(model, ("G", "hazards", f"s{hazards[1]}", "probability"))
        assert found == pytest.approx(0.7, rel=1e-11)


def test_an_arrow_of_zero_stays_in_unless_it_decides_the_shape():
    model = evaluation(FIRE, scenario="inspected").run()
    assert model.solved("Fire").formula(parse_path("Fire.hazards.S5.probability")).named
    trap = "state_graph G { safe a, b; hazardous h; a -> b = 1 /h; a -> h = 1 /h; b -> h = p }"
    text = f"param p = 0 /h\n{trap}"
    with pytest.raises(NoFormula):
        by_formulas(evaluation(text).run(), ("G", "p_hazard"))
    formula = loads(text).to_sympy("G.p_hazard")
    assert (at(formula, p=0), at(formula, p=3)) == (sympy.Rational(1, 2), 1)


CUT_OFF = """param r = 0 /h
    state_graph G { safe a, b; hazardous h; a -> b = r; b -> a = 3 /h; b -> h = 1 /h }"""


def test_a_closed_form_holds_above_a_stated_zero():
    mean, chance = (loads(CUT_OFF).to_sympy(f"G.{name}") for name in ("mean_time", "p_hazard"))
    assert (at(mean, r=2), at(chance, r=2)) == (3, 1)
    assert (at(mean, r=0), at(chance, r=0)) == (sympy.oo, 0)


@pytest.mark.parametrize("seed", range(12))
def test_closed_forms_hold_whichever_stated_zeros_stay(seed):
    rng = random.Random(seed)
    arrows = [a for a in permutations(range(4), 2) if rng.random() < 0.5]
    lines = "".join(f"s{s} -> s{t} = {rng.choice('ppqq23')} /h\n" for s, t in arrows)
    model = loads(f"""param p = 0; param q = 0
        state_graph G {{ safe s0, s1, s2; hazardous s3\n{lines}s0 -> s3 = p /h }}""")
    paths = ["G.p_hazard", "G.mean_time", "G.mean_steps", "G.long_run.states.s1"]
    formulas = {path: model.to_sympy(path) for path in paths}
    for values in ({"p": p, "q": q} for p in (0, 5) for q in (0, 7)):
        found = model.evaluate(set=values, exact=True)
        for path, formula in formulas.items():
            expected = sympy.oo if found[path] == math.inf else found.exact(path)
            assert at(formula, **values) == expected, (path, values)


def test_too_many_cases_are_refused(monkeypatch):
    monkeypatch.setattr(closed_form, "MOST_CASES", 1)
    with pytest.raises(ModelError, match="arrows of 0 decide it"):
        loads(CUT_OFF).to_sympy("G.mean_time")


def test_an_infinite_mean_is_explained_in_one_word():
    assert (
        "G.mean_time = infinite\n      No formula"
        in run("explain", "-", "G.mean_time", stdin=CUT_OFF.encode()).out
    )


DRAWN = "param x = 0.5 { uncertainty = uniform(0, 1) }\n"


@pytest.mark.parametrize(
    ("arrows", "path", "mean"),
    [
        ("a -> h = (if x < 0.25 then 0 else 1) /h", "p_hazard", 0.75),
        ("a -> h = (if x < 0.75 then 0 else 1) /h", "p_hazard", 0.25),
        ("a -> h = 1 /h; a -> b = (if x < 0.75 then 0 else 1) /h", "p_hazard", 0.875),
        ("a -> h = 1 /h; h -> a = (if x < 0.25 then 0 else 1) /h", "long_run.p_hazardous", 0.625),
        ("a -> h = 1 /h; h -> a = (if x < 0.75 then 0 else 1) /h", "long_run.p_hazardous", 0.875),
    ],
)
def test_a_draw_may_remove_an_arrow_or_add_one(arrows, path, mean, tmp_path):
    text = f"{DRAWN}state_graph G {{ safe a, b; hazardous h; {arrows} }}"
    found = data(tmp_path, "uncertainty", text, "--show", f"G.{path}", "--samples", 64)
    assert found["results"][f"G.{path}"]["mean"] == pytest.approx(mean, abs=0.02)


@pytest.mark.parametrize(
    ("sojourn", "arrows", "code"),
    [
        ("1 h", "a -> h = x; a -> a = 0.5", "E1301"),
        ("1 h", "a -> h = x; a -> b = 0.4; a -> a = rest", "E1301"),
        ("normal(2 h, x * 1 h)", "a -> h = 1", "E1304"),
        ("uniform((x - 0.25) * 1 h, 2 h)", "a -> h = 1", "E1304"),
    ],
)
def test_draws_that_the_graph_refuses_are_reported(sojourn, arrows, code, tmp_path):
    states = f"safe a {{ sojourn = {sojourn} }}; hazardous b, h"
    (tmp_path / "m.rsm").write_text(f"{DRAWN}state_graph G {{ {states}; {arrows} }}")
    done = run("uncertainty", tmp_path / "m.rsm", "--show", "G.mean_time", "--samples", 64)
    wording = {"E1301": "the probabilities out of `a` sum to", "E1304": "can be negative"}[code]
    assert wording in " ".join((done.out + done.err).split())


def test_an_exact_result_below_the_smallest_float_stays_a_fraction():
    model = loads("""state_graph G { safe a, b, end; hazardous h
        a -> b = 1e-200; a -> end = rest; b -> h = 1e-200; b -> end = rest }""")
    assert model.evaluate(exact=True).exact("G.p_hazard") == Fraction(1, 10**400)


def test_the_closed_form_of_the_papers_example():
    formula = load(FIRE).to_sympy("Fire.hazards.S5.probability")
    (p,) = formula.free_symbols
    assert p.name == "p_repaired"
    assert sympy.cancel(formula - (7 - 10 * p) / (14 * (1 - p))) == 0
    assert len(str(formula)) < 50


@pytest.mark.parametrize("seed", range(6))
def test_closed_forms_hold_at_other_values(seed):
    size, shapes = 6 + seed, ["a", "b * a", "1 / (3 + c)", "(1 - b)^2", "0.25", "c / 7"]
    lines = [f"{'hazardous' if s >= size - 2 else 'safe'} s{s}" for s in range(size)]
    for place, (source, target) in enumerate(stiff_arrows(seed, size)):
        lines.append(f"s{source} -> s{target} = ({shapes[place % 6]}) / h")
    model = loads(
        "param a = 0.1; param b = 0.2; param c = 3\nstate_graph G {\n" + "\n".join(lines) + "}"
    )
    other = {"a": Fraction(2, 7), "b": Fraction(5, 11), "c": Fraction(1, 10**12)}
    found = model.evaluate(set=other, exact=True)
    for path in (
        "G.p_hazard", f"G.states.s1.hazards.s{size - 1}.probability", "G.mean_time",
        "G.mean_steps", "G.long_run.hazard_frequency", "G.long_run.states.s2",
    ):  # fmt: skip
        expected = sympy.oo if found[path] == math.inf else found.exact(path)
        formula = model.to_sympy(path)
        assert at(formula, **other) == expected
        assert all(total == sympy.Add(*total.args) for total in formula.atoms(sympy.Add))


def test_a_closed_form_keeps_what_is_not_rational():
    model = loads("""param k = 2; param life = 5 h
        state_graph G {
          safe a { sojourn = weibull(life, k) }; hazardous h
          a -> h = exp(-k); a -> a = rest }""")
    found = at(model.to_sympy("G.mean_time"), k=3, life=7)
    assert float(found) == pytest.approx(7 * math.gamma(4 / 3) * math.exp(3))


def test_repeated_arrows_add_up_in_a_closed_form():
    model = loads("""param x = 1 /h; param y = 2 /h
        state_graph G { safe a; hazardous h; a -> h = x; a -> h = y }""")
    assert at(model.to_sympy("G.mean_time"), x=3, y=4) == sympy.Rational(1, 7)


@pytest.mark.parametrize("limit", ["MOST_STATES", "MOST_TERMS"])
def test_a_closed_form_too_large_is_refused(monkeypatch, limit):
    monkeypatch.setattr(closed_form, limit, 1)
    with pytest.raises(ModelError, match="closed form is too large"):
        load(FIRE).to_sympy("Fire.mean_steps")


def test_masons_tables_are_the_papers():
    graph = evaluation(FIRE).built("Fire").model
    found = mason(graph, 0, [4])

    def weights(walks):
        return {walk.states: float(walk.weight) for walk in walks}

    assert weights(found.paths) == {(0, 1, 2, 4): 0.027, (0, 1, 3, 4): 0.012}
    assert weights(found.circuits) == {
        (0, 1, 0): 0.15, (0, 0): 0.7, (2, 2): 0.7, (2, 4, 2): 0.09, (3, 3): 0.3, (4, 4): 0.7,
        (5, 5): 1,
    }  # fmt: skip
    assert list(map(float, found.cofactors)) == [0.7, 0.3]
    assert list(map(float, found.sums)) == [1, 1.85, 1.06, 0.1785]
    assert (float(found.numerator), float(found.determinant)) == (0.0225, 0.0315)
    assert float(mason(graph, 0, [5]).numerator) == 0.009


@pytest.mark.parametrize("seed", range(8))
def test_masons_rule_gives_the_exact_answer(seed):
    arrows = stiff_arrows(seed, 7)
    graph = evaluation(model_text(arrows, 7, [5, 6], seed % 2)).built("G").model
    found = mason(graph, 0, [6])
    assert found.numerator / found.determinant == first_passage(arrows, 7, [5, 6])[0][0][6]


def test_the_most_probable_paths_set_loops_aside():
    arrows = {(0, 1): 0.09, (0, 3): 0.01, (1, 2): 0.2, (1, 3): 0.3, (2, 3): 1, (3, 4): 1}
    paths = likely_paths(chain(arrows, [3, 4], False), 0, [3, 4], 3)
    assert [path.states for path in paths] == [[0, 1, 3], [0, 1, 2, 3], [0, 3]]
    assert [10**path.log10_probability for path in paths] == pytest.approx([0.54, 0.36, 0.1])


def narrated(model, path):
    blocks = narrate_state_graph(model.solved(parse_path(path)[0]), parse_path(path), model)
    return " ".join(document_text(blocks, False, 100, False).split())


def test_explanations_show_the_tables_or_else_the_likeliest_paths():
    text = narrated(evaluation(FIRE), "Fire.hazards.S4.probability")
    assert "1 − 1.85 + 1.06 − 0.1785 = 0.0315" in text and "0.0225 / 0.0315 = 5/7" in text
    arrows = {(i, i + 1): 1e-9 for i in range(50)} | {(i + 1, i): 1 - 1e-9 for i in range(49)}
    text = narrated(evaluation(model_text(arrows, 51, [50], True)), "G.p_hazard")
    assert "s0 → s1 → s2 → s3 → … → s47 → s48 → s49 → s50 50 1e-441" in text
