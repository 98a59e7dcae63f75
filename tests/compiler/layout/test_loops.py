import math
import random
from fractions import Fraction

import pytest

from tests.support import diagnostics, errors, evaluation

MODE = """failure_mode F {{
  exposure = 1 h
  escalation = 1
  for row in table("t.csv") {where} {{ hardware (row["id"]) {{ rate = {rate} }} }}
}}"""
NETWORK = """catalogue C {
  protection Signs { p_collision = 1e-5; cost = 0 EUR }
  protection "Half barriers" { p_collision = 1e-6; cost = 10 EUR }
}
network N {
  catalogue = C; period = 1 day; budget = 100 EUR
  limit North = 10 EUR
  for row in table("t.csv") {
    crossing (row["id"]) {
      trains = row["trains"] / day; installed = row["has"]; region = row["region"]
      %s
    }
  }
}"""
CROSSINGS = (
    "id,trains,has,region\n1,10, signs ,NORTH\n007,20,Signs,north\n7,30,HALF  barriers,South\n"
)


@pytest.fixture
def model(tmp_path):
    def write(text, table, **others):
        for name, content in {"t": table, **others}.items():
            (tmp_path / f"{name}.csv").write_text(content, "utf-8")
        (tmp_path / "model.rsm").write_text(text, "utf-8")
        return tmp_path / "model.rsm"

    return write


def test_names_from_cells_ignore_case_and_spacing(model):
    run = evaluation(model(NETWORK % "", CROSSINGS)).run()
    plan = {name: entry["protection"] for name, entry in run.value("N.plan").items()}
    assert plan == {"1": "Signs", "007": "Half barriers", "7": "Half barriers"}


def test_one_row_can_be_read_and_replaced_by_path(model):
    path = model(NETWORK % "" + "\nparam busy = N.crossings[7].trains * day", CROSSINGS)
    assert evaluation(path).run().value("busy") == 30
    changed = evaluation(
        path, "N.crossings[1].trains=90 /day", "N.crossings[7].trains=5 /day"
    ).run()
    assert changed.value("N.plan[1].protection") == "Half barriers"
    assert (changed.value("busy"), changed.value("N.crossings[007].trains")) == (
        5,
        Fraction(20, 24),
    )


def test_an_inner_loop_joins_a_second_table(model):
    inner = """for o in table("o.csv") where o["id"] == row["id"] {
        option (o["to"]) { cost = o["cost"] * 1 EUR } }"""
    path = model(
        NETWORK % inner, CROSSINGS, o="id,to,cost\n007,half barriers,3\n1,half barriers,6\n"
    )
    plan = evaluation(path).run().value("N.plan")
    assert [plan[name]["cost"] for name in ("1", "007", "7")] == [6, 3, 0]


def test_optional_fields_can_be_left_out_row_by_row(model):
    inner = """force = if row["id"] == "1" then "Half barriers" else ""
      max_collisions = if row["trains"] > 25 then 1 else none"""
    run = evaluation(model(NETWORK % inner, CROSSINGS)).run()
    assert run.value("N.plan[1].protection") == "Half barriers"
    assert run.value("N.plan[007].protection") == "Signs"


def test_the_top_level_and_scenarios_take_loops(model):
    text = """for row in table("t.csv") {
      param (row["name"]) = row["value"] { source = row["source"] }
      require row["value"] < 3
    }
    param total = a + b
    scenario doubled { for row in table("t.csv") { (row["name"]) = 2 * row["value"] } }"""
    path = model(text, "name,value,source\na,1,Survey\nb,5,\n")
    assert evaluation(path).run().value("total") == 6
    assert [verdict.holds for verdict in evaluation(path).requirements()] == [True, False]
    assert evaluation(path, scenario="doubled").run().value("total") == 12


def test_rows_can_look_up_results(model):
    text = (
        NETWORK % ""
        + "\n"
        + MODE.format(where="", rate='N.plan[row["id"]].expected_collisions / h')
    )
    run = evaluation(model(text, CROSSINGS)).run()
    assert run.value("F.failure_rate") == pytest.approx(
        run.value("N.expected_collisions"), rel=1e-15
    )


def test_a_function_can_take_a_row_or_a_cell(model):
    text = """function or_one(x) = if missing(x) then 1 else x
    function rate_of(r) = or_one(r["a"]) / h
    """ + MODE.format(where="", rate="rate_of(row)")
    assert evaluation(model(text, "id,a\nx,2\ny,n/a\n")).run().value("F.failure_rate") == 3


