"""How likely a cause is, and how often it changes.

The solver runs these formulas on its arrays, and an explanation shows them over the model's inputs.
"""

import re
from typing import NamedTuple

from railsafe_dsl.core.language.units import RATE
from railsafe_dsl.formulas.writing import Expr, Formula, exp, two_sided


class Subject(NamedTuple):
    """What the formulas are called after. Without a name they are general."""

    name: str = ""
    words: str = "an event"

    def symbol(self, letter: str) -> str:
        return "_".join([letter, *re.findall(r"\w+", self.name)])


class Law(NamedTuple):
    """`failing` and `mending` are how often per hour the cause becomes true and false."""

    true: Expr
    failing: Expr | None = None
    mending: Expr | None = None


def failed(of: Subject, rate: Expr, age: Expr, repair: Expr | None = None) -> Formula:
    """For a cause that was sound `age` ago."""
    if repair is None:
        meaning = f"probability that {of.words} has failed since it was new or tested"
        return Formula(of.symbol("q"), meaning, 1 - exp(-rate * age))
    mending = 1 / repair
    pace = rate + mending
    fading = exp(-pace * age)
    down = two_sided(rate / pace * (1 - fading), (mending + rate * fading) / pace)
    return Formula(of.symbol("q"), f"unavailability of {of.words} that is repaired", down)


def changing(of: Subject, down: Expr, rate: Expr, repair: Expr | None = None) -> Law:
    failing = Formula(of.symbol("w"), f"frequency of {of.words}", rate * (1 - down), RATE)
    meaning = f"frequency of repairs of {of.words}"
    return Law(down, failing, repair and Formula(of.symbol("v"), meaning, down / repair, RATE))


def initiating(of: Subject, frequency: Expr) -> Law:
    meaning = f"probability of {of.words} that is over at once"
    return Law(Formula(of.symbol("q"), meaning, 0), frequency)


def shared(of: Subject, whole: Law, share: Expr | None) -> Law:
    """The part of a member's law that one cause of its group has."""
    if share is None:
        return whole

    def often(letter: str, what: str, own: Expr | None) -> Expr | None:
        meaning = f"{what} of {of.words}, as its share of a member's"
        return own and Formula(of.symbol(f"{letter}_c"), meaning, share * own, RATE)

    meaning = f"probability of {of.words}, as its share of a member's"
    return Law(
        Formula(of.symbol("q_c"), meaning, share * whole.true),
        often("w", "frequency", whole.failing),
        often("v", "frequency of repairs", whole.mending),
    )
