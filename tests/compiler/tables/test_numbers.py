from fractions import Fraction

import pytest

from railsafe_dsl.core.errors import InputError
from tests.compiler.tables.reading import numbers, remarks, table


def column(*cells, delimiter="\t", **arguments):
    lines = [f'r{row}{delimiter}"{cell}"' for row, cell in enumerate(cells)]
    return table("\n".join([f"ID{delimiter}X", *lines]), ["ID", "X"], **arguments)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0.1", "1/10"), ("0,1", "1/10"), (".5", "1/2"), ("5.", "5"), ("+3", "3"), ("−2,5", "-5/2"),
        ("000310", "310"), ("1e-18", "1e-18"), ("1,5E-07", "1.5e-7"), ("1.234e3", "1234"),
        ("12 %", "0.12"), ("12,5%", "0.125"), ("3 ‰", "0.003"), ("0,125", "0.125"),
        ("1234,567", "1234.567"), ("1,234,567", "1234567"), ("1.234.567", "1234567"),
        ("1,234.5", "1234.5"), ("1.234,5", "1234.5"), ("1 234,567", "1234.567"),
        ("1'234.5", "1234.5"), ("12,34,567", "1234567"), ("$1,200.50", "1200.5"),
        ("1 200 ₽", "1200"),
    ],
)  # fmt: skip
def test_a_number_is_read_exactly(cell, value):
    assert numbers(column(cell), "X") == [Fraction(value)]


@pytest.mark.parametrize(
    ("cell", "complaint"),
    [
        ("", "is empty"), ("-", "missing value"), ("N/A", "missing value"),
        ("NaN", "missing value"),
        ("inf", "not a number"), ("1 2", "not a number"), ("10²", "not a number"),
        ("1,2,3", "not a number"), ("(5)", "not a number"), ("5-10", "not a number"),
        ("1e999", "not a number"), ("9" * 5000, "not a number"), ("3 min", "is a time, but"),
        ("01.02.2024", "a date"), ("01.Mai", "a date"), ("0:03", "a time"), ("#DIV/0!", "error"),
    ],
    ids=lambda value: value[:12],
)  # fmt: skip
def test_a_bad_cell_is_never_a_number(cell, complaint):
    with pytest.raises(InputError, match=complaint) as caught:
        numbers(column("1", cell), "X")
    assert (caught.value.line, caught.value.column) == (3, 2)


def test_missing_cells_and_names_that_resemble_them():
    found = column("", "—", "n/a", "N.A.", "NA", "#N/A", "0", "None", "Na", "#REF!")
    assert found.missing(1).tolist() == [True] * 6 + [False] * 4


@pytest.mark.parametrize(
    ("cell", "delimiter"), [("1,234", ","), ("1,234", ";"), ("1.234", ";"), ("1.234", "\t")]
)
def test_two_readings_are_refused_with_the_argument_that_settles_them(cell, delimiter):
    with pytest.raises(InputError, match="two ways") as caught:
        numbers(column("7", cell, delimiter=delimiter), "X")
    assert 'decimal = ","' in caught.value.hint
    for mark in ".,":
        expected = Fraction("1.234") if mark in cell else 1234
        assert numbers(column(cell, delimiter=delimiter, decimal=mark), "X") == [expected]


def test_a_point_in_a_comma_separated_file_is_a_decimal_point():
    assert numbers(column("1.234", delimiter=","), "X") == [Fraction("1.234")]


@pytest.mark.parametrize(
    ("witness", "value"), [("0,5", "1.234"), ("0.5", "1234"), ("1,000,000", "1234")]
)
def test_a_cell_anywhere_in_the_column_settles_it(witness, value):
    cells = [f"{whole},{part:03}" for whole in (1, 2) for part in range(234, 999)]
    assert numbers(column(*cells, witness), "X")[0] == Fraction(value)


def test_a_column_with_both_marks_settles_nothing():
    found = column("0,5", "0.5", "1,234")
    assert found.numbers(1).valid.tolist() == [True, True, False]
    assert "mixes decimal points" in remarks(found)[0]


def test_other_columns_against_the_delimiters_habit_draw_a_note():
    found = table("Section;X\n1.2;1.234\n", ["X"])
    assert numbers(found, "X") == [Fraction("1.234")]
    assert 'decimal = "."' in remarks(found)[0]


def test_a_stated_mark_is_enforced():
    with pytest.raises(InputError, match='under `decimal = ","`'):
        numbers(column("1.5", decimal=","), "X")


def test_currencies_do_not_mix():
    with pytest.raises(InputError, match="several currencies"):
        numbers(column("$5", "€5"), "X")
