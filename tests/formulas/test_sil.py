import math
from fractions import Fraction

import pytest

from railsafe_dsl.formulas.sil import edge_warning, near_edge, sil_band, sil_wording


@pytest.mark.parametrize(("limit", "level"), [("1e-8", 4), ("1e-7", 3), ("1e-6", 2), ("1e-5", 1)])
def test_a_limit_belongs_to_the_worse_band(limit, level):
    assert sil_band(Fraction(limit)) == level - 1
    assert sil_band(Fraction(limit) - Fraction("1e-40")) == level
    assert sil_band(float(limit)) == level - 1
    assert sil_band(math.nextafter(float(limit), 0)) == level - 1
    assert sil_band(float(limit) * 0.999999) == level


def test_extremes():
    assert [sil_band(rate) for rate in (0, 0.0, math.inf, math.nan)] == [4, 4, 0, 0]


def test_near_an_edge_means_within_one_percent():
    rates = ["0.98e-7", "0.99e-7", "1.01e-7", "1.02e-7"]
    assert [near_edge(Fraction(rate)) for rate in rates] == [None, 3, 3, None]
    assert "SIL 3 (1e-7 /h)" in edge_warning("failure_rate", 0.995e-7)[0]
    assert edge_warning("failure_rate", 5e-8) is None


def test_wording_claims_only_the_number():
    assert sil_wording(3) == "meets the numerical target of SIL 3 (below 1e-7 /h)"
    assert "no SIL" in sil_wording(0)
