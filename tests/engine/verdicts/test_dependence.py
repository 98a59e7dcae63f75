"""Products of results that are not independent are in doubt, and sound arithmetic is not."""

import pytest

from tests.support import evaluation

MODEL = """
fault_tree B {
  top = both
  event feed = 0.01; event x, y, z = 0.02
  gate a = feed or x; gate b = feed or y; gate alone = z; gate both = a and b
}
fault_tree U { event u { rate = 1e-5 /h; test_interval = 1000 h }; gate g = u }
fault_tree U2 { event v { rate = 1e-5 /h; test_interval = 1000 h }; gate g = v }
fault_tree Pair { event v, w { rate = 1e-5 /h; test_interval = 1000 h }; gate g = v and w }
state_graph G {
  horizon = 1 year; safe ok; hazardous bad
  ok -> bad = U.hazard_rate; bad -> ok = 1 /h
}
risk_matrix M {
  severity grave; risk_class low; risk_class high { acceptable = false }
  frequency rare { grave = low }; frequency often { from = 1 /h; grave = high }
}
param pa = B.gates.a.probability
param pb = B.gates.b.probability
param pz = B.gates.alone.probability
param halved = pb / 2
param allowed = 1e-3 / pb
param up_a = 1 - pa
param up_b = 1 - pb
param only_a = pa * up_b
fault_tree Mended { mission = 20 year; event m { rate = 2e-5 /h; repair = 2 h }; gate g = m }
function times(p, q) = p * q
"""


def doubts(figure, more=""):
    model = evaluation(f"{MODEL}{more}\nrequire {figure} >= 0").run()
    (verdict,) = model.requirements()
    return {doubt.code for doubt in verdict.doubts}


@pytest.mark.parametrize(
    ("figure", "code"),
    [
        ("pa * pb", "W0520"),
        ("pa^2", "W0520"),
        ("times(pa, 3 * halved)", "W0520"),
        ("(pa + pz) * max(pb, 0.001)", "W0520"),
        ("pa / (1 / pb)", "W0520"),
        ("1 - pa * pb", "W0520"),
        ("(1 / pa) * (1 / pb)", "W0520"),
        ("(if pa < allowed then 1 else 0)", "W0520"),
        ("up_a + up_b - up_a * up_b", "W0520"),
        ("1 - (1 - pa) * (1 - up_b)", "W0520"),
        ("pa + up_b - pa * up_b", "W0520"),
        ("1 - only_a", "W0520"),
        ("B.events.feed * pa", "W0520"),
        ("Mended.probability / 20 year", "W0522"),
        ("2 * Mended.probability / Mended.mission", "W0522"),
        ("(1 - exp(-pa)) * pb", "W0520"),
        ("(1 - (1 - pa)^3) * pb", "W0520"),
        ("(if pz < 1 then pa else pz) * pb", "W0520"),
        ("U.probability * U2.probability", "W0521"),
        ("Pair.hazard_rate * U.probability", "W0521"),
        ("G.long_run.p_hazardous * G.p_within_horizon", "W0520"),
        ("G.long_run.p_hazardous * U.probability", "W0520"),
    ],
)
def test_a_dependent_product_is_in_doubt(figure, code):
    assert doubts(figure) == {code}


@pytest.mark.parametrize(
    "figure",
    [
        "pa * pz",
        "pa + pb",
        "only_a",
        "up_a * up_b",
        "1 - up_a * up_b",
        "pa - pa * pz",
        "(if pz < allowed then 1 else 0)",
        "(if B.probability / pa < pb then 1 else 0)",
        "B.events.z * pa",
        "Mended.probability / 1 day",
        "Mended.hazard_rate / Mended.mission",
        "pa + pb - pa * pb",
        "1 - (1 - pa) * (1 - pb)",
        "pa * (1 - pb)",
        "B.probability / pa",
        "B.probability / pa * pa",
        "B.probability / (pa * pb)",
        "B.importance.feed.criticality * B.probability",
        "(if pa < pb then pa else pb) * 2",
        "(if pz < 1 then pz else pa) * pb",
        "U.probability * pa",
        "U.probability / U2.probability",
    ],
)
def test_sound_arithmetic_is_quiet(figure):
    assert not doubts(figure)


def tree(logic):
    events = "event p = pa; event q = pb; event r = pz; event f = U.probability"
    tested = "event own { rate = 1e-5 /h; test_interval = 1000 h }"
    aside = "p and q and r and f and own"
    gates = f"top = g; gate g = {logic}; gate aside = {aside}"
    return f"fault_tree X {{ {events}; {tested}; {gates} }}\nparam x = X.gates.aside.probability"


