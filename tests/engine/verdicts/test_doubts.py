"""Doubts reach exactly the verdicts that rest on them, in every output, until they are waived."""

import json
import random
import re
from xml.etree import ElementTree

import pytest

from railsafe_dsl import ModelError, load, loads
from tests.support import run

SHAKY = 'assuming(false, "a guess", {})'
MODE = "failure_mode F {{ exposure = 1 h; escalation = 1; hardware a {{ rate = {} }} }}\n"
DOUBTED = (
    f"param r = {SHAKY.format('2 FIT')}\n{MODE.format('r')}"
    'require F.sil >= 4 "Target"\nrequire 1 < 2\n'
)
WAIVER = 'waiver known "Measured since" { code = "W0301"; on = r }\n'
GRAPH = "state_graph G { horizon = 80 h; safe a; hazardous b; a -> b = 1 /h }\n"


def codes(text, **options):
    found = loads(text).evaluate(**options).requirements
    return [sorted({doubt["code"] for doubt in each["doubts"]}) for each in found]


@pytest.fixture
def model(tmp_path):
    def write(text, **tables):
        for name, content in tables.items():
            (tmp_path / f"{name}.csv").write_text(content)
        (tmp_path / "m.rsm").write_text(text, "utf-8")
        return tmp_path / "m.rsm"

    return write


@pytest.mark.parametrize("seed", range(15))
def test_a_doubt_reaches_what_depends_on_it_and_nothing_else(seed):
    chance, lines, names, rests_on = random.Random(seed), ["function same(x) = x"], [], []
    for at in range(14):
        read = chance.sample(range(at), min(at, chance.randrange(3)))
        value = " + ".join(["1 FIT", *(f"same({names[each]})" for each in read)])
        rests_on.append({own for each in read for own in rests_on[each]})
        if chance.random() < 0.2:
            value = f'assuming(false, "d{at}", {value})'
            rests_on[at].add(f"d{at}")
        is_analysis = chance.random() < 0.5
        names.append(f"n{at}.failure_rate" if is_analysis else f"n{at}")
        mode = MODE.format(value).replace("mode F", f"mode n{at}")
        lines += [mode if is_analysis else f"param n{at} = {value}", f"require {names[at]} > 0"]
    found = loads("\n".join(lines)).evaluate().requirements
    assert [{doubt["message"] for doubt in each["doubts"]} for each in found] == rests_on


def test_links_carry_doubts():
    tree = "event_tree T { question q { probability = 10E-2; yes = hit; no = ok }\n"
    tree += "outcome ok; accident hit }\n" + MODE.format("1 FIT").replace("n = 1", "n = T")
    assert codes(tree + "require F.accident_rate < 1 /h\nrequire F.exposure > 0") == [["W0102"], []]


def test_some_doubts_show_only_where_their_result_is_used():
    tree = """event_tree T { question q { probability = 0.1; yes = hit; no = graze }
      accident hit { severity = bad }; accident graze }
    """ + MODE.format("1 FIT").replace("n = 1", "n = T")
    assert not loads(tree + "require T.p_accident > 0").evaluate().warnings
    used = tree + "param p = T.severities.bad.probability\nrequire p < 1\nrequire F.sil > 0"
    assert codes(used) == [["W1417"], []]
    asked = loads(tree).evaluate(only=["T.severities"])
    assert asked.in_doubt
    assert [warning.code for warning in asked.warnings] == ["W1417"]


def test_a_replaced_value_takes_its_doubt_with_it():
    text = "param p = 10E-9\nparam q = 1\nrequire p < 1\nrequire q < 2\nscenario s { q = 10e-3 }"
    assert codes(text) == [["W0102"], []]
    assert codes(text, scenario="s") == [["W0102"], ["W0102"]]
    assert codes(text, set={"p": "1e-9", "q": "10E-1"}) == [[], ["W0102"]]
    assert not loads(text).evaluate(set={"p": "1e-9"}).warnings


@pytest.mark.parametrize("number", ["10e3", "10e6", "1e-9", "10.0e-9", "110e-9", "10"])
def test_ordinary_numbers_are_not_doubted(number):
    assert codes(f"require {number} > 0") == [[]]


