import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.engine.diff.versions import commit
from tests.support import run

NO_UNIT = "failure_mode Ф { exposure = 3; escalation = 0.1; hardware a { rate = 1 FIT } }\n"
LOOP = """failure_mode F { exposure = 3 min; escalation = 1
  for row in table("parts.csv") { hardware (row["part"]) { rate = row["fit"] * 1 FIT } }
}"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_WORKSPACE", raising=False)
    return tmp_path


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, "utf-8")
    return name


def test_an_annotation_is_one_escaped_line():
    done = run("check", write("a,b 100%.rsm", NO_UNIT), "--format", "github")
    (line,) = done.out.splitlines()
    column = NO_UNIT.index("3") + 1
    place = f"file=a%2Cb 100%25.rsm,line=1,col={column},endColumn={column}"
    assert done.status == 2 and line.startswith(f"::error {place},title=rsmc E0302::")
    assert "%0Ahint: " in line


def test_a_bad_row_is_annotated_in_its_table_from_the_top_of_the_checkout(folder, monkeypatch):
    write("line/model.rsm", LOOP), write("line/parts.csv", "part,fit\na,1\nb,-2\n")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(folder))
    monkeypatch.chdir("line")
    assert run("check", "model.rsm", "--format", "github").out.startswith(
        "::error file=line/parts.csv,line=3,"
    )


def test_sarif_places_each_result_and_its_fix_mends_the_model():
    assert run("check", write("my ф.rsm", NO_UNIT), "missing.rsm", "-o", "a.sarif").status == 2
    (log,) = json.loads(Path("a.sarif").read_text("utf-8"))["runs"]
    rules = log["tool"]["driver"]["rules"]
    assert [rules[r["ruleIndex"]]["id"] for r in log["results"]] == ["E0401", "E0302"]
    places = [r["locations"][0]["physicalLocation"]["artifactLocation"] for r in log["results"]]
    assert places == [{"uri": "missing.rsm"}, {"uri": "my%20%D1%84.rsm"}]
    (edit,) = log["results"][1]["fixes"][0]["artifactChanges"][0]["replacements"]
    start, end = (edit["deletedRegion"][key] - 1 for key in ("startColumn", "endColumn"))
    mended = NO_UNIT[:start] + edit["insertedContent"]["text"] + NO_UNIT[end:]
    done = run("check", write("b.rsm", mended), "--format", "sarif")
    assert (done.status, json.loads(done.out)["runs"][0]["results"]) == (0, [])


def test_sarif_doubles_the_braces_of_messages():
    model = write("a.rsm", "event_tree E {\n")
    (plain,) = json.loads(run("check", model, "--format", "json").out)["diagnostics"]
    (log,) = json.loads(run("check", model, "--format", "sarif").out)["runs"]
    shown = log["results"][0]["message"]["text"].format()
    assert "{" in shown and plain["message"] in shown


def test_a_folder_stands_for_its_models_and_not_for_their_parts():
    write("main.rsm", 'import "parts/part.rsm"\nparam a = 1\nrequire b > 1')
    write("parts/part.rsm", "param b = 2 * a"), write(".hidden/bad.rsm", "?")
    write("x.rsm", 'import "y.rsm"\nrequire c > 0'), write("y.rsm", "param c = 1")
    assert run("check", ".") == (0, "Checked 2 models: no problems.\n", "")
    write("y.rsm", 'import "x.rsm"\nparam c = 1')
    assert run("check", ".").status == 2


def test_junit_has_a_test_for_each_requirement_and_an_error_for_a_broken_model():
    write("a.rsm", 'param x = 2\nrequire x < 1 "<&\\u0001>"\nrequire x > 1\nrequire x > 1')
    assert run("evaluate", "a.rsm", "--junit", "r.xml").status == 1
    assert run("evaluate", "a.rsm", write("b.rsm", NO_UNIT), "--junit", "r.xml").status == 2
    root = ElementTree.parse("r.xml").getroot()
    assert [root.get(key) for key in ("tests", "failures", "errors")] == ["5", "1", "1"]
    assert len({case.get("name") for case in root[0]}) == 4
    assert root.find(".//failure").get("message") == "x is 2"
    assert root.find(".//testcase[failure]").get("line") == "2"
    assert root[1].find(".//error").get("type") == "E0302"


@pytest.mark.parametrize(
    "arguments", [["r.xml", "--only", "x"], ["-"], ["r.xml", "-o", "./r.xml"], ["other.rsm"]]
)
def test_junit_refuses_what_would_mislead_or_destroy(arguments):
    assert run("evaluate", write("a.rsm", "param x = 1"), "--junit", *arguments).status == 2
    assert os.listdir() == ["a.rsm"]


def test_init_adds_only_what_is_asked_for_and_replaces_nothing():
    write("line/own.rsm", "param x = 1")
    assert run("init", "line", "--pre-commit").status == 0
    assert run("init", "line", "--github", "--pre-commit").status == 2
    assert sorted(os.listdir("line")) == [".pre-commit-config.yaml", "own.rsm"]


def workflow():
    assert run("init", "project", "--github").status == 0
    return Path("project/.github/workflows/rsmc.yml").read_text("utf-8")


def scripts(text):
    found = re.findall(r"^ {8}run: (?:\|\n((?: {10}.*\n)+)|(.*))", text, re.M)
    return [textwrap.dedent(block or line) for block, line in found]


def test_the_workflow_gives_a_pull_request_no_power():
    text = re.sub(r"(?m)^ *#.*\n", "", workflow())
    review, comment = text.split("\n  comment:\n")
    assert "\non: pull_request\n" in text and "secrets" not in text and "vars." not in text
    assert ": write" not in review and "checkout" not in comment
    assert review.index("pip install") < review.index("actions/checkout")
    assert not any("${{" in script for script in scripts(text))
    calls = re.findall(r"(?m)^rsmc .*", "\n".join(scripts(text)))
    assert len(calls) == 3 and all("--root ." in call for call in calls)


@pytest.mark.skipif(not (shutil.which("git") and shutil.which("bash")), reason="needs git and bash")
def test_the_steps_of_the_workflow_run(folder):
    install, check, compare, evaluate, post = scripts(workflow())
    project, temporary = folder / "project", folder / "temporary"
    commit(project, {})
    commit(
        project, {"model.rsm": (project / "model.rsm").read_text().replace("500 FIT", "5000 FIT")}
    )
    # Stands in for GitHub's client: it records its calls, and lists the comment in EARLIER.
    write("bin/gh", f'#!/bin/sh\necho "$@" >> {folder}/calls\necho "$EARLIER"\n')
    write("bin/rsmc", f'#!/bin/sh\nexec "{sys.executable}" -m railsafe_dsl "$@"\n')
    write("bin/python", f'#!/bin/sh\necho "$@" >> {folder}/installs\n')
    for tool in (folder / "bin").iterdir():
        tool.chmod(0o755)
    files = {name: str(folder / name) for name in ("GITHUB_STEP_SUMMARY", "GITHUB_OUTPUT")}
    settings = {
        "MODELS": ".",
        "RUNNER_TEMP": str(temporary),
        "GITHUB_REPOSITORY": "o/r",
        "NUMBER": "5",
    }
    environment = {**os.environ, **files, **settings, "PATH": f"{folder}/bin:{os.environ['PATH']}"}

    def status(script, **more):
        command = ["bash", "-eo", "pipefail", "-c", script]
        return subprocess.run(
            command, cwd=project, env=environment | more, capture_output=True
        ).returncode

    packages = ("", "rsmc", "railsafe-dsl==1.0", "git+https://example.invalid/rsmc@1")
    assert [status(install, RSMC_PACKAGE=package) for package in packages] == [1, 1, 1, 0]
    assert (folder / "installs").read_text() == f"-m pip install {packages[-1]}\n"
    assert [status(script) for script in (check, compare, evaluate)] == [0, 0, 1]
    assert "1 requirement now fails" in (folder / "GITHUB_STEP_SUMMARY").read_text("utf-8")
    assert sorted(os.listdir(temporary / "rsmc")) == ["diff.html", "diff.md", "requirements.xml"]
    doubted = 'param p = assuming(false, "untested", 1)\nrequire p < 2\n'
    (project / "model.rsm").write_text(doubted)
    assert [status(check), status(evaluate)] == [0, 1]
    assert status(post, EARLIER="") == status(post, EARLIER="77") == 0
    writes = re.findall(r"--method (.*) --field", (folder / "calls").read_text())
    assert writes == ["POST repos/o/r/issues/5/comments", "PATCH repos/o/r/issues/comments/77"]
