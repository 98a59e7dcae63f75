import csv
import io
import random

import pytest

from railsafe_dsl.compiler.tables import reader, rows
from railsafe_dsl.core.errors import InputError, LimitError
from tests.compiler.tables.reading import CLEAN, HEADERS, columns, numbers, remarks, table

TEXT = "ID,Trains,Factor\nPN 1,1200,1.5\nÉglise,8,0.25\n"

SAVED_FORMS = {
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "doubled cr": TEXT.replace("\n", "\r\r\n"),
    "mixed line ends": "ID,Trains,Factor\nPN 1,1200,1.5\rÉglise,8,0.25\r\n",
    "no final line end": TEXT.rstrip(),
    "utf-16 with tabs": TEXT.replace(",", "\t").encode("utf-16"),
    "windows-1252": TEXT.encode("cp1252"),
    "decomposed": TEXT.replace("É", "E\u0301"),
    "semicolons": "ID;Trains;Factor\nPN 1;1.200;1,5\nÉglise;8;0,25\n",
    "spaces in thousands": "ID;Trains;Factor\nPN\u00a01;1\u202f200;1,5\nÉglise;8;25 %\n",
    "quoted thousands": 'ID,Trains,Factor\nPN 1,"1,200",1.5\nÉglise,8,0.25\n',
    "quoted decimal commas": 'ID,Trains,Factor\nPN 1,1200,"1,5"\nÉglise,8,"0,25"\n',
    "declared delimiter": "sep=|\n" + TEXT.replace(",", "|"),
    "titles": "Crossings, 2024\nID\n\n" + TEXT,
    "padded titles": "Crossings;;\n;;\n" + TEXT.replace(",", ";"),
    "empty rows, columns": ",ID,,Trains,Factor,\n\n,PN 1,,1200,1.5,\n,,,,,\n,Église,,8,0.25,\n \n",
    "trailing delimiters": "ID,Trains,Factor\nPN 1,1200,1.5,\nÉglise,8,0.25,\n",
    "other headers": " id ,TRAINS,fac tor\n" + TEXT.split("\n", 1)[1],
    "padded quotes": 'ID, Trains, Factor\n "PN 1" , "1200" , 1.5\nÉglise, 8, "0.25" \n',
    "break in a quoted cell": TEXT.replace("PN 1", '"PN\r\n1"'),
    "bare cr in a quoted cell": TEXT.replace("PN 1", '"PN\r1"'),
    "bare cr in a bare cell": TEXT.replace("PN 1", "PN\r1"),
    "text guard": TEXT.replace("PN 1", '="PN 1"'),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_saved_form_reads_like_the_clean_file_and_draws_no_note(form):
    found = table(SAVED_FORMS[form])
    assert columns(found) == CLEAN
    assert remarks(found) == []


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (TEXT + "Total,1208,\n", "line 4: left out as a total"),
        (TEXT + "Итого:,1208,-\n", "line 4: left out as a total"),
        (TEXT.replace("É", "id,Trains,Factor\nÉ"), "line 3: left out as a repeat of the header"),
        (TEXT + "\nSource: the register\n", "line 5: left out as a remark"),
        (TEXT.replace("É", "# closed, for now\nÉ"), "line 3: left out as a remark"),
        ("PN 0,5,1\n" + TEXT, "line 1: above the header"),
        (TEXT.replace("1.5", "1.5,"), "line 2: more cells than the header"),
    ],
)
def test_no_row_is_left_out_or_bent_without_a_note(text, note):
    found = table(text)
    assert columns(found) == CLEAN
    assert [remark[: len(note)] for remark in remarks(found)] == [note]


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ("Nord Total,1208,1.75", "labelled like a total"),
        (",1208,1", "the sum of the rows above"),
        ("PN 3,5", "fewer cells than the header"),
        ('"PN 3,5,1\nPN 4",6,1', "stray quote"),
        ("PN 3,#REF!,1", "spreadsheet error `#REF!`"),
    ],
)
def test_a_doubtful_row_is_kept_with_a_note(row, note):
    found = table(f"{TEXT}{row}\n")
    found.numbers(1)
    assert len(found) == 3
    assert any(note in remark for remark in remarks(found))