@pytest.mark.parametrize(
    ("logic", "codes"),
    [
        ("p and q", {"W0520"}),
        ("at_least(2, p, q, r)", {"W0520"}),
        ("not (not p or not q)", {"W0520"}),
        ("p and B.gates.b", {"W0520"}),
        ("f and own", {"W0521"}),
        ("p or q", set()),
        ("(p or q) and r", set()),
        ("p and (p or r)", set()),
        ("p and f", set()),
    ],
)
def test_events_in_one_cut_set(logic, codes):
    assert doubts("X.probability", tree(logic)) == codes


def questions(first, second, after_yes="b", after_no="fine"):
    return f"""event_tree E {{
      question a {{ {first}; yes = {after_yes}; no = {after_no} }}
      question b {{ {second}; yes = crash; no = fine }}
      outcome fine; accident crash
    }}\n"""


def mode(rate, escalation):
    cause = f"hardware part {{ rate = {rate} }}"
    return f"failure_mode F {{ exposure = 1 h; escalation = {escalation}; {cause} }}"


def hazard(reduction):
    measure = f"measure fence {{ cost = 1 EUR; life = 1 year; reduction = {reduction} }}"
    entry = f"hazard fall {{ rate = pa / year; severity = grave; loss = 1 EUR; {measure} }}"
    return f"hazard_log L {{ matrix = M; disproportion = 3; {entry} }}"


def graph(second):
    states = "horizon = 1 year; safe ok; prehazardous worn; hazardous bad"
    return f"state_graph S {{ {states}; ok -> worn = pa / year; worn -> bad = {second} / year }}"


@pytest.mark.parametrize(
    ("figure", "more", "codes"),
    [
        ("E.p_accident", questions("probability = pa", "event = B.gates.b"), {"W1413"}),
        (
            "E.p_accident",
            questions("probability = 1 - pa", "probability = pb", "fine", "b"),
            {"W1413"},
        ),
        ("E.p_accident", questions("probability = pa", "probability = pb", "crash", "b"), set()),
        ("E.p_accident", questions("probability = pa", "probability = B.probability / pa"), set()),
        ("E.p_accident", questions("probability = pa", "probability = pz"), set()),
        ("E.p_accident", questions("event = U.gates.g", "probability = U2.probability"), {"W1416"}),
        ("E.p_accident * pa", questions("event = B.gates.b", "probability = 0.5"), {"W0520"}),
        (
            "E.p_accident",
            questions("event = X.gates.p", "event = X.gates.q")
            + "fault_tree X { top = p; event e = pa; event f = pb; gate p = e; gate q = f }",
            {"W1413"},
        ),
        ("E.p_accident", questions("probability = B.events.feed", "event = B.gates.b"), {"W1413"}),
        (
            "X.probability",
            "fault_tree X { event f = B.events.feed; gate g = f and B.gates.a }",
            {"W0520"},
        ),
        (
            "X.probability",
            "fault_tree X { event e = 0.1; event f = X.events.e; gate g = e and f }",
            set(),
        ),
        ("F.accident_rate", mode("pa / year", "pb"), {"W1402"}),
        ("F.failure_rate", mode("pa / year", "pb"), set()),
        ("F.accident_rate", mode("pa / year", "pz"), set()),
        ("F.failure_rate * F.p_escalation", mode("pa / year", "pz"), set()),
        ("F.failure_rate * pb", mode("pa / year", "pz"), {"W0520"}),
        ("L.worst_rank", hazard("1 - pb"), {"W0520"}),
        ("L.worst_rank", hazard("1 - pz"), set()),
        ("S.p_within_horizon", graph("pb"), {"W0520"}),
        ("S.p_within_horizon", graph("pz"), set()),
    ],
)
def test_products_inside_methods(figure, more, codes):
    assert doubts(figure, more) == codes


def test_a_long_chain_of_parameters_is_followed():
    chain = "".join(f"param c{n + 1} = c{n} + 0\n" for n in range(1500))
    assert doubts("c1500 * pb", f"param c0 = pa\n{chain}") == {"W0520"}


def test_a_waiver_settles_it_where_it_arises():
    waiver = 'waiver twins "Each site has its own feed" { code = "W0520"; on = twice }'
    assert not doubts("twice", f"param twice = pa * pb\n{waiver}")


