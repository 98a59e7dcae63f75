"""Gates and events of other trees. The answers come from truth tables and exact fractions."""

import itertools
import json
import math
import random
from fractions import Fraction

import networkx as nx
import pytest

import railsafe_dsl
from tests.support import diagnostics, errors, evaluation, run


def random_tree(seed):
    """Events with their probabilities, and gates as (needed, inputs); 0 needed stands for `not`."""
    chance = random.Random(seed)
    events = {f"e{n}": Fraction(chance.randint(1, 40), 100) for n in range(6)}
    gates = {}
    for n in range(6):
        inputs = chance.sample([*events, *gates], chance.randint(2, 3))
        inputs[0] = f"g{n - 1}" if n and f"g{n - 1}" not in inputs else inputs[0]
        gates[f"g{n}"] = chance.randint(1, len(inputs)), inputs
    if seed % 3 == 0:
        gates["g1"] = 0, [chance.choice([*events])]
    return chance, events, gates


def by_truth_table(events, gates):
    total = 0
    for states in itertools.product((False, True), repeat=len(events)):
        true = dict(zip(events, states, strict=True))
        for gate, (needed, inputs) in gates.items():
            count = sum(true[name] for name in inputs)
            true[gate] = count >= needed if needed else not count
        if true["g5"]:
            total += math.prod(p if true[name] else 1 - p for name, p in events.items())
    return total


def split(seed, by_numbers):
    """Four trees, each of which may use the earlier ones. Their own names are alike on purpose."""
    chance, events, gates = random_tree(seed)
    homes = dict(zip(gates, [*sorted(chance.choices(range(4), k=5)), 3], strict=True))
    for event in events:
        first_use = min(
            (homes[g] for g, (_, inputs) in gates.items() if event in inputs), default=3
        )
        homes[event] = chance.randint(0, first_use)
    local = {n: f"n{[m for m in homes if homes[m] == homes[n]].index(n)}" for n in homes}
    bodies = [
        ["gate spare = false", f"top = {local['g5'] if n == 3 else 'spare'}"] for n in range(4)
    ]
    for name, p in events.items():
        bodies[homes[name]] += [f"event {local[name]} = {p}", f"gate is_{name} = {local[name]}"]

    def reference(name, home):
        if homes[name] == home:
            return local[name]
        if not by_numbers or chance.random() < 0.3:
            return f"T{homes[name]}.{'gates' if name in gates else 'events'}.{local[name]}"
        gate = local[name] if name in gates else f"is_{name}"
        if (line := f"event as_{name} = T{homes[name]}.gates.{gate}.probability") not in bodies[
            home
        ]:
            bodies[home].append(line)
        return f"as_{name}"

    for gate, (needed, inputs) in gates.items():
        listed = ", ".join(reference(name, homes[gate]) for name in inputs)
        logic = f"at_least({needed}, {listed})" if needed else f"not {listed}"
        bodies[homes[gate]].append(f"gate {local[gate]} = {logic}")
    trees = [f"fault_tree T{n} {{ {'; '.join(body)} }}\n" for n, body in enumerate(bodies)]
    return trees, by_truth_table(events, gates)


@pytest.mark.parametrize("seed", range(25))
def test_a_tree_split_over_trees_and_files_keeps_its_figure(seed, tmp_path):
    trees, expected = split(seed, by_numbers=False)
    for n, text in enumerate(trees):
        (tmp_path / f"{n}.rsm").write_text(f'import "{n - 1}.rsm"\n' * bool(n) + text)
    model = evaluation(tmp_path / "3.rsm", exact=True).run()
    assert model.value("T3.probability") == expected
    assert not [each for each in model.diagnostics() if each.code in ("W0520", "W0521")]


@pytest.mark.parametrize("seed", range(40, 80))
def test_a_tree_split_by_numbers_is_never_too_low_without_a_doubt(seed):
    trees, expected = split(seed, by_numbers=True)
    model = evaluation("".join(trees) + "require T3.probability <= 1", exact=True).run()
    (verdict,) = model.requirements()
    assert model.value("T3.probability") >= expected or "W0520" in [d.code for d in verdict.doubts]


LOCK = """fault_tree Lock {
  top = stuck
  event left, right = 0.1; event feed = 0.01
  common_cause frost { members = [left, right]; beta = 20 % }
  gate stuck = left or feed; gate other = right or feed
}
"""
STUCK = 1 - 0.92 * 0.98 * 0.99
BOTH = 1 - 0.98 * 0.99 * (1 - 0.08**2)


def probability(text):
    return float(railsafe_dsl.loads(text).evaluate()["T.probability"])


@pytest.mark.parametrize(
    ("before", "body", "expected"),
    [
        ("", "event stuck = 0.5; gate top = stuck and Lock.gates.stuck", STUCK / 2),
        ("", "gate top = Lock.events.left", 1 - 0.92 * 0.98),
        ("", "gate top = Lock.gates.stuck and Lock.gates.other", BOTH),
        ("", "event e = 0.25; gate top = T.events.e", 0.25),
        ("", 'event "Lock.feed" = 0.5; gate top = "Lock.feed" and Lock.events.feed', 0.005),
        ('param which = "stuck"', "gate top = Lock.gates[(which)]", STUCK),
        ('param which = "Lock"', "gate top = (which).gates.stuck", STUCK),
        ("function f(x, y) = x.gates.stuck and y", "gate top = f(Lock, Lock.gates.other)", BOTH),
        ("", "gate top = if Lock.probability > 0.1 then Lock.gates.stuck else false", STUCK),
        (
            "fault_tree Via { gate g = Lock.gates.other }",
            "gate top = Via.gates.g and Lock.gates.stuck",
            BOTH,
        ),
    ],
)
def test_a_path_in_a_gate_is_the_thing_itself(before, body, expected):
    assert probability(f"{LOCK}{before}\nfault_tree T {{ {body} }}") == pytest.approx(expected)


