"""Diagnostics as a SARIF 2.1.0 log, for code-scanning services."""

from collections.abc import Mapping
from urllib.parse import quote

from railsafe_dsl.analyses.registry import all_signatures
from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.core.diagnostics.spans import Span
from railsafe_dsl.core.language.results import Result, Results
from railsafe_dsl.core.language.schema import all_codes
from railsafe_dsl.core.version import __version__
from railsafe_dsl.output.ci.places import checkout_path, full_message

_SCHEMA = "https://json.schemastore.org/sarif-2.1.0.json"


def sarif_log(found: Mapping[Diagnostic, str]) -> Results:
    """`found` gives each diagnostic's model, which is its place where it has no other."""
    titles = {code.id: code.title for code in all_codes(all_signatures().values()).values()}
    levels = {diagnostic.code: diagnostic.severity for diagnostic in found}
    used = sorted(levels)
    rules: list[Results] = [
        {
            "id": code,
            "shortDescription": _message(titles[code]),
            "fullDescription": _message(f"{titles[code]}."),
            "help": _message(f"{titles[code]}. `rsmc check` shows the line and a hint."),
            "defaultConfiguration": {"level": levels[code]},
        }
        for code in used
    ]
    run: Results = {
        "tool": {"driver": {"name": "rsmc", "version": __version__, "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": [_result(each, model, used.index(each.code)) for each, model in found.items()],
    }
    return {"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}


def _result(diagnostic: Diagnostic, model: str, rule: int) -> Results:
    span, data, fix = diagnostic.span, diagnostic.data, diagnostic.fix
    result: dict[str, Result] = {
        "ruleId": diagnostic.code,
        "ruleIndex": rule,
        "level": diagnostic.severity,
        "message": _message(full_message(diagnostic)),
        "locations": [_at_span(span) if span else _at_line(model, 1)],
    }
    related = [
        {**_at_span(label.span), "message": _message(label.text)} for label in diagnostic.labels
    ]
    if data:
        related.append({**_at_line(data.file, data.line or 1), "message": _message(str(data))})
    if related:
        result["relatedLocations"] = [{"id": at, **each} for at, each in enumerate(related, 1)]
    if fix:
        edit: Results = {
            "deletedRegion": _region(fix.span),
            "insertedContent": {"text": fix.replacement},
        }
        change: Results = {
            "artifactLocation": _artifact(fix.span.source.name),
            "replacements": [edit],
        }
        result["fixes"] = [{"artifactChanges": [change]}]
    return result


def _message(text: str) -> dict[str, str]:
    # `[text](address)` would be shown as a link, and `{0}` is a placeholder (SARIF 3.11.5).
    return {"text": text.replace("](", "] (").replace("{", "{{").replace("}", "}}")}


def _artifact(name: str) -> dict[str, str]:
    path = checkout_path(name)
    return {"uri": path.as_uri() if path.is_absolute() else quote(path.as_posix())}


def _region(span: Span) -> dict[str, int]:
    names = ("startLine", "startColumn", "endLine", "endColumn")
    return dict(zip(names, (span.line, span.column, *span.source.position(span.end)), strict=True))


def _at_span(span: Span) -> Results:
    return _location(span.source.name, _region(span))


def _at_line(name: str, line: int) -> Results:
    return _location(name, {"startLine": line})


def _location(name: str, region: Mapping[str, int]) -> Results:
    return {"physicalLocation": {"artifactLocation": _artifact(name), "region": region}}
