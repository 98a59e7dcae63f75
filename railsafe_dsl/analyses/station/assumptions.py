"""The method behind a station's figures, and what it takes for granted."""

import re

from railsafe_dsl.analyses.station import formulas
from railsafe_dsl.core.basis import Basis
from railsafe_dsl.protocol.method import Solved

_ASSUMPTIONS = (
    "The method is that of Shubinsky et al. (Dependability, 2017, no. 3). It covers side"
    " collisions between a train and a shunting movement on a switch, after a signal is passed at"
    " danger, and no other accident.",
    "Shunting is spread evenly over time and over the station's switches, and one direction in"
    " four conflicts with the train, unless a switch gives its measured rates.",
    "No shunting movement can reach a flank-protected switch, so its probability is 0.",
    "Switches, runs and trains are independent of each other.",
    "A train's routes count by how often they were observed, and equally where there are no"
    " observations.",
    "The probability on one switch is a first-order sum, which holds only while it is small.",
)
_TOTALS = (
    ("p_{route} = 1 − Π (1 − p)", "over the route's switches that are not flank-protected"),
    ("p_per_run = Σ share·p_{route}", "over the train's routes"),
    (
        "p_collision = 1 − Π (1 − p_per_run)^{runs}",
        "over the trains, with their runs in the period",
    ),
    ("expected_collisions = Σ runs·share·p", "over trains, routes and switches"),
)
_LETTERS = {"lambda": "λ", "Lambda": "Λ", "tau": "τ", "*": "·", "-": "−"}


def _written(expression: object) -> str:
    text = re.sub(r"(?<=[A-Za-z])_(\w+)", r"_{\1}", str(expression))
    return re.sub("|".join(map(re.escape, _LETTERS)), lambda found: _LETTERS[found[0]], text)


def assume_station(solved: Solved) -> Basis:
    """The formulas for one switch are printed from the expressions that are evaluated."""
    listed = [
        (f"{_written(symbol)} = {operator}{_written(formula.expression)}", formula.meaning)
        for operator, table in (("Σ ", formulas.ENGINE_SUMS), ("", formulas.FORMULAS))
        for symbol, formula in table.items()
    ]
    inputs = {
        "Shunting": formulas.SHUNTING,
        "Engine": formulas.ENGINE,
        "Train": formulas.TRAIN,
        "Stop": formulas.STOP,
        "Switch": formulas.STANDING | formulas.MEASURED,
        "Station": {formulas.N: "switch_count"},
    }
    symbols = " ".join(
        f"{owner}: {', '.join(f'{_written(symbol)} is {name}' for symbol, name in fields.items())}."
        for owner, fields in inputs.items()
    )
    return Basis(_ASSUMPTIONS, [*listed, *_TOTALS], symbols)