@pytest.mark.parametrize(
    "cell, code, said",
    [("", "E0404", "empty"), ("lots", "E0404", "lots"), ("-2", "E0304", "at least 0")],
)
def test_a_bad_cell_is_placed_in_the_model_and_in_the_table(model, cell, code, said):
    (error,) = errors(model(MODE.format(where="", rate='row["a"] / h'), f"id,a\nx,2\ny,{cell}\n"))
    assert (error.code, error.line, error.data.line, error.data.columns) == (code, 4, 3, ("a",))
    assert said in error.message


def test_one_fault_in_many_rows_is_summarised(model):
    table = "id,a\n" + "".join(f"r{row},0\n" for row in range(50))
    found = errors(model(MODE.format(where="", rate='1 FIT / row["a"]'), table))
    assert [error.data.line for error in found] == [2, 3, 4]
    assert "47 more rows" in found[-1].notes[0]


def test_a_repeated_name_gives_both_lines(model):
    (error,) = errors(model(MODE.format(where="", rate="1 FIT"), "id,a\nx,1\ny,1\nx,1\n"))
    assert error.data.line == 4 and "line 2" in error.hint


def test_a_loop_that_matches_nothing_is_pointed_out(model):
    path = model(MODE.format(where='where row["a"] > 5', rate="1 FIT"), "id,a\nx,1\n")
    assert "W0402" in [diagnostic.code for diagnostic in diagnostics(path)]


def random_formula(generator, depth):
    if depth == 0:
        return generator.choice(["{a}", "{b}", "{c}", "0.3", "2"])
    x, y, z = (random_formula(generator, depth - 1) for _ in range(3))
    return generator.choice(
        [
            f"({x} + {y})", f"({x} - {y})", f"({x} * {y})", f"({x} / (1 + abs({y})))",
            f"(1 - exp(-abs({x})))", f"log(1 + abs({x}))", f"sqrt(abs({x}))", f"({x})^2",
            f"abs({x})^0.37", f"floor({x})", f"ceil({x})", f"min({x}, {y})", f"max({x}, {y})",
            f"(if {x} < {y} or not {z} != 0 then {z} else -{x})",
            f"(if {x} == 0 then 1 else {y} / {x})",
        ]
    )  # fmt: skip


@pytest.mark.parametrize("seed", range(40))
def test_a_column_gives_what_each_row_gives_by_itself(model, seed):
    generator = random.Random(seed)
    cells = ["0", "1", "0.1", "0.3", "0.2", "1e-18", "-2.5", "12", "0.999999999999"]
    rows = [{name: generator.choice(cells) for name in "abc"} for _ in range(12)]
    formula = f"abs({random_formula(generator, 3)})"
    table = "id,a,b,c\n" + "".join(f"r{n},{r['a']},{r['b']},{r['c']}\n" for n, r in enumerate(rows))
    rate = formula.format(**{name: f'row["{name}"]' for name in "abc"}) + " / h"
    by_column = evaluation(model(MODE.format(where="", rate=rate), table)).check()
    written = (formula.format(**{name: f"({cell})" for name, cell in row.items()}) for row in rows)
    by_row = evaluation("\n".join(f"param r{n} = {text}" for n, text in enumerate(written))).check()
    for n in range(len(rows)):
        ours, single = by_column.value(f"F.hardware.r{n}.rate"), by_row.value(f"r{n}")
        both_exact = isinstance(ours, Fraction) and isinstance(single, Fraction)
        assert ours == single if both_exact else math.isclose(ours, single, rel_tol=1e-11), formula


def warnings(path):
    found = diagnostics(path)
    assert all(d.severity == "warning" for d in found), found
    return [d for d in found if d.code.startswith("W04")]


MODES = """for m in table("t.csv") {
  failure_mode (m["id"]) {
    exposure = 1 h; escalation = 1
    for s in table("parts.csv") where s["mode"] == m["id"] { hardware (s["id"]) { rate = 1 /s } }
  }
  require (m["id"]).failure_rate < 2 /s
}"""


def test_a_loop_may_be_called_like_a_unit_and_its_cell_may_start_a_path(model):
    run = evaluation(model(MODES, "id\nA\nB\n", parts="id,mode\n1,A\n2,B\n3,b\n")).run()
    assert (run.value("A.failure_rate"), run.value("B.failure_rate")) == (3600, 7200)
    assert [verdict.holds for verdict in run.requirements()] == [True, False]
    assert not run.diagnostics()


