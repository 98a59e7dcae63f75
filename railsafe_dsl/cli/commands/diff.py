"""`rsmc diff`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click

from railsafe_dsl.cli.common import (
    Request,
    emit,
    emit_document,
    example,
    model_options,
    refuse_foreign_file,
    warn,
)
from railsafe_dsl.cli.entry import status_of
from railsafe_dsl.cli.studies import chosen_format, format_option
from railsafe_dsl.core.diagnostics.reporting import ModelError, Reporter
from railsafe_dsl.core.documents.document import Block, Heading, Paragraph

if TYPE_CHECKING:
    from railsafe_dsl.engine.diff.difference import Difference

_FORMATS = ("text", "json", "markdown", "html")


@click.command(
    "diff",
    epilog=example(
        "rsmc diff models/interlocking.rsm models/line.rsm",
        "rsmc diff --git main models/station.rsm -o comment.md -o changes.html",
    ),
)
@click.argument(
    "models", metavar="OLD NEW | MODEL...", nargs=-1, required=True, type=click.Path(readable=False)
)
@click.option(
    "--git",
    "revision",
    metavar="REV",
    help="Compare each MODEL, or a folder of them, with this revision. A..B compares two.",
)
@format_option(_FORMATS)
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    type=click.Path(readable=False),
    metavar="FILE",
    help="Write to FILE instead of standard output. May be repeated.",
)
@click.option("--check", is_flag=True, help="Exit with 1 if the meaning differs.")
@click.option("--all", "whole", is_flag=True, help="Show every row of long tables.")
@model_options
def command(
    models: Sequence[str],
    request: Request,
    revision: str | None,
    format_: str | None,
    outputs: Sequence[str],
    check: bool,
    whole: bool,
) -> int:
    """Show what changed between two versions of a model, and what that does to the risk.

    Order, comments and the choice of units are no change. --set and --scenario apply to both
    versions. The markdown format is a pull request comment.
    """
    from railsafe_dsl.cli.versions import committed_pairs, file_pair
    from railsafe_dsl.engine.diff.difference import compare_versions

    if revision is None and len(models) != 2:
        raise click.UsageError(
            "give two files, `rsmc diff OLD NEW`, or `rsmc diff --git REV MODEL`"
        )
    if list(models).count("-") > (revision is None):
        raise click.UsageError("standard input can stand for one of OLD and NEW only")
    for each in outputs:
        refuse_foreign_file(each)
    targets = {output: chosen_format(format_, output, _FORMATS) for output in outputs or (None,)}
    pairs = (
        file_pair(request, *models)
        if revision is None
        else committed_pairs(request, revision, models)
    )
    differences, report, problems = [], Reporter(), list[Block]()
    for model, versions in pairs.items():
        try:
            differences.append(compare_versions(*versions()))
        except ModelError as error:
            report.extend(error.diagnostics)
            first = next(each for each in error.diagnostics if each.severity == "error")
            reason = "; ".join([str(first), *first.notes])
            problems.append(Paragraph(f"{model} could not be compared: {reason}", "bad"))
    if len(pairs) == 1:
        report.raise_errors()
    warn(report.diagnostics())
    for output, chosen in targets.items():
        _write(differences, problems, chosen, output, whole)
    return status_of(report.diagnostics()) or int(check and any(d.changed for d in differences))


def _write(
    differences: Sequence[Difference],
    problems: Sequence[Block],
    format_: str,
    output: str | None,
    whole: bool,
) -> None:
    if format_ == "json":
        from railsafe_dsl.output.data import json_text
        from railsafe_dsl.output.diff.data import difference_data

        documents = list(map(difference_data, differences))
        emit(json_text(documents[0] if len(documents) == 1 and not problems else documents), output)
    elif format_ == "markdown":
        from railsafe_dsl.output.diff.comment import comment_markdown

        emit(comment_markdown(differences, problems), output)
    elif format_ == "html":
        from railsafe_dsl.output.diff.page import difference_html
        from railsafe_dsl.output.html.blocks import undrawn_warnings

        page = difference_html(differences, problems)
        warn(undrawn_warnings(page))
        emit(page, output)
    else:
        emit_document([*problems, *_blocks(differences)], "text", output, whole)


def _blocks(differences: Sequence[Difference]) -> Iterator[Block]:
    from railsafe_dsl.output.diff import blocks

    several = len(differences) > 1
    for each in differences:
        if blocks.is_worth_showing(each) or not several:
            yield Heading(each.model, blocks.versions(each))
            yield from blocks.verdict_blocks(each)
            yield from blocks.tables(each)
            yield from blocks.detail_tables(each)
    if several and (others := list(blocks.unchanged_blocks(differences))):
        yield from [Heading("Unchanged"), *others]
