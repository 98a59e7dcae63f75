"""The headline follows the requirements, and no weaker demand passes for a gain in safety."""
# ruff: noqa: E501

import json
import random
from fractions import Fraction

import pytest

from tests.engine.diff.versions import edited, example
from tests.support import run

# F fails at 40 FIT, G at 4 FIT.
BASE = """
failure_mode F { exposure = 1 min; escalation = 1; hardware a { rate = 40 FIT } }
failure_mode G { exposure = 1 min; escalation = 1; hardware a { rate = 4 FIT } }
failure_mode Decoy { exposure = 1 min; escalation = 1; hardware a { rate = 777 FIT } }
"""
GAIN = ("777 FIT", "700 FIT")
WORSE = ("40 FIT", "80 FIT")


@pytest.fixture
def diff(tmp_path):
    def compare(model, *edits, files=None, format_="json"):
        """`files` gives each further file's old and new text."""
        for at, text in enumerate((model, edited(model, *edits))):
            (tmp_path / str(at)).mkdir(exist_ok=True)
            (tmp_path / str(at) / "m.rsm").write_text(text, "utf-8")
            for name, versions in (files or {}).items():
                (tmp_path / str(at) / name).write_text(versions[at], "utf-8")
        done = run("diff", tmp_path / "0/m.rsm", tmp_path / "1/m.rsm", "--format", format_)
        assert done.status == 0, done.err
        return json.loads(done.out) if format_ == "json" else " ".join(done.out.split())

    return compare


def opening(document):
    return " ".join(document["headline"])


