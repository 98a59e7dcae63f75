import pytest

from tests.engine.asking import ask, data, rows, words
from tests.engine.studies.models import RELAY, SUMS


def test_scenarios_stand_side_by_side():
    model = SUMS + "; scenario low { a = 0.5 }; scenario high { a = 4; t = 3 h }"
    assert rows("compare", model) == [
        ["path", "(as written)", "low", "high", "unit"],
        ["a", "1.0", "0.5", "4.0", ""],
        ["t", "2.0", "2.0", "3.0", "h"],
        ["y", "2.0", "1.0", "12.0", ""],
        ["require y < 10", "true", "true", "false", ""],
    ]
    for named in (["high", "low"], ["--scenario", "high", "--scenario", "low"]):
        found = data("compare", model, *named, "--set", "t=1 h")["scenarios"]
        assert [(s["scenario"], s["results"]["y"]) for s in found] == [
            (None, 1),
            ("high", 4),
            ("low", 0.5),
        ]


def test_a_comparison_says_which_way_is_safer():
    model = RELAY + "scenario better { F.hardware.h.coverage = 99 % }"
    assert "2e-8 /h (÷10, safer)" in words("compare", model)
    assert "3 (safer)" in words("compare", model)


@pytest.mark.parametrize(
    ("model", "arguments", "expected"),
    [
        (SUMS, [], "no scenarios"),
        (SUMS + "; scenario low { a = 0 }", ["lo"], "did you mean `low`"),
        ("param a = 1; param y = 1 / a; scenario zero { a = 0 }", [], "in scenario `zero`"),
    ],
)
def test_a_wrong_comparison_is_refused(model, arguments, expected):
    found = ask("compare", model, *arguments)
    assert found.status == 2
    assert expected in found.err


SIDE_GATE = """
param p = 0.01
fault_tree T { top = a; event x = 0.1; event y = p; gate a = x; gate b = y }
scenario worn { p = 0.5 }
require T.gates.b.probability < 0.1
"""


def test_what_a_requirement_reads_is_shown_unasked():
    assert ["T.gates.b.probability", "0.01", "0.5", ""] in rows("compare", SIDE_GATE)
    assert rows("sweep", SIDE_GATE, "--vary", "p=0.1..0.2")[0][-1] == "T.gates.b.probability"


def test_a_scenario_that_fails_is_told_first():
    assert words("compare", SIDE_GATE).startswith(
        "In scenario `worn`, `T.gates.b.probability < 0.1` FAILS"
    )
    assert ask("evaluate", SIDE_GATE, "--strict", "--scenario", "worn").status == 1