def test_a_row_that_a_join_drops_is_reported(model):
    (found,) = warnings(model(MODES, "id\nA\nB\n", parts="id,mode\n1,A\n2,B\n3,B\n4,Bx\n5,\n"))
    assert "matches `Bx`, so its row is left out, like 1 more" in found.message
    assert found.data.line == 5


@pytest.mark.parametrize(("kind", "lines"), [("lamp", []), ("lmap", [4])])
def test_a_table_of_types_may_have_spare_rows_but_must_have_each_type(model, kind, lines):
    text = """failure_mode F {
      exposure = 1 h; escalation = 1
      for row in table("t.csv") { for type in table("types.csv") where type["id"] == row["type"] {
        hardware (row["id"]) { rate = type["fit"] * FIT }
      } }
    }"""
    parts = f"id,type\n1,relay\n2,relay\n3,{kind}\n"
    path = model(text, parts, types="id,fit\nrelay,1\nlamp,2\nspare,3\n")
    assert [found.data.line for found in warnings(path)] == lines


def test_keys_that_are_one_number_are_reported(model):
    (found,) = warnings(model(MODES, "id\n1.1\n1.10\n", parts="id,mode\n1,1.1\n"))
    assert "`1.1` and `1.10`" in found.message


@pytest.mark.parametrize(("text", "count"), [("Passiv", 1), ("PASSIVE", 0), ("Bridge", 0)])
def test_a_misspelt_text_in_a_comparison_is_reported(model, text, count):
    rate = f'if row["has"] == "{text}" then 1 /h else 2 /h'
    found = warnings(model(MODE.format(where="", rate=rate), "id,has\n1,Passive\n2,Gates\n"))
    assert [d.hint for d in found] == ['did you mean `"Passive"`?'] * count


def test_a_cell_may_say_rest(model):
    text = """state_graph G {
      safe a, b; hazardous c
      for row in table("t.csv") { (row["from"]) -> (row["to"]) = row["p"] }
    }"""
    path = model(text, "from,to,p\na,b,0.25\na,a,rest\nb,b,50 %\nb,c, Rest\n")
    assert evaluation(path).run().value("G.mean_steps") == pytest.approx(6, rel=1e-14)


def test_a_column_may_be_computed(model):
    text = "param period = 2023\n" + MODE.format(where="", rate='row["in " + period] / h')
    path = model(text, "id,in 2023,in 2024\na,1,10\nb,2,20\n")
    assert evaluation(path).run().value("F.failure_rate") == 3
    assert evaluation(path, "period=2024").run().value("F.failure_rate") == 30
    (found,) = errors(model(MODE.format(where="", rate='row[row["id"]] / h'), "id,a\na,1\nb,2\n"))
    assert found.message == "which column is meant cannot vary here"


def test_sites_may_take_a_column_for_each_indicator(model):
    text = """safety_index I {
      for i in table("scales.csv") {
        indicator (i["id"]) { worst = 0; best = i["best"]; weight = 0.5 }
      }
      for row in table("t.csv") {
        site (row["site"]) { for i in table("scales.csv") { (i["id"]) = row[i["id"]] } }
      }
    }"""
    path = model(text, "site,y,x\nA,1,2\nB,3,0\n", scales="id,best\nx,10\ny,4\n")
    scores = [evaluation(path).run().value(f"I.sites.{site}.score") for site in "AB"]
    assert scores == [Fraction(9, 40), Fraction(3, 8)]


def test_a_misread_file_does_not_pass_for_an_empty_table(model):
    text = 'for row in table("t.csv", delimiter = ",") { require row["x"] < 1 }'
    (found,) = errors(model(text, "id;x\na;1,5\n"))
    assert "has no column `x`, and no rows" in found.message


@pytest.mark.parametrize(
    ("cells", "words"),
    [('"1,5"\nb,1.234', "`1.234`, which is taken as 1234"), ("12 %\nb,15", "`15` is not 15 %")],
)
def test_a_column_written_in_two_ways_is_reported(model, cells, words):
    (found,) = warnings(model(MODE.format(where="", rate='row["x"] / h'), f"id,x\na,{cells}\n"))
    assert words in found.message


def test_a_coverage_near_one_keeps_its_complement_in_every_row(model):
    text = MODE.format(where="", rate='1 /h; coverage = exp(-row["x"])')
    run = evaluation(model(text, "id,x\na,1e-18\nb,2e-18\n")).run()
    assert run.value("F.failure_rate") == pytest.approx(3e-18, rel=1e-14, abs=0)
