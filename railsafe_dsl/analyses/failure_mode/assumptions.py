"""What failure modes and event trees take for granted."""

FAILURE_MODE = (
    "The method is that of Bochkov and Komnatniy (2020), with its equations for failing and"
    " surviving made consistent. The rates per hour are an addition to it.",
    "Causes are independent, rates are constant, and any one cause brings about the failure."
    " Common causes need a fault tree.",
    "A failure that coverage detects is harmless.",
    "Interference causes the failure when its stress exceeds the strength. The two are"
    " independent, and drawn afresh for each train.",
    "What follows the failure does not depend on its cause.",
    "The SIL is the IEC 61508 band that the failure rate falls in. It is a numerical target, and"
    " a number alone confers no SIL.",
)
EVENT_TREE = (
    "Every probability is given the failure. Each path from the first question to an accident is"
    " one sequence, and the sequences exclude each other.",
    "A question's probability is the same whichever answers lead to it, unless it names a gate.",
    "Questions that name gates are evaluated jointly, also across fault trees that share events"
    " or are proof-tested. Other fault trees are independent.",
)
