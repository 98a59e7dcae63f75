"""`rsmc report`."""

import click

from railsafe_dsl.cli.common import ONCE, Request, emit, example, model_options, output_option, warn
from railsafe_dsl.cli.studies import chosen_format


@click.command(
    "report",
    epilog=example("rsmc report models/station.rsm -o build/station.html --title 'Junction, 2027'"),
)
@click.argument("model", type=click.Path(readable=False))
@output_option
@click.option("--title", metavar="TEXT", help="The report's title.")
@click.option(
    "--cut-sets",
    type=click.IntRange(0),
    metavar="N",
    help="List each fault tree's N most probable minimal cut sets.",
)
@click.option(
    "--explain",
    multiple=True,
    metavar="PATH",
    help="Derive this result, in place of those that requirements name. May be repeated.",
)
@click.option(
    "--vary",
    "ranges",
    multiple=True,
    metavar="PATH=FROM..TO",
    help="Add a sweep of this input, and where the requirements just hold. May be repeated.",
)
@click.option(
    "--until", metavar="CONDITION", help="With --vary, find where this just holds.", **ONCE
)
@click.option(
    "--samples", type=click.IntRange(2), metavar="N", help="Draw the uncertain parameters N times."
)
@click.option("--brief", is_flag=True, help="Add no derivations, scenarios or sampling unasked.")
@model_options
def command(
    model: str,
    request: Request,
    output: str | None,
    title: str | None,
    cut_sets: int | None,
    explain: tuple[str, ...],
    ranges: tuple[str, ...],
    until: str | None,
    samples: int | None,
    brief: bool,
) -> int:
    """Write a report for an assessor, as one HTML file that needs no network.

    The exit status is 1 if a requirement fails; the report is still written.
    """
    from railsafe_dsl.output.evidence.sections import Evidence, evidence_sections
    from railsafe_dsl.output.html.blocks import undrawn_warnings
    from railsafe_dsl.output.html.report import report_html

    if output and output.lower().endswith(".pdf"):
        raise click.UsageError("the report is HTML: write FILE.html, and print it from a browser")
    chosen_format(None, output, ["html"])
    if until and not ranges:
        raise click.UsageError("--until needs an input to find: add --vary PATH=FROM..TO")
    evaluation = request._replace(options=request.options._replace(cut_sets=cut_sets)).open(model)
    evidence = Evidence(explain, ranges, until, samples, brief)
    html = report_html(
        evaluation, title, evidence_sections(evaluation, evidence), evidence.arguments()
    )
    warn([*evaluation.diagnostics(), *undrawn_warnings(html)])
    emit(html, output)
    return 0 if all(verdict.holds for verdict in evaluation.requirements()) else 1
