import json
import shutil

import pytest

from tests.engine.diff.versions import commit, git
from tests.support import run

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")

MODEL = """import "../common/rates.rsm"
failure_mode F {
  exposure = 3 min
  escalation = escalates
  for row in table("части.csv") { hardware (row["part"]) { rate = row["fit"] * 1 FIT } }
}
require F.accident_rate < 2 FIT
"""
FILES = {
    "line/model.rsm": MODEL,
    "line/части.csv": "part,fit\nlamp,5\ncpu,3\n",
    "common/rates.rsm": "param escalates = 0.1\n",
}


@pytest.fixture
def repository(tmp_path, monkeypatch):
    folder = tmp_path / "repository"
    commit(folder, FILES)
    monkeypatch.chdir(folder)
    return folder


def diff(*arguments):
    done = run("diff", *arguments, "--format", "json")
    assert done.status == 0, done.err
    return json.loads(done.out)


def ratios(document, part="inputs"):
    return {each["path"]: each["ratio"] for each in document[part]}


def snapshot(folder):
    return {p: (p.read_bytes(), p.stat().st_mtime_ns) for p in folder.rglob("*") if p.is_file()}


def test_imports_and_tables_are_read_at_the_revision_and_nothing_is_touched(repository):
    (repository / "line/части.csv").write_text("part,fit\ncpu,3\nlamp,13\n")
    (repository / "common/rates.rsm").write_text("param escalates = 0.2\n")
    before = snapshot(repository)
    document = diff("--git", "HEAD", "line/model.rsm")
    assert snapshot(repository) == before
    assert ratios(document) == {"escalates": 2, "F.escalation": 2, "F.hardware.lamp.rate": 2.6}
    assert ratios(document, "results")["F.accident_rate"] == pytest.approx(4)
    assert [each["change"] for each in document["requirements"]] == ["now fails"]
    text = run("diff", "--git", "HEAD", "line/model.rsm").out
    assert "1 requirement now fails." in text and "части.csv:3" in text and "LESS SAFE" in text


def test_any_working_folder_will_do(repository, monkeypatch):
    (repository / "common/rates.rsm").write_text("param escalates = 0.2\n")
    (repository.parent / "link").symlink_to(repository)
    for folder, model in [
        (repository / "line", "model.rsm"),
        (repository.parent, "link/line/model.rsm"),
        (repository / "common", repository / "line/model.rsm"),
    ]:
        monkeypatch.chdir(folder)
        assert ratios(diff("--git", "main", model))["escalates"] == 2


def test_check_gives_status_1_for_a_difference(repository):
    assert run("diff", "--git", "HEAD", "line/model.rsm", "--check").status == 0
    (repository / "common/rates.rsm").write_text("param escalates = 0.11\n")
    assert run("diff", "--git", "HEAD", "line/model.rsm", "--check").status == 1


def test_two_revisions(repository):
    git(repository, "branch", "side")
    commit(repository, {"common/rates.rsm": "param escalates = 0.3\n"})
    (repository / "line/model.rsm").write_text("broken")
    assert ratios(diff("--git", "side..main", "line/model.rsm"))["escalates"] == 3
    assert not diff("--git", "main...side", "line/model.rsm")["changed"]


def test_a_folder_has_new_deleted_and_unchanged_models_but_not_their_parts(repository):
    commit(repository, {"gone.rsm": "param x = 1\nrequire x > 0"})
    (repository / "gone.rsm").unlink()
    (repository / "new.rsm").write_text("param y = 1\nrequire y < 0")
    found = {each["model"]: each for each in diff("--git", "HEAD", ".")}
    assert {name: [r["change"] for r in d["requirements"]] for name, d in found.items()} == {
        "gone.rsm": ["removed"],
        "line/model.rsm": [],
        "new.rsm": ["added"],
    }


def test_one_broken_model_does_not_hide_the_others(repository):
    (repository / "bad.rsm").write_text("param x = 1 +")
    (repository / "common/rates.rsm").write_text("param escalates = 0.5\n")
    done = run("diff", "--git", "HEAD", ".", "-o", "a.md", "-o", "a.html")
    assert done.status == 2
    for name in ("a.md", "a.html"):
        text = (repository / name).read_text("utf-8")
        assert "bad.rsm could not be compared" in text and "now fails" in text


def test_an_error_in_the_revision_says_so(repository):
    commit(repository, {"common/rates.rsm": "param escalates = 7 m\n"})
    (repository / "common/rates.rsm").write_text(FILES["common/rates.rsm"])
    done = run("diff", "--git", "HEAD", "line/model.rsm")
    assert done.status == 2 and "in revision HEAD" in done.err


