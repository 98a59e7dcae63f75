import itertools
import math
import random
from fractions import Fraction

import pytest

from railsafe_dsl.analyses.failure_mode.event_tree import paths
from tests.analyses.checks import assert_steps_reproduce, codes, results, solved
from tests.support import evaluation

EVENTS = {"a": Fraction(1, 10), "b": Fraction(1, 4), "c": Fraction(2, 5)}
GATES = {"g": "a or b", "h": "b and c", "k": "c or not a"}
FAULT_TREES = "".join(
    f"fault_tree {name} {{ top = g\n"
    + "".join(f"event {event} = {float(p)}\n" for event, p in EVENTS.items())
    + "".join(f"gate {gate} = {logic}\n" for gate, logic in GATES.items())
    + "}\n"
    for name in "AB"
)
ENDS = ["crash", "bump", "fine"]


def random_questions(rng, with_gates):
    names = [f"q{n}" for n in range(rng.randint(1, 7))]
    questions = {}
    for position, name in enumerate(names):
        chance = Fraction(rng.randint(0, 10), 10)
        if with_gates and rng.random() < 0.7:
            chance = rng.choice("AAB"), rng.choice(list(GATES))
        later = names[position + 1 :]
        questions[name] = chance, rng.choice(later + ENDS), rng.choice(later[:2] or ENDS)
    return questions


def model(questions):
    root, *others = questions
    lines = []
    for name in (root, *reversed(others)):
        chance, yes, no = questions[name]
        field = (
            f"event = {chance[0]}.gates.{chance[1]}"
            if type(chance) is tuple
            else f"probability = {chance}"
        )
        lines.append(f"question {name} {{ {field}; yes = {yes}; no = {no} }}")
    ends = "accident crash { loss = 9 EUR }; accident bump { loss = 2 EUR }; outcome fine"
    return "event_tree T {\n" + "\n".join(lines) + f"\n{ends}\n}}\n"


def by_truth_table(conditions):
    total = 0
    for a, b, c in itertools.product([True, False], repeat=3):
        gates = {"g": a or b, "h": b and c, "k": c or not a}
        if all(gates[gate] == state for gate, state in conditions):
            pairs = zip(EVENTS.values(), (a, b, c), strict=True)
            total += math.prod(p if state else 1 - p for p, state in pairs)
    return total


def all_paths(questions, name="q0", answers=()):
    if name in ENDS:
        plain = math.prod(c if yes else 1 - c for c, yes in answers if type(c) is not tuple)
        asked = [
            [(c[1], yes) for c, yes in answers if type(c) is tuple and c[0] == t] for t in "AB"
        ]
        return [(name, plain * math.prod(map(by_truth_table, asked)))]
    chance, yes, no = questions[name]
    after_yes = all_paths(questions, yes, (*answers, (chance, True)))
    return after_yes + all_paths(questions, no, (*answers, (chance, False)))


