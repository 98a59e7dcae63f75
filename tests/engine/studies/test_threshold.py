import math

import pytest

from tests.engine.asking import ask, data, words
from tests.engine.studies.models import RELAY, SUMS


def test_the_coverage_that_sil_4_needs():
    arguments = ("--vary", "F.hardware.h.coverage=90%..100%", "--until", "F.sil >= 4")
    found = data("solve", RELAY, *arguments)
    assert 0.995 < found["value"] < 0.995 + 2e-12
    assert found["boundaries"][0]["fails_at"] == 0.995
    assert "is above 99.5 %" in words("solve", RELAY, *arguments)


@pytest.mark.parametrize(
    ("span", "until", "expected"),
    [
        ("0..1", "1 - exp(-a) >= 3e-18", 3e-18),
        ("1e-12..1e3", "a^2 < 2", math.sqrt(2)),
        ("9..-9", "a^3 <= -2", -(2 ** (1 / 3))),
        ("0..9", "a^2 == 5", math.sqrt(5)),
        ("0..9", "y == 5", 2.5),
        ("0..9", "floor(a) == 4", 4),
    ],
)
def test_a_threshold_is_found_to_twelve_digits(span, until, expected):
    found = data("solve", SUMS, "--vary", f"a={span}", "--until", until)
    assert found["value"] == pytest.approx(expected, rel=2e-12, abs=0)


def test_the_answer_is_rounded_to_the_side_that_holds():
    assert "at most 1.41421." in words("solve", SUMS, "--vary", "a=0..2", "--until", "a^2 < 2")
    assert "at least 1.41422." in words("solve", SUMS, "--vary", "a=0..2", "--until", "a^2 > 2")
    assert "at least 42.4265 min." in words(
        "solve", SUMS, "--vary", "t=0..60 min", "--until", "y^2 > 0.5"
    )


def test_an_equation_holds_at_a_point_or_over_a_range():
    assert "`a` is 2.5." in words("solve", SUMS, "--vary", "a=0..9", "--until", "y == 5")
    assert "at least 4 and below 5." in words(
        "solve", SUMS, "--vary", "a=0..9", "--until", "floor(a) == 4"
    )


def test_without_a_condition_the_requirements_are_the_target():
    assert "Every requirement holds when `a` is below 5." in words(
        "solve", SUMS, "--vary", "a=0..9"
    )


def test_every_change_in_the_range_is_reported():
    found = data("solve", SUMS, "--vary", "a=0..9", "--until", "abs(a - 4) <= 1")["boundaries"]
    assert [(each["value"], each["holds"]) for each in found] == [(3, "above"), (5, "below")]


def test_a_target_out_of_reach_gives_status_1():
    found = data("solve", SUMS, "--vary", "a=0..1", "--until", "y > 100", status=1)
    assert (found["found"], found["value"]) == (False, None)
    assert "at every value that was tried" in words("solve", SUMS, "--vary", "a=0..1")


@pytest.mark.parametrize("until", ["y", "y >", "z > 1", "y > 1 h", "y > 1; param q = 1", ""])
def test_a_wrong_condition_is_refused(until):
    found = ask("solve", SUMS, "--vary", "a=0..1", "--until", until)
    assert (found.status, found.out) == (2, "")
    assert "error" in found.err


@pytest.mark.parametrize("until", ["b > 0", "b > 2"])
def test_a_doubt_away_from_the_answer_is_given_its_reason(until):
    model = 'param a = 1\nparam b = assuming(a < 8, "only tried below 8", a)'
    found = data("solve", model, "--vary", "a=1..9", "--until", until)
    assert [each["code"] for each in found["warnings"]] == ["W0301"]
    assert "only tried below 8" in words("solve", model, "--vary", "a=1..9", "--until", until)
