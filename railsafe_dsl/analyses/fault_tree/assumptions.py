"""The method behind a fault tree's figures, and what it takes for granted."""

ASSUMPTIONS = (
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
