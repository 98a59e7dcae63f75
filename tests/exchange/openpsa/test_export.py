import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from tests.analyses.fault_tree.oracle import RandomTree
from tests.support import MODELS, evaluation, run

LINKED = """
fault_tree T "A <b> & c" {
  mission = 1 year
  event "1.a", "1_a", Стрелка { rate = 2000 FIT; test_interval = 1 year }
  event x, y, z = 0.02
  event pump { rate = 1e-3 /h; repair = 8 h }
  event wear { rate = 1e-6 /h }
  common_cause g1 { members = ["1.a", "1_a", Стрелка]; mgl = [0.1, 0.3] }
  common_cause g2 { members = [x, y, z]; alpha = [0.9, 0.07, 0.03] }
  gate first = at_least(2, "1.a", "1_a", Стрелка) or (x and y) or wear
  gate second = (Стрелка and true) or z or pump
  gate both = first and second
}
event_tree E {
  question one { event = T.gates.first; yes = two; no = chance }
  question chance { probability = 0.25; yes = two; no = fine }
  question two { event = T.gates.second; yes = crash; no = fine }
  outcome fine
  accident crash
}
"""
ONE_TESTED = """fault_tree T {
  event valve { rate = 1e-3 /h; test_interval = 30 day }; event p = 0.1; gate g = valve and p
}"""
JOINED = """
fault_tree Supply {
  mission = 10 year
  event mains { rate = 2e-5 /h }
  event left, right { rate = 4e-5 /h; test_interval = 1 year }
  common_cause batteries { members = [left, right]; beta = 30 % }
  gate lost = mains and left and right
}
fault_tree Signal {
  event lamp { rate = 1e-5 /h; test_interval = 6 month }
  gate dark = Supply.gates.lost or lamp
}
fault_tree Brake {
  mission = 10 year
  event a, b, c { rate = 1e-5 /h }
  common_cause valves { members = [a, b, c]; alpha = [0.8, 0.15, 0.05] }
  gate fails = Supply.gates.lost or at_least(2, a, b, c)
}
fault_tree Driver { event horn { rate = 1e-4 /h; test_interval = 1 year }; gate unaware = horn }
event_tree E {
  question one { event = Signal.gates.dark; yes = two; no = fine }
  question two { event = Brake.gates.fails; yes = three; no = fine }
  question three { event = Driver.gates.unaware; yes = crash; no = fine }
  outcome fine
  accident crash
}
"""
WORN = """fault_tree T {
  mission = 20 year
  event a, b, c { rate = 1e-5 /h }
  event d, e { rate = 1e-3 /h; repair = 100 h }
  common_cause one { members = [a, b, c]; mgl = [0.4, 0.5]; split = SPLIT }
  common_cause two { members = [d, e]; beta = 0.2; split = SPLIT }
  gate g = at_least(2, a, b, c) and d and e
}"""
TEXTS = {
    "joined": JOINED,
    "split rate": WORN.replace("SPLIT", "rate"),
    "split probability": WORN.replace("SPLIT", "probability"),
    "tested, split probability": LINKED.replace("[0.1, 0.3]", "[0.1, 0.3]; split = probability"),
    "linked": LINKED,
    "one tested event": ONE_TESTED,
    "controller": (MODELS / "crossing_controller.rsm").read_text(encoding="utf-8"),
    **{f"random {seed}": RandomTree(seed).text() for seed in range(12)},
}


def figures(text):
    model, found = evaluation(text), {}
    for name in model.analyses:
        results = model.solved(name).results
        for collection in ("gates", "outcomes"):
            found |= {k: float(v["probability"]) for k, v in results.get(collection, {}).items()}
    # A gate that is taken from another tree is listed twice, once under that tree's name.
    return {key: value for key, value in found.items() if "." not in key}


def exported(text, folder, *options):
    result = run("export", "openpsa", "-", "-o", folder / "out.xml", *options, stdin=text.encode())
    assert result.status == 0, result.err
    return folder / "out.xml"


@pytest.mark.parametrize("name", [name for name in TEXTS if name != "controller"])
def test_an_export_imports_to_the_same_figures(name, tmp_path):
    back = evaluation(run("import", "openpsa", exported(TEXTS[name], tmp_path)).out)
    trees = [back.solved(each).results for each in back.analyses]
    for key, expected in figures(TEXTS[name]).items():
        collections = (results.get(c, {}) for results in trees for c in ("gates", "outcomes"))
        found = next(collection[key] for collection in collections if key in collection)
        assert found["probability"] == pytest.approx(expected, rel=1e-11)


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
@pytest.mark.parametrize("name", TEXTS)
def test_scram_solves_an_export_to_the_same_figures(name, tmp_path):
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1"]
    done = subprocess.run([*command, exported(TEXTS[name], tmp_path)], capture_output=True)
    assert done.returncode == 0, done.stderr
    report = ElementTree.fromstring(done.stdout)
    theirs = {e.get("name"): e.get("probability") for e in report.iter("sum-of-products")}
    theirs |= {e.get("name"): e.get("value") for e in report.iter("sequence")}
    ours = figures(TEXTS[name])
    assert theirs
    assert {k: float(v) for k, v in theirs.items()} == pytest.approx(
        {key: ours[key] for key in theirs}, rel=1e-5
    )


def test_periodic_tests_come_back_as_test_intervals(tmp_path):
    file = exported(LINKED, tmp_path, "--periodic-tests", "--only", "E")
    back = run("import", "openpsa", file, "--average-tests").out
    assert figures(back) == pytest.approx(figures(back) | figures(LINKED), rel=1e-12)
    assert "test_interval = 8760 h" in back
    assert "outcome fine" in back


@pytest.mark.parametrize("name", ["split rate", "split probability"])
def test_a_common_cause_keeps_its_hazard_rate(name, tmp_path):
    back = run("import", "openpsa", exported(TEXTS[name], tmp_path)).out
    ours, theirs = (evaluation(text).value("T.hazard_rate") for text in (TEXTS[name], back))
    assert theirs == pytest.approx(ours, rel=1e-9)


@pytest.mark.parametrize("only", [(), ("--only", "Brake"), ("--only", "E")])
def test_what_trees_share_is_written_once_in_its_own_tree(only, tmp_path):
    root = ElementTree.parse(exported(JOINED, tmp_path, "--periodic-tests", *only)).getroot()
    defined = [(tree.get("name"), each.get("name")) for tree in root for each in tree]
    assert [pair for pair in defined if "mains" in str(pair[1])] == [("Supply", "mains")]


def test_an_initiator_is_refused_and_its_barriers_can_be_exported():
    model = b"""fault_tree Barrier { event stuck = 1e-3; gate fails = stuck }
    fault_tree T { event demand { frequency = 2 /year }
    gate g = demand and Barrier.gates.fails }"""
    result = run("export", "openpsa", "-", stdin=model)
    assert (result.status, result.out) == (2, "")
    assert "`demand`" in result.err and "--only" in result.err
    assert run("export", "openpsa", "-", "--only", "Barrier", stdin=model).status == 0


def test_a_model_without_trees_is_refused():
    result = run("export", "openpsa", "-", stdin=b"param p = 1")
    assert result.status == 2
    assert "fault_tree" in result.err
