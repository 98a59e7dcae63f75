"""Cells with units, titles from cells, and the doubts about rows that totals and instances miss."""

import json

import pytest

from tests.support import run

ROWS = 'for row in table("t.csv")'


@pytest.fixture
def command(tmp_path):
    def ran(model, table, *arguments, **others):
        for name, content in {"t": table, **others}.items():
            (tmp_path / f"{name}.csv").write_text(content, "utf-8")
        (tmp_path / "m.rsm").write_text(model, "utf-8")
        return run(*(arguments or ("evaluate", "--format", "json")), tmp_path / "m.rsm")

    return ran


@pytest.fixture
def verdict(command):
    """Whether the last requirement is met, and the codes of all requirements' doubts."""

    def found(model, table, **others):
        result = command(model, table, **others)
        assert result.status in (0, 1), result.err
        verdicts = json.loads(result.out)["requirements"]
        codes = {doubt["code"] for each in verdicts for doubt in each["doubts"]}
        return result.status == 0, sorted(codes)

    return found


def column(*cells):
    return "ID;X\n" + "".join(f"A{at};{cell}\n" for at, cell in enumerate(cells))


SOUND, MISSED = (True, []), (True, ["W0405"])


@pytest.mark.parametrize(
    ("cells", "total"),
    [
        (["60 mph", "80 km/h"], "60 mph + 80 km/h"),
        (["60mph", "5\u00a0m/s", " 1 km / h "], "60 mph + 19 km/h"),
        (["1e-6 /h", "400 FIT", "2e-7/h"], "1.6e-6 /h"),
        (["1,5 min", "30 s", "2 hours"], "122 min"),
        (["1 200 EUR", "3 kEUR"], "4200 EUR"),
        (["12 %", "0,5"], "0.62"),
    ],
)
def test_a_cell_is_its_quantity(verdict, cells, total):
    assert verdict(f'require sum(row["X"] {ROWS}) == {total}', column(*cells)) == SOUND


def test_quantities_in_fields_conditions_and_functions(verdict):
    model = f"""function twice(x) = 2 * x
    failure_mode F {{ exposure = 1 h; escalation = 1
      {ROWS} where row["X"] > 100 FIT {{ hardware (row["ID"]) {{ rate = twice(row["X"]) }} }}
    }}
    require F.failure_rate == 2800 FIT"""
    assert verdict(model, column("400 FIT", "1e-7 /h", "1e-6 /h")) == SOUND


@pytest.mark.parametrize(
    ("value", "cells", "line", "words"),
    [
        ('row["X"]', ["4 FIT", "5", "6 FIT"], 3, "`5` is a plain number, but `4 FIT`"),
        ('row["X"]', ["4", "5", "6 FIT"], 2, "`4` is a plain number"),
        ('row["X"] * FIT', ["4", "5", "6 FIT"], 4, "`6 FIT` is a rate, but `4`"),
        ('row["X"]', ["4 FIT", "2 min", "6 FIT"], 3, "`2 min` is a time"),
        ('row["X"]', ["2 min", "3 min"], 2, "must be a rate, but this is a time"),
        ('row["X"] * FIT', ["4 FIT", "5 FIT"], 2, "the cell `4 FIT` is a rate by itself"),
        ('row["X"]', ["4 FIT", "5 fit"], 3, "did you mean `5 FIT`?"),
        ('row["X"]', ["4 FIT", "1,500 FIT"], 3, "can be read two ways"),
        ('row["X"] * FIT * ppm', ["4", "5 ppm"], 3, "not a number"),
    ],
)
def test_a_cell_of_another_dimension_is_an_error(command, value, cells, line, words):
    model = f"""failure_mode F {{ exposure = 1 h; escalation = 1
      {ROWS} {{ hardware (row["ID"]) {{ rate = {value} }} }} }}"""
    result = command(model, column(*cells), "evaluate")
    assert result.status == 2
    assert words in " ".join(result.err.split())
    assert f"t.csv:{line}" in result.err


def test_rows_that_are_not_read_may_hold_anything(verdict):
    model = f'require sum(row["X"] * 1 km {ROWS} where row["ID"] == "A1") == 5 km'
    assert verdict(model, column("3 min", "5", "4 min")) == SOUND


