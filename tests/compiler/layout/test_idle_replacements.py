import pytest

from tests.support import diagnostics

MODEL = """param base = 2 FIT
param margin = 3
param padded = base * margin
function scaled(x) = x * margin
param other = 1 FIT
failure_mode F {
  exposure = 1 h; escalation = 1
  hardware a { rate = padded }
  hardware b { rate = scaled(other) }
}
scenario fixed { F.hardware.a.rate = 5 FIT }
scenario both { base = 1 FIT; padded = 1 FIT }
"""


@pytest.mark.parametrize(
    ("scenario", "settings", "idle"),
    [
        (None, ["base=1 FIT", "margin=1"], []),
        ("fixed", ["padded=1 FIT"], ["padded"]),
        ("fixed", ["base=1 FIT"], ["base"]),
        ("fixed", ["margin=1"], []),
        ("fixed", ["margin=1", "F.hardware.b.rate=1 FIT"], ["margin"]),
        ("fixed", ["base=1 FIT", "F.hardware.a.rate=base"], []),
        ("both", [], ["base"]),
        (None, ["margin=1", "margin=2"], ["margin"]),
    ],
)
def test_a_replacement_that_changes_nothing(scenario, settings, idle):
    found = diagnostics(MODEL, *settings, scenario=scenario)
    assert [(d.code, d.span.text) for d in found] == [("W0210", name) for name in idle]
