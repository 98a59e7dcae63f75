"""The report that an assessor reads: verdicts first, then the evidence, then its origin."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railsafe_dsl.compiler.program.declarations import Waiver
from railsafe_dsl.core.diagnostics.quoting import one_line
from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.core.diagnostics.spans import Place
from railsafe_dsl.core.documents.document import Block, Heading, Paragraph, Table
from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.core.version import __version__
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.fleets import Fleet, Fleets, own_declarations
from railsafe_dsl.output.diagrams.gallery import analysis_diagrams
from railsafe_dsl.output.diagrams.overview import overview
from railsafe_dsl.output.doubts import alike_waivers, verdict_remarks, waiver_names
from railsafe_dsl.output.fleets import fleet_blocks, fleet_heading
from railsafe_dsl.output.html.blocks import blocks_html, diagram_html, with_code
from railsafe_dsl.output.html.inputs import input_blocks
from railsafe_dsl.output.html.markup import Html, joined, tag
from railsafe_dsl.output.html.method_section import basis_html
from railsafe_dsl.output.html.page import Section, page
from railsafe_dsl.output.html.provenance import FileNames, file_hashes, provenance_blocks
from railsafe_dsl.output.requirements import VerdictRow, tally_blocks, verdict_rows
from railsafe_dsl.output.results import (
    analysis_blocks,
    analysis_heading,
    report_parts,
    setting_blocks,
)

# The characters that fit in a row of a table on the page.
_ROW_WIDTH = 150
_INPUTS_ASIDE = (
    "Figures stand as they were typed, or as computed with their expression below."
    " Those in italics are defaults."
)


class _Summary(NamedTuple):
    heading: Heading
    blocks: Sequence[Block]
    sections: Sequence[Section]


def report_html(
    evaluation: Evaluation,
    title: str | None = None,
    extra: Sequence[Section] = (),
    arguments: Sequence[str] = (),
) -> str:
    """`extra` sections follow those of the analyses. `arguments` are what asked for them."""
    evaluation.run()
    files = FileNames(evaluation.project.name)
    fleets = Fleets(evaluation, evaluation.requirements())
    summaries = [
        _fleet_summary(fleets, part) if isinstance(part, Fleet) else _summary_of(evaluation, part)
        for part in report_parts(fleets, evaluation.analyses)
    ]
    analyses = [section for _, _, sections in summaries for section in sections]
    # Last, since results that are computed on demand may warn.
    warnings = evaluation.diagnostics()
    sections = [
        Section("Summary", _summary(fleets, summaries, files)),
        *[Section("Warnings", blocks_html([_warnings(warnings, files)]))] * bool(warnings),
        *analyses,
        *extra,
        Section("Inputs", blocks_html(input_blocks(fleets, files)), _INPUTS_ASIDE, major=True),
        Section("Files and version", blocks_html(provenance_blocks(evaluation, files, arguments))),
    ]
    model = files.name(evaluation.project.name)
    _, digest = file_hashes(evaluation)[evaluation.project.name]
    subtitle = f"{model} · SHA-256 {digest[:12]}… · rsmc {__version__}"
    lead = blocks_html(_lead(fleets, len(warnings)))
    return page(title or f"Safety report: {model}", subtitle, sections, lead)


def _lead(fleets: Fleets, warnings: int) -> Iterator[Block]:
    yield from tally_blocks(fleets)
    if not fleets.judged:
        yield Paragraph("The model states no requirement, so nothing passes or fails.", "answer")
    yield from setting_blocks(fleets.evaluation)
    if warnings:
        yield Paragraph(f"Section 2 has {count(warnings, 'warning')} about the model.", "caution")


def _place(place: Place, files: FileNames) -> Html:
    text = f"{files.name(place.span.source.name)}:{place.span.line}"
    row = place.data and place.data._replace(file=files.name(place.data.file))
    return joined(text, tag("small", str(row)) if row else None)


def _requirements(rows: Sequence[VerdictRow], files: FileNames) -> Table:
    named = any(row.instances for row in rows)

    def cells(row: VerdictRow) -> list[str]:
        verdict = row.verdict
        style = "fails" if not verdict.holds else "doubted" if verdict.doubts else "holds"
        facts = (tag("div", with_code(f"{fact.text} is {fact.shown}")) for fact in verdict.facts)
        condition = tag("code", one_line(verdict.place.span.text))
        return [
            tag("span", verdict.word, class_=style),
            *[tag("b", row.whose)] * named,
            joined(tag("div", verdict.message), condition),
            joined(
                tag("div", row.lead) if row.lead else None,
                facts,
                (tag("small", with_code(text)) for text in verdict_remarks(verdict)),
            ),
            _place(Place(verdict.place.span) if row.is_folded else verdict.place, files),
        ]

    headers = ["Verdict", *["For"] * named, "Requirement", "Found", "Place"]
    return Table("Requirements", headers, "l" * len(headers), rows, cells)


def _waivers(waivers: Sequence[Waiver], files: FileNames) -> Table:
    firsts = ((waiver_names(alike), alike[0]) for alike in alike_waivers(waivers))
    rows = [(name, w.code, w.on, w.reason, _place(Place(w.span), files)) for name, w in firsts]
    return Table("Waivers", ("Waiver", "Code", "On", "Reason", "Place"), "lllll", rows, whole=True)


def _warnings(warnings: Sequence[Diagnostic], files: FileNames) -> Table:
    def cells(warning: Diagnostic) -> list[str]:
        remarks = (tag("small", with_code(text)) for text in (*warning.notes, warning.hint) if text)
        place = _place(Place(warning.span, warning.data), files) if warning.span else ""
        whose = tag("b", f"{warning.instance}: ") if warning.instance else None
        return [warning.code, joined(whose, with_code(warning.message), remarks), place]

    return Table("", ("Code", "Warning", "Place"), "lll", warnings, cells, whole=True)


def _summary(fleets: Fleets, summaries: Sequence[_Summary], files: FileNames) -> Html:
    evaluation = fleets.evaluation

    def findings(blocks: Sequence[Block]) -> Html:
        tones = ("answer", "caution", "bad")
        texts = (with_code(b.text) for b in blocks if isinstance(b, Paragraph) and b.tone in tones)
        return joined(tag("div", text) for text in texts)

    def named(heading: Heading) -> Html:
        return joined(tag("b", heading.text), tag("small", heading.aside))

    rows = [(named(each.heading), found) for each in summaries if (found := findings(each.blocks))]
    tables = [_requirements(verdict_rows(fleets), files)] * bool(fleets.judged)
    tables += [_waivers(waivers, files)] if (waivers := evaluation.program.waivers) else []
    tables += [Table("Findings", ("Analysis", "Finding"), "ll", rows, whole=True)] * bool(rows)
    picture = overview(evaluation)
    return joined(blocks_html(tables), diagram_html(picture) if picture.edges else None)


def _fleet_summary(fleets: Fleets, fleet: Fleet) -> _Summary:
    """The table, and then the worst instance in full, which shows the method once for all."""
    heading, blocks = fleet_heading(fleet), list(fleet_blocks(fleets, fleet, _ROW_WIDTH))
    sections = [Section(heading.text, blocks_html(blocks), heading.aside.capitalize(), major=True)]
    aside = f", in the worst of {len(fleet.instances):,} instances of {fleet.name}"
    for top in own_declarations(fleet.worst_first[0]):
        for section in _summary_of(fleets.evaluation, top.name).sections if top.analysis else ():
            sections.append(section._replace(aside=section.aside + aside))
    return _Summary(heading, blocks, sections)


def _summary_of(evaluation: Evaluation, name: str) -> _Summary:
    blocks = analysis_blocks(evaluation, name)[1:]
    heading = analysis_heading(evaluation.built(name).block)
    return _Summary(heading, blocks, [_analysis(evaluation, name, blocks)])


def _analysis(evaluation: Evaluation, name: str, summary: list[Block]) -> Section:
    """The opening paragraphs, then the diagrams, then the rest and the method."""
    evaluation.progress(f"Drawing {name}", None)
    solved = evaluation.solved(name)
    opening = next(
        (at for at, b in enumerate(summary) if not isinstance(b, Paragraph)), len(summary)
    )
    body = joined(
        blocks_html(summary[:opening]),
        map(diagram_html, analysis_diagrams(evaluation, name)),
        blocks_html(summary[opening:]),
        basis_html(solved),
    )
    heading = analysis_heading(solved.built.block)
    return Section(heading.text, body, heading.aside.capitalize(), major=True)
