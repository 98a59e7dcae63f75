"""Texts in comparisons that look misspelt. They never match, and nothing else would show it."""

import re
from collections.abc import Sequence

from railsafe_dsl.compiler.checking.scope import Names
from railsafe_dsl.compiler.program.rows import Scope
from railsafe_dsl.compiler.program.terms import Cell, Lookup, Term, written_text
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Reporter
from railsafe_dsl.core.diagnostics.suggestions import closest
from railsafe_dsl.core.paths import quote
from railsafe_dsl.formulas.expressions import Constant


def warn_of_misspelt_text(
    sides: Sequence[Term], names: Names, scope: Scope, report: Reporter
) -> None:
    written, other, *_ = sorted(sides, key=lambda side: not isinstance(side, Constant))
    # A function may serve many tables, and so test for more words than this one holds.
    if (text := written_text(written)) is None or scope.calls:
        return
    if isinstance(other, Cell):
        table, column = scope.bindings[other.source.variable].table, other.source.column
        meant = table.near_miss(column, text)
        message = f"no cell in column `{table.headers[column]}` of `{table.name}` is `{text}`"
    elif isinstance(other, Lookup):
        words = _possible_words(other, names)
        meant = None if text in words else closest(text, words)
        message = f"`{other.span.text}` is never `{text}`"
    else:
        return
    if meant:
        report(codes.UNMATCHED, message, written.span, f"did you mean `{quote(meant)}`?")


def _possible_words(lookup: Lookup, names: Names) -> list[str]:
    """What a result's help lists, and the names in its analysis and in those that it uses."""
    root, *steps = lookup.known_steps
    analysis = names.declared[root or ""].analysis
    output = analysis.method.output(steps) if analysis else None
    if analysis is None or output is None:
        return []
    templates = (t for own in (*analysis.links, analysis) for t in own.declared.template.walk())
    return [*re.findall(r"`(\w+)`", output.help), *(n for t in templates for n in t.names)]