LASTING = """
fault_tree Hour { mission = 1 h; event h { rate = 1e-6 /h }; gate g = h }
fault_tree Life { mission = 20 year; event l { rate = 1e-7 /h }; gate g = l }
fault_tree Spad { event s { frequency = 2 /year }; gate g = s }
event_tree Run {
  question a { probability = 0.3; yes = crash; no = b }
  question b { probability = 0.3; yes = fire; no = fine }
  outcome fine; accident crash; accident fire
}
param crash = Run.outcomes.crash.probability
param fire = Run.outcomes.fire.probability
param feed = B.events.feed
param same_feed = feed
"""
ORDERS = "param one = Life.hazard_rate * U.probability\n"
ORDERS += "param two = U.hazard_rate * Life.probability"
BARRIER = questions("event = U.gates.g", "probability = 0.5")
TAKES = "fault_tree X {{ mission = {}; event e = Hour.probability; gate g = e }}"
DEMAND = "fault_tree X {{ event d {{ frequency = {}.hazard_rate }}; gate g = d and U.gates.g }}"
SPARE = "fault_tree X { top = g; event e, f = 0.1; gate g = e; gate spare = e and f }\n"


@pytest.mark.parametrize(
    ("figure", "more", "codes"),
    [
        ("Life.hazard_rate * U.probability * 1 h", "", {"W0523"}),
        ("Life.hazard_rate * (1 - U.probability) * 1 h", "", set()),
        ("Life.hazard_rate * pa * 1 h", "", set()),
        ("Spad.hazard_rate * U.probability * 1 h", "", set()),
        ("Mended.hazard_rate * U.probability * 1 h", "", set()),
        ("one * 1 h", ORDERS, {"W0523"}),
        ("(one + two) * 1 h", ORDERS, set()),
        ("F.accident_rate", BARRIER + mode("Life.hazard_rate", "E"), {"W0523"}),
        ("F.failure_rate", BARRIER + mode("Life.hazard_rate", "E"), set()),
        ("F.accident_rate", BARRIER + mode("Spad.hazard_rate", "E"), set()),
        ("X.hazard_rate", DEMAND.format("Life"), {"W0523"}),
        ("X.hazard_rate", DEMAND.format("Mended"), set()),
        ("Hour.probability / 20 year", "", {"W0522"}),
        ("U.probability / 20 year", "", {"W0522"}),
        ("Life.probability / 20 year", "", set()),
        ("U.probability / year", "", set()),
        ("U.probability / 1e6", "", set()),
        ("X.probability", TAKES.format("20 year"), {"W1642"}),
        ("X.probability", TAKES.format("1 h"), set()),
        ("1 - (1 - crash) * (1 - fire)", "", {"W0520"}),
        ("crash + fire - crash * fire", "", {"W0520"}),
        ("crash + fire", "", set()),
        ("crash / Run.p_accident", "", set()),
        ("same_feed * pa", "", {"W0520"}),
        ("X.probability", "fault_tree X { event f = feed; gate g = f and B.gates.a }", {"W0520"}),
        ("X.probability", SPARE, {"W1640"}),
        ("X.probability", SPARE + "param kept = X.gates.spare.probability", set()),
        ("X.probability", SPARE + "fault_tree Y { gate g = X.gates.spare }", set()),
        ("X.probability", SPARE + questions("event = X.gates.spare", "probability = 1"), set()),
        ("X.probability", SPARE + 'waiver w "Kept" { code = "W1640"; on = X }', set()),
        ("X.probability", "fault_tree X { event e = 0; gate g = e and B.gates.a }", {"W1641"}),
        ("X.probability", "fault_tree X { event e = 0; gate g = e or B.gates.a }", set()),
        ("X.hazard_rate", "fault_tree X { event e = 0; gate g = e and Spad.gates.g }", {"W1641"}),
    ],
)
def test_figures_that_leave_something_out(figure, more, codes):
    assert doubts(figure, LASTING + more) == codes


@pytest.mark.parametrize(
    ("probability", "rate"),
    [("U.probability", "U.hazard_rate"), ("G.long_run.p_hazardous", "G.long_run.hazard_frequency")],
)
def test_the_hint_names_a_rate_that_the_analysis_has(probability, rate):
    model = evaluation(f"{MODEL}require {probability} / 20 year < 1 /h").run()
    (doubt,) = (each for each in model.diagnostics() if each.code == "W0522")
    assert f"use `{rate}`" in doubt.hint and model.value(rate) > 0


def test_the_missed_order_is_what_the_joined_tree_adds():
    joined = "fault_tree X { gate g = Life.gates.g and U.gates.g }"
    model = evaluation(f"{MODEL}{LASTING}{joined}\nparam one = Life.hazard_rate * U.probability")
    (doubt,) = (each for each in model.run().diagnostics() if each.code == "W0523")
    told = float(doubt.message.split("about ")[1].split()[0])
    assert told == pytest.approx(model.value("X.failure_frequency") / model.value("one"), rel=0.02)
