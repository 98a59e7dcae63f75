import json
import random
from fractions import Fraction

import numpy as np
import pytest

import railsafe_dsl
from railsafe_dsl.analyses.safety_index import correlation
from railsafe_dsl.core.errors import InputError
from tests.analyses.checks import assert_steps_reproduce, by_formulas, codes, results
from tests.support import MODELS, diagnostics, evaluation, run

MODEL = MODELS / "safety_index.rsm"
WEIGHTED = """
indicator a { worst = 0; best = 1; weight = 0.7 }
indicator b { worst = 10 h; best = 0 h; weight = 0.3 }
"""
UNWEIGHTED = "indicator a, b, c { worst = 0; best = 1 }\n"


def index(body):
    return f"safety_index I {{\n{body}\n}}"


def test_the_papers_concordance_and_ten_grades():
    found = railsafe_dsl.load(MODEL).evaluate()
    assert round(found["Range.concordance.w"], 3) == 0.427
    assert round(found["Range.concordance.chi_square"], 2) == 93.97
    assert round(found["Range.concordance.critical"], 1) == 24.7
    weights = [found[f"Range.weights.{name}"] for name in ("equipped", "readiness", "outages")]
    assert [round(weight, 3) for weight in weights] == [0.124, 0.115, 0.118]
    grades = [found[f"Range.sites.St{n}.level"] for n in range(1, 11)]
    assert grades == ["admissible" if n in (1, 4, 7, 8) else "high" for n in range(1, 11)]
    assert codes(MODEL.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize("seed", range(25))
def test_random_indices_agree_with_plain_fractions(seed):
    rng = random.Random(seed)
    n = rng.randint(1, 5)
    scales = [[Fraction(end, 3) for end in rng.sample(range(-5, 12), 2)] for _ in range(n)]
    points = [[rng.randint(1, 9) for _ in range(n)] for _ in range(rng.randint(1, 4))]
    sites = [[Fraction(rng.randint(-4, 8), 2) for _ in range(n)] for _ in range(rng.randint(1, 8))]
    lines = [f"indicator i{i} {{ worst = {w}; best = {b} }}" for i, (w, b) in enumerate(scales)]
    lines += [f"expert {e} = {row}" for e, row in enumerate(points)]
    lines += [f"site {s} = [{', '.join(map(str, row))}]" for s, row in enumerate(sites)]
    found = results(index("\n".join([*lines, "floor = 0.5; level low = 0; level high = 0.5"])), "I")

    weights = [Fraction(sum(column), sum(map(sum, points))) for column in zip(*points, strict=True)]
    scores = [
        [min(1, max(0, (x - w) / (b - w))) for x, (w, b) in zip(row, scales, strict=True)]
        for row in sites
    ]
    totals = [sum(w * s for w, s in zip(weights, row, strict=True)) for row in scores]
    for s, total in enumerate(totals):
        site = found["sites"][str(s)]
        assert site["score"] == total
        assert site["level"] == ("high" if total >= 0.5 else "low")
        assert site["rank"] == 1 + sum(other > total for other in totals)
        assert site["below_floor"] == [f"i{i}" for i in range(n) if scores[s][i] < 0.5]
        assert [entry["score"] for entry in site["indicators"].values()] == scores[s]
    assert found["lowest_score"] == min(totals)
    assert_steps_reproduce(index("\n".join(lines)), without=())


def test_a_score_exactly_on_a_bound_gets_that_level():
    assert 0.7 * 0.1 + 0.3 * 0.1 < 0.1
    body = f"{WEIGHTED} floor = 0.1; level low = 0; level fair = 0.1; site S = [0.1, 9 h]"
    site = results(index(body), "I")["sites"]["S"]
    assert (site["level"], site["below_floor"]) == ("fair", [])


def test_entries_by_name_and_by_order_are_the_same():
    found = results(
        index(f"{WEIGHTED} site S = [0.5, 1 h]; site T {{ b = 60 min; a = 50 % }}"), "I"
    )
    assert [site["score"] for site in found["sites"].values()] == [Fraction("0.62")] * 2
    assert [site["rank"] for site in found["sites"].values()] == [1, 1]


@pytest.mark.parametrize("seed", range(10))
def test_concordance_is_the_variance_of_the_mean_rank_over_that_of_all_ranks(seed):
    rng = np.random.default_rng(seed)
    scores = rng.integers(10, 15, size=(4, 6))
    less = (scores[:, :, None] > scores[:, None, :]).sum(axis=2)
    equal = (scores[:, :, None] == scores[:, None, :]).sum(axis=2)
    ranks = less + (equal + 1) / 2
    between = ranks.mean(axis=0).var()
    lines = [f"indicator i{i} {{ worst = 0; best = 1 }}" for i in range(6)]
    lines += [f"expert {e} = {row}" for e, row in enumerate(scores.tolist())]
    found = results(text := index("\n".join(lines)), "I")["concordance"]
    assert found["w_tie_corrected"] == pytest.approx(between / ranks.var())
    assert found["w"] == pytest.approx(between / np.arange(6).var())
    assert_steps_reproduce(text, without=())


def test_correlations_agree_with_numpy_even_far_from_zero():
    columns = np.random.default_rng(0).integers(0, 100, size=(4, 9)).astype(float)
    found = correlation.correlations((columns + 1e9).tolist())
    assert np.array(found) == pytest.approx(np.corrcoef(columns), abs=1e-12)


def test_an_indicator_named_like_a_result_is_scored_but_not_derived():
    model = evaluation(index("indicator score { worst = 0; best = 2; weight = 1 }; site S = [1]"))
    assert model.value("I.sites.S.score") == Fraction(1, 2)
    with pytest.raises(InputError, match="not given by a formula"):
        by_formulas(model, ("I", "sites", "S", "score"))


def test_sites_from_a_table(tmp_path):
    (tmp_path / "sites.csv").write_text("Site;A;B\nS;50 %;1\nT;0,2;12\n")
    loop = 'for row in table("sites.csv") { site (row["Site"]) = [row["A"], row["B"] * 1 h] }'
    (tmp_path / "model.rsm").write_text(index(WEIGHTED + loop))
    sites = results(tmp_path / "model.rsm", "I")["sites"]
    assert [site["score"] for site in sites.values()] == [Fraction("0.62"), Fraction("0.14")]
    (warning,) = diagnostics(tmp_path / "model.rsm")
    assert (warning.code, warning.data.line) == ("W1501", 3)


def test_what_is_undefined_is_none():
    found = results(index(f"{UNWEIGHTED} expert 1, 2 = [2, 2, 2]; site S, T = [1, 1, 1]"), "I")
    assert found["concordance"]["w_tie_corrected"] is None
    assert found["correlations"]["a"]["b"] is None
    assert found["sites"]["S"]["level"] is None


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (WEIGHTED, []),
        ("", ["E1501"]),
        ("indicator a { worst = 1; best = 1; weight = 1 }", ["E1502"]),
        ("indicator a { worst = 1 h; best = 0; weight = 1 }", ["E1502"]),
        (UNWEIGHTED, ["E1503"]),
        (WEIGHTED.replace("0.7", "0.69"), ["E1503"]),
        (WEIGHTED + "expert E = [1, 2]", ["E1503"]),
        (UNWEIGHTED + "expert E = [0, 0, 0]", ["E1503"]),
        (UNWEIGHTED + "expert E { a = 1; b = 2 }", ["E1504"]),
        (WEIGHTED + "site S { a = 1 }", ["E1504"]),
        (WEIGHTED + "site S = [1, 5]", ["E1505"]),
        (WEIGHTED + "level x = 0; level y = 0", ["E1506"]),
        (WEIGHTED + "site S = [85, 1 h]", ["W1501"]),
        (WEIGHTED + "site S = [0, 9 h]; site T = [0.5, 5 h]; site U = [1, 0 h]", ["W1503"]),
        (WEIGHTED + "max_correlation = 1; site S = [0, 9 h]; site T, U = [1, 0 h]", []),
        (UNWEIGHTED + "expert E = [1, 2, 3]; expert F = [3, 2, 1]", ["W1504"]),
        (WEIGHTED + "level x = 0.5", ["W1505"]),
    ],
)
def test_faults(body, expected):
    assert codes(index(body)) == expected


