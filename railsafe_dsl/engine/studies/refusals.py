"""Tells a model that has no results at some point from a defect in rsmc."""

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Diagnostic, ModelError


def refusals(error: ModelError) -> list[Diagnostic]:
    """The errors that say why. A defect is raised again."""
    found = [each for each in error.diagnostics if each.severity == "error"]
    if not found or any(each.code == codes.INTERNAL.id for each in found):
        raise error
    return found
