import json
from fractions import Fraction

import pytest

from tests.analyses.network.networks import (
    CATALOGUE,
    cost,
    network,
    objective,
    quantile,
    random_network,
)
from tests.support import MODELS, diagnostics, errors, evaluation, reference_data, run

PAPER = MODELS / "crossings.rsm"
SOLVERS = ["glpk", "highs", "knapsack"]
A = "crossing A { trains = 10 /day; installed = signs"


def results(model, *settings, name="N", **options):
    return evaluation(model, *settings, **options).solved(name).results


@pytest.mark.parametrize("solver", ["auto", *SOLVERS])
def test_the_papers_plan(solver):
    found = results(PAPER, name="Line", solver=solver)
    changed = {name: at["protection"] for name, at in found["plan"].items() if at["cost"]}
    assert changed == {"1": "lights", "3": "lunar_white", "5": "lights", "10": "automatic_barriers"}
    assert round(found["p_no_collision"], 4) == 0.0422
    assert (found["cost"], found["optimal"], found["gap"]) == (2_000_000, True, 0)
    assert found["solver"] == solver.replace("auto", "glpk")


def test_the_papers_quantile():
    found = results(PAPER, name="Line", scenario="fewest_collisions")
    assert (found["quantile"], found["quantile_poisson"], found["quantile_proven"]) == (6, 6, True)
    assert found["expected_collisions"] == Fraction("3.16455")


@pytest.mark.parametrize("solver", SOLVERS)
def test_agrees_with_trying_every_plan(solver):
    refused = 0
    for seed in range(80 if solver == "knapsack" else 40):
        case = random_network(seed)
        plans = list(case.plans(case.budget))
        if not plans:
            refused += 1
            assert {e.code for e in errors(case.text)} in ({"E1205"}, {"E1206"}, {"E1205", "E1206"})
            continue
        found = results(case.text, solver=solver)
        names = [at["protection"] for at in found["plan"].values()]
        (plan,) = (p for p in plans if [option.protection for option in p] == names)
        best = min((objective(p, case.criterion), cost(p)) for p in plans)
        assert (objective(plan, case.criterion), found["cost"]) == best, seed
        assert found["optimal"]
        assert found["expected_collisions"] == objective(plan, "quantile")
        assert found["expected_loss"] == objective(plan, "loss")
        assert found["p_no_collision"] == pytest.approx(-objective(plan, "probability"), rel=1e-12)
        assert found["quantile"] == quantile(plan)
        if found["quantile_proven"] and found["quantile"]:
            assert min(map(quantile, plans)) == found["quantile"]
    assert refused


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("busier", ["A", "B"])
def test_a_difference_in_the_thirtieth_digit_decides(solver, busier):
    body = "\n".join(
        f"crossing {name} {{ trains = {Fraction(10**30 + (name == busier), 10**30)} * 10 /day;"
        " installed = signs }"
        for name in "AB"
    )
    assert results(network(body, "100 kEUR"), solver=solver)["plan"][busier]["cost"] == 100_000


def test_the_criteria_can_differ_only_in_the_second_order():
    # Both upgrades avoid as many collisions, but the one from the higher probability gains more.
    body = """criterion = probability
    crossing A { trains = 2 /year; installed = signs; exposure = 1e-17; exclude = [gates] }
    crossing B { trains = 1 /year; installed = signs; exposure = 2e-17; exclude = [gates] }"""
    assert results(network(body, "100 kEUR"))["plan"]["B"]["protection"] == "lights"


def test_a_certain_collision_is_removed_first():
    body = """criterion = probability
    crossing A { trains = 100 /day; installed = signs }
    crossing B { trains = 1 /year; installed = signs; exposure = 1000 }"""
    found = results(network(body, "100 kEUR"))
    assert found["plan"]["B"]["protection"] == "lights"
    assert found["baseline"]["p_no_collision"] == 0 < found["p_no_collision"]


def test_a_crossing_without_trains_keeps_what_it_has_even_if_better_is_free():
    body = "crossing A { trains = 0 /day; installed = signs; option gates { cost = 0 EUR } }"
    assert results(network(body))["plan"]["A"]["protection"] == "signs"


