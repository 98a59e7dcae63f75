"""Each stratum of a Latin hypercube has one draw, so these shares are exact."""

import pytest

from tests.engine.asking import data

DRAWS = 1000
STEPS = "param u = 4.5 { uncertainty = uniform(0, 10) }\nparam k = ceil(u)\n"
SIGNED = "param u = 0.9 { uncertainty = uniform(0, 1) }\nparam x = abs(u - 0.35) - 0.05\n"


def sampled(model, *show):
    found = data("uncertainty", model, "--samples", DRAWS, *(f"--show={each}" for each in show))
    assert found["evaluation"]["on_arrays"]
    return found


@pytest.mark.parametrize(
    ("condition", "share"),
    [
        ("k * 0.1 <= 0.3", 0.3),
        ("k * 0.1 - 0.3 > 0", 0.7),
        ("k * 0.7 < 2.1", 0.2),
        ("k * 0.1 == 0.7", 0.1),
        ("ceil(k * 0.1 / third) == 1", 0.3),
        ("floor(k * 0.7 / seventh) == k", 1),
        ("sqrt(k) * root <= 3", 0.3),
        ("u * third / 0.3 >= u", 1),
        ("max(u, 3) * 0.1 <= 0.3", 0.3),
        ("1 + u * 1e-20 > 1", 1),
        ('(if k * 0.1 <= 0.3 then "low" else "high") == "low"', 0.3),
    ],
)
def test_a_tie_falls_as_in_exact_arithmetic(condition, share):
    model = STEPS + "param third = 0.3; param seventh = 0.7; param root = sqrt(3)\n"
    assert sampled(f"{model}require {condition}", "k")["requirements"][0]["probability"] == share


def test_a_rate_on_the_edge_of_a_band_does_not_gain_it():
    model = STEPS + (
        "param caught = 1 - k * 2e-6\nfailure_mode F { exposure = 1 h; escalation = 1\n"
        "hardware h { rate = 0.01 /h; coverage = caught } }"
    )
    assert sampled(model, "F.sil")["results"]["F.sil"]["frequencies"] == {"2": 0.6, "3": 0.4}


@pytest.mark.parametrize(
    ("expression", "share"),
    [
        ("sqrt(x)^2", 0.1),
        ("(x^0.5)^2", 0.1),
        ("0 * log(x)", 0.1),
        ("exp(log(x))", 0.1),
        ("log(x) - log(x)", 0.1),
        ("max(x, 0) / max(x, 0)", 0.1),
        ("0 / (ceil(10 * u) * 0.1 - 0.3)", 0.1),
        ("0 * exp(-1e9 * min(x, 0))", 0.1),
        ("if sqrt(x) > 1 then 2 else 2", 0.1),
        ("if sqrt(x) > 1 and u > 2 then 1 else 2", 0.1),
        ("if u < 0.35 then sqrt(x)^2 else 0", 0.05),
        ("if x > 0 then sqrt(x)^2 else 0", 0),
        ("if x < 0 or sqrt(x) > 1 then 1 else 2", 0),
        ("sqrt(0.3 - min(ceil(10 * u), 3) * 0.1)", 0),
    ],
)
@pytest.mark.parametrize("form", ["param y = u + ({})\nrequire y < 9", "require u + ({}) < 9"])
def test_a_draw_with_no_value_is_refused_however_the_formula_simplifies(form, expression, share):
    assert sampled(SIGNED + form.format(expression), "x")["out_of_range"]["draws"] == share * DRAWS


@pytest.mark.parametrize(
    ("fields", "share"),
    [
        ("exposure = 1 h; escalation = k * 0.1 + 0.3", 0.3),
        ("exposure = (0.7 - k * 0.1) * 1 h; escalation = 1", 0.4),
    ],
)
def test_a_field_on_its_bound_is_taken_or_refused_as_the_range_says(fields, share):
    model = STEPS + f"failure_mode F {{ {fields}; hardware h {{ rate = 1 FIT }} }}"
    assert sampled(model)["out_of_range"]["draws"] == share * DRAWS