@pytest.mark.parametrize(
    ("model", "edit", "said"),
    [
        # A required figure moves the wrong way.
        ("param n = 2\nparam x = n * F.failure_rate\nrequire x < 1e-6 /h", ("n = 2", "n = 6"), "`x` rose 3 times"),
        ("param ok = 100 FIT > F.failure_rate\nrequire ok", WORSE, "Margin ×2.5 → ×1.25"),
        ("function ok(x) = not (x >= 100 FIT)\nrequire ok(F.failure_rate)", WORSE, "Margin ×2.5 → ×1.25"),
        ("require 1 FIT < F.failure_rate < 100 FIT", WORSE, "Margin ×2.5 → ×1.25"),
        ("require not (G.sil < 1 or F.failure_rate > 100 FIT)", WORSE, "Margin ×2.5 → ×1.25"),
        ("require G.sil >= 1 or F.failure_rate < 100 FIT", WORSE, "Margin ×2.5 → ×1.25"),
        ("require F.sil >= 2", ("40 FIT", "400 FIT"), "fell from 3 to 2. Margin +1 step → 0 steps"),
        ("require F.failure_rate >= G.failure_rate", ("= 4 FIT", "= 8 FIT"), "`G.failure_rate` rose 2 times"),
        # A limit is loosened.
        ("require F.failure_rate < 100 FIT", ("100 FIT", "300 FIT"), "raised 3 times"),
        ("param t = 100 FIT\nparam u = t / 2\nrequire F.failure_rate < u", ("100 FIT", "1000 FIT"), "through `t` (line 5)"),
        ("param need = 3\nrequire need <= F.sil", ("need = 3", "need = 2"), "lowered from 3 to 2, through `need`"),
        ("function t(n) = n * 50 FIT\nrequire F.failure_rate < t(2)", ("50 FIT", "70 FIT"), "through the function `t`"),
        ("function t(n) = n * 50 FIT\nparam u = t(2)\nrequire F.failure_rate < u", ("50 FIT", "70 FIT"), "through the function `t`"),
        ("param ok = F.sil > 2\nrequire ok", ("> 2", ">= 2"), "`>=` for `>`"),
        ("param v = 200\nrequire if v > 160 then F.sil >= 3 else F.sil >= 1", ("v = 200", "v = 100"), "from 3 to 1, through `v`"),
        ("param v = 200\nrequire F.sil >= (if v > 160 then 3 else 1)", ("v = 200", "v = 100"), "from 3 to 1, through `v`"),
        ("require F.failure_rate < 20 * G.failure_rate", ("= 4 FIT", "= 8 FIT"), "Limit loosened"),
        ("param n = 3\nrequire F.sil == n", ("n = 3", "n = 2"), "Limit replaced"),
        # The limit hides on the figure's side.
        ("param t = 100 FIT\nrequire F.failure_rate / t < 1", ("100 FIT", "900 FIT"), "fell 9 times, from 0.4 to 0.0444, through `t`"),
        ("param t = 100 FIT\nparam x = t - F.failure_rate\nrequire x > 0 /h", ("100 FIT", "900 FIT"), "through `t`"),
        ("param x = F.failure_rate\nrequire x < 100 FIT", ("x = F.failure_rate", "x = F.failure_rate / 9"), "through `x`"),
        ("param exempt = false\nrequire exempt or F.sil >= 4", ("false", "true"), "through `exempt`"),
        # It asks less.
        ("param x = F.failure_rate + G.failure_rate\nrequire x < 100 FIT", (" + G.failure_rate", ""), "no longer judges `G.failure_rate`"),
        ("param x = F.failure_rate\nrequire x < 100 FIT", ("x = F.failure_rate", "x = 40 FIT"), "no longer judges `F.failure_rate`"),
        ("param x = F.failure_rate\nrequire x < 100 FIT", ("x = F.", "x = G."), "no longer judges `F.failure_rate`"),
        ("param ok = F.sil >= 3 and G.sil >= 3\nrequire ok", (" and ", " or "), "another way to hold"),
        ("param ok = F.sil >= 3\nrequire ok", (">= 3", ">= 3 or 1 < 2"), "another way to hold"),
        ("param ok = F.sil >= 3 and G.sil >= 3\nrequire ok", (" and G.sil >= 3", ""), "no longer judges `G.sil`"),
        ("param ok = F.sil >= 3\nrequire ok", ("F.sil >= 3", "true"), "no longer judges `F.sil`"),
        ("param ok = F.sil >= 3\nrequire ok", (">= 3", "<= 3"), "no longer judges `F.sil`"),
        ("param on = true\nrequire if on then F.sil >= 3 else true", ("on = true", "on = false"), "no longer judges `F.sil`"),
        ('require F.sil >= 3 "Target"', ("require", "# require"), "Requirement removed: “Target”"),
        ('require F.sil >= 3 "A"\nrequire G.sil >= 1 "B"', ('3 "A"\nrequire G.sil >= 1 "B"', '1 "B"\nrequire G.sil >= 3 "A"'), "lowered from 3 to 1"),
        # Nothing shows today, but it could no longer fail.
        ("param x = F.failure_rate\nrequire x < 100 FIT", ("= F.failure_rate", "= min(F.failure_rate, 99 FIT)"), "through `x` (line 5). Check that it still fails"),
        ("param c = 1 /h\nrequire min(F.failure_rate, c) < 100 FIT", ("1 /h", "99 FIT"), "through `c` (line 5). Check that it still fails"),
        ("param t = 80 FIT\nrequire F.failure_rate < t", ("80 FIT", "2 * F.failure_rate"), "Formula changed"),
        ("param ok = F.sil >= 3\nrequire ok", ("F.sil >= 3", "if F.sil < 3 then true else F.sil >= 3"), "another way to hold"),
        ("param ok = (F.sil > 1 and G.sil > 1) or (F.p_failure < 1 and G.p_failure < 1)\nrequire ok", ("G.sil > 1) or (F.p_failure < 1", "F.p_failure < 1) or (G.sil > 1"), "another way to hold"),
        ("param t = 100 FIT\nscenario s { t = 50 FIT }\nrequire F.failure_rate < t", ("50 FIT", "500 FIT"), "In scenario s, a requirement's `t` was 50 FIT"),
        ("param t = 1\nscenario s { t = 2 }", ("scenario", "#"), "Scenario removed: `s`"),
        ("param p = 0.5 { uncertainty = uniform(0, 1) }\nrequire p * F.p_failure < 1", ("p * F", "0.5 * F"), "Uncertainty bypassed: `p`"),
        ("", ("failure_mode G", "# "), "Analysis removed: `G`"),
    ],
)  # fmt: skip
def test_a_gain_elsewhere_hides_nothing(diff, model, edit, said):
    text = opening(diff(BASE + model, edit, GAIN))
    assert said in text and "Safer" not in text and "Decoy" in text
    assert diff(BASE + model, edit)["changed"]


