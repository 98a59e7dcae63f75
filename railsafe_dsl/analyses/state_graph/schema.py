"""The declarations, results and diagnostics of a state graph."""

from collections.abc import Mapping

from railsafe_dsl.core.diagnostics.reporting import Code
from railsafe_dsl.core.language.schema import (
    NOT_NEGATIVE,
    POSITIVE,
    ZERO_TO_ONE,
    Either,
    Field,
    Kind,
    Law,
    Number,
    Output,
    Reference,
    Signature,
)
from railsafe_dsl.core.language.units import PLAIN, RATE, TIME, Dimension

ROW_SUM = Code("E1301", "A state's probabilities do not sum to 1")
MIXED_TRANSITIONS = Code("E1302", "A graph mixes probabilities and rates")
SECOND_REST = Code("E1303", "A state has more than one `rest`")
BAD_SOJOURN = Code("E1304", "A sojourn is missing, or cannot be used")
TIMELESS_HORIZON = Code("E1305", "The horizon is a time, but the graph counts only steps")
NO_STATES = Code("E1306", "A graph has no states")
REPEATED_TRANSITION = Code("W1301", "A transition is given more than once", "always")
NO_WAY_TO_HAZARD = Code("W1302", "A safe state has no way towards a hazard", "always")
NO_WAY_OUT = Code("W1303", "A pre-hazardous state has no way out", "always")
STARTS_IN_HAZARD = Code("W1304", "The initial state is hazardous", "always")
ROUNDED_REST = Code(
    "W1305", "`rest` is so small that rounding in the other figures shows in it", "always"
)
NO_LONG_RUN = Code("W1306", "Long-run results need the sojourn of a hazardous state")
ROUGH_HORIZON = Code(
    "W1307", "The probability within the horizon has fewer than six digits", "always"
)
MEAN_TOO_LARGE = Code("W1308", "A mean is finite, but too large to be written")
TINY_TRANSITION = Code("W1309", "A transition is so small that it loses digits", "always")
UNREACHED = Code("W1310", "A hazard, or a state that leads to one, cannot be reached", "always")
NO_RETURN = Code("W1311", "The system does not keep coming back to a hazard", "when_used")
NEVER_FIRST = Code("W1312", "A hazard is never the first", "when_used")
LONG_IN_HAZARD = Code("W1313", "Hazards last so long that they are seldom entered", "when_used")
HORIZON_IN_STEPS = Code("W1314", "A graph with times has a horizon in steps", "when_used")
IDLE_LOOP = Code("W1315", "A rate leads from a state to itself", "when_used")
SHORT_HORIZON = Code("W1316", "The horizon ends before any hazard can come", "when_used")
OUT_OF_SERVICE = Code("W1317", "The system is out of service most of the time", "when_used")

_A_STATE = Reference(("states",))

_SOJOURN = Field(
    "sojourn",
    Either((Number(TIME, POSITIVE), Law(TIME))),
    "How long a visit lasts: a distribution, or the mean of an exponential one. "
    "It makes the graph semi-Markov.",
    example="30 day",
)

_STATES = tuple(
    Kind(keyword, help_text, collection="states", fields=(_SOJOURN,))
    for keyword, help_text in (
        ("safe", "A state in which the system is as it should be."),
        ("prehazardous", "A state that does no harm yet, but can turn hazardous before repair."),
        ("hazardous", "A state that can do harm. Arrows out of it count only in the long run."),
    )
)

_TRANSITION = Kind(
    "transition",
    "An arrow from one state to another. Repeated arrows add up.",
    form="bare_arrow",
    name_type=_A_STATE,
    repeats=True,
    value=Field(
        "value",
        Either((Number(PLAIN, ZERO_TO_ONE, words=("rest",)), Number(RATE))),
        "A probability per step, or a rate. `rest` is 1 less the state's other probabilities.",
        required=True,
        example="0.3",
    ),
)

_GRAPH = Kind(
    "state_graph",
    "Safe, pre-hazardous and hazardous states, and the transitions between them.",
    fields=(
        Field("initial", _A_STATE, "Where the system starts.", implied="the first state declared"),
        Field(
            "horizon",
            Either((Number(TIME), Number(PLAIN, NOT_NEGATIVE, whole=True))),
            "The time, or the number of steps, that `p_within_horizon` covers.",
            example="30 year",
        ),
    ),
    parts=(*_STATES, _TRANSITION),
)


def _per_hour_or_step(written: Mapping[tuple[str, str], set[Dimension]]) -> Dimension:
    has_rates = RATE in written.get(("transitions", "value"), ())
    return RATE if has_rates or ("states", "sojourn") in written else PLAIN


_FROM_A_START = (
    Output("p_hazard", PLAIN, "The probability of ever entering a hazardous state", "lower"),
    Output("hazards[states].probability", PLAIN, "The probability of this hazard first", "lower"),
    Output("mean_steps", PLAIN, "The mean number of steps to the first hazard", "higher"),
    Output("mean_time", TIME, "The mean time to the first hazard", "higher"),
)

_OUTPUTS = (
    *(
        output._replace(
            help=f"{output.help}.", headline="[" not in output.path, measured_by=("initial",)
        )
        for output in _FROM_A_START
    ),
    Output(
        "p_within_horizon",
        PLAIN,
        "The probability of a hazard within the horizon.",
        "lower",
        True,
        measured_by=("initial", "horizon"),
    ),
    Output(
        "p_within_horizon_error",
        PLAIN,
        "The estimated absolute error of `p_within_horizon`, where it is extrapolated.",
    ),
    *(
        output._replace(
            path=f"states[states].{output.path}", help=f"{output.help}, starting from this state."
        )
        for output in _FROM_A_START
    ),
    Output("long_run.states[states]", PLAIN, "The long-run share of time spent in this state."),
    Output(
        "long_run.p_hazardous", PLAIN, "The long-run share of time in hazardous states.", "lower"
    ),
    Output(
        "long_run.hazard_frequency",
        RATE,
        "How often a hazardous state is entered from another kind, in the long run. "
        "It is per step in a graph without rates or sojourns.",
        "lower",
        varies=_per_hour_or_step,
    ),
)

_CODES = (
    ROW_SUM, MIXED_TRANSITIONS, SECOND_REST, BAD_SOJOURN, TIMELESS_HORIZON, NO_STATES,
    REPEATED_TRANSITION, NO_WAY_TO_HAZARD, NO_WAY_OUT, STARTS_IN_HAZARD, ROUNDED_REST,
    NO_LONG_RUN, ROUGH_HORIZON, MEAN_TOO_LARGE, TINY_TRANSITION, UNREACHED, NO_RETURN,
    NEVER_FIRST, LONG_IN_HAZARD, HORIZON_IN_STEPS, IDLE_LOOP,
    SHORT_HORIZON, OUT_OF_SERVICE,
)  # fmt: skip

STATE_GRAPH = Signature(_GRAPH, outputs=_OUTPUTS, codes=_CODES)
