"""The method behind a state graph's figures, and what it takes for granted."""

from railsafe_dsl.analyses.state_graph.solvers import SolvedGraph

_ASSUMPTIONS = (
    "The method is that of Shubinsky, Zamyshlyaev and Pronevich (Dependability, 2017, no. 1).",
    "The next state depends only on the present one, and the transitions do not change with age.",
    "Transitions out of hazardous states play no part, except in the long-run figures.",
)
_RATES = "Rates are constant, so the time in each state is exponential."
_SOJOURNS = (
    "The time in a state does not depend on which state follows. Where only its mean is given,"
    " the probability within a horizon takes it to be exponential."
)
_STEPS = "The graph has no times, so means and horizons count steps, loops included."
_SYMBOLS = (
    "In the formulas, Q holds the probabilities of the steps between states that are not hazardous,"
    " and p those of the steps into a hazard."
)
_OF_RATES = (
    " A step's probability is its rate over the total rate out of its state, and the mean sojourn m"
    " is 1 over that total."
)
_OF_SOJOURNS = " m is the mean sojourn."
_OF_STEPS = " m is 1, for a step."


def assume_state_graph(solved: SolvedGraph) -> list[str]:
    graph = solved.model
    if graph.has_rates:
        return [*_ASSUMPTIONS, _RATES, _SYMBOLS + _OF_RATES]
    if graph.is_semi_markov:
        return [*_ASSUMPTIONS, _SOJOURNS, _SYMBOLS + _OF_SOJOURNS]
    return [*_ASSUMPTIONS, _STEPS, _SYMBOLS + _OF_STEPS]
