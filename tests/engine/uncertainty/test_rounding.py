"""Rounding must not make a draw meet a requirement that its exact value fails."""

import pytest

from tests.support import run

CHANNEL = "param p = 5e-5 { uncertainty = uniform(4e-5, 6e-5) }\nparam q = 1 - p\n"
# Each requirement fails in every draw: all four fail with a probability of p⁴, above 2.5e-18.
NEVER_MET = {
    "one sum": CHANNEL + "require 1 - q^4 - 4*p*q^3 - 6*p^2*q^2 - 4*p^3*q < 1e-18",
    "step by step": CHANNEL
    + """param one = 1 - q^4; param two = one - 4*p*q^3; param three = 2 * (two - 6*p^2*q^2)
    require three + -8*p^3*q < 2e-18""",
    "a fixed decimal": "param x = 0.2 { uncertainty = fixed(0.3) }\nrequire x < 0.3",
    "a fixed quotient": "param x = 1/3 { uncertainty = fixed(x) }\nrequire 3 * x < 1",
    "a fixed rate on a SIL's limit": """
        param r = 1e-7 /h { uncertainty = fixed(r) }
        failure_mode A { exposure = 3 min; escalation = 1; hardware a { rate = r } }
        require A.sil >= 3""",
}


@pytest.mark.parametrize("model", NEVER_MET.values(), ids=NEVER_MET)
def test_no_draw_meets_it(tmp_path, model):
    (path := tmp_path / "model.rsm").write_text(model)
    status, output, _ = run("uncertainty", path, "--samples", "100", "--confidence", "1%")
    assert status == 1
    assert "no draws" in output