@pytest.mark.parametrize(
    ("model", "edits"),
    [
        ("param x = 2 * F.failure_rate\nrequire x < 100 FIT and G.sil >= 3", []),
        ("param t = 100 FIT\nrequire F.failure_rate < t", [("100 FIT", "90 FIT")]),
        ("require F.failure_rate < 100 FIT", [("< 100 FIT", "< t\nparam t = 100 FIT")]),
        ("require F.failure_rate < 100 FIT", [("F.failure_rate < 100 FIT", "100 FIT > F.failure_rate")]),
        ("require F.failure_rate < 100 FIT", [("100 FIT", "100 FIT and G.sil >= 2")]),
        ("param x = 2 * F.failure_rate\nrequire x < 100 FIT", [("2 * F.failure_rate", "F.failure_rate * k\nparam k = 2")]),
        ("require F.sil >= 3 or G.sil >= 3", [(" or ", " or\n  ")]),
        ("require F.sil >= 3 or G.sil >= 3", [(" or ", " and ")]),
        ("require F.failure_rate < 100 FIT", [("F.failure_rate <", "x <"), ("require", "param x = F.failure_rate\nrequire")]),
    ],
)  # fmt: skip
def test_a_true_gain_is_plainly_safer(diff, model, edits):
    document = diff(BASE + model, ("40 FIT", "20 FIT"), *edits)
    assert document["headline"][-1] == "Safer: F." and not document["guarded"]


def test_a_limit_in_an_imported_file_is_placed_there(diff):
    files = {"limits.rsm": ("\nparam t = 50 FIT", "\nparam t = 5000 FIT")}
    text = opening(diff(f'import "limits.rsm"{BASE}require F.failure_rate < t', files=files))
    assert "raised 100 times" in text and "through `t` (limits.rsm:2)" in text


def test_limits_from_a_table_are_followed_row_by_row(diff):
    tree = (
        "fault_tree T { event a = 0.1; event b = 0.2; gate x = a; gate y = b; gate top = x or y }"
    )
    loop = 'for r in table("t.csv") { require T.gates[r["gate"]].probability < r["most"] }'
    files = {"t.csv": ("gate,most\nx,0.2\ny,0.4\ntop,0.5\n", "gate,most\ny,0.8\nx,0.2\n")}
    loosened, removed, *_ = diff(f"{tree}\n{loop}", files=files)["headline"]
    assert "through the cell `most` (t.csv:2). Margin ×2 → ×4." in loosened
    assert removed.startswith("Requirement removed") and "t.csv:4" in removed


def test_a_long_chain_of_parameters_is_followed(diff):
    chain = "".join(f"param p{n + 1} = p{n}\n" for n in range(1500))
    model = f"{BASE}param p0 = 2 * F.failure_rate\n{chain}require p1500 < 100 FIT"
    assert "through `p0`" in opening(diff(model, ("p0 = 2", "p0 = 1")))


@pytest.mark.parametrize("format_", ["text", "markdown", "html"])
def test_every_format_shows_the_margin_of_a_requirement_that_still_holds(diff, format_):
    model = BASE + "require F.failure_rate < 100 FIT\nrequire G.failure_rate < 28 FIT"
    text = diff(model, WORSE, format_=format_)
    assert "×2.5 → ×1.25" in text and "×7" in text


def test_margins_agree_with_exact_fractions(diff):
    chance = random.Random(13)
    for _ in range(15):
        old, new = ([chance.randint(1, 3) for _ in range(3)] for _ in range(2))
        model = """param n = {}\nparam t = {} / 10\nparam x = n * T.probability\nrequire t > x
        fault_tree T {{ event e = {} / 100; gate g = e }}"""
        (found,) = diff(model.format(*old), (model.format(*old), model.format(*new)))["margins"]
        for side, (n, t, e) in (("before", old), ("after", new)):
            assert found[side][0]["factor"] == pytest.approx(float(Fraction(10 * t, n * e)))
        assert found["worse"] == (new[0] * new[2] > old[0] * old[2])
        assert (found["loosened"], found["eased"]) == (new[1] > old[1], new[0] < old[0])


LOG = "hazard_log L { matrix = Policy; hazard h { rate = 0.2 /year; severity = critical } }\n"


def test_a_relabelled_severity_is_named(diff):
    text = opening(diff(example("risk_policy") + LOG, ("= critical", "= marginal")))
    assert "Severity relabelled: `L.hazards.h.severity` was critical and is marginal" in text
    assert "Safer" not in text


