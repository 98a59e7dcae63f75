"""The method behind a plan, and what it takes for granted."""

from railsafe_dsl.analyses.network.inventory import Network
from railsafe_dsl.analyses.network.solve import Planning
from railsafe_dsl.analyses.network.wording import AIMS
from railsafe_dsl.protocol.method import Solved

_ASSUMPTIONS = (
    "Each train passing a crossing collides with the same probability, independently of other"
    " trains and crossings, so the number at a crossing is binomial. Traffic stays as it is over"
    " the period.",
    "In the quantile, a part of a train is one trial with that share of the probability. The"
    " distribution of the total is found by convolution.",
    "A protection's probability is the catalogue's times the crossing's exposure, unless the"
    " crossing has its own figure.",
    "Each crossing gets one protection, never a less safe one than is installed. Keeping that"
    " costs nothing.",
    "The works are in place for the whole period. Costs are paid once, with no upkeep or"
    " discounting.",
)


def assume_network(solved: Solved[Network, Planning]) -> list[str]:
    method = (
        "The method is that of Kibzun and Ignatov (Dependability, 2018, no. 2). Of the plans within"
        f" the budget and the constraints, it takes the one with {AIMS[solved.model.criterion]}."
    )
    return [method, *_ASSUMPTIONS]
