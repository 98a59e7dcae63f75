"""The method behind a hazard log, and what it takes for granted."""

from railsafe_dsl.core.basis import Basis
from railsafe_dsl.protocol.method import Solved

_ASSUMPTIONS = (
    "The bands, severities and classes are the model's own. They are checked to be complete and"
    " monotonic, and not against any standard.",
    "Each hazard is judged alone, by its stated rate. A rate on a bound belongs to the more"
    " frequent band. The summed rate of each severity is judged as well.",
    "Sums take the hazards to be distinct accidents: one that is listed twice counts twice.",
)
_FORMULAS = (
    ("usage = λ / λ_{max}", "λ_{max} is where the hazard's severity becomes unacceptable"),
    ("harm rate = Σ λ_{i}·h_{i}", "h is the harm of one accident"),
)
_MEASURES = (
    "Each measure is weighed alone, against today's rate. Its benefit is not discounted, which"
    " favours taking it. Only the measures that are listed are weighed."
)
_MEASURE_FORMULAS = (
    (
        "B = λ·r·T·L",
        "the benefit of removing the share r of the rate for the life T, at the loss L",
    ),
    ("C ≤ F·B", "a measure of cost C is due, with the factor of disproportion F"),
)


def assume_hazard_log(solved: Solved) -> Basis:
    formulas = _FORMULAS if "harm_rate" in solved.results else _FORMULAS[:1]
    if "measures_due" in solved.results:
        return Basis([*_ASSUMPTIONS, _MEASURES], [*formulas, *_MEASURE_FORMULAS])
    return Basis(_ASSUMPTIONS, formulas)
