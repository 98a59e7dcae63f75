"""Common causes over the events of several trees and instances, against truth tables."""

import json
import random
import re
import shutil
import subprocess
from fractions import Fraction
from itertools import combinations, product
from math import comb, prod

import pytest

from tests.support import diagnostics, errors, evaluation, run

Q, BETA, FEED = Fraction(1, 10), Fraction(1, 5), Fraction(1, 100)
CHANNELS = """
param beta = 0.2
component Channel(q, supply) { fault_tree Fails { event own = q; gate lost = own or supply } }
fault_tree Early { gate top = C1.Fails.gates.lost and C2.Fails.gates.lost }
fault_tree Power { event feed = 0.01; gate lost = feed }
for n in 1..3 { instance ("C" + n) = Channel(q = 0.1, supply = Power.gates.lost) }
"""
VOTER = """
fault_tree Voter {
  gate top = at_least(2, c.Fails.gates.lost for c in instances(Channel))
  common_cause design { members = [c.Fails.events.own for c in instances(Channel)]; beta = beta }
}
"""
DEMAND = """
event_tree Demand {
  question first { event = C1.Fails.gates.lost; yes = second; no = fine }
  question second { event = C2.Fails.gates.lost; yes = crash; no = fine }
  accident crash
  outcome fine
}
"""
MODEL = CHANNELS + VOTER


def chance(causes, holds):
    """`causes` are pairs of a probability and the events that it brings about."""
    total = Fraction(0)
    for states in product((False, True), repeat=len(causes)):
        failed = {e for (_, events), on in zip(causes, states, strict=True) if on for e in events}
        if holds(failed):
            total += prod(p if on else 1 - p for (p, _), on in zip(causes, states, strict=True))
    return total


def pair(beta=BETA):
    causes = [((1 - beta) * Q, {1}), ((1 - beta) * Q, {2}), (beta * Q, {1, 2}), (FEED, {1, 2})]
    return chance(causes, {1, 2}.issubset)


def exactly(model, path, *settings):
    return evaluation(model, *settings, exact=True).value(path)


def codes(model):
    return [each.code for each in diagnostics(model)]


