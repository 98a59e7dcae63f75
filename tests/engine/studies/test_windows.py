"""Failures that lie between the values which a study tries first."""

import pytest

from tests.engine.asking import data, words
from tests.engine.studies.models import SUMS

# In step, the mean of the product is a third of 1e-4, and out of step a quarter.
PAIR = """param n = 3
fault_tree T {{
  gate both = a and b
  event a {{ rate = 1e-5 /h; test_interval = {} }}
  event b {{ rate = 1e-5 /h; test_interval = 1000 h }}
}}
require T.probability < 3.2e-5"""


@pytest.mark.parametrize(
    ("interval", "span", "at"), [("n * 250 h", "3.7..4.4", 4), ("7000 h / n", "6.6..7.3", 7)]
)
def test_tests_that_fall_in_step_are_found(interval, span, at):
    model, vary = PAIR.format(interval), ("--vary", f"n={span}", "--steps", 3)
    found = data("solve", model, *vary)
    assert [(b["fails_at"], b["holds"], b["in_step"]) for b in found["boundaries"]] == [
        (at, "below", True),
        (at, "above", True),
    ]
    assert data("sweep", model, *vary)["failing_in_step"] == [{"n": at}]
    assert f"fails where tests fall in step: `n` = {at}." in words("sweep", model, *vary)


@pytest.mark.parametrize(
    "until",
    [
        "abs(a - 4.1) > 0.001",
        "a < 4.099 or a > 4.101",
        "a * a - 8.2 * a + 16.81 > 1e-6",
        "(if 4.099 <= a and a <= 4.101 then 5 else 1) < 2",
        "exp(-((a - 4.1) / 0.001)^2) < exp(-1)",
    ],
)
def test_a_narrow_window_is_found(until):
    found = data("solve", SUMS, "--vary", "a=0..9", "--until", until)["boundaries"]
    assert [each["fails_at"] for each in found] == pytest.approx([4.099, 4.101], rel=1e-9)


def test_the_answer_names_both_ends_of_each_stretch():
    until = "(a - 2) * (a - 2.01) * (a - 2.02) <= 0"
    said = words("solve", SUMS, "--vary", "a=0..9", "--until", until)
    assert "is at most 2, or is at least 2.01 and at most 2.02." in said
    assert "not proved" in said
