"""The fields, results and diagnostics of `safety_index`."""

from fractions import Fraction

from railsafe_dsl.core.diagnostics.reporting import Code
from railsafe_dsl.core.language.schema import (
    ANY_SIZE,
    NOTE,
    PROBABILITY,
    SOURCE,
    Entries,
    Field,
    Kind,
    Number,
    Output,
    Range,
    Signature,
)
from railsafe_dsl.core.language.units import PLAIN

NO_INDICATORS = Code("E1501", "An index has no indicators")
BAD_SCALE = Code("E1502", "An indicator's `worst` and `best` make no scale")
BAD_WEIGHTS = Code("E1503", "Weights are missing, given twice over, or do not sum to 1")
MISSING_ENTRY = Code("E1504", "A site or an expert leaves out an indicator")
UNLIKE_VALUE = Code("E1505", "A site's value is not of its indicator's dimension")
SAME_BOUND = Code("E1506", "Two levels start at the same score")
OFF_SCALE = Code("W1501", "A value lies beyond `worst` or `best`", "always")
TIED_SCORES = Code("W1502", "An expert gives several indicators the same score", "when_used")
CORRELATED = Code("W1503", "Two indicators move together")
NO_AGREEMENT = Code("W1504", "The experts' agreement is not significant", "always")
UNGRADED = Code("W1505", "No level starts at 0")
NOTHING_TO_COUNT = Code("W1506", "An index has no `floor`, or no sites to hold to it", "when_used")
UNLIKE_POINTS = Code("W1507", "Experts give their points on different scales", "always")

# The results that rest on the weights.
WEIGHTED = (
    ("weights",),
    ("lowest_score",),
    *(("sites", "*", result) for result in ("score", "level", "rank")),
)

_MEASURE = Number(None, ANY_SIZE)

_INDICATOR = Kind(
    "indicator",
    "Something measured at each site, and scored from 0 at `worst` to 1 at `best`.",
    ordered=True,
    fields=(
        Field("worst", _MEASURE, "The value that scores 0.", required=True, example="24 h"),
        Field("best", _MEASURE, "The value that scores 1.", required=True, example="0 h"),
        Field("weight", PROBABILITY, "Its weight, where there are no experts.", example="25 %"),
    ),
)

SAFETY_INDEX = Kind(
    "safety_index",
    "Scores, grades and ranks sites by a weighted sum of indicators.",
    fields=(
        Field("floor", PROBABILITY, "The least score that any indicator may have.", example="0.6"),
        Field(
            "max_correlation",
            PROBABILITY,
            "The size of correlation between two indicators above which a warning is given.",
            default=Fraction(4, 5),
            example="0.9",
        ),
        Field(
            "significance_level",
            Number(PLAIN, Range(0, 1, excludes_low=True, excludes_high=True)),
            "The level at which the experts' agreement is tested.",
            default=Fraction(1, 100),
            example="5 %",
        ),
    ),
    parts=(
        Kind("group", "Indicators that belong together.", parts=(_INDICATOR,), transparent=True),
        _INDICATOR,
        Kind(
            "expert",
            "One expert's points for each indicator, as a list in their order or by name.",
            entries=Entries("indicators", Number(), "Points; more means more important."),
        ),
        Kind(
            "site",
            "A place with a value for each indicator, as a list in their order or by name.",
            entries=Entries("indicators", _MEASURE, "The measured value."),
        ),
        Kind(
            "level",
            "A grade, which reaches from its bound up to the next one.",
            value=Field("bound", PROBABILITY, "Its lowest score.", required=True, example="0.8"),
        ),
    ),
)

_SCALES = ("indicators", "experts")
_OUTPUTS = (
    Output("weights[indicators]", PLAIN, "The indicator's weight."),
    Output("concordance.w", PLAIN, "Kendall's W: 1 when the experts agree, 0 when they do not."),
    Output("concordance.w_tie_corrected", PLAIN, "W over mid-ranks, corrected for ties."),
    Output("concordance.chi_square", PLAIN, "The test statistic of W."),
    Output("concordance.critical", PLAIN, "The value that it must pass."),
    Output(
        "concordance.significant", bool, "Whether it does.", measured_by=("significance_level",)
    ),
    Output("correlations[indicators][indicators]", PLAIN, "Pearson's r over the sites' values."),
    Output(
        "lowest_score",
        PLAIN,
        "The score of the weakest site.",
        "higher",
        headline=True,
        measured_by=_SCALES,
    ),
    Output(
        "sites_below_floor",
        PLAIN,
        "How many sites have an indicator under `floor`.",
        "lower",
        measured_by=("indicators", "floor"),
    ),
    Output(
        "sites[sites].score",
        PLAIN,
        "The weighted sum of the indicators' scores.",
        "higher",
        measured_by=_SCALES,
    ),
    Output("sites[sites].level", str, "The grade of that score."),
    Output("sites[sites].rank", PLAIN, "1 for the best site. Equal scores share a rank."),
    Output("sites[sites].below_floor", list, "The indicators that score under `floor`."),
    Output(
        "sites[sites].indicators[indicators].score",
        PLAIN,
        "From 0 to 1.",
        "higher",
        measured_by=("indicators",),
    ),
    Output("sites[sites].indicators[indicators].level", str, "The grade of that score."),
)

# What a path means after a site's name, whatever the indicators are called.
TAKEN_AT_A_SITE = {
    SOURCE.name,
    NOTE.name,
    *(o.pattern[2] for o in _OUTPUTS if o.pattern[0] == "sites"),
}

SIGNATURE = Signature(
    SAFETY_INDEX,
    _OUTPUTS,
    (
        NO_INDICATORS, BAD_SCALE, BAD_WEIGHTS, MISSING_ENTRY, UNLIKE_VALUE, SAME_BOUND, OFF_SCALE,
        TIED_SCORES, CORRELATED, NO_AGREEMENT, UNGRADED, NOTHING_TO_COUNT, UNLIKE_POINTS,
    ),
)  # fmt: skip
