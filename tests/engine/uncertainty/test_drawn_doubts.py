"""Doubts that arise only in draws."""

import pytest

from tests.engine.asking import ask, data, words

DRAWN = "param x = 0.1 { uncertainty = uniform(0, 1) }\n"
LIMITED = 'function f(v) = assuming(v < 0.6, "too large", v / 2)\n'
STRICT = ("--confidence", "90%", "--strict", "--samples", "200")
INDEX = """
param outages = 3 h { uncertainty = uniform(0 h, 40 h) }
safety_index I {
  indicator down { worst = 24 h; best = 0 h; weight = 10 % }
  indicator skill { worst = 0; best = 5; weight = 90 % }
  level poor = 0; level good = 0.5
  site North = [outages, 5]
}
require I.lowest_score >= 0.5
"""


@pytest.mark.parametrize(
    ("figure", "draws"),
    [
        ("f(x)", 80),
        ("2 * f(x) + 1", 80),
        ("if x < 0.8 then f(x) else 0", 40),
        ("if x > 0.9 or f(x) > 0 then 1 else 0", 60),
        ("if x < 0.5 then f(x) else 0", 0),
    ],
)
def test_the_share_of_draws_that_break_an_assumption(figure, draws):
    model = f"{DRAWN}{LIMITED}param y = {figure}\nrequire y < 5\nrequire x < 5"
    found = data("uncertainty", model, *STRICT, status=int(draws > 0))
    assert [each["draws"] for each in found["doubts_in_draws"]] == [draws] * (draws > 0)
    reached = [bool(each["doubts_in_draws"]) for each in found["requirements"]]
    assert reached == [draws > 0, False]


def test_a_waiver_settles_a_doubt_in_draws():
    waiver = 'waiver w "Checked" { code = "W0301"; on = f }'
    found = data("uncertainty", f"{DRAWN}{LIMITED}require f(x) < 5\n{waiver}", *STRICT)
    assert not found["doubts_in_draws"]


def test_extreme_draws_show_the_doubts_of_a_method():
    assert ask("evaluate", INDEX, "--strict").status == 0
    assert "all draws, in doubt" in words("uncertainty", INDEX)
    assert ask("uncertainty", INDEX, "--confidence", "90%").status == 0
    assert ask("uncertainty", INDEX, *STRICT).status == 1


def test_strict_counts_a_doubt_of_the_stated_model():
    model = f'{DRAWN}require assuming(false, "old data", x) < 5'
    assert ask("uncertainty", model, *STRICT).status == 1
    assert ask("uncertainty", model, "--strict").status == 2