def test_float_noise_in_a_price_does_not_break_the_budget():
    body = f"{A}; option gates {{ cost = sqrt(2) * sqrt(2) * 100 kEUR }} }}"
    assert results(network(body, "200 kEUR"))["plan"]["A"]["protection"] == "gates"


def test_a_long_table_gives_the_same_as_its_rows_written_out(tmp_path):
    rows = [(f"X{i}", 1 + i * 7 % 90, 3 + i, 50 + i * 13 % 101) for i in range(600)]
    fields = "trains = {} / day; installed = signs; exposure = 1 / {}"
    fields += "; option lights {{ cost = {} * 1 kEUR }}"
    (tmp_path / "t.csv").write_text("n,t,e,c\n" + "".join("%s,%d,%d,%d\n" % row for row in rows))  # noqa: UP031
    cells = fields.format(*(f'row["{column}"]' for column in "tec"))
    looped = network(f'for row in table("t.csv") {{ crossing (row["n"]) {{ {cells} }} }}', "5 MEUR")
    (tmp_path / "m.rsm").write_text(looped)
    written = "\n".join(f"crossing {n} {{ {fields.format(*rest)} }}" for n, *rest in rows)
    one, other = results(tmp_path / "m.rsm"), results(network(written, "5 MEUR"))
    assert one["solver"] == "knapsack"
    assert dict(one["plan"]) == dict(other["plan"])
    exact = sum(
        365 * Fraction(t, e) / {"signs": 10**3, "lights": 10**4, "gates": 10**5}[at["protection"]]
        for (_, t, e, _), at in zip(rows, one["plan"].values(), strict=True)
    )
    assert one["expected_collisions"] == pytest.approx(exact, rel=1e-14)


def test_the_time_limit_returns_a_plan_with_its_gap():
    found = evaluation(PAPER, "Line.time_limit=1e-9 s", solver="knapsack").run()
    line, best = found.solved("Line").results, results(PAPER, name="Line")
    assert not line["optimal"]
    assert line["cost"] <= 2_000_000
    assert (
        0 < 1 - best["expected_collisions"] / line["expected_collisions"] + 1e-4 < line["gap"] < 1
    )
    assert [warning.code for warning in found.diagnostics()] == ["W1204"]


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        ("", "E1201", "no crossings"),
        (f"{A}; exposure = 5000 }}", "E1202", "5 per train"),
        (f"criterion = loss\n{A} }}", "E1203", "none has one"),
        (f"criterion = loss\n{A} }}\n{A.replace('A', 'B')}; loss = 1 EUR }}", "E1203", "`A`"),
        (f"limit South = 1 EUR\n{A}; region = Harbour }}", "E1204", "in region `South`"),
        (f"{A}; max_collisions = 0.01 }}", "E1205", "`gates` is over `max_collisions` (0.0365"),
        (f"{A}; max_collisions = 0.1; exclude = [gates] }}", "E1205", "`exclude` and `lights`"),
        (f"{A}; exclude = [signs, lights, gates] }}", "E1205", "`exclude` rules out"),
        (f"{A}; force = gates; exclude = [gates] }}", "E1205", "ruled out by `exclude`"),
        (f"{A}; force = lights; max_collisions = 0.1 }}", "E1205", "over `max_collisions`"),
        (f"{A.replace('signs', 'gates')}; force = signs }}", "E1205", "less safe"),
        (f"{A}; force = gates; option gates {{ cost = 300_000.01 EUR }} }}", "E1206", "300000.01"),
        (f"limit R = 1 kEUR\n{A}; region = R; exclude = [signs] }}", "E1206", "`limit` for `R`"),
        (f"{A} }}\n{A.replace('A', 'B')}; loss = 1 EUR }}", "W1203", "1 of 2"),
        (
            f"limit R = 0 EUR\n{A}; region = R }}\n{A.replace('A', 'B')}; region = r }}",
            "W1205",
            "`R`",
        ),
        ("crossing A { trains = 1e9 /s; installed = signs }", "L0001", "check the units"),
    ],
)
def test_diagnostics_of_a_network(body, code, words):
    (found,) = diagnostics(network(body))
    assert found.code == code
    assert words in f"{found.message} {found.hint}"


