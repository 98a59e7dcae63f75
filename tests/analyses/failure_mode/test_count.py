"""`count` stands in the schema and in one formula, and every command follows from those."""

import json
import re
from fractions import Fraction

import pytest

import railsafe_dsl
from railsafe_dsl.analyses.failure_mode import formulas
from tests.analyses.checks import codes, results
from tests.lsp.client import Client
from tests.support import run

MODE = "failure_mode F {{ exposure = 3 min; escalation = 0.1\n{}\n}}\n"
RELAYS = "param relays = 4\nparam base = 50 FIT { uncertainty = uniform(40 FIT, 60 FIT) }\n"
RELAYS += MODE.format("hardware relay { rate = base; coverage = 90 %; count = relays }")
ONE = MODE.format("hardware relay { rate = 50 FIT; coverage = 90 % }")


def output(command, text, *arguments):
    done = run(command, "-", *arguments, stdin=text.encode())
    assert done.status == 0, done.err
    return done.out


def as_json(command, text, *arguments):
    return json.loads(output(command, text, *arguments, "--format", "json"))


def report_formulas(text):
    cells = re.findall(r'class="formula">(.*?)</span>', output("report", text, "--brief"))
    return [re.sub("<[^>]*>", "", cell.replace("<sub>", "_")) for cell in cells]


def test_a_count_gives_what_so_many_parts_give():
    apart = MODE.format("\n".join(f"hardware {n} {{ rate = 5 FIT }}" for n in "abcd"))
    assert results(RELAYS, "F") == results(apart, "F")
    assert results(RELAYS, "F")["failure_rate"] == Fraction(20, 10**9)


def test_a_count_with_a_unit_is_told_to_lose_it():
    text = MODE.format("hardware a { rate = 3 FIT; count = 2 h }")
    assert "`count` takes no unit" in run("check", "-", stdin=text.encode()).err


def test_the_summary_names_what_is_not_fitted():
    parts = "hardware a, b { rate = 3 FIT; count = 0 }; hardware c { rate = 0 FIT }"
    text = MODE.format(f"{parts}; hardware d {{ rate = 1 FIT; count = 2 }}")
    assert "Not fitted, as `count` is 0: `a` and `b`." in output("evaluate", text)
    assert "Not fitted" not in output("evaluate", ONE)


@pytest.mark.parametrize("size", [5, 300])
def test_counts_from_a_table(tmp_path, size):
    rows = "".join(f"p{n},{n + 1},{n % 4}\n" for n in range(size))
    (tmp_path / "t.csv").write_text(f"name,fit,n\n{rows}")
    part = 'hardware (r["name"]) { rate = r["fit"] * 1 FIT; count = r["n"] }'
    text = MODE.format(f'for r in table("t.csv") {{ {part} }}\nhardware lone {{ rate = 1 FIT }}')
    found = railsafe_dsl.loads(text, name=str(tmp_path / "m.rsm")).evaluate()["F.failure_rate"]
    assert found == pytest.approx((1 + sum((n + 1) * (n % 4) for n in range(size))) * 1e-9, 1e-14)


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ("hardware a { rate = 3 FIT; count = 2.5 }", ["E0304"]),
        ("hardware a { rate = 3 FIT; count = -1 }", ["E0304"]),
        ("operator a { rate = 3 FIT; count = 2 }", ["E0203"]),
        ("hardware a { rate = 3 FIT; count = 0 }", ["W1403"]),
        ("hardware a { rate = 3 FIT; count = 0 }; hardware b { rate = 3 FIT }", []),
    ],
)
def test_counts_that_are_refused_or_doubted(parts, expected):
    assert codes(MODE.format(parts)) == expected


def test_a_count_that_shares_a_cause_with_the_escalation_is_doubted():
    text = """fault_tree A { event e = 0.2; gate g = e }
    failure_mode F { exposure = 3 min; escalation = A.probability
      hardware a { rate = 3 FIT; count = ceil(10 * A.probability) } }"""
    assert "W1402" in codes(text)


def test_explain_and_to_sympy():
    assert "λ_hw = n·λ·(1 − c)" in output("explain", RELAYS, "F.failure_rate")
    ranking = as_json("explain", RELAYS, "F.failure_rate")["sensitivity"]["ranking"]
    assert {each["path"]: each["elasticity"] for each in ranking}["relays"] == pytest.approx(1)
    form = railsafe_dsl.loads(RELAYS).to_sympy("F.failure_rate")
    assert str(form) == "base*relays/10"


def test_sampling():
    found = as_json("uncertainty", RELAYS, "--samples", 400)
    assert found["evaluation"]["on_arrays"]
    assert found["results"]["F.failure_rate"]["mean"] == pytest.approx(20e-9, rel=1e-3)


def test_a_draw_that_is_not_whole_is_refused():
    text = RELAYS.replace("= 4\n", "= 4 { uncertainty = uniform(3, 5) }\n")
    done = run("uncertainty", "-", "--samples", 50, stdin=text.encode())
    assert done.status and "whole" in done.err


@pytest.mark.parametrize(("text", "varied"), [(RELAYS, "relays"), (ONE, "F.hardware.relay.count")])
def test_a_sweep_also_of_a_count_that_is_not_written(text, varied):
    arguments = "--vary", f"{varied}=1..3", "--steps", 3, "--show", "F.failure_rate"
    lines = output("sweep", text, *arguments, "--format", "csv").split()[-3:]
    assert [float(line.split(",")[1]) for line in lines] == pytest.approx([5e-9, 10e-9, 15e-9])


def test_diff_and_render(tmp_path):
    (tmp_path / "old.rsm").write_text(ONE)
    (tmp_path / "new.rsm").write_text(ONE.replace("90 %", "90 %; count = 3"))
    changes = run("diff", tmp_path / "old.rsm", tmp_path / "new.rsm").out
    assert "F.hardware.relay.count" in changes and "×3" in changes
    assert "count 3" in run("render", tmp_path / "new.rsm", "--format", "dot", "-o", "-").out


def test_the_language_server_offers_and_describes_it(tmp_path):
    client, path = Client(tmp_path), tmp_path / "m.rsm"
    client.type(path, "failure_mode F { hardware a {\ncount = 2\n\n} }")
    offered = client.ask("completion", path, position={"line": 1, "character": 2})["items"]
    said = client.ask("hover", path, position={"line": 1, "character": 2})["contents"]["value"]
    client.stop()
    assert "count" in [item["label"] for item in offered] and "How many such parts" in said


def test_the_report_prints_the_formula_that_is_evaluated(monkeypatch):
    assert "λ_hw = Σ λ·(1 − c)" in report_formulas(ONE)
    assert "λ_hw = Σ n·λ·(1 − c)" in report_formulas(RELAYS)

    def mistaken(cause, parts):
        return parts.field("lambda", "rate") * parts.field("c", "coverage")

    monkeypatch.setattr(formulas, "effective_rate", mistaken)
    assert "λ_hw = Σ λ·c" in report_formulas(ONE)
    assert "λ_hw = λ·c" in output("explain", ONE, "F.failure_rate")
    assert results(ONE, "F")["failure_rate"] == Fraction(45, 10**9)
    sampled = as_json("uncertainty", RELAYS, "--samples", 400)["results"]["F.failure_rate"]
    assert sampled["mean"] == pytest.approx(45e-9, rel=1e-3)