@pytest.fixture
def write(tmp_path):
    def written(text, name="model.rsm"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


def test_it_holds_in_an_earlier_tree_that_does_not_name_the_declaring_one():
    assert exactly(MODEL, "Early.probability") == pair()
    assert exactly(MODEL, "Early.probability", "beta=0.5") == pair(Fraction(1, 2))
    setting = "Voter.common_causes.design.beta=0.5"
    assert exactly(MODEL, "Early.probability", setting) == pair(Fraction(1, 2))
    assert codes(MODEL) == []


def test_a_member_alone_keeps_its_own_figure():
    assert exactly(MODEL, "C1.Fails.probability") == 1 - (1 - Q) * (1 - FEED)


def test_it_holds_between_the_questions_of_an_event_tree():
    found = evaluation(DEMAND + MODEL).value("Demand.outcomes.crash.probability")
    assert found == pytest.approx(float(pair()), rel=1e-12)
    assert codes(DEMAND + MODEL) == []


def test_it_holds_in_a_tree_that_the_declaring_one_uses_and_reads():
    model = """
    fault_tree Pair { event a, b = 0.1; gate both = a and b }
    fault_tree Whole {
      event c = 0.1
      event copied = Pair.probability
      gate top = Pair.gates.both or c
      gate other = copied
      top = top
      common_cause all3 { members = [Pair.events.a, Pair.events.b, c]; beta = 0.2 }
    }"""
    causes = [((1 - BETA) * Q, {m}) for m in "abc"] + [(BETA * Q, set("abc"))]
    assert exactly(model, "Pair.probability") == chance(causes, set("ab").issubset)
    assert exactly(model, "Whole.probability") == chance(
        causes, lambda failed: "c" in failed or set("ab") <= failed
    )


@pytest.mark.parametrize("seed", range(12))
def test_random_groups_against_truth_tables(seed):
    dice = random.Random(seed)
    members = dice.sample(range(4), 3)
    x, y = (Fraction(dice.randint(1, 4), 10) for _ in "xy")
    field, shares = dice.choice(
        [
            (f"beta = {float(x)}", [1 - x, 0, x]),
            (f"mgl = [{float(x)}, {float(y)}]", [1 - x, x * (1 - y), x * y]),
            (
                f"alpha = [{float(1 - x - y)}, {float(x)}, {float(y)}]",
                [k * a / (1 + x + 2 * y) for k, a in enumerate([1 - x - y, x, y], 1)],
            ),
        ]
    )
    causes = [(Q, {n}) for n in range(4) if n not in members] + [
        (share * Q / comb(2, size - 1), set(some))
        for size, share in enumerate(shares, 1)
        for some in combinations(members, size)
    ]
    used = sorted({*members[:2], dice.randrange(4)})
    needed = dice.randint(1, len(used))
    gates = ", ".join(f"U{n}.T.gates.g" for n in used)
    events = ", ".join(f"U{n}.T.events.e" for n in members)
    lines = [
        "component Unit() { fault_tree T { event e = 0.1; gate g = e } }",
        'for n in 0..3 { instance ("U" + n) = Unit() }',
        f"fault_tree Asked {{ gate top = at_least({needed}, {gates}) }}",
        f"fault_tree Home {{ gate top = any({events})",
        f"common_cause c {{ members = [{events}]; {field} }} }}",
    ]
    lines[3:] = ["\n".join(lines[3:])]
    dice.shuffle(lines)
    assert exactly("\n".join(lines), "Asked.probability") == chance(
        causes, lambda failed: len(failed.intersection(used)) >= needed
    )


NESTED = """
component Cpu() { fault_tree T { event own = 0.1; gate lost = own } }
component Pair(extra) {
  for n in 1..2 { instance ("P" + n) = Cpu() }
  fault_tree T {
    gate lost = all(p.T.gates.lost for p in instances(Cpu)) or extra
    common_cause twins { members = [p.T.events.own for p in instances(Cpu)]; beta = 0.2 }
  }
}
fault_tree Power { event feed = 0.01; gate lost = feed }
instance A = Pair(extra = Power.events.feed)
instance B = Pair(extra = Power.gates.lost)
fault_tree Both { gate top = all(x.T.gates.lost for x in instances(Pair)) }
fault_tree Across { gate top = A.P1.T.gates.lost and B.P1.T.gates.lost }
fault_tree Inside { gate top = A.P1.T.gates.lost and A.P2.T.gates.lost }
"""


def test_each_instance_has_its_own_group():
    twins = (pair() - FEED) / (1 - FEED)
    assert exactly(NESTED, "Both.probability") == FEED + (1 - FEED) * twins**2
    assert exactly(NESTED, "Across.probability") == Q**2
    assert exactly(NESTED, "Inside.probability") == twins
    assert codes(NESTED) == []


def test_members_may_be_arguments():
    model = (
        CHANNELS
        + """
    component Site(events) {
      fault_tree T { gate g = all(e for e in events)
        common_cause c { members = events; beta = 0.2 } }
    }
    instance S = Site(events = [C1.Fails.events.own, C2.Fails.events.own])"""
    )
    assert exactly(model, "Early.probability") == pair()


@pytest.mark.parametrize(
    "figure",
    ["C1.Fails.probability * C2.Fails.probability", "C1.Fails.probability * C2.Fails.events.own"],
)
def test_a_product_of_members_is_in_doubt(figure):
    model = MODEL.replace("own or supply", "own")
    found = [d for d in diagnostics(f"{model}require {figure} < 1") if d.code == "W0520"]
    assert "Voter.common_causes.design" in found[0].message


def test_a_doubt_about_a_factor_reaches_where_the_group_holds(write):
    model = MODEL.replace("beta = 0.2", "beta = Power.probability * Power.probability")
    done = run("evaluate", write(model + "require Early.probability < 1"), "--strict")
    assert done.status != 0
    doubts = evaluation(model).run().doubts.of(("Early", "probability")).doubts
    assert [each.code for each in doubts] == ["W0520"]


def second_group(members):
    return f"""fault_tree Other {{
      gate top = C1.Fails.gates.lost
      common_cause again {{ members = [{members}]; beta = 0.1 }}
    }}"""


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (MODEL + second_group("C1.Fails.events.own, C2.Fails.events.own"), "member of both"),
        (CHANNELS + second_group("C1.Fails.events.own, C1.Fails.events.own"), "stands twice"),
        (CHANNELS + second_group("C1.Fails.events.own, C1.Fails.events.nwo"), "no event"),
        (CHANNELS + second_group("C1.Fails.events.own"), "has 1 member"),
        (CHANNELS + second_group("C1.Fails.events.own, Power.events.feed"), "must be alike"),
        (CHANNELS + second_group("C1.Fails.gates.lost, C2.Fails.gates.lost"), "only events"),
        (MODEL.replace("beta = 0.2", "beta = Early.probability"), "holds in `Early`"),
        (MODEL.replace("beta = beta", "mgl = [0.1]"), "3 members need 2"),
        (
            NESTED
            + second_group("A.P1.T.events.own, B.P1.T.events.own").replace("C1.Fails", "A.T"),
            "member of both",
        ),
        (
            CHANNELS
            + second_group("C1.Fails.events.own, C2.Fails.events.own").replace(
                "members = [", "members = if Power.probability > 1 then [] else ["
            ),
            "",
        ),
    ],
)
def test_what_does_not_fit_is_refused_whatever_is_asked(model, words, write):
    assert words in errors(model)[0].message
    asked = "Across" if "Across" in model else "Early"
    assert run("evaluate", write(model), "--only", f"{asked}.probability").status == 2


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ("rate = 2e-6 /h, tau = 1 year, life = 9 year", "differ in `rate`"),
        ("rate = 1e-6 /h, tau = 2 year, life = 9 year", "differ in `test_interval`"),
        ("rate = 1e-6 /h, tau = 1 year, life = 8 year", "missions differ"),
    ],
)
def test_unlike_members_are_refused(other, words):
    model = f"""
    component Channel(rate, tau, life) {{
      fault_tree Fails {{ mission = life; event own {{ rate = rate; test_interval = tau }}
        gate lost = own }}
    }}
    instance C1 = Channel(rate = 1e-6 /h, tau = 1 year, life = 9 year)
    instance C2 = Channel({other})
    param beta = 0.1"""
    assert words in errors(model + VOTER)[0].message


