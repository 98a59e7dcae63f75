"""The method behind a plan, and what it takes for granted."""

from railsafe_dsl.analyses.network.wording import AIMS
from railsafe_dsl.core.basis import Basis
from railsafe_dsl.protocol.method import Solved

_ASSUMPTIONS = (
    "Each train passing a crossing collides with the same probability, independently of other"
    " trains and crossings, so the number at a crossing is binomial. Traffic stays as it is over"
    " the period.",
    "A protection's probability is the catalogue's times the crossing's exposure, unless the"
    " crossing has its own figure.",
    "Each crossing gets one protection, never a less safe one than is installed. Keeping that"
    " costs nothing.",
    "The works are in place for the whole period. Costs are paid once, with no upkeep or"
    " discounting.",
)
_FORMULAS = (
    ("n_{i} = trains·period", "trains at crossing i"),
    ("P_{i} = exposure·p_collision", "collision per train, with the crossing's protection"),
    ("expected_collisions = Σ n_{i}·P_{i}", "the mean number in the period"),
    ("p_no_collision = Π (1 − P_{i})^{n_{i}}", "a period free of collisions"),
    (
        "quantile = least k with P(Σ X_{i} ≤ k) ≥ confidence",
        "X_{i} is Binomial(n_{i}, P_{i}), where a part f of a train is one trial of probability"
        " f·P_{i}. The sum's distribution is found by convolution",
    ),
    ("cost = Σ cost_{i} ≤ budget", "likewise within each region that has a limit"),
)
_LOSS = ("expected_loss = Σ n_{i}·P_{i}·loss_{i}", "the mean loss in the period")


def assume_network(solved: Solved) -> Basis:
    method = (
        "The method is that of Kibzun and Ignatov (Dependability, 2018, no. 2). Of the plans within"
        f" the budget and the constraints, it takes the one with {AIMS[solved.model.criterion]}."
    )
    return Basis([method, *_ASSUMPTIONS], [*_FORMULAS, *[_LOSS] * bool(solved.model.loss)])
