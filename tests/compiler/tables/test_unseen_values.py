"""A value that a person does not see in the sheet, or that was never calculated, never passes."""

import pytest
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Font, PatternFill
from openpyxl.worksheet.formula import ArrayFormula, DataTableFormula

from tests.compiler.tables.test_workbooks import SHEET, book, saved
from tests.support import run

MODEL = """failure_mode F {
  exposure = 1 h; escalation = 1
  for row in table("t.xlsx") %s {
    hardware (row["Part"]) { rate = (if missing(row["FIT"]) then 0 else row["FIT"]) * FIT }
  }
}
require F.failure_rate < 100 FIT"""
ROWS = [["Part", "Old", "FIT", "Remark"], ["K1", 70, 20, "a"], ["K2", 80, 30, "b"]]
BOOK = "xl/workbook.xml"
CALCULATED = (BOOK, 'fullCalcOnLoad="1"', "")
FORMULA = (SHEET, "<v>20</v>", "<f>B2-50</f><v>20</v>")


@pytest.fixture
def evaluate(tmp_path):
    def evaluated(made, *replacements, where=""):
        (tmp_path / "t.xlsx").write_bytes(saved(made, *replacements))
        (tmp_path / "m.rsm").write_text(MODEL % where)
        return run("evaluate", tmp_path / "m.rsm", "--strict")

    return evaluated


def merged(area):
    return SHEET, "</sheetData>", f'</sheetData><mergeCells><mergeCell ref="{area}"/></mergeCells>'


def styled(place="C2", **style):
    made = book(ROWS)
    for name, value in style.items():
        setattr(made.active[place], name, value)
    return made


@pytest.mark.parametrize(
    "code", [";;;", "0,", '0.0,,"M"', '"n/a"', '0"%"', "[<25];0", '0"E-9"', "[White]0"]
)
def test_a_format_that_hides_or_rescales(evaluate, code):
    found = evaluate(styled(number_format=code))
    assert found.status == 1 and "line 2 of column `FIT`" in found.err


@pytest.mark.parametrize(
    "code",
    [
        "#,##0.00", "0.00E+00", '0 "FIT"', "0%", "@", "0;;", "[>25];0", "[$€-407] #,##0",
        '_(* #,##0_);_(* (#,##0);_(* "-"??_);_(@_)', "General;[Red]General",
    ],
)  # fmt: skip
def test_an_ordinary_format_is_quiet(evaluate, code):
    assert evaluate(styled(number_format=code))[::2] == (0, "")


@pytest.mark.parametrize(
    ("place", "style", "status"),
    [
        ("C2", {"font": Font(strike=True)}, 1),
        ("A3", {"font": Font(strike=True)}, 1),
        ("D2", {"font": Font(strike=True)}, 0),
        ("C2", {"font": Font(strike=False)}, 0),
        ("C2", {"font": Font(color="FFFFFF")}, 1),
        ("C2", {"font": Font(color="FF0000"), "fill": PatternFill("solid", "FF0000")}, 1),
        ("C2", {"font": Font(color="FFFFFF"), "fill": PatternFill("solid", "FF0000")}, 0),
    ],
)
def test_fonts(evaluate, place, style, status):
    assert evaluate(styled(place, **style)).status == status


def test_a_conditional_stroke(evaluate):
    made = book(ROWS)
    rule = CellIsRule("lessThan", ["25"], font=Font(strike=True))
    made.active.conditional_formatting.add("C2:C900", rule)
    assert "lines 2, 3 of column `FIT`: under a conditional format" in evaluate(made).err


@pytest.mark.parametrize(
    ("kind", "place", "attribute", "value", "status"),
    [
        ("row", 3, "hidden", True, 1),
        ("row", 3, "height", 0.5, 1),
        ("column", "C", "hidden", True, 1),
        ("column", "C", "width", 0.1, 1),
        ("column", "B", "hidden", True, 0),
    ],
)
def test_hidden_rows_and_columns(evaluate, kind, place, attribute, value, status):
    made = book(ROWS)
    setattr(getattr(made.active, f"{kind}_dimensions")[place], attribute, value)
    assert evaluate(made).status == status


def test_a_hidden_row_that_the_loop_leaves_out_is_harmless(evaluate):
    made = book(ROWS)
    made.active.row_dimensions[3].hidden = True
    assert evaluate(made, where='where row["Part"] == "K1"').status == 0


def test_a_hidden_sheet(evaluate):
    made = book([["Read me"]], Parts=ROWS)
    made["Parts"].sheet_state = "veryHidden"
    assert "sheet `Parts` is hidden" in evaluate(made).err


@pytest.mark.parametrize("area", ["B2:C2", "B2:C3", "$B$3:$D$3"])
def test_a_cell_under_a_merged_number_is_refused(evaluate, area):
    found = evaluate(book(ROWS), merged(area))
    assert found.status == 2 and "under the merged range" in found.err


def test_a_placeholder_under_manual_calculation_is_refused(evaluate):
    manual = (BOOK, 'fullCalcOnLoad="1"', 'calcMode="manual" calcOnSave="0"')
    found = evaluate(book(ROWS), (SHEET, "<v>20</v>", "<f>B2</f><v>0</v>"), manual)
    assert found.status == 2 and "never calculated" in found.err


def test_what_lies_under_a_merge_is_never_read(evaluate):
    found = evaluate(book(ROWS), merged("C2:C3"))
    assert "40 FIT" in found.out and "may be their total" in found.err
    found = evaluate(book(ROWS), merged("A3:C3"))
    assert "20 FIT" in found.out and "shows `K2`, and read as empty" in found.err


@pytest.mark.parametrize(
    "formula", [ArrayFormula("B2:C3", "=E2:F3"), DataTableFormula("B2:C3", r1="E1")]
)
def test_a_formula_covers_its_whole_range(evaluate, formula):
    made = book([ROWS[0], ["K1", formula], ["K2"]])
    assert "never saved" in evaluate(made).err


@pytest.mark.parametrize("zero", ["0", "0.0"])
@pytest.mark.parametrize(
    "awaiting",
    [
        [],
        [(BOOK, 'fullCalcOnLoad="1"', 'calcCompleted="0"')],
        [CALCULATED, (SHEET, "</sheetData>", '</sheetData><sheetCalcPr fullCalcOnLoad="true"/>')],
    ],
)
def test_a_placeholder_in_an_array_is_refused(evaluate, zero, awaiting):
    array = (SHEET, "<v>70</v>", '<f t="array" ref="B2:C2">E2:F2</f><v>7</v>')
    found = evaluate(book(ROWS), array, (SHEET, "<v>20</v>", f"<v>{zero}</v>"), *awaiting)
    assert found.status == 2 and "never saved" in found.err


@pytest.mark.parametrize(
    ("replacements", "words"),
    [
        ([FORMULA, CALCULATED], ""),
        ([FORMULA], "awaits calculation"),
        ([FORMULA, (BOOK, 'fullCalcOnLoad="1"', 'calcMode="manual"')], "set to manual"),
        ([(SHEET, "<v>20</v>", "<f>B2</f><v>0</v>"), CALCULATED], "ever calculated"),
        ([(SHEET, 't="n"><v>20</v>', 't="e"><v>#N/A</v>')], "spreadsheet's error"),
    ],
)
def test_saved_results(evaluate, replacements, words):
    found = evaluate(book(ROWS), *replacements)
    assert found.status == bool(words) and words in found.err
