import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pygments.lexers import get_lexer_for_filename
from pygments.token import Error, Keyword, Name

from tests.support import MODELS, ROOT, evaluation, run

VSCODE, VIM = ROOT / "editors" / "vscode", ROOT / "editors" / "vim"
SAMPLE = """network Линия "A # title" { # why
  catalogue = Standard; crossing 1 { trains = 1e-3 /day }
  stop -> stateful = 2 /n + 42 km/h
  param x = if a > 1 then min(b) else 5 %
  hardware a { count = log10(b) }
}
"""


@pytest.mark.parametrize("editor", ["vim", "nvim"])
def test_highlighting_in_a_real_editor(editor, tmp_path):
    if not shutil.which(editor):
        pytest.skip(f"{editor} is not installed")
    expected = {
        "network": "rsmKind", "Линия": "", "# title": "rsmString", "# why": "rsmComment",
        "catalogue": "rsmField", "crossing": "rsmKind", "1e-3": "rsmNumber", "/day": "rsmUnit",
        "stop": "", "stateful": "", "n +": "", "km/h": "rsmUnit", "then": "rsmWord",
        "min(": "rsmFunction", "%": "rsmUnit", "count": "rsmField", "log10": "rsmFunction",
    }  # fmt: skip
    (tmp_path / "a.rsm").write_text(SAMPLE, "utf-8")
    script = [
        "set encoding=utf-8", f"set runtimepath^={VIM}", "filetype plugin on", "syntax on",
        "edit a.rsm", "let found = [&filetype, &commentstring]",
        *(f"call cursor(1, 1) | call search('\\V{text}', 'c') | "
          "call add(found, synIDattr(synID(line('.'), col('.'), 1), 'name'))" for text in expected),
        "call writefile(found, 'found')", "quit!",
    ]  # fmt: skip
    (tmp_path / "script.vim").write_text("\n".join(script), "utf-8")
    command = [editor, "-N", "-u", "NONE", "-i", "NONE", "-n", "-es", "-S", "script.vim"]
    subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, check=True, timeout=60)
    assert (tmp_path / "found").read_text().splitlines() == ["rsm", "# %s", *expected.values()]


def test_pygments_finds_the_lexer_and_reads_every_model():
    lexer = get_lexer_for_filename("model.rsm")
    tokens = list(lexer.get_tokens(SAMPLE))
    assert [text for kind, text in tokens if kind is Keyword] == [
        "network",
        "crossing",
        "param",
        "hardware",
    ]
    assert [text for kind, text in tokens if kind is Keyword.Type] == ["/day", "km/h", "%"]
    assert [text for kind, text in tokens if kind is Name.Function] == ["min", "log10"]
    for path in MODELS.rglob("*.rsm"):
        assert Error not in (kind for kind, _ in lexer.get_tokens(path.read_text("utf-8"))), path


@pytest.mark.parametrize(
    "snippet",
    json.loads((VSCODE / "snippets.json").read_text()).values(),
    ids=lambda s: s["prefix"],
)
def test_each_snippet_is_a_model_as_it_stands(snippet):
    text = re.sub(r"\$\{\d+:([^}]*)\}|\$0", r"\1", "\n".join(snippet["body"]))
    assert not evaluation(text).run().report.error_count


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize(
    "typed, offered",
    [
        ("rsmc ev", "evaluate"),
        ("rsmc import op", "openpsa"),
        ("rsmc evaluate --format m", "markdown"),
    ],
)
def test_completion_in_a_real_shell(typed, offered):
    script = f"""{run("completion", "bash").out}
    COMP_WORDS=({typed}); COMP_CWORD={typed.count(" ")}
    _rsmc_completion '{Path(sys.executable).with_name("rsmc")}'; echo "${{COMPREPLY[@]}}" """
    assert subprocess.check_output(["bash", "-c", script], text=True).split() == [offered]