def test_structure_carries_doubts(model):
    text = f"""param least = {SHAKY.format(1)}
    failure_mode F {{ exposure = 1 h; escalation = 1
      for row in table("t.csv") where row.n > least {{ hardware (row.id) {{ rate = 1 FIT }} }} }}
    for row in table("t.csv") where row.n > 10e-1 {{ param (row.id) = row.n; require row.n > 0 }}
    require F.sil >= 1
    require b > 0
    require 2 > 1"""
    found = load(model(text, t="id,n\na,1\nb,2\n")).evaluate().requirements
    by_text = {each["text"].split()[0]: [d["code"] for d in each["doubts"]] for each in found}
    assert by_text == {"F.sil": ["W0301"], "row.n": ["W0102"], "b": ["W0102"], "2": []}


@pytest.mark.parametrize("other", ["", "require 1 < 2"])
def test_requirements_that_a_doubted_loop_never_made_are_no_pass(model, other):
    text = f'for row in table("t.csv") where row.n > 10E0 {{ require row.n < 0 }}\n{other}'
    assert run("evaluate", model(text, t="n\n5\n"), "--strict").status == 1


@pytest.mark.parametrize(
    ("rate", "lines"),
    [
        ('assuming(row.n < 3, "large", 1 FIT)', [4]),
        ('if row.n < 3 then assuming(row.n < 3, "large", 1 FIT) else 2 FIT', []),
        ('if row.n > 5 then assuming(false, "never", 1 FIT) else 2 FIT', []),
        ('row.n * assuming(false, "always", 1 FIT)', [None]),
    ],
)
def test_assuming_in_a_column_counts_row_by_row(model, rate, lines):
    text = f"""failure_mode F {{ exposure = 1 h; escalation = 1
      for row in table("t.csv") {{ hardware (row.id) {{ rate = {rate} }} }} }}"""
    results = load(model(text, t="id,n\na,1\nb,2\nc,3\n")).evaluate()
    assert [doubt.data and doubt.data.line for doubt in results.doubts("F.sil")] == lines


def test_assuming_is_its_value_in_formulas_and_a_models_own_function_wins():
    formula = loads('param x = 2\nparam y = assuming(x < 1, "small", 3 * x)').to_sympy("y")
    assert str(formula) == "3*x"
    assert codes("function assuming(a) = a + 1\nrequire assuming(1) == 2") == [[]]


@pytest.mark.parametrize(
    ("rest", "doubted"),
    [
        ("require G.p_within_horizon >= 1", True),
        ("require G.p_within_horizon >= 0.999", False),
        ("param gap = 1 - G.p_within_horizon\nrequire gap * 1e6 < 1e-20", True),
        ("param sure = G.p_within_horizon == 1\nrequire sure", True),
        ("param n = floor(3 * G.p_within_horizon)\nrequire n > 0", True),
        ("param n = floor(2.5 * G.p_within_horizon)\nrequire n == 2", False),
        ("require true or G.p_within_horizon >= 1", False),
        ("require min(G.p_within_horizon, 0.5) >= 0.5", False),
        ("require 0.1 + 0.2 == 0.3", False),
    ],
)
def test_close_calls(rest, doubted):
    assert codes(GRAPH + rest) == [["W0302"] * doubted]


def test_every_format_shows_the_doubt(model, tmp_path):
    path = model(DOUBTED + "scenario s { F.exposure = 2 h }")
    assert run("evaluate", path).status == 0
    for format_ in ("text", "markdown", "csv", "github", "sarif"):
        status, out, _ = run("evaluate", path, "--strict", "--format", format_)
        assert (status, "holds, in doubt" in out, "a guess" in out) == (1, True, True), format_
    for command in (["report"], ["compare"], ["sweep", "--vary", "F.exposure=1 h..2 h"]):
        # Lines wrap at places that depend on the length of the model's path.
        out = " ".join(run(command[0], path, *command[1:]).out.split())
        assert "holds, in doubt" in out
        assert "a guess" in out
    for command in (
        ["explain", "F.sil"],
        ["evaluate", "--only", "F.sil"],
        ["evaluate", "--only", "F"],
    ):
        assert "In doubt (W0301): a guess" in run(command[0], path, *command[1:]).out
    for flags, failures in (([], "0"), (["--strict"], "1")):
        run("evaluate", path, "--junit", tmp_path / "j.xml", *flags)
        suite = ElementTree.parse(tmp_path / "j.xml").getroot()
        assert suite.get("failures") == failures
        assert "holds, in doubt" in "".join(suite.itertext())
    assert "FAILS, in doubt" in run("evaluate", model(DOUBTED.replace(">= 4", "< 4"))).out