def test_a_misspelt_limit_is_marked_at_both_spellings():
    error, doubt = diagnostics(network(f"limit Nort = 1 EUR\n{A}; region = North }}"))
    assert error.code == "E1204" and "did you mean `North`" in error.hint
    assert doubt.code == "W0406" and "`North` is counted apart from `Nort`" in doubt.message


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("upgrade gates -> signs = 1 EUR", "W1201"),
        ("upgrade gates -> gates = 1 EUR", "W1201"),
        ("protection bridge { p_collision = 0; cost = 200 kEUR }", "W1202"),
    ],
)
def test_diagnostics_of_a_catalogue(line, code):
    assert [d.code for d in diagnostics(CATALOGUE.replace("C {", f"C {{ {line}"))] == [code]


@pytest.mark.parametrize(
    ("body", "budget", "words"),
    [
        (f"{A} }}", "0 EUR", "spends none of the 0 EUR budget"),
        (f"{A} }}", "100 kEUR", "The budget is not enough"),
        (f"{A} }}", "1 MEUR", "The budget is enough"),
        (f"{A}; exposure = 10 }}", "1 MEUR", "No budget is enough"),
        (f"limit R = 1 EUR\n{A}; region = R }}", "1 MEUR", "The regional limits, not the budget"),
    ],
)
def test_the_report_says_whether_the_budget_is_enough(body, budget, words):
    report = run("evaluate", "-", stdin=network(body, budget).encode())
    assert words in " ".join(report.out.split())
    assert max(map(len, report.out.splitlines())) <= 100


def test_the_us_dot_formula_reproduces_fra_predictions(tmp_path):
    table = json.dumps(str(reference_data("crossings", "fra_predictions.csv")))
    accidents = " + ".join(f'row["ACCCNT{year}"]' for year in range(1, 6))
    body = f"""for row in table({table}) {{ crossing (row["CROSSING"]) {{
      installed = signs; trains = 1 /year
      exposure = abs(row["DOTACPD"] - year * usdot_accident_rate(
        row["WDCODE"], row["AADT"] / day, row["TOTALTRN"] / day, row["DAYTHRU"] / day,
        row["MAXTTSPD"] * mph, row["MAINTRK"], row["HWYPVED"] == 1, row["TRAFICLN"], {accidents}))
    }} }}"""
    block = evaluation('import "std/usdot.rsm"\n' + network(body)).built("N").block
    misses = block.parts("crossings").values("exposure")
    assert len(misses) == 230
    assert max(misses) < 1e-6


def test_the_us_dot_example_starts_from_the_formula():
    # Mill Road, worked by hand: passive, 420 vehicles, 18 trains, 8 by day, 50 mph, one accident.
    basic = 0.0006938 * 37801**0.37 * 41**0.178 * 2.718281828459045 ** (0.0077 * 50)
    weight = 1 / (0.05 + basic)
    yearly = 0.5086 * (weight * basic + 1) / (weight + 5)
    found = results(MODELS / "county_crossings.rsm", "County.budget=0 USD", name="County")
    assert found["plan"]["Mill Road"]["expected_collisions"] == pytest.approx(10 * yearly)


def test_a_shortfall_has_the_digits_that_show_it():
    body = f"{A}; force = gates; option gates {{ cost = 2_000_100 EUR }} }}"
    (found,) = diagnostics(network(body, "2 MEUR"))
    assert "of 2 MEUR: 2.0001 MEUR is needed" in found.message


def test_many_works_are_summed_by_kind():
    body = "\n".join(
        f"crossing {at} {{ trains = 10 /day; installed = {'signs' if at < 8 else 'lights'} }}"
        for at in range(12)
    )
    report = " ".join(run("evaluate", "-", stdin=network(body, "9 MEUR").encode()).out.split())
    # 3,650 trains at each crossing, and 9.9e-4 or 9e-5 fewer collisions for each.
    assert "signs → gates 8 2 MEUR 28.9 lights → gates 4 600 kEUR 1.31" in report
