from fractions import Fraction
from math import log

import pytest
import sympy

from railsafe_dsl.analyses.network.reports.narrative import narrate_network
from railsafe_dsl.core.diagnostics.reporting import ModelError
from railsafe_dsl.core.documents.document import Paragraph, Table
from railsafe_dsl.engine.derivations.closed_forms import closed_form
from tests.analyses.checks import assert_steps_reproduce
from tests.analyses.network.networks import network, random_network
from tests.support import MODELS, evaluation

PAPER = MODELS / "crossings.rsm"
OF_THE_SEARCH = ("quantile_proven", "optimal", "gap", "solver", "found_by", "protection")


@pytest.mark.parametrize("seed", range(15))
def test_the_formulas_alone_give_the_results_and_the_objective(seed):
    case = random_network(seed)
    if not any(case.plans(case.budget)):
        return
    assert_steps_reproduce(case.text, ["N"], without=OF_THE_SEARCH)
    solved = evaluation(case.text, solver="knapsack").solved("N")
    planner, plan = solved.detail.planner, solved.detail.choice.plan
    objective = Fraction(planner.objective(plan), planner.denominator)
    if solved.model.criterion != "probability":
        result = "expected_loss" if solved.model.criterion == "loss" else "expected_collisions"
        assert objective == solved.number(result)
    elif chance := solved.number("p_no_collision"):
        assert float(objective) == pytest.approx(-log(chance), abs=1e-14)


@pytest.mark.parametrize("exposure", ["1.5", "sqrt(2)"])
def test_many_crossings_on_arrays_agree_with_each_by_itself(exposure):
    rest = f"installed = signs; exposure = {exposure}; loss = 1 MEUR"
    body = "\n".join(
        f"crossing {i} {{ trains = {i} /day; region = R{i % 2}; {rest} }}" for i in range(70)
    )
    assert_steps_reproduce(network(body, "3 MEUR"), ["N"], without=OF_THE_SEARCH)


@pytest.mark.parametrize(("trains", "chance"), [(0, 0.999**365), (2, 0)])
def test_a_certain_collision_counts_only_where_trains_pass(trains, chance):
    body = f"""crossing A {{ trains = {trains} /year; installed = signs; exposure = 1000 }}
    crossing B {{ trains = 1 /day; installed = signs }}"""
    assert evaluation(network(body, "0 EUR")).value("N.p_no_collision") == pytest.approx(chance)


def test_the_plan_is_held_fixed_in_a_closed_form():
    body = "crossing A { trains = 10 /day; installed = signs; exposure = busy }"
    model = evaluation("param busy = 2\n" + network(body))
    form = closed_form(model.derivation, ("N", "expected_collisions"))
    assert form == sympy.Rational(3650, 10**5) * sympy.Symbol("busy")
    chance = closed_form(model.derivation, ("N", "p_no_collision")).subs("busy", 2)
    assert float(chance) == pytest.approx((1 - 2e-5) ** 3650)


def test_a_held_plan_stays_when_it_is_no_longer_the_best_or_affordable():
    model = evaluation(network("crossing A { trains = 10 /day; installed = signs }"))
    gates, held = ("C", "protections", "gates"), {"N": model.solved("N")}
    changes = {(*gates, "cost"): 900_000, (*gates, "p_collision"): 0.002}
    assert model.changed(changes).value("N.plan.A.protection") == "lights"
    assert model.changed(changes, held=held).value("N.plan.A") == {
        "protection": "gates",
        "cost": 900_000,
        "expected_collisions": Fraction("7.3"),
    }

    other = evaluation(network("crossing A { trains = 10 /day; installed = lights }"))
    with pytest.raises(ModelError, match="cannot be held"):
        other.changed({}, held=held).value("N.cost")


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