def test_solve_and_uncertainty_show_doubts_but_not_those_of_the_search(model):
    path = model(DOUBTED + "param u = 1 { uncertainty = uniform(1, 2) }\nrequire u > 0")
    for command in (["solve", "--vary", "u=-1..1"], ["uncertainty", "--samples", "100"]):
        assert "holds, in doubt" in run(command[0], path, *command[1:]).out
    path = model(GRAPH + "require G.p_within_horizon < 0.5")
    status, out, err = run("solve", path, "--vary", "G.horizon=0.1 h..2 h")
    assert (status, err, "doubt" in out) == (0, "", False)


def test_a_waiver_settles_its_doubt_and_is_named(model):
    path = model(DOUBTED + WAIVER + "param known = 1\nrequire known > 0")
    assert run("check", path, "--strict").status == 0
    status, out, err = run("evaluate", path, "--strict", "--format", "json")
    found = json.loads(out)["requirements"]
    assert (status, err) == (0, "")
    assert [[waiver["name"] for waiver in each["waivers"]] for each in found] == [["known"], [], []]
    assert "Measured since" in run("evaluate", path).out
    assert "Measured since" in run("report", path).out


def test_a_waiver_settles_only_where_the_doubt_arises():
    text = f"function f(x) = {SHAKY.format('x')}\nparam r = f(1)\nparam s2 = f(2)\n"
    text += 'require r > 0\nrequire s2 > 0\nrequire f(3) > 0 "Third"\n'
    for on, left in (("r", [0, 1, 1]), ("f", [0, 0, 0]), ('"Third"', [1, 1, 0])):
        assert list(map(len, codes(text + WAIVER.replace("= r", f"= {on}")))) == left
    results = loads(DOUBTED + WAIVER.replace("= r", "= F")).evaluate()
    assert results.in_doubt
    assert [warning.code for warning in results.warnings] == ["W0301", "W0202"]


def test_a_waiver_is_unused_only_if_no_solve_or_scenario_uses_it(model):
    solved = GRAPH + "param r = G.p_within_horizon >= 1\n" + WAIVER.replace("W0301", "W0302")
    in_scenario = f"param r = 1\nrequire r > 0\nscenario s {{ r = {SHAKY.format(2)} }}\n{WAIVER}"
    for text in (solved, in_scenario):
        assert run("check", model(text), "--strict").status == 0
        assert run("evaluate", model(text)).err == ""
    assert "W0202" in run("check", model(f"param r = 1\nrequire r > 0\n{WAIVER}")).err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Measured since"', "", "gives no reason"),
        ("Measured since", " ", "gives no reason"),
        ("W0301", "W9999", "there is no code"),
        ("W0301", "W0201", "is not a doubt"),
        ("= r", "= nothing", "nothing is called"),
        ("; on = r", "", "needs `on`"),
        ("on =", "at =", "has no field"),
    ],
)
def test_bad_waivers(old, new, message):
    with pytest.raises(ModelError, match=message):
        loads(DOUBTED + WAIVER.replace(old, new))


def test_a_doubt_reaches_the_end_of_a_chain_deeper_than_the_stack():
    lines = [GRAPH, f"param p0 = {SHAKY.format('G.p_within_horizon')}"]
    lines += (f"param p{n + 1} = p{n} + 1\nrequire p{n + 1} > 0" for n in range(1100))
    assert codes("\n".join(lines)) == [["W0301"]] * 1100


def test_a_hint_for_more_rows_lists_them(model):
    names = [f"part{n}" for n in range(15)]
    path = model(MODE.format("1 FIT").replace("hardware a", f"hardware {', '.join(names)}"))
    hint = re.search(r"more: (.*)", run("evaluate", path).out)[1]
    for flags in re.findall(r"`(.*?)`", hint):
        assert set(names) <= set(re.findall(r"\w+", run("evaluate", path, *flags.split()).out))
