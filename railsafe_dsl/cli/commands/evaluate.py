"""`rsmc evaluate`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click

from railsafe_dsl.cli.common import (
    Request,
    emit,
    emit_document,
    example,
    model_options,
    output_option,
    warn,
)
from railsafe_dsl.cli.studies import chosen_format, format_option
from railsafe_dsl.cli.watch import watch_option
from railsafe_dsl.core.diagnostics.reporting import Diagnostic, ModelError, Reporter

if TYPE_CHECKING:
    from railsafe_dsl.core.documents.document import Block
    from railsafe_dsl.engine.outcome import Outcome

_FORMATS = ("text", "json", "csv", "markdown", "github", "sarif")


@click.command(
    "evaluate",
    epilog=example(
        "rsmc evaluate models/station.rsm --scenario unprotected",
        "rsmc evaluate models/crossings.rsm --set 'Line.budget=3 MRUB' --format json",
    ),
)
@click.argument(
    "models", metavar="MODEL...", nargs=-1, required=True, type=click.Path(readable=False)
)
@format_option(_FORMATS)
@output_option
@click.option(
    "--only",
    multiple=True,
    metavar="PATH",
    help="Compute just this, and no requirements. May be repeated.",
)
@model_options
@click.option("--strict", is_flag=True, help="Exit with 1 also if a requirement is in doubt.")
@click.option("--exact", is_flag=True, help="Add the exact fraction of each rational result.")
@click.option(
    "--cut-sets",
    type=click.IntRange(0),
    metavar="N",
    help="Count each fault tree's minimal cut sets, and list N.",
)
@click.option("--all", "whole", is_flag=True, help="Show every row of long tables.")
@click.option(
    "--junit",
    type=click.Path(readable=False),
    metavar="FILE",
    help="Also write the requirements' verdicts to FILE, as JUnit XML.",
)
@watch_option
def command(
    models: Sequence[str],
    request: Request,
    format_: str | None,
    output: str | None,
    only: Sequence[str],
    strict: bool,
    exact: bool,
    cut_sets: int | None,
    whole: bool,
    junit: str | None,
) -> int:
    """Compute a model's results and check its requirements.

    Several models, or all those in a folder, are evaluated one by one. The exit status is 1 if a
    requirement fails or, with --strict, is in doubt.
    """
    if junit is not None and only:
        raise click.UsageError("--junit reports requirements, which --only does not check")
    if junit is not None and os.path.realpath(junit) == os.path.realpath(output or "-"):
        raise click.UsageError("--junit and the results need two different files: add -o FILE")
    if junit is not None and junit.endswith(".rsm"):
        raise click.UsageError(f"--junit would overwrite `{junit}`: write `--junit FILE.xml MODEL`")
    format_ = chosen_format(format_, output, _FORMATS)
    request = request._replace(options=request.options._replace(exact=exact, cut_sets=cut_sets))
    outcomes = _evaluate_all(models, request, only, junit, strict)
    warn(list(dict.fromkeys(d for outcome in outcomes for d in outcome.evaluation.diagnostics())))
    _write(outcomes, format_, output, whole)
    return int(any(not each.holds or (strict and each.in_doubt) for each in outcomes))


def _evaluate_all(
    models: Sequence[str], request: Request, only: Sequence[str], junit: str | None, strict: bool
) -> list[Outcome]:
    from railsafe_dsl.engine.model_search import expand
    from railsafe_dsl.engine.outcome import evaluate

    results: list[tuple[str, Outcome | ModelError]] = []
    report, library = Reporter(), request.library()
    for model in expand(models, library):
        try:
            results.append((model, evaluate(request.start(model, library), only)))
        except ModelError as error:
            results.append((model, error))
            report.extend(error.diagnostics)
    if junit is not None:
        from railsafe_dsl.output.ci.junit import junit_xml

        emit(junit_xml(results, request.scenario, strict), junit)
    report.raise_errors()
    return [result for _, result in results if not isinstance(result, ModelError)]


def _write(outcomes: Sequence[Outcome], format_: str, output: str | None, whole: bool) -> None:
    from railsafe_dsl.output.data import csv_text, json_text
    from railsafe_dsl.output.results import outcome_data, outcome_rows

    named = [(outcome.evaluation.project.name, outcome) for outcome in outcomes]
    if format_ == "json":
        documents = [outcome_data(outcome) for outcome in outcomes]
        several = [
            {"model": name, **data} for (name, _), data in zip(named, documents, strict=True)
        ]
        emit(json_text(several if len(named) > 1 else documents[0]), output)
    elif format_ in ("github", "sarif"):
        from railsafe_dsl.output.ci.github import annotations
        from railsafe_dsl.output.ci.sarif import sarif_log
        from railsafe_dsl.output.doubts import verdict_diagnostics

        found: dict[Diagnostic, str] = {}
        for name, outcome in named:
            marks = (mark for verdict in outcome.verdicts for mark in verdict_diagnostics(verdict))
            found |= dict.fromkeys([*outcome.evaluation.diagnostics(), *marks], name)
        emit(annotations([*found]) if format_ == "github" else json_text(sarif_log(found)), output)
    elif format_ == "csv" and len(named) == 1:
        emit(csv_text(outcome_rows(outcomes[0])), output)
    elif format_ == "csv":
        rows = [[name, *row] for name, outcome in named for row in list(outcome_rows(outcome))[1:]]
        emit(csv_text([["model", *next(outcome_rows(outcomes[0]))], *rows]), output)
    else:
        emit_document(_blocks(outcomes, complete=format_ == "markdown"), format_, output, whole)


def _blocks(outcomes: Sequence[Outcome], complete: bool) -> Iterator[Block]:
    from railsafe_dsl.core.documents.document import Heading
    from railsafe_dsl.output.results import report_blocks

    for outcome in outcomes:
        if len(outcomes) > 1:
            yield Heading(outcome.evaluation.project.name, "model")
        yield from report_blocks(outcome, complete)