def test_cells_can_name_the_tree_and_the_gate(tmp_path):
    (tmp_path / "uses.csv").write_text("Name,Tree,Gate\na,Lock,stuck\nb,lock,Other\n")
    loop = 'for r in table("uses.csv") { gate (r["Name"]) = (r["Tree"]).gates[r["Gate"]] }'
    (tmp_path / "m.rsm").write_text(f"fault_tree T {{ {loop}; gate top = a and b }}\n{LOCK}")
    assert float(evaluation(tmp_path / "m.rsm").value("T.probability")) == pytest.approx(BOTH)


CHANNELS = "".join(
    f"fault_tree {name} {{ event x {{ rate = 1e-4 /h; test_interval = 1000 h }}; gate g = x }}\n"
    for name in "AB"
)
TESTED_TOGETHER = 1 + 20 * math.expm1(-0.1) - 5 * math.expm1(-0.2)
ASKED = """event_tree E {{
  question a {{ event = {}; yes = b; no = fine }}
  question b {{ event = {}; yes = crash; no = fine }}
  outcome fine; accident crash
}}
"""


def test_tests_are_averaged_together():
    text = CHANNELS + "fault_tree T { gate top = A.gates.g and B.gates.g }"
    assert probability(text) == pytest.approx(TESTED_TOGETHER)


@pytest.mark.parametrize(
    ("trees", "gates", "expected"),
    [
        (CHANNELS, ("A.gates.g", "B.gates.g"), TESTED_TOGETHER),
        (
            LOCK + "fault_tree Via { gate g = Lock.gates.other }\n",
            ("Lock.gates.stuck", "Via.gates.g"),
            BOTH,
        ),
    ],
)
def test_an_event_tree_joins_trees_that_are_not_independent(trees, gates, expected, tmp_path):
    model = evaluation(trees + ASKED.format(*gates)).run()
    assert model.value("E.p_accident") == pytest.approx(expected)
    assert not model.diagnostics()
    (tmp_path / "m.rsm").write_text(trees + ASKED.format(*gates))
    assert run("export", "openpsa", tmp_path / "m.rsm", "-o", tmp_path / "m.xml").status == 0
    assert run("import", "openpsa", tmp_path / "m.xml", "-o", tmp_path / "back.rsm").status == 0
    assert evaluation(tmp_path / "back.rsm").value("E.p_accident") == pytest.approx(expected)


AGEING = "fault_tree A { mission = 100 h; event x { rate = 1e-3 /h }; gate g = x }\n"


def test_a_tree_without_a_mission_takes_that_of_the_trees_it_joins(tmp_path):
    text = AGEING + "fault_tree T { gate top = A.gates.g }"
    assert probability(text) == pytest.approx(-math.expm1(-0.1))
    (tmp_path / "m.rsm").write_text(text)
    assert "A.mission" in run("explain", tmp_path / "m.rsm", "T.probability").out


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ("mission = 200 h; gate top = A.gates.g", "E1620"),
        ("gate top = A.gates.g and Longer.gates.g", "E1620"),
        ("gate top = A.gates.x", "E0201"),
        ("gate top = Nowhere.gates.g", "E0201"),
        ("gate top = A.gates.g.probability", "E0301"),
        ("event g = 0.1; gate top = A.top", "E0301"),
        ("gate top = Back.gates.g } fault_tree Back { gate g = T.gates.top", "E0207"),
    ],
)
def test_what_cannot_be_joined_is_refused(body, code):
    longer = AGEING.replace("A {", "Longer {").replace("100 h", "300 h")
    text = f"{AGEING}{longer}fault_tree T {{ {body} }}".replace("} fault", "}\nfault")
    assert [error.code for error in errors(text)] == [code]


def test_an_event_that_only_another_tree_uses_is_not_unused():
    text = "fault_tree A { event a, b = 0.1; gate g = a }\nfault_tree T { gate g = A.events.b }"
    assert not diagnostics(text)


def test_outputs_name_foreign_events_with_their_tree(tmp_path):
    model = tmp_path / "m.rsm"
    model.write_text(LOCK + "fault_tree T { event feed = 0.5; gate g = feed and Lock.gates.stuck }")
    only = ("--only", "T.cut_sets", "--only", "T.gates.g", "--cut-sets", 1)
    assert "Lock.left" in json.dumps(
        json.loads(run("evaluate", model, *only, "--format", "json").out)
    )
    graph = nx.parse_graphml(run("export", "graphml", model, "--only", "T").out)
    assert set(graph["g"]) == {"feed", "Lock.stuck"}
    assert set(graph["Lock.stuck"]) == {"Lock.left", "Lock.feed"}


def test_an_event_tree_doubts_tested_trees_that_need_different_missions():
    text = CHANNELS.replace("gate g = x", "event y { rate = 1e-6 /h }; gate g = x or y")
    text = text.replace("A {", "A { mission = 1 year;").replace("B {", "B { mission = 2 year;")
    found = diagnostics(text + ASKED.format("A.gates.g", "B.gates.g"))
    assert [each.code for each in found] == ["W1416"]
