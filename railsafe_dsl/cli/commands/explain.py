"""`rsmc explain`."""

import shutil
import sys

import click

from railsafe_dsl.cli.common import Request, emit, example, model_options, output_option, warn
from railsafe_dsl.cli.studies import chosen_format, format_option
from railsafe_dsl.core.paths import parse_path
from railsafe_dsl.output.terminal import WIDTH, wants_colour

_FORMATS = ("text", "json", "latex", "markdown")
_LONGEST_PATH = 32


@click.command(
    "explain",
    epilog=example(
        "rsmc explain models/station.rsm Junction.p_collision",
        "rsmc explain models/crossings.rsm 'Line.plan[3]'",
        "rsmc explain models/cable_fire.rsm Fire.hazards.S4.probability -o fire.tex",
    ),
)
@click.argument("model", type=click.Path(readable=False))
@click.argument("path")
@format_option(_FORMATS)
@output_option
@click.option(
    "--depth", type=click.IntRange(1), metavar="N", help="Show the steps down to N levels only."
)
@click.option("--all", "whole", is_flag=True, help="Show every step, term and input.")
@model_options
def command(
    model: str,
    path: str,
    request: Request,
    format_: str | None,
    output: str | None,
    depth: int | None,
    whole: bool,
) -> None:
    """Show where a figure comes from.

    It gives each formula, then the same with its values, down to the inputs with their places and
    sources, and ranks those inputs by elasticity.
    """
    from railsafe_dsl.engine.explanation.explain import explain
    from railsafe_dsl.formulas.notation import Plain
    from railsafe_dsl.output.data import json_text
    from railsafe_dsl.output.diagnostics import diagnostic_data
    from railsafe_dsl.output.doubts import caption_blocks
    from railsafe_dsl.output.evidence import latex, workings
    from railsafe_dsl.output.evidence.explanation import Layout, explanation_parts
    from railsafe_dsl.output.evidence.explanation_data import explanation_data
    from railsafe_dsl.output.html.provenance import FileNames
    from railsafe_dsl.output.results import setting_blocks

    format_ = chosen_format(format_, output, _FORMATS)
    evaluation = request.open(model)
    explanation = explain(evaluation, path)
    doubts = evaluation.doubts.of(parse_path(path)).doubts
    warnings = evaluation.diagnostics()
    warn(warnings)
    if format_ == "json":
        listed = [diagnostic_data(warning) for warning in warnings]
        remarks = {"doubts": [diagnostic_data(doubt) for doubt in doubts], "warnings": listed}
        emit(json_text({**explanation_data(explanation), **remarks}), output)
        return
    # A long path to the model would push the table of inputs off the page.
    file = FileNames(model).name if len(model) > _LONGEST_PATH else str
    layout = Layout(latex.Latex if format_ == "latex" else Plain, whole, depth, file)
    parts = [
        *setting_blocks(evaluation),
        *caption_blocks(doubts),
        *explanation_parts(explanation, layout),
    ]
    if format_ == "latex":
        emit(latex.explanation_latex(parts), output)
    elif format_ == "markdown":
        emit(workings.explanation_markdown(parts), output)
    else:
        columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else WIDTH
        width = WIDTH if output else min(WIDTH, max(columns, 50))
        colour = not output and wants_colour(sys.stdout)
        emit(workings.explanation_text(parts, colour, width, whole), output)
