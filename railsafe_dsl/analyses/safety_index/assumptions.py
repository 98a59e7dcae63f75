"""What a safety index takes for granted."""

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
    " Kendall's W, tested by χ². Unless all points are from 1 to the number of indicators, W is"
    " taken over their mid-ranks."
)


def assume_safety_index(solved: Solved) -> list[str]:
    return [*_ASSUMPTIONS, *[_EXPERTS] * bool(solved.model.experts)]
