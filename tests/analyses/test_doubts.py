"""The usual slips in each method put the verdicts that they touch in doubt, and no others."""

import json

import pytest

from tests.support import MODELS, run


def mode(fields="escalation = T", ends="accident x, y", question="0.25; yes = x; no = y"):
    return f"""failure_mode F {{ exposure = 2 min; hardware relay {{ rate = 3e-6 /h }}; {fields} }}
    event_tree T {{ question q {{ probability = {question} }}; {ends} }}"""


def graph(body):
    return f"state_graph G {{ safe up; hazardous bad; up -> bad = 2e-5 /h; {body} }}"


def network(first, second, rest=""):
    return f"""catalogue C {{
      protection signs {{ p_collision = 1e-5; cost = 0 EUR }}
      protection gates {{ p_collision = 1e-7; cost = 9 kEUR }}
    }}
    network N {{
      catalogue = C; period = 1 year; budget = 20 kEUR; {rest}
      crossing A {{ installed = signs; {first} }}
      crossing B {{ installed = signs; {second} }}
    }}"""


def station(passed="20 /h", runs="9 /day", switch="", shunting=""):
    return f"""station S {{
      period = 1 year
      shunting {{
        consist_length = 150 m; speed = 5 km/h; two_crew_share = 0
        p_spad_alone = 1e-8; p_spad_two_crew = 1e-8; {shunting}
      }}
      engine E {{ switches_passed = {passed}; half_runs = 30 /day }}
      portal w, e; switch p {{ {switch} }}; route r = w -> p -> e
      train t {{ length = 200 m; speed = 50 km/h; p_spad = 1e-7; runs = {runs}; via r }}
    }}"""


def log(first, second):
    return f"""risk_matrix M {{
      severity light {{ harm = 0.1 }}; severity grave {{ harm = 1 }}
      risk_class low, middle; risk_class high {{ acceptable = false }}
      frequency rare = [low, middle]; frequency often = [middle, high] {{ from = 1e-6 /h }}
    }}
    hazard_log L {{
      matrix = M; disproportion = 2
      hazard a {{ rate = 6e-7 /h; loss = 1 MEUR; {first} }}
      hazard b {{ rate = 6e-7 /h; loss = 1 MEUR; {second} }}
    }}"""


def index(value="90 %", floor=""):
    return f"""safety_index I {{
      indicator kept {{ worst = 0; best = 1; weight = 1 }}; site A = [{value}]; site B = [0.7]
      {floor}
    }}"""


GRAVE = "accident x { severity = grave }; accident y"
OF_GRAVE = "F.severities.grave.rate < 1 /h"
FREQUENCY = "G.long_run.hazard_frequency < 1 /h"
REPAIR = "bad -> up = 1 /h; "
NORTH, BUSY = "trains = 9 /day; region = North", "trains = 9 /day"
OF_NORTH = "N.regions.North.cost < 1 MEUR"
DEAR = "severity = grave; measure m { cost = 9 MEUR; life = 1 year; reduction = 1 }"
COUPLING = "p_wagons_after_coupling = 0.5; p_master_error = 1e-3"
SHUT = REPAIR + "horizon = 9 year; safe off; up -> off = 1e-3 /h; off -> up = "
WORN = REPAIR + "prehazardous worn; worn -> bad = 1 /h"
LONG_CHAIN = "; ".join(f"safe s{n}; up -> s{n} = 1e-9 /h; s{n} -> up = 1 /h" for n in range(1001))
OWN = BUSY + "; option signs { p_collision = 1e-4 }"
PANEL = """safety_index I {{
  indicator a, b, c {{ worst = 0; best = 1 }}; site A = [0.1, 1, 0.5]
  {}; expert z = {}
}}"""
AGREED = "; ".join(f"expert e{n} = [70 %, 10 %, 20 %]" for n in range(9))


def two_routes(first, second):
    return station().replace("via r }", f"via r = {first}; via q = {second} }}; route q = w -> e")


