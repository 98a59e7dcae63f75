"""The method behind a safety index, and what it takes for granted."""

from railsafe_dsl.core.basis import Basis
from railsafe_dsl.protocol.method import Solved

_ASSUMPTIONS = (
    "The method is that of Ohar et al. (Eastern-European Journal of Enterprise Technologies,"
    " 2017). The index ranks sites, and is not a probability.",
    "A score rises in a straight line from 0 at the indicator's worst value to 1 at its best, and"
    " is held within that range.",
    "The index is a weighted sum, so a good indicator can hide a bad one. Each indicator is"
    " therefore graded too.",
    "Indicators measure different things. Correlated ones count the same thing twice.",
)
_EXPERTS = (
    "Each weight is the indicator's share of all the experts' points. Their agreement is"
    " Kendall's W, tested by χ²."
)
_FORMULAS = (
    ("s_{i} = (value − worst) / (best − worst)", "the score of indicator i, held to 0…1"),
    ("score = Σ w_{i}·s_{i}", "a site's index, with the weights w"),
)
_EXPERT_FORMULAS = (
    ("w_{i} = R_{i} / Σ R_{i}", "R_{i} is the sum of the experts' points for indicator i"),
    (
        "W = 12·Σ (R_{i} − mean R)^{2} / (m^{2}·(n^{3} − n))",
        "for m experts and n indicators; unless all points are from 1 to n, R sums their mid-ranks",
    ),
    ("χ^{2} = m·(n − 1)·W", "with n − 1 degrees of freedom"),
)


def assume_safety_index(solved: Solved) -> Basis:
    if solved.model.experts:
        return Basis([*_ASSUMPTIONS, _EXPERTS], [*_FORMULAS, *_EXPERT_FORMULAS])
    return Basis(_ASSUMPTIONS, _FORMULAS)
