"""Every reading of an operator against its exact value, and that against 400-digit arithmetic."""

import json
import random
from decimal import Decimal, localcontext
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import railsafe_dsl
from railsafe_dsl.formulas.numbers import UNTRAPPED, as_decimal
from railsafe_dsl.formulas.operators import arithmetic, chances
from railsafe_dsl.formulas.operators.functions import FUNCTIONS, MAX, MIN
from railsafe_dsl.formulas.vectors import Marks
from tests.support import run

OPERATORS = [
    *((function, 1) for function in FUNCTIONS.values()),
    (arithmetic.NEGATE, 1), (arithmetic.RAISE, 2), (arithmetic.QUOTIENT, 2),
    (arithmetic.Sum("+-"), 3), (arithmetic.Product("/*"), 3), (MIN, 3), (MAX, 3),
    (chances.ANY_OF, 3), (chances.AT_LEAST_ONCE, 2), (chances.NEVER, 2),
]  # fmt: skip


@pytest.mark.parametrize(("operator", "arity"), OPERATORS, ids=lambda o: getattr(o, "name", ""))
@pytest.mark.parametrize("seed", range(3))
def test_an_operator_agrees_with_itself_and_with_sympy(operator, arity, seed):
    choose = random.Random(seed)
    point = [Fraction(choose.randrange(10, 990), 1000) for _ in range(arity)]
    symbols = sympy.symbols(f"x:{arity}", positive=True)
    form, at = operator.to_sympy(symbols), dict(zip(symbols, point, strict=True))
    value = operator.exact(point)
    assert float(value) == pytest.approx(float(form.subs(at).evalf(30)), rel=1e-14)
    (found,) = operator.array([np.array([float(x)]) for x in point], Marks(1))
    assert found == pytest.approx(float(value), rel=1e-13)
    if operator.is_smooth:
        with localcontext(UNTRAPPED):
            slopes = operator.slopes(as_decimal(value), [as_decimal(x) for x in point])
        expected = [float(form.diff(x).subs(at).evalf(30)) for x in symbols]
        assert [float(Decimal(slope)) for slope in slopes] == pytest.approx(expected, rel=1e-12)


def sampled(text, shown="y"):
    arguments = ["--show", shown, "--samples", 16, "--format", "json"]
    found = json.loads(run("uncertainty", "-", *arguments, stdin=text.encode()).out)
    assert found["evaluation"]["on_arrays"]
    return found["results"][shown]["p50"], found["evaluation"]["confirmed_draws"]


def expression(choose, depth):
    if not depth:
        return choose.choice(["a", "b", "a", "b", "c", "2", "0.3", "7"])
    x, y = expression(choose, depth - 1), expression(choose, choose.randrange(depth))
    return choose.choice(
        [
            f"({x} + {y})", f"({x} - {y})", f"({x} * {y})", f"({x} / (1 + abs({y})))", f"(-{x})",
            f"exp(-abs({x}))", f"log(1 + abs({x}))", f"sqrt(1 + abs({x}))", f"({x})^2",
            f"(1 + abs({x}))^min({y}, 2)", f"min({x}, {y}, 3)", f"max({x}, {y})",
            f"sum([{x}, {y}])",
            f"floor(a + {x} / 1000)", f"(if {x} < {y} + 0.01 then {x} else 2 * {y})", f"twice({x})",
            f"(if a > 1 and not (b > 1 or wide) then {x} else if wide then {y} else 5)",
        ]
    )  # fmt: skip


@pytest.mark.parametrize("seed", range(24))
def test_random_expressions_are_sampled_and_differentiated_as_they_are_evaluated(seed):
    choose = random.Random(seed)
    drawn = {name: choose.randrange(10, 200) / 128 for name in "ab"}
    text = f"""
        param a = 1.3717 {{ uncertainty = fixed({drawn["a"]}) }}
        param b = 0.6131 {{ uncertainty = fixed({drawn["b"]}) }}
        param c = a * b
        param wide = if a > b then a - b > 0.5 else false
        function twice(x) = x + x
        param y = a * {expression(choose, 3)} + b
    """
    model = railsafe_dsl.loads(text)
    assert sampled(text)[0] == pytest.approx(model.evaluate(drawn)["y"], rel=1e-10)
    above, below = (model.evaluate({"a": a})["y"] for a in ("1.371701", "1.371699"))
    explained = json.loads(run("explain", "-", "y", "--format", "json", stdin=text.encode()).out)
    slopes = {each["path"]: each["derivative"] for each in explained["sensitivity"]["ranking"]}
    assert slopes["a"] == pytest.approx((above - below) / 2e-6, rel=1e-6, abs=1e-7)


TINY = [
    ("1 - exp(-a)", lambda a: 1 - mpmath.exp(-a), True),
    ("1 - (1 - a)^3.5", lambda a: 1 - (1 - a) ** 3.5, True),
    ("1 - (1 - a)^1000000", lambda a: 1 - (1 - a) ** 1000000, True),
    ("1 - (1 - a) * (1 - a * 3.5)", lambda a: 1 - (1 - a) * (1 - a * 3.5), True),
    ("1 - survives^2", lambda a: 1 - mpmath.exp(-2 * a), True),
    ("-log(1 - a)", lambda a: -mpmath.log(1 - a), True),
    ("1 - sqrt(1 - a)", lambda a: 1 - mpmath.sqrt(1 - a), True),
    ("1 - 1 / (1 + a)", lambda a: 1 - 1 / (1 + a), False),
    ("1 - (1 - exp(-a)) / a", lambda a: 1 - (1 - mpmath.exp(-a)) / a, False),
]


@pytest.mark.parametrize(("written", "exact", "stays_on_arrays"), TINY, ids=[t[0] for t in TINY])
@pytest.mark.parametrize("size", [0.01, 1e-9, 1e-18])
def test_draws_keep_the_digits_of_tiny_values(written, exact, stays_on_arrays, size):
    drawn = f"param a = 1e-9 {{ uncertainty = fixed({size}) }}; param survives = exp(-a)"
    found, redone = sampled(f"{drawn}; param y = {written}")
    with mpmath.workdps(400):
        assert found == pytest.approx(float(exact(mpmath.mpf(size))), rel=1e-11)
    assert not (redone and stays_on_arrays)


@pytest.mark.parametrize("gap", ["1e-4", "1e-6", "1e-9", "1e-12", "1e-15"])
def test_a_column_keeps_its_digits_where_floats_cancel(tmp_path, gap):
    (tmp_path / "t.csv").write_text(f"name,x\na,{gap}\nb,0.5\n")
    parts = 'for r in table("t.csv") { hardware (r["name"]) { rate = (exp(r["x"]) - 1) / h } }'
    text = f"failure_mode F {{ exposure = 1 h; escalation = 1; {parts} }}"
    found = railsafe_dsl.loads(text, name=str(tmp_path / "m.rsm")).evaluate()["F.hardware.a.rate"]
    assert found == pytest.approx(float(mpmath.expm1(mpmath.mpf(gap))), rel=1e-13)


@pytest.mark.parametrize(("drawn", "expected"), [(0.5, 7), (1, 7), (3, 0.5)])
def test_a_branch_that_is_not_taken_need_not_have_a_value(drawn, expected):
    text = f"param a = 2 {{ uncertainty = fixed({drawn}) }}"
    text += "; param y = if a > 1 and log(a - 1) >= 0 then 1 / (a - 1) else 7"
    assert sampled(text) == (expected, 0)
