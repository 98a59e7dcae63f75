import csv
import itertools
import json
import math
import random
from fractions import Fraction
from statistics import NormalDist

import pytest

import railsafe_dsl
from railsafe_dsl.core.language.results import is_single, leaves
from railsafe_dsl.output.diagrams.gallery import analysis_diagrams
from tests.analyses.checks import by_formulas
from tests.support import MODELS, diagnostics, errors, evaluation, run

MATRIX = """
risk_matrix M {
  severity minor, major
  risk_class low, medium
  risk_class high { acceptable = false }
  frequency often = [medium, high] { from = 1e-5 /h }
  frequency rare = [low, low]
  frequency seldom { from = 1e-7 /h; major = medium; minor = low }
}
"""


def log(*hazards, more=""):
    lines = (
        f"hazard h{n} {{ rate = {rate}; severity = {s} }}" for n, (rate, s) in enumerate(hazards)
    )
    return f"{MATRIX}hazard_log L {{ matrix = M; {'; '.join(lines)}\n{more} }}\n"


def results(text):
    return railsafe_dsl.loads(text).evaluate()


@pytest.mark.parametrize(
    "rate, band, risk_class",
    [
        ("0 /h", "rare", "low"),
        ("0.99999999999999999999e-7 /h", "rare", "low"),
        ("100 FIT", "seldom", "medium"),
        ("0.0876 /year", "often", "high"),
        ("sqrt(2) * sqrt(2) * 5e-6 /h", "often", "high"),
    ],
)
def test_a_bound_belongs_to_the_more_frequent_band(rate, band, risk_class):
    found = results(log((rate, "major")))
    assert (found["L.hazards.h0.frequency"], found["L.worst_class"]) == (band, risk_class)
    assert found["L.acceptable"] == (risk_class != "high") == (found["L.usage"] < 1)


def test_the_log_is_counted_and_gated():
    text = (
        log(("2e-5 /h", "major"), ("2e-5 /h", "minor"), ("5e-6 /h", "major"))
        + "require L.acceptable"
    )
    found = evaluation(text)
    assert [found.value(f"L.classes.{name}.count") for name in ("low", "medium", "high")] == [
        0,
        2,
        1,
    ]
    assert [found.value(f"L.hazards.h{n}.usage") for n in range(3)] == [2, 0, Fraction(1, 2)]
    assert found.value("L.hazards.h1.rate_limit") == math.inf
    done = run("evaluate", "-", stdin=text.encode())
    assert done.status == 1 and "1 of 3 hazards is not acceptable." in done.out


def test_exactly_the_monotonic_matrices_are_accepted():
    names, generator = ("low", "medium", "high"), random.Random(3)
    grids = [[generator.choices(range(3), k=3) for _ in range(3)] for _ in range(30)]
    grids += [[sorted(row) for row in grid] for grid in grids]
    grids += [list(zip(*map(sorted, zip(*grid, strict=True)), strict=True)) for grid in grids]
    verdicts = set()
    for grid in grids:
        cells = list(itertools.product(range(3), repeat=2))
        monotonic = all(
            grid[a][b] <= grid[c][d] for a, b in cells for c, d in cells if a <= c and b <= d
        )
        rows = "".join(
            f"frequency f{n} = [{', '.join(names[c] for c in grid[n])}] {{ from = {n} /h }}\n"
            for n in generator.sample(range(3), 3)
        )
        head = "severity a, b, c; risk_class low, medium; risk_class high { acceptable = false }"
        codes = {each.code for each in errors(f"risk_matrix M {{ {head}\n{rows} }}")}
        assert ("E1704" not in codes) == monotonic
        verdicts.add(monotonic)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    "old, new, code, said",
    [
        ("; minor = low", "", "E1702", "no class for `minor`"),
        ("[low, low]", "[low, low] { from = 1 FIT }", "E1702", "in no frequency band"),
        ("[low, low]", "[low]", "E0307", ""),
        ("[low, low]", "[low, lwo]", "E0201", "lwo"),
        ("1e-7 /h", "10000 FIT", "E1703", "same rate"),
        ("1e-7 /h", "1e-7", "E0302", "unit"),
        ("[medium, high]", "[high, medium]", "E1704", "the milder"),
        ("[medium, high]", "[low, low]", "E1704", "the rarer"),
        (
            "low, medium\n",
            "low { acceptable = false }; risk_class medium\n",
            "E1704",
            "lower class",
        ),
        ("minor, major", "minor { harm = 2 }; severity major { harm = 1 }", "E1704", "less harm"),
        ("{ acceptable = false }", "", "E1705", "accepts every risk"),
        ("severity = major", "severity = majr", "E0201", "majr"),
        ("hazard h0 { rate = 1 FIT; severity = major }", "", "E1711", "empty"),
        ("major }", "major; measure m { cost = 1 EUR; life = 1 h; reduction = 1 } }", "E1712", ""),
    ],
)
def test_mistakes_are_found_without_solving(old, new, code, said):
    text = log(("1 FIT", "major"))
    assert old in text
    done = run("check", "-", stdin=text.replace(old, new).encode())
    assert done.status == 2 and f"error[{code}]" in done.err and said in done.err


def test_an_empty_matrix_is_refused():
    assert {each.code for each in errors("risk_matrix M { }")} == {"E1701"}


