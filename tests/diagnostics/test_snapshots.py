"""Each `.rsm` here stands beside the whole text that rsmc prints about it.

A first line such as `# rsmc check --strict` replaces the command `evaluate`. After a change, run
`RSMC_REDRAW=1 pytest tests/diagnostics`, and read the difference as a user would.
"""

import os
import re
import shlex
from pathlib import Path

import pytest

from docs.generate import all_codes
from tests.support import run

HERE = Path(__file__).parent
SOURCES = sorted(HERE.glob("*/*.rsm"))
WITHOUT_SNAPSHOT = {
    "E0502": "it is the last resort for a solver that gives up",
    "E0599": "only a defect gives it",
    "W0510": "it depends on the machine's Graphviz",
}


def printed(source):
    first = re.match("# rsmc (.*)", source.read_text("utf-8"))
    command, *options = shlex.split(first[1]) if first else ["evaluate"]
    words = [command, source.name, *options]
    done = run(*words)
    # These formats are themselves the diagnostics.
    text = done.out + done.err if "github" in options else done.err
    return f"$ rsmc {shlex.join(words)}\n{text.rstrip()}\n[exit status {done.status}]\n"


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_the_whole_text(source, monkeypatch):
    monkeypatch.chdir(source.parent)
    monkeypatch.setenv("COLUMNS", "100")
    found, snapshot = printed(source), source.with_suffix(".txt")
    if os.environ.get("RSMC_REDRAW"):
        snapshot.write_text(found, "utf-8")
    assert found == snapshot.read_text("utf-8"), "Redraw: RSMC_REDRAW=1 pytest tests/diagnostics"


def test_every_code_has_a_snapshot():
    snapshots = sorted(HERE.glob("*/*.txt"))
    assert {path.with_suffix(".rsm") for path in snapshots} == set(SOURCES)
    texts = "".join(path.read_text("utf-8") for path in snapshots)
    shown = set(re.findall(r"(?:\[|title=rsmc )([EWL]\d{4})", texts))
    assert {code.id for code in all_codes()} - shown == set(WITHOUT_SNAPSHOT)
