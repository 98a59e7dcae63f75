"""The names that no declaration may take."""

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Reporter
from railsafe_dsl.core.diagnostics.spans import Place, Span
from railsafe_dsl.core.language.units import UNITS
from railsafe_dsl.syntax.grammar import EXPRESSION_WORDS


def is_free_name(name: str, place: Place | Span, report: Reporter) -> bool:
    if name not in UNITS and name not in EXPRESSION_WORDS:
        return True
    message = f"`{name}` is {'a unit' if name in UNITS else 'a word of the language'}"
    report(codes.RESERVED_NAME, message, place, f"choose another name, such as `{name}_value`")
    return False