def test_a_place_called_total_is_data():
    found = table("ID,Owner,Trains\nTotal refinery,Private,2\nSummit,State,3\n", ["ID"])
    assert (found.texts(0), remarks(found)) == (["Total refinery", "Summit"], [])


def test_a_name_alone_between_rows_is_a_row_with_gaps():
    found = table("ID,Trains,Factor\nA,1,1\n\nPN 2,,\nB,2,2\n")
    assert found.missing(1).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("text", "message", "line"),
    [
        (TEXT.replace("0.25", "0,25"), "has 4 cells, but the header on line 1 has 3", 3),
        (TEXT.replace("PN 1", '"PN 1'), "quote in this row is not closed", 2),
        ("ID,Trains,Factor,Trains\nA,1,2,3\n", "columns 2 and 4 are both called", 1),
        (" \n\n", "the table is empty", None),
        ("<html><table>", "web page", None),
        (b"\xd0\xcf\x11\xe0", "old .xls workbook", None),
    ],
)
def test_what_cannot_be_read_is_refused_at_its_line(text, message, line):
    with pytest.raises(InputError, match=message) as caught:
        columns(table(text))
    assert caught.value.line == line


@pytest.mark.parametrize("argument", [{"sheet": "A"}, {"delimiter": "tab"}, {"decimal": "comma"}])
def test_wrong_arguments(argument):
    with pytest.raises(InputError) as caught:
        table(TEXT, **argument)
    assert next(iter(argument)) in caught.value.message


def test_lines_count_titles_gaps_and_breaks_in_cells():
    found = table('Title\n\nID,Trains,Factor\n"a\nb",1,1\n\nc,2,2\n')
    assert [found.line(row) for row in range(len(found))] == [4, 7]


def test_an_exact_header_wins_and_the_empty_header_is_a_name():
    found = table(",id,ID,,\n0,a,b,,\n", ["", "ID"])
    assert [found.find(name) for name in ("", "id", "ID", "other")] == [0, 1, 2, None]
    with pytest.raises(InputError, match="both called"):
        found.find("Id")


def test_misspelt_names_still_find_the_header_for_the_hint():
    assert table("Crossings\n" + TEXT.replace(",", ";"), ["Name"]).headers == HEADERS


def test_one_column_of_decimal_commas_is_not_split():
    assert numbers(table("Rate\n1,5\n2,5\n", ["Rate"]), "Rate") == [1.5, 2.5]


def test_limits(monkeypatch):
    with pytest.raises(LimitError, match="columns"):
        table("a," * rows.MAX_COLUMNS + "a\n")
    monkeypatch.setattr(rows, "MAX_ROWS", 1)
    with pytest.raises(LimitError, match="rows"):
        table(TEXT)
    monkeypatch.setattr(reader, "MAX_BYTES", 10)
    with pytest.raises(LimitError, match="MB"):
        table(TEXT)


@pytest.mark.parametrize("seed", range(40))
def test_whatever_the_csv_module_writes_is_read_back(seed):
    rng = random.Random(seed)
    body = [
        [f"x{n}", *("".join(rng.choices('ab,;\t|"\n é', k=rng.randrange(6))) for _ in range(2))]
        for n in range(rng.choice([1, 5, 1200]))
    ]
    stream = io.StringIO()
    ending = rng.choice(["\n", "\r\n"])
    csv.writer(stream, delimiter=rng.choice(",;\t|"), lineterminator=ending).writerows(
        [HEADERS, *body]
    )
    found = table(stream.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    expected = [[" ".join(cell.split()) for cell in column] for column in zip(*body, strict=True)]
    assert [found.texts(column) for column in range(3)] == expected