def test_a_flag_that_holds_by_a_kinder_matrix_is_named(diff):
    model = example("risk_policy") + LOG + "require L.acceptable"
    text = opening(diff(model, ("from = 0.1 /", "from = 0.5 /")))
    assert "`L.acceptable` went from false to true, through `L.matrix`" in text


UNCERTAIN = """
param p = 0.01 { uncertainty = lognormal(median = p, error_factor = 10) }
param q = 0.2 { uncertainty = uniform(0.1, 0.3) }
fault_tree T { event a = p; event b = q; gate g = a and b }
"""


@pytest.mark.parametrize(
    ("edit", "kinds"),
    [
        (("= 10", "= 3"), ["uncertainty narrowed"]),
        (("= 10", "= 30"), []),
        (("p = 0.01", "p = 0.001"), []),
        (("uniform(0.1, 0.3)", "triangular(0.1, 0.2, 0.3)"), ["uncertainty narrowed"]),
        (("uniform(0.1, 0.3)", "fixed(0.2)"), ["uncertainty narrowed"]),
        (("uniform(0.1, 0.3)", "uniform(0.01, 0.21)"), ["uncertainty shifted"]),
        (("{ uncertainty = uniform(0.1, 0.3) }", ""), ["uncertainty removed"]),
        (("b = q", "b = 0.2"), ["uncertainty bypassed"]),
    ],
)
def test_less_uncertainty_is_named(diff, edit, kinds):
    document = diff(UNCERTAIN, edit)
    assert document["changed"] and [each["kind"] for each in document["concessions"]] == kinds
    assert all(kind.capitalize() in opening(document) for kind in kinds)


ASSUMED = f"""{BASE}
param speed = 100
param x = assuming(speed < 160, "only below 160 km/h", F.failure_rate)
require x < 100 FIT "Target"
"""
FAST = edited(ASSUMED, ("speed = 100", "speed = 200"))


def waived(diff, model):
    """The model with a waiver on `x`, for the code that `assuming` gives."""
    code = diff(FAST)["in_doubt"][0]["doubts"][0]["code"]
    return f'{model}waiver fast "Tested at speed" {{ code = "{code}"; on = x }}\n'


def test_a_verdict_that_gains_a_doubt_is_a_change(diff):
    document = diff(ASSUMED, ("< 160,", "< speed,"))
    [change] = document["requirements"]
    assert change["change"] == "still holds" and change["newly_in_doubt"]
    assert change["after"]["doubts"] and not change["before"]["doubts"]
    assert document["changed"] and "only below 160 km/h" in opening(document)
    assert "Safer" not in opening(diff(ASSUMED, ("speed = 100", "speed = 200"), GAIN))


@pytest.mark.parametrize("format_", ["text", "markdown", "html"])
def test_a_doubt_shows_in_every_format_also_when_it_is_old(diff, format_):
    assert "now holds, in doubt" in str(diff(ASSUMED, (ASSUMED, FAST), format_=format_))
    assert "still holds, in doubt" in str(diff(FAST, format_=format_))


def test_json_lists_a_doubt_also_when_it_is_old(diff):
    document = diff(FAST)
    assert not document["changed"] and not document["requirements"]
    assert [each["message"] for each in document["in_doubt"]] == ["Target"]
    assert "in doubt" in opening(document)


def test_a_new_waiver_leads_the_headline(diff):
    model = waived(diff, FAST)
    document = diff(FAST, (FAST, model))
    assert document["changed"] and [each["name"] for each in document["waivers"]] == ["fast"]
    assert document["headline"][0].startswith("New waiver: `fast`")
    assert "Safer" not in opening(diff(FAST, (FAST, model), GAIN))
    reworded = diff(model, ("Tested", "Proved"))
    assert not reworded["changed"] and reworded["remarks"][0]["path"] == "fast.reason"


def test_an_old_waiver_that_settles_a_new_doubt_is_named(diff):
    second = ("F.failure_rate)", 'assuming(speed < 50, "only shunting", F.failure_rate))')
    for model, edit in ((FAST, second), (ASSUMED, ("speed = 100", "speed = 200"))):
        text = opening(diff(waived(diff, model), edit, GAIN))
        assert "Wider waiver: `fast`" in text and "Safer" not in text


def test_a_doubt_that_is_edited_away_is_named(diff):
    text = opening(diff(FAST, ("speed < 160", "speed < 999"), GAIN))
    assert "`x` no longer assumes `speed < 160`" in text and "Safer" not in text
    assert "No longer in doubt for “Target”" in text
