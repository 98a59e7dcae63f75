"""The report's sections of evidence: derivations, scenarios, sweeps and uncertainty."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from railsafe_dsl.compiler.evaluating.one_row import ScalarEvaluator
from railsafe_dsl.compiler.program.terms import Input, Lookup
from railsafe_dsl.core.diagnostics.reporting import ModelError
from railsafe_dsl.core.documents.document import Block, Heading, Paragraph
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.engine.dependencies.influence import Influence
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.fleets import Fleets
from railsafe_dsl.engine.studies.comparison import compare
from railsafe_dsl.engine.studies.ranges import read_ranges
from railsafe_dsl.engine.studies.refusals import refusals
from railsafe_dsl.engine.studies.selection import headlines
from railsafe_dsl.engine.studies.sweep import sweep
from railsafe_dsl.engine.studies.threshold import find_threshold
from railsafe_dsl.formulas.exact import Fault
from railsafe_dsl.output.doubts import doubt_blocks
from railsafe_dsl.output.evidence.comparison import comparison_blocks
from railsafe_dsl.output.evidence.sweep import sweep_blocks
from railsafe_dsl.output.evidence.threshold import threshold_blocks
from railsafe_dsl.output.html.blocks import blocks_html, with_code
from railsafe_dsl.output.html.markup import Html, joined, tag
from railsafe_dsl.output.html.page import Section
from railsafe_dsl.output.html.provenance import FileNames

# What a report does unasked is kept quick. A result that rests on more declarations is left out.
MOST_DECLARATIONS = 1000
MOST_DERIVATIONS, MOST_SCENARIOS, LOOPED_SAMPLES = 8, 12, 200
_SWEEP_STEPS = 11
_LINE_WIDTH = 104


class Evidence(NamedTuple):
    """What a report is asked to add. A `brief` one has nothing that was not asked for."""

    explain: Sequence[str] = ()
    ranges: Sequence[str] = ()
    until: str | None = None
    samples: int | None = None
    brief: bool = False

    def arguments(self) -> list[str]:
        """The options of `rsmc report` that ask for this."""
        options = [
            *(("--explain", path) for path in self.explain),
            *(("--vary", text) for text in self.ranges),
            ("--until", self.until),
            ("--samples", self.samples),
        ]
        words = [word for name, value in options if value for word in (name, str(value))]
        return words + ["--brief"] * self.brief


def evidence_sections(evaluation: Evaluation, wanted: Evidence) -> list[Section]:
    evaluation.run()
    sections = (
        Section("Scenarios", _scenarios(evaluation, wanted)),
        Section("Sweeps", _sweeps(evaluation, wanted)),
        Section("Uncertainty", _uncertainty(evaluation, wanted), major=True),
        Section("Derivations", _derivations(evaluation, wanted), major=True),
    )
    return [section for section in sections if section.body]


def _size(evaluation: Evaluation, names: Iterable[str]) -> int:
    templates = (t for name in names for t in evaluation.program.declared[name].template.walk())
    return sum(len(template.names) for template in templates)


def _attempted(what: str, make: Callable[[], Iterable[Block]]) -> Html:
    """Evidence that nobody asked for must not stop the report."""
    try:
        return blocks_html(list(make()))
    except ModelError as error:
        first = refusals(error)[0]
        reason = "; ".join([first.message, *first.notes])
    except InputError as error:
        reason = error.message
    return blocks_html([Paragraph(f"{what}: {reason}.", "caution")])


def _left_out(what: str, command: str) -> Html:
    return blocks_html([Paragraph(f"{what} `rsmc {command}` gives it.", "aside")])


def _scenarios(evaluation: Evaluation, wanted: Evidence) -> Html:
    names = list(evaluation.program.scenarios)
    if wanted.brief or not names:
        return joined()
    if len(names) > MOST_SCENARIOS:
        return _left_out(f"A comparison of {len(names):,} scenarios is too long.", "compare")

    def blocks() -> Iterator[Block]:
        written = evaluation
        if evaluation.scenario is not None:
            written = Evaluation(evaluation.project, None, evaluation.settings, evaluation.options)
        found = compare(written.run(), names)
        yield from comparison_blocks(found)
        yield from doubt_blocks(found.warnings)

    return _attempted("The scenarios cannot be compared", blocks)


def _sweeps(evaluation: Evaluation, wanted: Evidence) -> Html:
    blocks: list[Block] = []
    for text in wanted.ranges:
        is_wide = read_ranges(evaluation, [text])[1][0].is_wide
        swept = sweep(evaluation, [text], [_SWEEP_STEPS], [is_wide])
        blocks += [*sweep_blocks(swept), *doubt_blocks(swept.warnings)]
        if wanted.until or evaluation.program.requirements:
            blocks += threshold_blocks(find_threshold(evaluation, text, wanted.until))
    return blocks_html(blocks)


def _uncertainty(evaluation: Evaluation, wanted: Evidence) -> Html:
    parameters = evaluation.program.parameters.values()
    may_have_any = any(evaluation.method(name).resampler for name in evaluation.analyses) or any(
        top.template.slot("uncertainty", 0) for top in parameters
    )
    if wanted.samples is None and (wanted.brief or not may_have_any):
        return joined()
    from railsafe_dsl.engine.uncertainty.study import Sampling, has_uncertainty, study
    from railsafe_dsl.output.evidence.uncertainty import uncertainty_blocks

    def blocks() -> Iterator[Block]:
        sampling = Sampling(wanted.samples, looped_samples=LOOPED_SAMPLES)
        return uncertainty_blocks(study(evaluation, (), sampling))

    if wanted.samples is not None:
        return blocks_html(blocks())
    if not has_uncertainty(evaluation):
        return joined()
    if _size(evaluation, evaluation.program.declared) > MOST_DECLARATIONS:
        return _left_out("Sampling a model of this size takes a while.", "report --samples N")
    return _attempted("The parameters cannot be sampled", blocks)


def _main_results(evaluation: Evaluation) -> list[Path]:
    """What the requirements compare, and the first result of each analysis that they leave out."""
    paths: list[Path] = []
    slots = (requirement.slot for requirement in evaluation.program.requirements)
    # Those of the whole model come before those of single instances.
    for slot in sorted(slots, key=lambda slot: len(slot.rows.scope.namespace)):
        for term in slot.term.walk():
            if isinstance(term, Input) and term.address.slot and term.address.slot.reads:
                paths.append(term.address.path)
            elif isinstance(term, Lookup):
                with suppress(Fault):
                    paths.append(ScalarEvaluator(evaluation, slot.rows).path(term))
    covered = Influence(evaluation.program).sources(path[0] for path in paths)
    for shown in headlines(evaluation):
        if shown.path[0] not in covered:
            covered.add(shown.path[0])
            paths.append(shown.path)
    # Of a component's instances, the worst stands for all.
    fleets = Fleets(evaluation, evaluation.requirements() if evaluation.program.instances else ())
    others = {instance for fleet in fleets for instance in fleet.worst_first[1:]}
    return [p for p in dict.fromkeys(paths) if evaluation.program.instance_of(p[0]) not in others]


def _derivations(evaluation: Evaluation, wanted: Evidence) -> Html:
    parts = [_derivation(evaluation, text, True) for text in wanted.explain]
    unasked = [] if wanted.brief or wanted.explain else _main_results(evaluation)
    influence, left = Influence(evaluation.program), []
    for path in unasked:
        is_small = _size(evaluation, influence.sources(path[:1])) <= MOST_DECLARATIONS
        if is_small and len(parts) < MOST_DERIVATIONS:
            parts.append(_derivation(evaluation, path, False))
        else:
            left.append(f"`{format_path(path)}`")
    if left:
        listed = ", ".join(left[:MOST_DERIVATIONS]) + " and others" * bool(left[MOST_DERIVATIONS:])
        parts.append(_left_out(f"The derivation of {listed} is left out for length.", "explain"))
    return joined(parts)


def _derivation(evaluation: Evaluation, path: Path | str, is_asked: bool) -> Html:
    """The figure and what moves it, with the working folded away unless it was asked for."""
    from railsafe_dsl.engine.explanation.explain import explain
    from railsafe_dsl.output.evidence import explanation as content
    from railsafe_dsl.output.evidence.workings import set_out, step_lines

    found = explain(evaluation, path, may_evaluate_again=is_asked)
    layout = content.Layout(file=FileNames(evaluation.project.name).name)

    def blocks(given: list[Block]) -> Html:
        return joined(
            tag("h4", each.text, tag("small", " ", each.aside))
            if isinstance(each, Heading)
            else blocks_html([each])
            for each in given
        )

    def steps(given: Sequence[content.Working]) -> Html:
        lines = (Html(tag("span", line) + "\n") for line in step_lines(given, _LINE_WIDTH))
        return tag("pre", lines, style="break-inside:auto")

    working = joined(set_out(content.working_parts(found, layout), blocks, steps))
    if not is_asked:
        advice = "The formulas are in the HTML file. `rsmc report --explain PATH` prints them."
        working = joined(
            tag("details", tag("summary", "Formulas and inputs"), working),
            tag("p", with_code(advice), class_="aside on-paper"),
        )
    return joined(
        blocks_html(content.opening_blocks(found)),
        working,
        blocks(list(content.sensitivity_blocks(found))),
    )