def test_links_are_followed_as_they_were(repository):
    shutil.move(repository / "common", repository / "v1")
    (repository / "common").symlink_to("v1")
    commit(repository, {"v2/rates.rsm": "param escalates = 0.4\n"})
    (repository / "common").unlink()
    (repository / "common").symlink_to("v2")
    assert ratios(diff("--git", "HEAD", "line/model.rsm"))["escalates"] == 4


def test_a_submodule_is_read_at_its_recorded_commit(repository):
    commit(repository.parent / "shared", {"rates.rsm": FILES["common/rates.rsm"]})
    git(repository, "rm", "-rq", "common")
    git(repository, "submodule", "add", "-q", repository.parent / "shared", "common")
    commit(repository, {})
    commit(repository / "common", {"rates.rsm": "param escalates = 0.5\n"})
    assert ratios(diff("--git", "HEAD", "line/model.rsm"))["escalates"] == 5


def test_a_file_that_git_does_not_keep_is_announced_and_root_refuses_it(repository):
    (repository.parent / "outside.rsm").write_text("param escalates = 0.1\n")
    commit(repository, {"line/model.rsm": MODEL.replace("../common/rates", "../../outside")})
    assert "not kept in git" in diff("--git", "HEAD", "line/model.rsm")["notes"][0]
    (repository / "line/model.rsm").write_text(MODEL, "utf-8")
    done = run("diff", "--git", "HEAD", "--root", ".", "line/model.rsm")
    assert done.status == 2 and "outside the root" in done.err


def test_an_uncommitted_import_is_not_taken_from_the_work_tree(repository):
    git(repository, "rm", "-q", "--cached", "common/rates.rsm")
    git(repository, "commit", "-qm", "Forget")
    done = run("diff", "--git", "HEAD", "line/model.rsm")
    assert done.status == 2 and "there is no file `common/rates.rsm` in commit" in done.err


@pytest.mark.parametrize(
    "arguments, said",
    [
        (["--git", "nowhere", "line/model.rsm"], "no revision `nowhere`"),
        (["--git=--all", "line/model.rsm"], "no revision `--all`"),
        (["--git", "", "line/model.rsm"], "no revision"),
        (["--git", "HEAD", "line/modle.rsm"], "either version"),
        (["--git", "HEAD", "../other.rsm"], "not in a git repository"),
        (["--git", "HEAD", "line/model.rsm", "--format=text", "-o", "line/части.csv"], "own files"),
        (["line/model.rsm"], "give two files"),
        (["line/model.rsm", "missing.rsm"], "no file `missing.rsm`"),
    ],
)
def test_a_wrong_call_is_explained(repository, arguments, said):
    done = run("diff", *arguments)
    assert done.status == 2 and said in done.err


def test_settings_apply_to_both_files(repository):
    (repository / "line/other.rsm").write_text(MODEL.replace("3 min", "6 min"), "utf-8")
    document = diff("line/model.rsm", "line/other.rsm", "--set", "escalates=1")
    assert ratios(document) == {"F.exposure": 2}
    assert len(document["failing"]) == 1 and not document["requirements"]


def move(repository, how, old, new):
    (repository / new).parent.mkdir(exist_ok=True)
    if how == "plain":
        shutil.move(repository / old, repository / new)
    else:
        git(repository, "mv", old, new)


@pytest.mark.parametrize("how", ["plain", "staged", "committed"])
@pytest.mark.parametrize("named", [".", "line", "line/main.rsm", "line/model.rsm"])
def test_a_renamed_and_edited_model_is_followed(repository, how, named):
    git(repository, "tag", "start")
    move(repository, how, "line/model.rsm", "line/main.rsm")
    (repository / "line/main.rsm").write_text(MODEL.replace("2 FIT", "20 FIT"), "utf-8")
    if how == "committed":
        commit(repository, {})
    before = snapshot(repository)
    document = diff("--git", "start..HEAD" if how == "committed" else "start", named)
    assert snapshot(repository) == before
    assert document["model"] == "line/main.rsm" and not document["declarations"]
    assert "Limit loosened" in document["headline"][0]
    assert document["notes"] == ["The model was renamed from `line/model.rsm`."]


def test_a_renamed_folder_is_no_change_in_meaning(repository, monkeypatch):
    move(repository, "plain", "line", "ветка 2")
    monkeypatch.chdir(repository / "ветка 2")
    document = diff("--git", "HEAD", ".")
    assert not document["changed"] and "`../line/model.rsm`" in document["notes"][0]