def test_what_looks_like_a_quantity_is_still_a_name_and_a_text(verdict):
    model = f"""component Part(label) {{ param is_long = label == "3 m" }}
    {ROWS} {{ instance (row["X"]) = Part(row["X"]) }}
    require count(p for p in instances(Part) where p.is_long) == 1 and "3 m".is_long
    require count(row {ROWS} where row["X"] == "2 A") == 1"""
    assert verdict(model, column("3 m", "2 A", "7", "007")) == SOUND


def test_an_empty_argument_can_be_allowed_for(verdict, command):
    model = f"""component Part(x) {{ param v = if missing(x) then 5 mph else 2 * x }}
    {ROWS} {{ instance (row["ID"]) = Part(row["X"]) }}
    require sum(p.v for p in instances(Part)) == 25 mph"""
    assert verdict(model, column("10 mph", "")) == SOUND
    result = command(model.replace("missing(x)", "false"), column("10 mph", ""), "evaluate")
    assert "the cell is empty" in result.err


def test_a_bare_argument_among_quantities_is_an_error(command):
    model = f"""component Part(x) {{ require x > 0 }}
    {ROWS} {{ instance (row["ID"]) = Part(row["X"]) }}"""
    result = command(model, column("10 mph", "20 mph", "30"), "evaluate")
    assert result.status == 2
    assert "`30` is a plain number, but `10 mph`" in result.err


PARTS = "ID,Kind,Rate\nA,hydraulic,2 FIT\nB,electric,3 FIT\nC,%s,40 FIT\n"
INSTANCES = f'{ROWS} {{ instance (row["ID"]) = Part(row["Kind"], row["Rate"]) }}\n'
OF_PARTS = "require sum(p.r for p in instances(Part)%s) < 1 /h"
CHOICE = 'param r = if kind == "hydraulic" then rate else 0 FIT'
MODELS = [
    'component Area(kinds) { require count(k for k in kinds where k == "hydraulic") < 9 }\n'
    f'instance A = Area([row["Kind"] {ROWS}])',
    f'require sum(row["Rate"] {ROWS} where row["Kind"] == "hydraulic") < 1 /h',
    f'require sum(if row["Kind"] == "hydraulic" then row["Rate"] else 0 FIT {ROWS}) < 1 /h',
    f'require sum(row["Rate"] {ROWS} where contains(row["Kind"], "hydraulic")) < 1 /h',
    f'require count(row {ROWS} where starts_with(row["Kind"], "hydraulic")) < 9',
    f'require any(row["Kind"] == "hydraulic" {ROWS})',
    f'require sum(count(row {ROWS} where row["Kind"] == k) for k in ["electric", "hydraulic"]) < 9',
    f'require count(row {ROWS} where row["Kind"] == "hydraulic" and'
    ' count(b for b in table("t.csv") where b["ID"] == row["ID"]) > 0) < 9',
    f"component Part(kind, rate) {{ {CHOICE} }}\n{INSTANCES}{OF_PARTS % ''}",
    f"component Inner(kind, rate) {{ {CHOICE} }}\n"
    f"component Part(k, x) {{ instance I = Inner(k, x); param r = I.r }}\n"
    f"{INSTANCES}{OF_PARTS % ''}",
    f"component Part(kind, r) {{ }}\n{INSTANCES}" + OF_PARTS % ' where p.kind == "hydraulic"',
    f"component Part(kind, r) {{ }}\n{INSTANCES}"
    + OF_PARTS % ' where contains(p.kind, "hydraulic")',
    "component Part(kind, rate) {"
    ' for i in 1..2 where i == 1 or kind == "hydraulic" { require rate < 1 /h } }\n' + INSTANCES,
]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("kind", "expected"),
    [("Hydraulc", MISSED), ("", MISSED), ("ditto", MISSED), ("HYDRAULIC ", SOUND), ("air", SOUND)],
)
def test_a_row_is_not_missed_without_a_doubt(verdict, model, kind, expected):
    assert verdict(model, PARTS % kind) == expected


def test_a_column_in_other_words_than_the_component_is_a_doubt(verdict):
    model = f"component Part(kind, rate) {{ {CHOICE} }}\n{INSTANCES}{OF_PARTS % ''}"
    assert verdict(model, PARTS.replace("hydraulic", "oil") % "oil") == (True, ["W0403"])


