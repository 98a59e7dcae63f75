import datetime
import io
import zipfile
from fractions import Fraction

import openpyxl
import pytest

from railsafe_dsl.compiler.tables import workbook
from railsafe_dsl.core.errors import InputError, LimitError
from tests.compiler.tables.reading import CLEAN, HEADERS, columns, numbers, remarks, table

ROWS = [HEADERS, ["PN 1", 1200, 1.5], ["Église", 8, 0.25]]
SHEET = "xl/worksheets/sheet1.xml"


def book(rows=ROWS, **others):
    made = openpyxl.Workbook()
    made.active.title = "Data"
    for sheet, content in [
        (made.active, rows),
        *((made.create_sheet(n), c) for n, c in others.items()),
    ]:
        for row in content:
            sheet.append(row)
    return made


def saved(made, *replacements):
    """The workbook's bytes, with some XML replaced by what other programs write."""
    first, second = io.BytesIO(), io.BytesIO()
    made.save(first)
    with zipfile.ZipFile(first) as source, zipfile.ZipFile(second, "w") as target:
        parts = {name: source.read(name).decode() for name in source.namelist()}
        for part, old, new in replacements:
            assert old in parts[part]
            parts[part] = parts[part].replace(old, new)
        for name, text in parts.items():
            target.writestr(name, text)
    return second.getvalue()


def test_a_sheet_under_a_title_and_beside_remarks():
    rows = [["Crossings"], [], *([None, *row] for row in ROWS), [None] * 6 + ["to check"]]
    made = book(rows, Notes=[["Read me"]], Empty=[])
    made.active.merge_cells("A1:D1")
    found = table(saved(made))
    assert (columns(found), remarks(found)) == (CLEAN, [])
    assert [found.line(0), found.line(1)] == [4, 5]


def test_names_are_what_the_sheet_shows_and_numbers_what_it_holds():
    made = book([HEADERS, [115.0, 1.234, 0.12], [7, "1 200", 0.1 + 0.2], [True, 1e-18, "12 %"]])
    made.active["A3"].number_format = "000"
    made.active["C2"].number_format = "0%"
    made.active["B2"].number_format = '0.0 "days";[Red]-0.0'
    assert columns(table(saved(made), decimal=",")) == [
        ["115", "007", "TRUE"],
        [Fraction("1.234"), 1200, Fraction("1e-18")],
        [Fraction("0.12"), Fraction("0.3"), Fraction("0.12")],
    ]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (datetime.date(2024, 5, 1), "`2024-05-01` is a date"),
        (datetime.time(0, 3), "`00:03:00` is a date or a time"),
        (datetime.timedelta(hours=30), "a date or a time"),
        ("#DIV/0!", "spreadsheet's error"),
        ("1,234", "two ways"),
        ("=1+1", "formula whose result was never saved"),
        (None, "is empty"),
    ],
)
def test_cells_that_hold_no_plain_number(cell, message):
    with pytest.raises(InputError, match=message) as caught:
        columns(table(saved(book([*ROWS, ["PN 3", cell, 1]]))))
    assert (caught.value.line, caught.value.column) == (4, 2)


def formula_book(result, *replacements):
    made = book([HEADERS, ["PN 1", "=600*2", 1.5], ROWS[2]])
    return saved(made, (SHEET, "</f><v />", f"</f><v>{result}</v>"), *replacements)


def test_a_formulas_saved_result_is_used_but_not_a_placeholder():
    assert columns(table(formula_book(1200))) == CLEAN
    calculated = ("xl/workbook.xml", 'fullCalcOnLoad="1"', "")
    assert numbers(table(formula_book(0, calculated)), "Trains") == [0, 8]
    with pytest.raises(InputError, match="never saved"):
        table(formula_book(0)).missing(1)


def test_hidden_rows_are_read_with_a_note():
    made = book()
    made.active.row_dimensions[3].hidden = True
    found = table(saved(made))
    assert columns(found) == CLEAN
    assert remarks(found)[0].startswith("line 3: hidden")


def test_cells_merged_downwards_hold_for_each_row():
    made = book()
    made.active.merge_cells("A2:A3")
    made.active.merge_cells("B2:B3")
    found = table(saved(made))
    assert (columns(found)[:2], remarks(found)) == ([["PN 1", "PN 1"], [1200, 1200]], [])


def test_two_fitting_sheets_need_a_name():
    data = saved(book([HEADERS, ["old", 1, 1]], New=ROWS))
    with pytest.raises(InputError, match="several sheets could be the table: `Data`, `New`"):
        table(data)
    assert columns(table(data, sheet="new")) == CLEAN
    with pytest.raises(InputError, match="no sheet `Old`"):
        table(data, sheet="Old")


def test_a_similar_or_hidden_sheet_draws_a_note():
    made = book(Renamed=[["ID", "Trains", "Weight"]], Backup=ROWS)
    made["Backup"].sheet_state = "hidden"
    assert "not the similar `Renamed`, `Backup`" in remarks(table(saved(made)))[0]


def test_damaged_and_foreign_archives():
    broken = saved(book(), (SHEET, "</sheetData>", ""))
    for data in (saved(book())[:500], broken):
        with pytest.raises(InputError, match="damaged"):
            table(data)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("content.xml", "<a/>")
    with pytest.raises(InputError, match="not an xlsx workbook"):
        table(stream.getvalue())


def test_the_limit_on_expansion(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_EXPANDED_BYTES", 1000)
    with pytest.raises(LimitError, match="expands"):
        table(saved(book()))