def test_sampling_reaches_it(write):
    model = MODEL.replace("beta = 0.2", "beta = 0.2 { uncertainty = uniform(0.4999, 0.5001) }")
    path, half = write(DEMAND + model), float(pair(Fraction(1, 2)))
    for asked in ("Early.probability", "Demand.outcomes.crash.probability"):
        done = run("uncertainty", path, "--show", asked, "--samples", 50, "--format", "json")
        means = re.findall(r'"mean": ([-\d.e]+)', done.out)
        assert float(means[0]) == pytest.approx(half, rel=1e-3)


def test_cut_sets_name_the_group(write):
    done = run("evaluate", write(MODEL), "--cut-sets", 9, "--format", "json")
    cut_sets = json.loads(done.out)["results"]["Early"]["cut_sets"]
    assert [sorted(each["events"]) for each in cut_sets] == [
        ["Voter.design"],
        ["Power.feed"],
        ["C1.Fails.own", "C2.Fails.own"],
    ]


TESTED = MODEL.replace(
    "event own = q; gate lost = own or",
    "event own, b { rate = q / 1 year; test_interval = 1 year }; gate lost = (own and b) or",
)


@pytest.mark.parametrize(
    ("model", "gates"),
    [
        (MODEL, {"Early": "top", "Voter": "top_2"}),
        (TESTED, {"Early": "top", "Voter": "top_2", "C1.Fails": "C1_Fails_lost"}),
        (NESTED, {"Both": "top", "Inside": "top_3", "A.T": "A_T_lost"}),
    ],
    ids=["fixed", "tested", "nested"],
)
def test_an_export_has_the_same_probabilities(model, gates, write, tmp_path):
    xml, back = tmp_path / "model.xml", tmp_path / "back.rsm"
    assert run("export", "openpsa", write(model), "-o", xml).status == 0
    assert run("import", "openpsa", xml, "-o", back).status == 0
    again, first = evaluation(back), evaluation(model)
    (tree,) = again.analyses
    for path, gate in gates.items():
        found = again.value(f"{tree}.gates.{gate}.probability")
        assert found == pytest.approx(first.value(f"{path}.probability"), rel=1e-9)


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
def test_scram_reads_an_export(write, tmp_path):
    xml = tmp_path / "model.xml"
    run("export", "openpsa", write(MODEL), "--only", "Early", "-o", xml)
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", str(xml)]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    found = re.search(r'<sum-of-products name="top"[^>]* probability="([^"]+)"', report)
    assert float(found[1]) == pytest.approx(float(pair()), rel=1e-5)


def test_a_picture_and_a_diff_show_it_where_it_holds(write, tmp_path):
    run("render", write(MODEL), "-o", tmp_path / "pictures")
    assert "Voter.design" in (tmp_path / "pictures" / "Early.svg").read_text()
    worse = write(MODEL.replace("beta = beta", "beta = 2 * beta"), "worse.rsm")
    assert re.search(r"Early\.probability.*LESS SAFE", run("diff", write(MODEL), worse).out)