def test_an_asset_that_is_listed_twice_is_noticed(verdict, command):
    model = f"component Part(kind, r) {{ }}\n{INSTANCES}{OF_PARTS % ''}"
    assert verdict(model, PARTS % "air" + "c,air,1 FIT\n") == (True, ["W0406"])
    assert verdict(model, PARTS % "air" + "007,air,1 FIT\n7,air,1 FIT\n") == SOUND
    for name, words in (("C ", "declared twice"), ("", "the cell is empty")):
        assert words in command(model, PARTS % "air" + f"{name},air,1 FIT\n", "check").err


def test_a_cell_stays_one_under_another_name(verdict):
    model = f"component Part(k, rate) {{ param kind = k; {CHOICE} }}\n{INSTANCES}{OF_PARTS % ''}"
    assert verdict(model, PARTS % "Hydraulc") == MISSED
    assert verdict(model.replace("< 1 /h", "== 42 FIT"), PARTS % "HYDRAULIC") == SOUND


def test_a_blank_argument_that_the_model_allows_for_is_no_doubt(verdict):
    choice = CHOICE.replace("if", "if missing(kind) or")
    model = f"component Part(kind, rate) {{ {choice} }}\n{INSTANCES}{OF_PARTS % ''}"
    assert verdict(model, PARTS % "") == SOUND


def test_a_row_that_no_instance_joins_is_a_doubt(verdict):
    model = f"""component Part(id) {{
      param r = sum(f["Rate"] for f in table("faults.csv") where f["Part"] == id)
    }}
    {ROWS} {{ instance (row["ID"]) = Part(row["ID"]) }}
    require sum(p.r for p in instances(Part)) < 1 /h"""
    faults = "Part,Rate\nA0,1 FIT\nA1,2 FIT\nA1,3 FIT\n"
    assert verdict(model, column(1, 2), faults=faults) == SOUND
    assert verdict(model, column(1, 2), faults=faults + "AO,9 FIT\n")[1]


@pytest.mark.parametrize(
    "source", [f'{ROWS} where row["X"] > 9 min', 'for row in table("none.csv")']
)
def test_totals_over_nothing(verdict, command, source):
    table, none = column("1 min", "2 min"), "ID,X\n"
    assert verdict(f"require count(row {source}) == 0", table, none=none) == SOUND
    for name in ("sum", "product"):
        assert verdict(f"require {name}(2 {source}) < 2", table, none=none)[1]
    for total in (
        "mean(1 %s) < 2",
        "min(1 %s) < 2",
        "max(1 %s) < 2",
        "all(true %s)",
        "any(true %s)",
    ):
        result = command(f"require {total % source}", table, "evaluate", none=none)
        assert "over nothing has no value" in result.err


TITLED = f"""component Part(x) {{ param y = x }}
{ROWS} {{
  instance (row["ID"]) = Part(1) {{ title = "Asset " + row["X"] }}
  param ("p" + row["ID"]) = 1 {{ title = "Factor " + row["X"] }}
}}
fault_tree T {{ title = "Tree of " + 2
  {ROWS} {{ event (row["ID"]) {{ probability = 0.1; title = "Loss of " + row["X"] }} }}
  gate top = A0 or A1
}}
scenario s {{ title = "Case " + 1; pA0 = 2 }}"""


def test_titles_come_from_cells(command, tmp_path):
    table = column("up", "<down>")
    shown = command(TITLED, table, "evaluate", "--scenario", "s").out
    assert all(title in shown for title in ("Factor <down>", "Tree of 2", "Case 1"))
    assert command(TITLED, table, "report", "-o", tmp_path / "r.html").status == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "Loss of up" in page
    assert "Loss of &lt;down&gt;" in page


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ('param p "A" = 1 { title = "B" }', "`title` is given twice"),
        ('component C(x) { }\ninstance A "A" = C(1) { title = "B" }', "`title` is given twice"),
        ("component C(x = 1) { }\ninstance A = C() { x = 2 }", "takes only `title`"),
    ],
)
def test_nothing_in_a_block_is_ignored(command, model, words):
    assert words in command(model, "", "check").err


def test_a_parameter_called_title_keeps_its_meaning(command):
    model = "param title = 1\nscenario s { title = 2 }\nrequire title == 2"
    assert command(model, "", "evaluate", "--scenario", "s").status == 0