@pytest.mark.parametrize(
    "body",
    [
        f"{WEIGHTED} site S = [0.5, 1 h]; site T = [2, 11 h]; site U, V = [0.1, 9 h]",
        f"{UNWEIGHTED} expert E = [1, 2, 3]; expert F = [1, 3, 3]; site S = [0.1, 0.2, 0.9]",
        f"{UNWEIGHTED} expert E = [10, 20, 70]; expert F = [30, 30, 40]",
    ],
)
def test_the_derivations_give_the_results(body):
    grades = "floor = 0.1; level good = 0.62; level low = 0; level fair = 0.1"
    assert_steps_reproduce(index(f"{grades}\n{body}"), without=())


def test_sampling_gives_the_chance_of_a_level_a_rank_and_the_floor():
    body = f"{WEIGHTED} floor = 0.25; level low = 0; level good = 0.5\n"
    body += "site S = [p, 0 h]; site T = [0.75, 0 h]"
    text = f"param p = 0.5 {{ uncertainty = uniform(0, 1) }}\n{index(body)}\n"
    text += "require I.sites.S.rank == 1\nrequire I.sites_below_floor == 0\n"
    shown = "I.sites.S.indicators.a.level"
    done = run("uncertainty", "-", "--show", shown, "--format", "json", stdin=text.encode())
    found = json.loads(done.out)
    chances = [each["probability"] for each in found["requirements"]]
    assert chances == pytest.approx([0.25, 0.75], abs=0.01)
    assert found["results"][shown]["frequencies"]["good"] == pytest.approx(0.5, abs=0.01)
