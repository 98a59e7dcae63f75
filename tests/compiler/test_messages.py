"""Usual mistakes get one message that says what to write."""

import math
import re

import pytest

from tests.support import diagnostics, errors, evaluation

GRAPH = 'state_graph G { for row in table("t.csv") { %s } }'
GATE = "fault_tree T { event a, b = 0.1; gate g = %s }\n"
MODE = "failure_mode F { exposure = 1 h; escalation = 1; hardware cpu { rate = %s } }\n"
SQUARES = "param p0 = 1 h\n" + "".join(f"param p{n + 1} = p{n} * p{n}\n" for n in range(60))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GRAPH % 'safe row["ID"]', 'write `(row["ID"])`'),
        (GRAPH % 'row["From"] -> row["To"] = 1', 'write `(row["From"])`'),
        (GRAPH % '(row["From"]) -> row["To"] = 1', 'write `(row["To"])`'),
        (SQUARES, "not a ratio of numbers up to 100"),
        ("param y = 1; param x = 2 y", "To multiply by a parameter"),
        ('for row in table("t.csv") if true { }', "write `where`"),
    ],
)
def test_the_message_says_what_to_write(text, words):
    (found,) = (error for error in errors(text) if error.code != "E0401")
    assert words in f"{found.message}; {found.hint}"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1e-6 per hour", 1e-6),
        ("2 1/day", 2 / 24),
        ("3e-6 h^-1", 3e-6),
        ("2.5×10⁻⁶", 2.5e-6),
        ("4 x 10^-3", 4e-3),
        ("1.500.000", 1.5e6),
        ("5 M EUR", 5e6),
        ("5k EUR", 5e3),
        ("1 h 30 min", 1.5),
        ("lg(x)", 2),
        ("log2(x)", math.log2(100)),
        ("log1p(x)", math.log1p(100)),
        ("expm1(x)", math.expm1(100)),
    ],
)
def test_following_the_hint_gives_the_figure_that_was_meant(written, meant):
    model = "param x = 100; param y = %s"
    (found,) = errors(model % written)
    advised = re.search("write `(.*?)`", found.hint)[1]
    assert evaluation(model % advised).value("y") == pytest.approx(meant)


@pytest.mark.parametrize(("written", "meant"), [("2e-6", 2e-6), ("500", 5e-7), ("1e5 h", 1e-5)])
def test_the_hint_for_a_rate_keeps_its_size(written, meant):
    (found,) = errors(MODE % written)
    advised = re.search("write `(.*?)`", found.hint)[1]
    assert evaluation(MODE % advised).value("F.failure_rate") == pytest.approx(meant)


@pytest.mark.parametrize(
    "text",
    [
        *(f"param x = {value}" for value in ("5 kFIT", "5 MV", "5 mEUR", "log2(5)")),
        *(GATE % f"{gate}(a, b)" for gate in ("or", "nor", "xnor")),
    ],
)
def test_a_word_that_resembles_one_of_another_meaning_is_not_corrected_to_it(text):
    (found,) = errors(text)
    assert found.fix is None and "did you mean" not in found.hint


def test_a_table_is_not_read_as_a_model(tmp_path):
    (tmp_path / "trains.csv").write_text("Train,Runs\nIC 1,4\n")
    (found,) = errors('import "trains.csv"', name=tmp_path / "model.rsm")
    assert 'table("trains.csv")' in found.hint


def test_a_decimal_comma_that_fills_a_sites_list_is_noticed():
    text = "safety_index I { indicator a, b, c { worst = 0; best = 9; weight = 1/3 }\n%s }"
    (found,) = diagnostics(text % "site A = [0,5, 1]")
    assert "write `0.5`" in found.hint


@pytest.mark.parametrize(
    ("condition", "meant"),
    [
        ('F.risk_zone != "dangerus"', ["dangerous"]),
        ('"Low" != I.sites.A.level', ["low"]),
        ('F.risk_zone != "dangerous" and I.sites.A.level == "low"', []),
    ],
)
def test_a_requirement_that_could_never_fail_for_a_misspelling_is_noticed(condition, meant):
    text = f"""
    failure_mode F {{ exposure = 1 h; escalation = 1; hardware a {{ rate = 1 FIT }} }}
    safety_index I {{
      indicator x {{ worst = 0; best = 1; weight = 1 }}; site A = [0]; level low = 0
    }}
    require {condition}"""
    assert [d.hint for d in diagnostics(text)] == [f'did you mean `"{word}"`?' for word in meant]
