"""Diagnostics as GitHub Actions workflow commands, which become annotations on a pull request."""

from collections.abc import Sequence

from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.output.ci.places import checkout_path, full_message

_IN_MESSAGE = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_IN_PROPERTY = _IN_MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})


def annotations(diagnostics: Sequence[Diagnostic]) -> str:
    return "".join(map(_annotation, diagnostics))


def _annotation(diagnostic: Diagnostic) -> str:
    properties = {**_place(diagnostic), "title": f"rsmc {diagnostic.code}"}
    written = ",".join(f"{k}={str(v).translate(_IN_PROPERTY)}" for k, v in properties.items())
    message = full_message(diagnostic)
    if diagnostic.span and _is_in_text_table(diagnostic):
        message += f"\nread by: {checkout_path(diagnostic.span.source.name)}:{diagnostic.line}"
    return f"::{diagnostic.severity} {written}::{message.translate(_IN_MESSAGE)}\n"


def _is_in_text_table(diagnostic: Diagnostic) -> bool:
    data = diagnostic.data
    return bool(data and data.line and not data.file.lower().endswith((".xlsx", ".xlsm")))


def _place(diagnostic: Diagnostic) -> dict[str, object]:
    """A bad row is marked in its table, since that is the line that the pull request changed."""
    span, data = diagnostic.span, diagnostic.data
    if data and _is_in_text_table(diagnostic):
        return {"file": checkout_path(data.file).as_posix(), "line": data.line}
    if span is None:
        return {}
    end_line, end_column = span.source.position(max(span.start, span.end - 1))
    place = {"file": checkout_path(span.source.name).as_posix(), "line": span.line}
    # GitHub takes columns only for an annotation on one line.
    if end_line > span.line:
        return {**place, "endLine": end_line}
    return {**place, "col": span.column, "endColumn": end_column}
