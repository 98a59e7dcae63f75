import math
import random
from fractions import Fraction

import pytest

import railsafe_dsl
from railsafe_dsl.analyses.station.averaging import traffic
from tests.analyses.station.by_listing import FIGURES, RandomStation, causes, ladder, station
from tests.support import MODELS, evaluation, run

PAPER = MODELS / "station.rsm"


def close(value, tolerance=1e-12):
    return pytest.approx(float(value), rel=tolerance, abs=0)


def test_the_papers_figures():
    results = railsafe_dsl.load(PAPER).evaluate()
    train = 'Junction.trains["255N"]'
    for path in ("routes.R1.p_collision", "routes.R2.p_collision", "p_per_run"):
        assert f"{results[f'{train}.{path}']:.1e}" == "2.7e-07"
    assert f"{results[f'{train}.routes.R1.switches[236].p_collision']:.2e}" == "6.64e-08"
    assert results[f"{train}.routes.R1.share"] == close(2 / 3)
    assert results["Junction.causes.coupling"] > 0.9


def test_cab_signalling_is_about_an_order_of_magnitude_safer():
    model = railsafe_dsl.load(PAPER)
    without = model.evaluate(scenario="unprotected")["Junction.p_collision"]
    assert round(math.log10(without / model.evaluate()["Junction.p_collision"])) == 1


@pytest.mark.parametrize("seed", range(24))
def test_random_layouts_agree_with_listed_routes(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(traffic, "_CELLS_AT_ONCE", 20)
    case = RandomStation(random.Random(seed))
    model = evaluation(case.text())
    answers = case.answers()
    for path, expected in answers.items():
        assert model.value(path) == close(expected), path
    assert model.value("S.p_collision") == close(case.p_collision(answers))


@pytest.mark.parametrize("seed", range(8))
def test_exact_results_are_the_listed_fractions(seed):
    case = RandomStation(random.Random(seed))
    text = case.text()
    model = evaluation(text, exact=True)
    answers = case.answers()
    assert {path: model.value(path) for path in answers} == answers


@pytest.mark.parametrize("rungs", [40, 1030])
def test_a_ladder_has_a_closed_form(rungs):
    train = {"length": Fraction(2, 5), "p_spad": Fraction(1, 10**5), "stop": None}
    p = float(sum(causes(3 * rungs, {}, train, "c")))
    model = evaluation(ladder(rungs))
    assert model.value("S.trains.T.route_count") == 2**rungs
    assert model.value("S.trains.T.p_per_run") == close(-math.expm1(rungs * math.log1p(-p / 2)))
    assert model.value("S.switches.c7.expected_collisions") == close(p / 2)


@pytest.mark.parametrize("way", ["via R", "from = a; to = d"])
def test_rare_events_keep_their_digits(way):
    model = evaluation(f"""station S {{
      period = 1 year
      shunting {{
        consist_length = 1 km; speed = 1 km/h
        two_crew_share = 0; p_spad_alone = 0; p_spad_two_crew = 0
      }}
      portal a, d
      switch b, c {{ normal_rate = 0.5 /h }}
      track t = a -> b -> c -> d
      route R = b -> c
      train T {{ length = 1 km; speed = 1 km/h; p_spad = 1e-18; runs = 3; {way} }}
    }}""")
    assert model.value("S.p_collision") == close(6e-18, 1e-14)


def test_a_switchs_figure_is_what_flank_protection_removes():
    text = RandomStation(random.Random(3)).text()
    before = evaluation(text)
    name, switch = max(before.value("S.switches").items(), key=lambda s: s[1]["share"])
    after = railsafe_dsl.loads(text).evaluate(set={f"S.switches.{name}.flank_protected": True})
    removed = before.value("S.expected_collisions") - after["S.expected_collisions"]
    assert removed == close(switch["expected_collisions"], 1e-9)


def test_a_route_protects_a_switch_for_itself_only():
    model = evaluation(
        station(f"""switch a, b
        route open = a -> b
        route locked = b -> a {{ flank_protected = [a] }}
        train T {{ {FIGURES}; runs = 2 /day; via open = 1; via locked = 3 }}""")
    )
    p = model.value("S.trains.T.routes.open.switches.a.p_collision")
    assert model.value("S.trains.T.routes.locked.switches.a.p_collision") == 0
    assert model.value("S.switches.a.expected_collisions") == close(60 * p / 4)
    assert model.value("S.switches.b.expected_collisions") == close(60 * p)


def test_a_train_overrides_its_type():
    model = evaluation(
        station(f"""switch a, b
        route R = a -> b
        train_type slow {{ length = 400 m; speed = 10 km/h; p_spad = 1e-5 }}
        train typed {{ type = slow; speed = 40 km/h; runs = 1; via R }}
        train plain {{ {FIGURES}; runs = 1; via R }}""")
    )
    assert model.value("S.trains.typed.p_per_run") == model.value("S.trains.plain.p_per_run")
    assert model.value("S.trains.typed.length") == close(0.4)


def test_the_report_gives_the_answer_and_then_what_to_fix():
    text = run("evaluate", PAPER).out
    parts = ["collision in 1 year is 9.69e-5", "Coupling", "flank protection", "151-147", "255N"]
    assert [text.index(part) for part in parts] == sorted(text.index(part) for part in parts)
    assert max(map(len, text.splitlines())) <= 100
