"""Diagnostics for people, with the source line and a caret, and for programs."""

import textwrap
from collections.abc import Sequence

from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.core.diagnostics.spans import Span
from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.core.language.results import Result, Results
from railsafe_dsl.core.paths import format_name
from railsafe_dsl.output.terminal import WIDTH, columns_taken, printable

MOST_SHOWN = 100
_COLOURS = {"error": "1;31", "warning": "1;33", "frame": "34", "label": "36", "strong": "1"}


class _Painter:
    def __init__(self, colour: bool, gutter: int) -> None:
        self._colour = colour
        self._gutter = gutter

    def paint(self, text: str, role: str) -> str:
        return f"\x1b[{_COLOURS[role]}m{text}\x1b[0m" if self._colour else text

    def excerpt(self, span: Span, mark: str, role: str, label: str = "") -> list[str]:
        line = span.source.line_span(span.line)
        room = WIDTH - self._gutter - 6
        start = (
            line.start
            if min(span.end, line.end) - line.start <= room
            else max(line.start, span.start - 30)
        )
        end = min(line.end, start + room)
        before = ("…" if start > line.start else "") + printable(
            span.source.text[start : span.start]
        )
        marked = printable(span.source.text[span.start : min(span.end, end)])
        after = printable(span.source.text[min(span.end, end) : end]) + (
            "…" if end < line.end else ""
        )
        underline = f"{mark * max(1, columns_taken(marked))} {label}".rstrip()
        number, blank = (self.paint(f" {n:>{self._gutter}} |", "frame") for n in (span.line, ""))
        return [
            f"{number} {before}{marked}{after}".rstrip(),
            f"{blank} {' ' * columns_taken(before)}{self.paint(underline, role)}",
        ]

    def remark(self, name: str, text: str) -> list[str]:
        indent = self._gutter + 2
        # Code in backticks stays on one line, so that it can be copied.
        parts = printable(text).split("`")
        glued = "`".join(p.replace(" ", "\0") if at % 2 else p for at, p in enumerate(parts))
        first, *rest = textwrap.wrap(
            glued, WIDTH - indent - 8, break_long_words=False, break_on_hyphens=False
        )
        head = (
            f"{' ' * indent}{self.paint('=', 'frame')} {self.paint(name + ':', 'strong')} {first}"
        )
        lines = [head, *(" " * (indent + len(name) + 4) + line for line in rest)]
        return [line.replace("\0", " ") for line in lines]


def format_diagnostic(diagnostic: Diagnostic, colour: bool = False) -> str:
    span, severity = diagnostic.span, diagnostic.severity
    spans = [s for s in (span, *(label.span for label in diagnostic.labels)) if s]
    painter = _Painter(colour, max((len(str(s.line)) for s in spans), default=0))
    kind = painter.paint(f"{severity}[{diagnostic.code}]", severity)
    place = printable(str(span)) if span else "rsmc"
    lines = [f"{place}: {kind}: {painter.paint(printable(diagnostic.message), 'strong')}"]
    lines += painter.excerpt(span, "^", severity) if span else []
    for label in diagnostic.labels:
        here = span is not None and label.span.source is span.source
        text = printable(label.text if here else f"{label.text}, in {label.span.source.name}")
        same_line = (
            here
            and span is not None
            and label.span.line == span.line
            and len(lines[1]) < WIDTH - 10
        )
        lines += painter.excerpt(label.span, "-", "label", text)[same_line:]
    remarks = [("data", str(diagnostic.data or "")), *(("note", n) for n in diagnostic.notes)]
    for name, text in (*remarks, ("hint", diagnostic.hint)):
        lines += painter.remark(name, text) if text.strip() else []
    return "\n".join(lines) + "\n"


def format_diagnostics(
    diagnostics: Sequence[Diagnostic], colour: bool = False, in_json: bool = False
) -> str:
    """`in_json` says that the same command with `--format json` would list them all."""
    # Where there are too many to show, errors go first, and then doubts.
    kept = set(sorted(diagnostics, key=lambda d: (d.severity != "error", not d.doubt))[:MOST_SHOWN])
    shown = [format_diagnostic(d, colour) + "\n" for d in diagnostics if d in kept]
    if len(diagnostics) > MOST_SHOWN:
        advice = "`--format json` lists all" if in_json else "mend these first"
        shown.append(f"… and {len(diagnostics) - MOST_SHOWN:,} more; {advice}\n")
    return "".join(shown)


def tally(diagnostics: Sequence[Diagnostic]) -> str:
    """`2 errors and 1 warning`, or nothing."""
    severities = [diagnostic.severity for diagnostic in diagnostics]
    return " and ".join(
        count(severities.count(s), s) for s in ("error", "warning") if s in severities
    )


def diagnostic_data(diagnostic: Diagnostic) -> Results:
    """A diagnostic as JSON output holds it."""
    data: dict[str, Result] = {
        name: getattr(diagnostic, name)
        for name in ("severity", "code", "message", "file", "line", "column", "hint")
    }
    if diagnostic.doubt:
        data["doubt"] = True
    if diagnostic.instance:
        data["instance"] = format_name(diagnostic.instance)
    if diagnostic.data:
        data["data"] = diagnostic.data._asdict()
    if diagnostic.notes:
        data["notes"] = diagnostic.notes
    return data
