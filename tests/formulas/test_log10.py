"""`log10` is one class, and every command follows from that."""

import json
import math
import re

import pytest

import railsafe_dsl
from tests.lsp.client import Client
from tests.support import errors, run

MODEL = """
param ratio = 1000 { uncertainty = uniform(100, 1900) }
param decades = log10(ratio)
failure_mode F { exposure = 1 h; escalation = 1; hardware a { rate = decades * 2 FIT } }
"""


def output(command, *arguments):
    done = run(command, "-", *arguments, stdin=MODEL.encode())
    assert done.status == 0, done.err
    return done.out


def value(text):
    return railsafe_dsl.loads(text).evaluate()["y"]


@pytest.mark.parametrize("power", [-300, -9, 0, 3, 15, 300])
def test_a_power_of_ten_gives_its_exponent(power):
    assert value(f"param y = floor(log10(1e{power})) + ceil(log10(1e{power}))") == 2 * power


def test_it_keeps_its_digits_near_one():
    assert value("param y = log10(1 - 1e-30)") == pytest.approx(-1e-30 / math.log(10), 1e-14, 0)


@pytest.mark.parametrize(("given", "code"), [("0", "E0305"), ("-1", "E0305"), ("3 h", "E0302")])
def test_what_it_refuses(given, code):
    (found,) = errors(f"param y = log10({given})")
    assert found.code == code and "`log10`" in found.message


def test_a_models_own_meaning_wins():
    assert value("function log10(x) = 2 * x; param y = log10(100)") == 200
    assert value("param log10 = 7; param y = log10 + log10(100)") == 9


def test_a_column(tmp_path):
    cells = [str(n) for n in range(2, 200)] + ["1.000000000001"]
    rows = "".join(f"p{at},{cell}\n" for at, cell in enumerate(cells))
    (tmp_path / "t.csv").write_text(f"name,x\n{rows}")
    parts = 'for r in table("t.csv") { hardware (r["name"]) { rate = log10(r["x"]) / h } }'
    text = f"failure_mode F {{ exposure = 1 h; escalation = 1; {parts} }}"
    found = railsafe_dsl.loads(text, name=str(tmp_path / "m.rsm")).evaluate()
    assert found["F.failure_rate"] == pytest.approx(math.log10(math.factorial(199)), 1e-13)
    assert found["F.hardware.p198.rate"] == pytest.approx(
        math.log1p(1e-12) / math.log(10), 1e-13, 0
    )


def test_explain_and_to_sympy():
    assert "log10(ratio)" in output("explain", "decades")
    (ratio,) = json.loads(output("explain", "decades", "--format", "json"))["sensitivity"][
        "ranking"
    ]
    assert ratio["derivative"] == pytest.approx(1 / (1000 * math.log(10)))
    form = railsafe_dsl.loads(MODEL).to_sympy("decades")
    assert str(form) == "log10(ratio)" and form.subs(*form.free_symbols, 100) == 2


def test_sampling_and_a_sweep():
    found = json.loads(output("uncertainty", "--show", "decades", "--format", "json"))
    assert found["evaluation"]["on_arrays"]
    assert found["results"]["decades"]["p50"] == pytest.approx(3, rel=1e-3)
    arguments = "--vary", "ratio=10..100", "--steps", 2, "--show", "decades", "--format", "csv"
    assert [float(line.split(",")[1]) for line in output("sweep", *arguments).split()[1:]] == [1, 2]


def test_diff_render_and_report(tmp_path):
    (tmp_path / "old.rsm").write_text(MODEL)
    (tmp_path / "new.rsm").write_text(MODEL.replace("= 1000", "= 1e6"))
    assert "×2" in run("diff", tmp_path / "old.rsm", tmp_path / "new.rsm").out
    assert "6e-9 /h" in output("render", "--format", "dot", "-o", "-")
    assert "log10(ratio)" in re.sub("<[^>]*>", "", output("report"))


def test_the_language_server_offers_and_describes_it(tmp_path):
    client, path = Client(tmp_path), tmp_path / "m.rsm"
    client.type(path, "param y = log10(5)")
    at = {"line": 0, "character": 12}
    offered = client.ask("completion", path, position=at)["items"]
    said = client.ask("hover", path, position=at)["contents"]["value"]
    client.stop()
    assert "log10" in [item["label"] for item in offered] and "base 10" in said
