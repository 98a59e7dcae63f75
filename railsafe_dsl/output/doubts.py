"""Doubts and waivers in words, the same in every format."""

from collections.abc import Iterable, Iterator, Sequence

from railsafe_dsl.compiler.program.declarations import Waiver
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Diagnostic, Label
from railsafe_dsl.core.documents.document import Block, Heading, Paragraph, Table
from railsafe_dsl.core.paths import format_name
from railsafe_dsl.engine.verdicts.requirements import Verdict


def reason(doubt: Diagnostic) -> str:
    remarks = "; ".join([*([str(doubt.data)] if doubt.data else []), *doubt.notes])
    return f"{doubt.message} ({remarks})" if remarks else doubt.message


def reason_and_cure(doubt: Diagnostic) -> str:
    cure = f" Cure: {doubt.hint.rstrip('.')}{'.' * (not doubt.hint.endswith('?'))}"
    return f"{reason(doubt).rstrip('.')}.{cure * bool(doubt.hint)}"


def waiver_text(waiver: Waiver) -> str:
    return f"{waiver.code} on {waiver.on} is waived by {waiver.name}: {waiver.reason}"


def verdict_remarks(verdict: Verdict) -> list[str]:
    doubts = (f"{doubt.code}: {reason_and_cure(doubt)}" for doubt in verdict.doubts)
    return [*doubts, *map(waiver_text, verdict.waivers)]


def captions(doubts: Iterable[Diagnostic]) -> list[str]:
    """A line for each kind of doubt, to stand beside figures. The warnings have the rest."""
    kinds: dict[str, list[Diagnostic]] = {}
    for doubt in doubts:
        kinds.setdefault(doubt.code, []).append(doubt)
    lines = []
    for code, (first, *others) in kinds.items():
        times = f", {len(others) + 1:,} times" * bool(others)
        lines.append(f"In doubt ({code}{times}): {first.message.rstrip('.')}.")
    return lines


def caption_blocks(doubts: Iterable[Diagnostic]) -> list[Paragraph]:
    return [Paragraph(text, "caution") for text in captions(doubts)]


def doubt_table(doubts: Sequence[Diagnostic]) -> Table:
    """Numbered from 1, in the order given."""

    def cells(entry: tuple[int, Diagnostic]) -> list[str]:
        number, doubt = entry
        place = f"{doubt.file}:{doubt.line}: " if doubt.span else ""
        return [str(number), doubt.code, place + reason_and_cure(doubt)]

    return Table("", ("Doubt", "Code", "Reason and cure"), "lll", [*enumerate(doubts, 1)], cells)


def doubt_blocks(warnings: Sequence[Diagnostic]) -> Iterator[Block]:
    if doubts := [warning for warning in warnings if warning.doubt]:
        yield Heading("Doubts", "what rests on these is in doubt")
        yield doubt_table(doubts)._replace(whole=True)


def alike_waivers(waivers: Sequence[Waiver]) -> list[list[Waiver]]:
    """A waiver in a component is one group, for all its instances."""
    groups: dict[object, list[Waiver]] = {}
    for each in waivers:
        key = (each.span, each.code, each.reason) if each.within else each
        groups.setdefault(key, []).append(each)
    return list(groups.values())


def waiver_names(alike: Sequence[Waiver]) -> str:
    return alike[0].name + f", and in {len(alike) - 1:,} more" * (len(alike) > 1)


def waiver_blocks(waivers: Sequence[Waiver]) -> Iterator[Block]:
    def cells(alike: Sequence[Waiver]) -> list[str]:
        _, reason, code, on, span, _ = alike[0]
        return [waiver_names(alike), code, on, reason, f"{span.source.name}:{span.line}"]

    if waivers:
        yield Heading("Waivers")
        headers = ("Waiver", "Code", "On", "Reason", "Place")
        yield Table("", headers, "lllll", alike_waivers(waivers), cells)


def verdict_diagnostics(verdict: Verdict) -> Iterator[Diagnostic]:
    """A failure and each doubt, at the requirement's own line, for services that mark lines."""
    span, data = verdict.place
    whose = f"{format_name(verdict.instance)}: " if verdict.instance else ""
    if not verdict.holds:
        notes = tuple(filter(None, [verdict.message, verdict.evidence]))
        message = f"`{verdict.text}` {verdict.word}"
        code = codes.REQUIREMENT_FAILS.id
        yield Diagnostic(code, whose + message, span, data=data, notes=notes)
    for doubt in verdict.doubts:
        labels = (Label(doubt.span, "the doubt arises here"),) if doubt.span else ()
        message = f"`{verdict.text}` {verdict.word}: {reason(doubt)}"
        yield Diagnostic(doubt.code, whose + message, span, doubt.hint, data, labels)