CASES = [
    (mode(ends=GRAVE), OF_GRAVE, "W1417"),
    (mode(ends=GRAVE), "F.accident_rate < 1 /h", None),
    (mode("escalation = T; severity = light", GRAVE), OF_GRAVE, None),
    (mode("escalation = T; severity = Grave", GRAVE), OF_GRAVE, "W1418"),
    (mode(ends=GRAVE + " { severity = GRAVE }"), OF_GRAVE, "W1418"),
    (mode("escalation = T; severity = critcal", GRAVE.replace("grave", "critical")),
     "F.severities.critical.rate < 1 /h", "W1418"),
    (mode(ends="accident x { loss = 1 EUR }; accident y"), "F.loss_rate < 1 EUR/h", "W1414"),
    (mode(ends="accident x, z; outcome y"), "F.accident_rate < 1 /h", "W1411"),
    (mode(ends="outcome x, y"), "F.accident_rate < 1 /h", "W1412"),
    (mode(ends="outcome x; accident y", question="1; yes = x; no = y"), "T.rating < 1", "W1412"),
    (mode(ends=GRAVE.replace("accident y", "outcome y { severity = grave }")), "T.rating < 1",
     "W1419"),
    (mode("escalation = 0"), "F.accident_rate < 1 /h", "W1404"),
    (mode("escalation = 0"), "F.sil >= 1", None),
    (mode().replace("2 min", "2000 year"), "F.sil_by_significance >= 2", "W1405"),
    (graph(""), FREQUENCY, "W1311"),
    (graph(""), "G.mean_time > 1 h", None),
    (graph(REPAIR), FREQUENCY, None),
    (graph("hazardous worse; bad -> worse = 1 /h; worse -> bad = 1 /h"),
     "G.long_run.states.up < 0.1", "W1311"),
    (graph("bad -> up = 1e-9 /h"), FREQUENCY, "W1313"),
    (graph(REPAIR + "safe off; up -> off = 1 /h"), "G.mean_time > 1e9 h", "W1302"),
    (graph(REPAIR + "safe off; up -> off = 1 /h"), "G.p_hazard < 0.1", None),
    (graph(REPAIR + "hazardous other"), FREQUENCY, "W1310"),
    (graph(REPAIR + "prehazardous worn; worn -> bad = 1 /h"), FREQUENCY, "W1310"),
    (graph("hazardous crash; bad -> crash = 1 /h"), "G.hazards.crash.probability < 0.1", "W1312"),
    (graph("horizon = 0"), "G.p_within_horizon < 0.1", "W1314"),
    (graph(REPAIR + "up -> up = 1 /h"), FREQUENCY, "W1315"),
    ("state_graph G { safe a, b; a -> b = 1 /h; b -> a = 1 /h }", "G.p_hazard < 0.1", "W1302"),
    (network(NORTH, BUSY), OF_NORTH, "W1206"),
    (network(NORTH, BUSY), "N.cost < 1 MEUR", None),
    (network(NORTH, BUSY + "; region = north"), OF_NORTH, "W1206"),
    (network(NORTH, BUSY + "; region = South"), OF_NORTH, None),
    (network(NORTH, BUSY + "; region = NORTH", "limit North = 9 kEUR"), "N.quantile < 9", "W1205"),
    (network("trains = 0 /h", "trains = 0 /h"), "N.quantile < 9", "W1207"),
    (network(BUSY, BUSY).replace("0 EUR", "10 kEUR"), "N.quantile < 9", "W1202"),
    (station(), "S.p_collision < 0.1", None),
    (station(switch="flank_protected = true"), "S.p_collision < 0.1", None),
    (station(passed="0 /h"), "S.p_collision < 0.1", "W1106"),
    (station(runs="0"), "S.p_collision < 0.1", "W1106"),
    (station(switch="standing_rate = 1 /day"), "S.p_collision < 0.1", "W1104"),
    (station(shunting=COUPLING), "S.p_collision < 0.1", "W1104"),
    (log("severity = grave", "severity = grave"), "L.acceptable", "W1712"),
    (log("severity = grave", "severity = light; harm = 2"), "L.acceptable", "W1715"),
    (log(DEAR, "severity = light"), "L.measures_due == 0", None),
    (log(DEAR, "severity = grave"), "L.measures_due == 0", "W1714"),
    (index(), "I.sites_below_floor == 0", "W1506"),
    (index(), "I.lowest_score > 0.5", None),
    (index("40", "floor = 0.5"), "I.sites_below_floor == 0", "W1501"),
    (index("40"), "I.sites.B.score > 0.5", None),
    (index(floor="floor = 0"), "I.sites_below_floor == 0", "W1506"),
    (PANEL.format(AGREED, "[5, 90, 5]"), "I.lowest_score > 0.2", "W1507"),
    (PANEL.format(AGREED, "[5 %, 90 %, 5 %]"), "I.lowest_score > 0.2", None),
    (graph(SHUT + "4 FIT"), FREQUENCY, "W1317"),
    (graph(SHUT + "4 FIT"), "G.p_within_horizon < 0.5", "W1317"),
    (graph(SHUT + "1 /day"), FREQUENCY, None),
    (graph(SHUT + "4 FIT; off -> bad = 1e-6 /h"), FREQUENCY, None),
    (graph("horizon = 0 h"), "G.p_within_horizon < 0.1", "W1316"),
    (graph("horizon = 0 h"), "G.mean_time > 1 h", None),
    (graph("bad -> up = 1e-9 /h; " + LONG_CHAIN), FREQUENCY, "W1313"),
    (graph(REPAIR + LONG_CHAIN), FREQUENCY, None),
    (graph(WORN), "G.states.up.mean_time > 1 h", "W1310"),
    (graph(WORN), "G.states.worn.mean_time > 1 s", None),
    (graph("hazardous crash; bad -> crash = 1 /h"), "G.states.up.hazards.crash.probability < 0.1",
     "W1312"),
    (two_routes("30 %", "70"), "S.p_collision < 0.1", "W1107"),
    (two_routes("20 %", "70 %"), "S.p_collision < 0.1", "W1107"),
    (two_routes("33 %", "66 %"), "S.p_collision < 0.1", None),
    (two_routes("0.5", "3"), "S.p_collision < 0.1", None),
    (station(passed="10 /day"), "S.p_collision < 0.1", "W1107"),
    (network(BUSY, BUSY).replace("9 kEUR", "0 EUR"), "N.quantile < 9", "W1202"),
    (network(BUSY, OWN), "N.quantile < 9", "W1208"),
    (network(BUSY, OWN), "N.baseline.quantile < 9", None),
    (network(BUSY, OWN + "; option gates { p_collision = 1e-6 }"), "N.quantile < 9", None),
    (network(BUSY, BUSY, "confidence = 0.95 %"), "N.quantile < 9", "W1209"),
    (network(BUSY, BUSY, "confidence = 0.95 %"), "N.cost < 1 MEUR", None),
]  # fmt: skip


@pytest.mark.parametrize(("model", "requirement", "code"), CASES, ids=range(len(CASES)))
def test_a_slip_doubts_what_it_touches(model, requirement, code, tmp_path):
    (path := tmp_path / "m.rsm").write_text(f"{model}\nrequire {requirement}\n")
    done = run("evaluate", path, "--format", "json")
    assert done.status == 0, done.err
    (verdict,) = json.loads(done.out)["requirements"]
    assert {doubt["code"] for doubt in verdict["doubts"]} == ({code} if code else set())


@pytest.mark.parametrize(
    "path", sorted([*MODELS.glob("*.rsm"), *MODELS.glob("tutorial/*.rsm")]), ids=lambda p: p.stem
)
def test_shipped_models_are_strictly_sound(path):
    assert run("check", path, "--strict").status == 0
    assert run("evaluate", path, "--strict").status == 0
