"""Explanations, studies, doubts and the API, on paths that lead into instances."""

import json
import math

import pytest

import railsafe_dsl
from tests.support import run

LINE = """
import "vendor.rsm" as vendor
param shared = 1e-6 /h { uncertainty = uniform(0.5e-6 /h, 1.5e-6 /h) }
component Points(rate, spread = uniform(0.1, 0.3)) {
  param share = 0.2 { uncertainty = spread }
  failure_mode Moves {
    exposure = 2 min; escalation = share
    hardware lock { rate = rate; coverage = vendor.coverage }
  }
  require Moves.failure_rate < 6e-8 /h "One machine"
}
instance A = Points(rate = shared)
instance "P 1" = Points(rate = shared, spread = uniform(0.15, 0.25))
param total = sum(p.Moves.accident_rate for p in instances(Points))
param rate_gap = A.rate - "P 1".rate
param share_gap = A.share - "P 1".share
scenario worse { "P 1".rate = 3e-6 /h; vendor.coverage = 0.96 }
"""
MANY = """
param scale = 1e-9 /h { uncertainty = uniform(0.5e-9 /h, 1.5e-9 /h) }
component Section(weight) {
  failure_mode Clear {
    exposure = 2 min; escalation = 0.5
    hardware relay { rate = weight * scale; coverage = 0.9 }
  }
  require Clear.failure_rate < 3e-7 /h "One section"
}
for n in 1..200 {
  instance ("T" + n) = Section(weight = if n == 137 then 2000 else 1 + n / 1000) {
    title = "Section " + n
  }
}
param total = sum(t.Clear.accident_rate for t in instances(Section))
scenario worse { T150.weight = 4000 }
"""
DOUBTED = """
component Lock(p) { param q = assuming(p < 0.1, "too likely", p); INSIDE }
component Points(p) { instance lock = Lock(p = p); param own = 2 * lock.q }
instance A = Points(p = 0.2)
instance "P 1" = Points(p = 0.3)
instance C = Points(p = 0.01)
require sum(x.own for x in instances(Points)) < 5 "Total"
require C.own < 1 "Sound"
"""


@pytest.fixture
def rsmc(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "vendor.rsm").write_text("param coverage = 0.98")

    def rsmc(text, command, *arguments):
        (tmp_path / "m.rsm").write_text(text)
        return run(command, "m.rsm", *arguments)

    return rsmc


def data(done):
    assert done.status == 0, done.err
    return json.loads(done.out)


def test_an_explanation_leads_through_arguments_and_imports(rsmc):
    found = data(rsmc(LINE, "explain", '"P 1".Moves.accident_rate', "--format", "json"))
    ranking = {each["path"]: each["elasticity"] for each in found["sensitivity"]["ranking"]}
    assert ranking == pytest.approx({"shared": 1, '"P 1".share': 1, "vendor.coverage": -49})


def test_a_long_total_is_explained_by_the_asset_that_matters(rsmc):
    text = rsmc(MANY, "explain", "total").out
    first = next(line for line in text.splitlines() if "Clear.accident_rate" in line)
    share = 2000 / (2000 + sum(1 + n / 1000 for n in range(1, 201) if n != 137))
    assert all(part in first for part in ("T137.", f"{100 * share:.1f} %", "Section 137"))
    assert "T137.Clear.failure_rate" in text and "T1.Clear.failure_rate" not in text
    coverage = next(line for line in text.partition("Elasticity")[2].splitlines() if "cov" in line)
    assert coverage.split()[1:5] == ["and", "199", "alike", "-9"]
    assert len(text.splitlines()) < 120


def test_what_is_shared_is_drawn_once_and_what_is_inside_for_each_instance(rsmc):
    shown = ("--show", "rate_gap", "--show", "share_gap", "--show", "A")
    found = data(rsmc(LINE, "uncertainty", *shown, "--samples", 2000, "--format", "json"))
    results = found["results"]
    assert results["rate_gap"]["sd"] == 0
    assert results["share_gap"]["sd"] == pytest.approx(math.sqrt(0.05 / 12), rel=0.05)
    assert results["A.Moves.accident_rate"]["mean"] == pytest.approx(4e-9, rel=0.01, abs=0)


def test_a_sweep_varies_an_argument_and_an_imported_figure(rsmc):
    varied = ("--vary", '"P 1".rate=1e-6..3e-6 /h', "--vary", "vendor.coverage=0.9..0.98")
    done = rsmc(LINE, "sweep", *varied, "--steps", 2, "--show", "total", "--format", "csv")
    rows = [list(map(float, line.split(","))) for line in done.out.splitlines()[1:]]
    expected = [(1e-6 + rate) * (1 - coverage) * 0.2 for rate, coverage, _ in rows]
    assert len(rows) == 4 and [row[2] for row in rows] == pytest.approx(expected, rel=1e-12, abs=0)


def test_solve_names_the_instance_that_fails(rsmc):
    text = rsmc(LINE, "solve", "--vary", '"P 1".rate=1e-7..1e-5 /h').out
    assert '`"P 1".rate` is below 3e-6 /h' in text and 'is 6e-8 /h in "P 1"' in text


def test_a_comparison_of_many_instances_shows_the_total_and_what_fails(rsmc):
    text = rsmc(MANY.replace("1..200", "131..180"), "compare").out
    assert "total" in text and "T150.Clear.failure_rate" in text and "T149" not in text
    assert "49 other requirements" in text


def test_the_api_takes_paths_into_instances(rsmc, tmp_path):
    model = railsafe_dsl.loads(LINE, name=str(tmp_path / "m.rsm"))
    results = model.evaluate({"A.rate": "2e-6 /h"}, scenario="worse")
    assert results["A"]["rate"] == 2e-6 and results["vendor.coverage"] == 0.96
    assert results["total"] == pytest.approx(5e-6 * 0.04 * 0.2, rel=1e-12, abs=0)
    assert [r["instance"] for r in results.requirements if not r["holds"]] == ["A", '"P 1"']
    symbols = model.to_sympy('"P 1".Moves.accident_rate').free_symbols
    assert set(map(str, symbols)) == {"shared", '"P 1".share', "vendor.coverage"}


@pytest.mark.parametrize(
    ("inside", "outside", "left"),
    [
        ("", "", 2),
        ("", "A", 1),
        ("", '"P 1".lock.q', 1),
        ("", "Lock", 0),
        ("", "Points", 0),
        ("q", "", 0),
    ],
)
def test_a_doubt_leaves_its_instance_unless_it_is_waived(rsmc, inside, outside, left):
    def waiver(on):
        return f'waiver w "Judged" {{ code = "W0301"; on = {on} }}' * bool(on)

    text = DOUBTED.replace("INSIDE", waiver(inside)) + waiver(outside)
    done = rsmc(text, "evaluate", "--strict", "--format", "json")
    found = json.loads(done.out)
    doubts = {each["message"]: len(each["doubts"]) for each in found["requirements"]}
    assert doubts == {"Total": left, "Sound": 0} and done.status == bool(left)
    assert {each["code"] for each in found["warnings"]} <= {"W0301"}