@pytest.mark.parametrize("with_gates", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_random_trees_agree_with_listing_every_path(seed, with_gates):
    questions = random_questions(random.Random(seed), with_gates)
    tree = solved(model(questions) + FAULT_TREES * with_gates, "T")
    listed = all_paths(questions)
    accidents = sorted((p for end, p in listed if end != "fine"), reverse=True)

    def same(value):
        return pytest.approx(value, rel=1e-12, abs=0) if with_gates else value

    for end in ENDS:
        expected = sum(p for name, p in listed if name == end)
        assert tree.results["outcomes"][end]["probability"] == same(expected)
    assert tree.results["sequence_count"] == len(accidents)
    assert tree.results["p_accident"] == same(sum(accidents))
    assert tree.results["rating_max"] == same(max(accidents, default=0))
    assert tree.results["rating_mean"] == same(sum(accidents) / max(len(accidents), 1))
    prices = {"crash": 9, "bump": 2, "fine": 0}
    assert tree.results["expected_loss"] == same(sum(p * prices[end] for end, p in listed))
    ranked = paths.likeliest_first(tree.detail.graph, tree.detail.weight, ENDS[:2])
    assert [sequence.probability for sequence in ranked] == same(accidents)


@pytest.mark.parametrize("seed", range(6))
def test_the_derivations_give_the_results(seed):
    text = model(random_questions(random.Random(seed), seed % 2)) + FAULT_TREES
    assert_steps_reproduce(text, ["T"], without={"sequence_count"})


def test_a_derivation_in_floats_keeps_a_tiny_term_beside_a_certain_answer():
    text = model({"q0": ("1", "q1", "crash"), "q1": ("1e-30", "crash", "fine")})
    assert_steps_reproduce(text, without={"sequence_count"})


def ladder(stages, chance):
    """Each stage splits and joins again, which doubles the number of paths."""
    questions = {}
    for n in range(stages):
        following = f"q{n + 1}" if n + 1 < stages else "crash"
        questions[f"q{n}"] = chance(n), following, f"r{n}"
        questions[f"r{n}"] = "0.999", following, "fine"
    return model(questions)


def test_more_sequences_than_a_float_can_count():
    found = results(ladder(1100, lambda n: "0.5"), "T")
    assert found["sequence_count"] == 2**1100
    assert found["p_accident"] == pytest.approx(0.9995**1100, rel=1e-11)


def test_answers_about_a_fault_tree_are_forgotten_after_its_last_question():
    trees = "".join(f"fault_tree F{n} {{ event e = 0.5; gate g = e }}\n" for n in range(30))
    found = results(ladder(30, lambda n: (f"F{n}", "g")) + trees, "T")
    assert found["p_accident"] == pytest.approx(0.9995**30, rel=1e-12)


def test_too_many_combinations_of_gates_are_refused(monkeypatch):
    monkeypatch.setattr(paths, "MAX_COMBINATIONS", 3)
    assert "L0001" in codes(ladder(3, lambda n: ("A", "ghk"[n])) + FAULT_TREES)


def two_barriers(first, second):
    return f"""{FAULT_TREES}
    param through = 1 - A.gates.h.probability
    param also = through
    event_tree T {{
      question one {{ {first}; yes = two; no = fine }}
      question two {{ {second}; yes = crash; no = fine }}
      accident crash; outcome fine
    }}"""


@pytest.mark.parametrize(
    ("first", "second", "warns"),
    [
        ("probability = A.gates.g.probability", "probability = A.gates.h.probability", True),
        ("probability = A.probability", "probability = also", True),
        ("event = A.gates.g", "probability = A.gates.h.probability", True),
        ("probability = A.gates.h.probability", "event = A.gates.g", True),
        ("event = A.gates.g", "event = A.gates.h", False),
        ("probability = A.probability", "probability = B.probability", False),
    ],
)
def test_multiplying_gates_of_one_fault_tree_draws_a_warning(first, second, warns):
    assert ("W1413" in codes(two_barriers(first, second))) == warns


@pytest.mark.parametrize(("second", "warns"), [("test_interval = 30 day", True), ("", False)])
def test_multiplying_two_proof_tested_trees_draws_a_warning(second, warns):
    tree = "fault_tree {} {{ mission = 1 year; event e {{ rate = 1 FIT; {} }}; gate g = e }}\n"
    questions = """event_tree T {
      question a { event = A.gates.g; yes = b; no = fine }
      question b { probability = B.probability; yes = crash; no = fine }
      outcome fine; accident crash
    }"""
    text = tree.format("A", "test_interval = 30 day") + tree.format("B", second) + questions
    assert ("W1416" in codes(text)) == warns


def test_a_failure_rate_from_the_barriers_fault_tree_draws_a_warning():
    cause = "hardware x { rate = A.probability / year }"
    mode = f"failure_mode F {{ exposure = 1 h; escalation = T; {cause} }}"
    assert "W1402" in codes(f"{two_barriers('event = A.gates.g', 'probability = 1')}\n{mode}")


ASK = "question q { probability = 0.5; yes = crash; no = fine }"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (ASK, []),
        ("", ["E1411"]),
        ("question q { yes = crash; no = fine }", ["E1412"]),
        (ASK.replace("fine", "q"), ["E1413"]),
        (ASK + "\n" + ASK.replace(" q ", " r "), ["W1411"]),
        (ASK.replace("fine", "crash"), ["W1411", "W1415"]),
        (ASK + "; accident bump { loss = 1 EUR }", ["W1411", "W1414"]),
    ],
)
def test_faults_in_the_tree(body, expected):
    assert codes(f"event_tree T {{ accident crash; outcome fine\n{body} }}") == expected


def test_a_tree_without_an_accident_warns():
    assert codes(f"event_tree T {{ outcome crash, fine\n{ASK} }}") == ["W1412"]


@pytest.mark.parametrize(
    ("survival", "failure"),
    [("exp(-1e-18)", 1e-18), ("(1 - 1e-18)^1000", 1e-15), ("1 - F.p_failure", 3e-20)],
)
def test_no_keeps_its_digits_where_yes_is_all_but_certain(survival, failure):
    text = f"""
    failure_mode F {{ exposure = 1 h; escalation = 1; hardware a {{ rate = 3e-20 /h }} }}
    event_tree T {{
      question holds {{ probability = {survival}; yes = fine; no = crash }}
      outcome fine; accident crash
    }}"""
    found = evaluation(text).run().value("T.p_accident")
    assert found == pytest.approx(failure, rel=1e-13, abs=0)