@pytest.mark.parametrize(
    "text, codes",
    [
        (log(("6e-6 /h", "major")), []),
        (log(("6e-6 /h", "major"), ("6e-6 /h", "major")), ["W1712"]),
        (log(("9.95e-6 /h", "major")), ["W1711"]),
        (log(("9.95e-8 /h", "minor")), []),
        (log(("1 FIT", "major; harm = 1"), ("1 FIT", "minor")), ["W1713"]),
        (MATRIX.replace("low, medium\n", "none_at_all, low, medium\n"), ["W1701"]),
    ],
)
def test_warnings(text, codes):
    assert [each.code for each in diagnostics(text)] == codes


def test_hazards_and_a_matrix_come_from_tables(tmp_path):
    (tmp_path / "bands.csv").write_text(
        "band,from,minor,major\nrare,0,low,low\noften,1e-5,low,high\n"
    )
    (tmp_path / "log.csv").write_text("id,fit,severity\n=H1,20000,major\nH2,20000,minor\n")
    (tmp_path / "model.rsm").write_text("""
risk_matrix M {
  severity minor, major; risk_class low; risk_class high { acceptable = false }
  for row in table("bands.csv") {
    frequency (row["band"]) { from = row["from"] / h; minor = row["minor"]; major = row["major"] }
  }
}
hazard_log L {
  matrix = M
  for row in table("log.csv") {
    hazard (row["id"]) { rate = row["fit"] * 1 FIT; severity = row["severity"] }
  }
}""")
    done = run("export", "hazards", tmp_path / "model.rsm")
    rows = [
        (r["hazard"], r["risk_class"], r["usage"]) for r in csv.DictReader(done.out.splitlines())
    ]
    assert rows == [("'=H1", "high", "2.0"), ("H2", "low", "0.0")], done.err


def test_the_picture_puts_each_hazard_in_its_cell():
    (diagram,) = analysis_diagrams(evaluation(log(("2e-5 /h", "major"), ("1 FIT", "minor"))), "L")
    assert [[cell.text for cell in row.cells[2:]] for row in diagram.nodes[0].rows] == [
        ["minor", "major"],
        ["medium", "HIGH: ● h0"],
        ["low", "medium"],
        ["low: ● h1", "low"],
    ]


def test_the_examples_agree_with_hand_calculations():
    alarp = evaluation(MODELS / "alarp.rsm")
    benefit = Fraction(60 * 365, 10**7) * Fraction(7, 10) * 20 * 3_000_000
    assert alarp.value("Halt.hazards.struck.measures.lights.cost_ratio") == 350_000 / benefit
    new = 10 * (2e-9 + 1e-9) * 0.02 * 8760 + 5e-5 + 3e-4
    assert evaluation(MODELS / "gamab.rsm").value("risk_ratio") == pytest.approx(new / 8e-4)
    deaths = 2e-4 * 8 + 5e-5 * 30 + 2e6 * 1e-9
    risk = evaluation(MODELS / "mem.rsm").value("individual_risk") * 8760
    assert risk == pytest.approx(deaths / 2e6 * 500)


@pytest.mark.parametrize(
    "name, scenario", [("alarp", "busier"), ("gamab", "unreliable"), ("mem", "no_edge_doors")]
)
def test_each_principle_can_fail_where_the_matrix_accepts(name, scenario):
    model = MODELS / f"{name}.rsm"
    assert all(verdict.holds for verdict in evaluation(model).requirements())
    failed = [v.text for v in evaluation(model, scenario=scenario).requirements() if not v.holds]
    assert len(failed) == 1 and "acceptable" not in failed[0]


@pytest.mark.parametrize("scenario", [None, "busier"])
def test_each_formula_gives_its_result(scenario):
    found = evaluation(MODELS / "alarp.rsm", scenario=scenario)
    singles = [(p, v) for p, v in leaves(found.value("Halt"), ("Halt",)) if is_single(v)]
    assert len(singles) > 45
    for path, value in [*singles, (("Halt", "hazards", "fall", "harm"), 0.005)]:
        expected = value if isinstance(value, str) else pytest.approx(float(value), abs=0)
        assert by_formulas(found, path) == expected, path


def test_sampling_gives_the_chance_of_crossing_a_bound():
    text = log(("r", "major")) + "param r = 5e-6 /h { uncertainty = lognormal(5e-6 /h, 1) }\n"
    text += 'require L.acceptable\nrequire L.hazards.h0.risk_class != "high"'
    done = run("uncertainty", "-", "--samples", 4000, "--format", "json", stdin=text.encode())
    chances = [each["probability"] for each in json.loads(done.out)["requirements"]]
    assert chances == pytest.approx([NormalDist().cdf(math.log(2))] * 2, abs=0.01)


def test_a_limit_that_does_not_exist_is_explained():
    done = run("explain", MODELS / "alarp.rsm", "Halt.hazards.fall.rate_limit")
    assert done.status == 0 and "No rate is unacceptable" in done.out


def test_a_long_log_keeps_exact_figures_and_agrees_with_short_ones():
    hazards = [(f"{n + 1}e-{7 + n % 3} /h", ("minor", "major")[n % 2]) for n in range(80)]
    whole = evaluation(log(*hazards)).value("L.hazards")
    for start in (0, 40):
        part = evaluation(log(*hazards[start : start + 40])).value("L.hazards")
        assert list(part.values()) == list(whole.values())[start : start + 40]
