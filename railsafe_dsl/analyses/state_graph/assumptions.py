"""The method behind a state graph's figures, and what it takes for granted."""

from railsafe_dsl.core.basis import Basis
from railsafe_dsl.protocol.method import Solved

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
_FORMULAS = (
    (
        "b_{h} = (I − T)^{−1}·p_{h}",
        "the probability that hazard h is entered first, from each start",
    ),
    ("p_hazard = Σ b_{h}", "any hazard, ever"),
    ("mean_steps = (I − T)^{−1}·1", "steps to the first hazard; infinite unless one is certain"),
)
_MEAN_TIME = ("mean_time = (I − T)^{−1}·τ", "τ holds each state's mean sojourn")
_FROM_RATES = (
    "T_{ij} = q_{ij} / Σ_{k} q_{ik},  τ_{i} = 1 / Σ_{k} q_{ik}",
    "from the rates q between different states",
)
_WITHIN_STEPS = ("p_within_horizon = Σ_{k<n} T^{k}·p", "a hazard within n steps")
_WITHIN_TIME = (
    "F_{i}(t) = p_{i}·G_{i}(t) + Σ_{j} T_{ij} ∫ F_{j}(t − u) dG_{i}(u)",
    "p_within_horizon is F at the horizon; G is the distribution of the sojourn",
)
_LONG_RUN = (
    (
        "share_{i} = ν_{i}·τ_{i} / Σ ν·τ",
        "in the long run; ν counts visits, and τ is the mean sojourn, or 1 for a step. Where the"
        " system can end in several sets of states, each counts by the probability of ending there",
    ),
    (
        "hazard_frequency = Σ ν_{i}·p_{i} / Σ ν·τ",
        "entries from the states i that are not hazardous",
    ),
)
_SYMBOLS = (
    "T holds the probabilities of the steps between states that are not hazardous, p_{h} those of"
    " the steps into hazard h, and p those into any hazard."
)


def assume_state_graph(solved: Solved) -> Basis:
    graph = solved.model
    timing = _RATES if graph.has_rates else _SOJOURNS if graph.is_semi_markov else _STEPS
    formulas = [*[_FROM_RATES] * graph.has_rates, *_FORMULAS, *[_MEAN_TIME] * graph.has_time]
    if graph.horizon is not None:
        formulas.append(_WITHIN_TIME if graph.horizon_is_time else _WITHIN_STEPS)
    if "long_run" in solved.results:
        formulas += _LONG_RUN
    return Basis([*_ASSUMPTIONS, timing], formulas, _SYMBOLS)
