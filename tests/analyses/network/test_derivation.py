from fractions import Fraction

import numpy as np
import pytest
import sympy

from railsafe_dsl.analyses.network.narrative import narrate_network
from railsafe_dsl.analyses.network.solve import hold_network
from railsafe_dsl.core.documents.document import Paragraph, Table
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.language.results import is_number, leaves
from railsafe_dsl.engine.derivations.closed_forms import closed_form
from tests.analyses.network.networks import network, random_network
from tests.support import MODELS, evaluation

PAPER = MODELS / "crossings.rsm"


def assert_steps_give_results(model, name):
    for path, value in leaves(model.solved(name).results, (name,)):
        if is_number(value) and path[-1] != "gap":
            form = closed_form(model.derivation, path)
            assert float(form) == pytest.approx(float(value), rel=1e-12, abs=0), path


@pytest.mark.parametrize("seed", range(15))
def test_steps_give_the_results(seed):
    case = random_network(seed)
    if any(case.plans(case.budget)):
        assert_steps_give_results(evaluation(case.text, solver="knapsack"), "N")


def test_a_long_sum_is_cut_into_parts():
    body = "\n".join(f"crossing {i} {{ trains = {i} /day; installed = signs }}" for i in range(45))
    model = evaluation(network(body, "3 MEUR"))
    assert len(model.step(("N", "expected_collisions")).operands) == 3
    assert_steps_give_results(model, "N")


def test_the_plan_is_held_fixed_in_a_closed_form():
    body = "crossing A { trains = 10 /day; installed = signs; exposure = busy }"
    model = evaluation("param busy = 2\n" + network(body))
    form = closed_form(model.derivation, ("N", "expected_collisions"))
    assert form == sympy.Rational(3650, 10**5) * sympy.Symbol("busy")


def test_sampled_quantiles_mark_impossible_draws():
    step = evaluation(network("crossing A { trains = 3 /year; installed = signs }")).step(
        ("N", "quantile")
    )
    found = step.compute(0.95, 3.0, np.array([0, 0.1, 0.5, 1, 1.5]))
    assert found[:4].tolist() == [0, 1, 3, 3]
    assert np.isnan(found[4])


def test_a_held_plan_stays_when_it_is_no_longer_the_best_or_affordable():
    model = evaluation(network("crossing A { trains = 10 /day; installed = signs }"))
    gates = ("C", "protections", "gates")
    changed = model.changed({(*gates, "cost"): 900_000, (*gates, "p_collision"): 0.002})
    held = hold_network((changed.built("N").model, model.solved("N")), changed).results
    assert changed.value("N.plan.A.protection") == "lights"
    assert held["plan"]["A"] == {
        "protection": "gates",
        "cost": 900_000,
        "expected_collisions": Fraction("7.3"),
    }

    other = evaluation(network("crossing A { trains = 10 /day; installed = lights }"))
    with pytest.raises(InputError):
        hold_network((other.built("N").model, model.solved("N")), other)


def verdicts(model, name, crossing):
    blocks = narrate_network(model.solved(name), (name, "plan", crossing, "protection"), model)
    (table,) = (block for block in blocks if isinstance(block, Table))
    text = " ".join(block.text for block in blocks if isinstance(block, Paragraph))
    return {row[0]: row[-1] for row in table.items}, text


def test_why_a_crossing_got_its_protection():
    found, text = verdicts(
        evaluation(PAPER, scenario="fewest_collisions", solver="knapsack"), "Line", "1"
    )
    forced = evaluation(PAPER, "Line.crossings[1].force=signs", scenario="fewest_collisions")
    extra = forced.value("Line.expected_collisions") - 3.16455
    assert found["signs"] == f"{extra:.3g} more collisions overall"
    assert (found["lights"], found["viaduct"]) == ("chosen", "over the budget")
    assert "6 would have lights instead of signs" in text


def test_why_not_names_the_constraint():
    body = """limit R = 120 kEUR
    crossing A { trains = 10 /day; installed = signs; region = R; max_collisions = 1 }
    crossing B { trains = 0 /day; installed = lights }"""
    model = evaluation(network(body))
    assert verdicts(model, "N", "A")[0] == {
        "signs": "over `max_collisions` (3.65 expected, 1 allowed)",
        "lights": "chosen",
        "gates": "over the limit for R",
    }
    assert verdicts(model, "N", "B")[0]["gates"] == "no safer overall, and 150 kEUR dearer"
