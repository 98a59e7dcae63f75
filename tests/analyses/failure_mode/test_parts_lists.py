"""Which doubts reach a failure mode that is fed by a parts list and an event tree."""

import pytest

from tests.support import run

PARTS = """failure_mode F {
  exposure = 3 min; escalation = 1
  for r in table("parts.csv") where r["Effect"] == "dangerous" {
    hardware (r["Part"]) { rate = r["FIT"] * 1 FIT }
  }
}
require F.sil >= 3
"""
PARTLY_PRICED = """event_tree T {
  question q { probability = 0.5; yes = x; no = y }
  accident x { loss = 1 MEUR }; accident y
}
failure_mode F { exposure = 3 min; escalation = T; hardware h { rate = 20 FIT } }
"""


def strict(folder, text):
    (folder / "m.rsm").write_text(text)
    return run("evaluate", "--strict", "--junit", folder / "j.xml", folder / "m.rsm")


@pytest.mark.parametrize(
    ("cell", "status"),
    [("safe", 0), ("safe/none", 0), ("safe/dangerous", 1), ("ditto", 1), ('""""', 1)],
)
def test_a_cell_that_may_mean_the_label_is_a_doubt(tmp_path, cell, status):
    rows = f"Part,Effect,FIT\nb,safe,5\na,dangerous,20\nc,{cell},9000\n"
    (tmp_path / "parts.csv").write_text(rows)
    assert strict(tmp_path, PARTS).status == status


@pytest.mark.parametrize(
    ("condition", "status"),
    [("F.sil >= 3", 0), ("F.accident_rate < 1 /h", 0), ("F.loss_rate < 1 EUR/h", 1)],
)
def test_a_missing_loss_reaches_only_the_loss_rate(tmp_path, condition, status):
    assert strict(tmp_path, f"{PARTLY_PRICED}require {condition}").status == status


@pytest.mark.parametrize("other", ["", "require 1 < 2"])
@pytest.mark.parametrize(("code", "status"), [("W0402", 0), ("W0405", 1)])
def test_a_loop_that_made_nothing_is_waived_by_its_message(tmp_path, other, code, status):
    (tmp_path / "parts.csv").write_text("Part,FIT\na,20\n")
    model = f"""for r in table("parts.csv") where r["FIT"] > 99 {{ require r["FIT"] < 500 "cap" }}
    waiver small "No part is large" {{ code = "{code}"; on = "cap" }}
    {other}"""
    assert strict(tmp_path, model).status == status
    assert (tmp_path / "j.xml").read_text().count("<failure ") == status
