"""The method behind a fault tree's figures, and what it takes for granted."""

from railsafe_dsl.core.basis import Basis
from railsafe_dsl.protocol.method import Solved

_ASSUMPTIONS = (
    "The logic is that of the Open-PSA Model Exchange Format. Probabilities come from a"
    " binary decision diagram, with no rare-event approximation and no cut-off.",
    "Basic events are independent, apart from the members of a common-cause group. An event under"
    " several gates counts once.",
    "Rates of failure and repair are constant, and everything works at the start of the mission.",
    "An event with a rate stays until it is repaired or tested. One with a frequency is over at"
    " once, and can recur.",
    "A periodic test finds every failure and takes no time. All tests start together, and each"
    " gate is averaged over time.",
)
_FORMULAS = (
    ("q = 1 − e^{−λ·mission}", "an event with a rate λ"),
    ("q = λ/(λ + μ)·(1 − e^{−(λ + μ)·mission})", "the same, repaired in a mean time of 1/μ"),
    ("q(t) = 1 − e^{−λ·(t mod τ)}", "the same, tested at intervals τ"),
    (
        "λ_{alone} = (1 − β)·λ,  λ_{all} = β·λ",
        "a member of a common-cause group with a beta factor; likewise a fixed probability",
    ),
    ("P = q·P_{1} + (1 − q)·P_{0}", "a gate, split on each event in turn"),
    ("q = 0,  w = f", "an initiator with a frequency f"),
    ("hazard_rate = max w(t) / (1 − P(t))", "over the ages t within the mission; it gives the SIL"),
    ("birnbaum = P_{1} − P_{0},  criticality = (P − P_{0}) / P", "the importance of an event"),
    ("fussell_vesely = P(event and top) / P", "the event is there, given the top event"),
    ("raw = P_{1} / P,  rrw = P / P_{0}", "risk achievement worth and risk reduction worth"),
)
_SYMBOLS = "P_{1} and P_{0} are the gate's probability with the event certain, and impossible."


def assume_fault_tree(solved: Solved) -> Basis:
    return Basis(_ASSUMPTIONS, _FORMULAS, _SYMBOLS)
