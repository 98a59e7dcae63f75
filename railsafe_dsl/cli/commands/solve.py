"""`rsmc solve`."""

import click

from railsafe_dsl.cli import studies
from railsafe_dsl.cli.common import Request, example, model_options, output_option

_FORMATS = ("text", "markdown", "json")


@click.command(
    "solve",
    epilog=example(
        "rsmc solve models/uncertain_line.rsm --vary 'coverage=90 %..100 %'"
        " --until 'FalseProceed.sil >= 4'"
    ),
)
@click.argument("model", type=click.Path(readable=False))
@click.option(
    "--vary",
    "ranges",
    multiple=True,
    required=True,
    metavar="PATH=FROM..TO",
    help="The input to find, and the range to search.",
)
@click.option(
    "--until",
    "conditions",
    multiple=True,
    metavar="CONDITION",
    help="What must hold, written as in `require`. The default is all the model's requirements.",
)
@click.option(
    "--steps",
    type=click.IntRange(2, 100_000),
    default=17,
    show_default=True,
    metavar="N",
    help="How many values to try before narrowing down.",
)
@studies.format_option(_FORMATS)
@output_option
@model_options
def command(
    model: str,
    request: Request,
    ranges: tuple[str, ...],
    conditions: tuple[str, ...],
    steps: int,
    format_: str | None,
    output: str | None,
) -> int:
    """Find the value of an input at which a target is just met.

    The exit status is 1 if no value in the range meets it.
    """
    from railsafe_dsl.engine.studies.threshold import find_threshold
    from railsafe_dsl.output.evidence.threshold import threshold_blocks, threshold_data

    if len(ranges) > 1:
        raise click.UsageError("solve finds one input: use `rsmc sweep` for a grid of two")
    if len(conditions) > 1:
        raise click.UsageError("give --until once, and join its conditions with `and`")
    format_ = studies.chosen_format(format_, output, _FORMATS)
    evaluation = request.start(model)
    studies.refuse_set_and_varied(request.settings, ranges)
    found = find_threshold(evaluation, ranges[0], conditions[0] if conditions else None, steps)
    findings = studies.Findings(lambda: threshold_blocks(found), lambda: threshold_data(found))
    studies.write_findings(findings, evaluation, found.warnings, format_, output)
    return 0 if found.answer else 1
