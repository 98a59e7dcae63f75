"""What a hazard log takes for granted."""

from railsafe_dsl.protocol.method import Solved

_ASSUMPTIONS = (
    "The bands, severities and classes are the model's own. They are checked to be complete and"
    " monotonic, and not against any standard.",
    "Each hazard is judged alone, by its stated rate. A rate on a bound belongs to the more"
    " frequent band. The summed rate of each severity is judged as well.",
    "Sums take the hazards to be distinct accidents: one that is listed twice counts twice.",
)
_MEASURES = (
    "Each measure is weighed alone, against today's rate. Its benefit is not discounted, which"
    " favours taking it. Only the measures that are listed are weighed."
)


def assume_hazard_log(solved: Solved) -> list[str]:
    return [*_ASSUMPTIONS, *[_MEASURES] * bool(solved.model.measures)]
