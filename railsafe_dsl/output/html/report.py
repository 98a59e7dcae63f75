"""The report that an assessor reads: verdicts first, then the evidence, then its origin."""

from collections.abc import Iterator, Sequence

from railsafe_dsl.compiler.program.declarations import Waiver
from railsafe_dsl.core.diagnostics.quoting import one_line
from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.core.diagnostics.spans import Place
from railsafe_dsl.core.documents.document import Block, Heading, Paragraph, Table
from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.core.version import __version__
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.verdicts.requirements import Verdict
from railsafe_dsl.output.diagrams.gallery import analysis_diagrams
from railsafe_dsl.output.diagrams.overview import overview
from railsafe_dsl.output.doubts import verdict_remarks
from railsafe_dsl.output.html.blocks import blocks_html, diagram_html, with_code
from railsafe_dsl.output.html.inputs import input_blocks
from railsafe_dsl.output.html.markup import Html, joined, tag
from railsafe_dsl.output.html.method_section import basis_html
from railsafe_dsl.output.html.page import Section, page
from railsafe_dsl.output.html.provenance import FileNames, file_hashes, provenance_blocks
from railsafe_dsl.output.results import (
    analysis_blocks,
    analysis_heading,
    requirement_blocks,
    setting_blocks,
    worst_first,
)

_INPUTS_ASIDE = (
    "Figures stand as they were typed, or as computed with their expression below."
    " Those in italics are defaults."
)


def report_html(
    evaluation: Evaluation,
    title: str | None = None,
    extra: Sequence[Section] = (),
    arguments: Sequence[str] = (),
) -> str:
    """`extra` sections follow those of the analyses. `arguments` are what asked for them."""
    evaluation.run()
    files = FileNames(evaluation.project.name)
    summaries = {name: analysis_blocks(evaluation, name)[1:] for name in evaluation.analyses}
    analyses = [_analysis(evaluation, name, blocks) for name, blocks in summaries.items()]
    verdicts = evaluation.requirements()
    # Last, since results that are computed on demand may warn.
    warnings = evaluation.diagnostics()
    sections = [
        Section("Summary", _summary(evaluation, verdicts, summaries, files)),
        *[Section("Warnings", blocks_html([_warnings(warnings, files)]))] * bool(warnings),
        *analyses,
        *extra,
        Section("Inputs", blocks_html(input_blocks(evaluation, files)), _INPUTS_ASIDE, major=True),
        Section("Files and version", blocks_html(provenance_blocks(evaluation, files, arguments))),
    ]
    model = files.name(evaluation.project.name)
    _, digest = file_hashes(evaluation)[evaluation.project.name]
    subtitle = f"{model} · SHA-256 {digest[:12]}… · rsmc {__version__}"
    lead = blocks_html(_lead(evaluation, verdicts, len(warnings)))
    return page(title or f"Safety report: {model}", subtitle, sections, lead)


def _lead(evaluation: Evaluation, verdicts: Sequence[Verdict], warnings: int) -> Iterator[Block]:
    yield from (block for block in requirement_blocks(verdicts) if isinstance(block, Paragraph))
    if not verdicts:
        yield Paragraph("The model states no requirement, so nothing passes or fails.", "answer")
    yield from setting_blocks(evaluation)
    if warnings:
        yield Paragraph(f"Section 2 has {count(warnings, 'warning')} about the model.", "caution")


def _place(place: Place, files: FileNames) -> Html:
    text = f"{files.name(place.span.source.name)}:{place.span.line}"
    row = place.data and place.data._replace(file=files.name(place.data.file))
    return joined(text, tag("small", str(row)) if row else None)


def _requirements(verdicts: Sequence[Verdict], files: FileNames) -> Table:
    def cells(verdict: Verdict) -> list[str]:
        style = "fails" if not verdict.holds else "doubted" if verdict.doubts else "holds"
        facts = (tag("div", with_code(f"{fact.text} is {fact.shown}")) for fact in verdict.facts)
        condition = tag("code", one_line(verdict.place.span.text))
        return [
            tag("span", verdict.word, class_=style),
            joined(tag("div", verdict.message), condition),
            joined(facts, (tag("small", with_code(text)) for text in verdict_remarks(verdict))),
            _place(verdict.place, files),
        ]

    headers = ("Verdict", "Requirement", "Found", "Place")
    return Table("Requirements", headers, "llll", worst_first(verdicts), cells)


def _waivers(waivers: Sequence[Waiver], files: FileNames) -> Table:
    rows = [(w.name, w.code, w.on, w.reason, _place(Place(w.span), files)) for w in waivers]
    return Table("Waivers", ("Waiver", "Code", "On", "Reason", "Place"), "lllll", rows, whole=True)


def _warnings(warnings: Sequence[Diagnostic], files: FileNames) -> Table:
    def cells(warning: Diagnostic) -> list[str]:
        remarks = (tag("small", with_code(text)) for text in (*warning.notes, warning.hint) if text)
        place = _place(Place(warning.span, warning.data), files) if warning.span else ""
        return [warning.code, joined(with_code(warning.message), remarks), place]

    return Table("", ("Code", "Warning", "Place"), "lll", warnings, cells, whole=True)


def _summary(
    evaluation: Evaluation,
    verdicts: Sequence[Verdict],
    summaries: dict[str, list[Block]],
    files: FileNames,
) -> Html:
    def findings(blocks: list[Block]) -> Html:
        tones = ("answer", "caution", "bad")
        texts = (with_code(b.text) for b in blocks if isinstance(b, Paragraph) and b.tone in tones)
        return joined(tag("div", text) for text in texts)

    def named(heading: Heading) -> Html:
        return joined(tag("b", heading.text), tag("small", heading.aside))

    rows = [
        (named(analysis_heading(evaluation.built(name).block)), found)
        for name, blocks in summaries.items()
        if (found := findings(blocks))
    ]
    tables = [_requirements(verdicts, files)] * bool(verdicts)
    tables += [_waivers(waivers, files)] if (waivers := evaluation.program.waivers) else []
    tables += [Table("Findings", ("Analysis", "Finding"), "ll", rows, whole=True)] * bool(rows)
    picture = overview(evaluation)
    return joined(blocks_html(tables), diagram_html(picture) if picture.edges else None)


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
