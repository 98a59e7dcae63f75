"""The method in docs/adding-a-method.md works as one new folder."""

import json
import re
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

MODEL = """
param gap = 2 h { uncertainty = uniform(1 h, 3 h) }
patrol Walk { round day { interval = gap } }
scenario often { gap = 1 h }
"""


@pytest.fixture(scope="module")
def rsmc(tmp_path_factory):
    """Runs a command on the model, in a copy of the package that has the page's files too."""
    copy = tmp_path_factory.mktemp("checkout")
    for folder in ("railsafe_dsl", "grammar"):
        shutil.copytree(ROOT / folder, copy / folder)
    method = copy / "railsafe_dsl/analyses/patrol"
    method.mkdir()
    (method / "__init__.py").touch()
    page = (ROOT / "docs/adding-a-method.md").read_text("utf-8")
    for name, code in re.findall(r"```python\n# patrol/(\S+)\n(.*?)```", page, re.S):
        (method / name).write_text(code, "utf-8")
    (copy / "m.rsm").write_text(MODEL)
    (copy / "later.rsm").write_text(MODEL.replace("gap = 2 h", "gap = 2.5 h"))

    def run(command, *arguments):
        words = [sys.executable, "-m", "railsafe_dsl", command, "m.rsm", *arguments]
        done = subprocess.run(words, cwd=copy, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["evaluate"], "Visits come at 12 /day."),
        (["report", "--brief"], "Visits come at 12 /day."),
        (["report"], "f = Σ 1/T"),
        (["explain", "Walk.frequency"], "lowers `Walk.frequency` by 1 %"),
        (["sweep", "--vary", "gap=1..4 h", "--steps", "2", "--format", "csv"], "4.0,0.25"),
        (["compare"], "24 /day (×2, safer)"),
        (["diff", "later.rsm"], "×0.8"),
    ],
    ids=lambda given: given[0] if isinstance(given, list) else "",
)
def test_commands_work_with_a_new_method(rsmc, arguments, expected):
    assert expected in rsmc(*arguments)


def test_a_new_method_is_sampled(rsmc):
    found = json.loads(rsmc("uncertainty", "--samples", "64", "--format", "json"))
    assert found["results"]["Walk.frequency"]["p50"] == pytest.approx(0.5, abs=0.01)
