"""`rsmc export hazards`."""

import click

from railsafe_dsl.cli.common import Request, emit, example, model_options, warn
from railsafe_dsl.cli.studies import output_option_for


@click.command("hazards", epilog=example("rsmc export hazards models/alarp.rsm -o hazards.csv"))
@click.argument("model", type=click.Path(readable=False))
@click.option("--only", metavar="NAME", help="The hazard log to write, if there are several.")
@output_option_for("csv")
@model_options
def command(request: Request, model: str, only: str | None, output: str | None) -> None:
    """Write a hazard log as CSV, with each hazard's rate and class, the worst first."""
    from railsafe_dsl.analyses.risk_matrix.sheet import hazard_rows
    from railsafe_dsl.output.data import csv_text

    evaluation = request.open(model)
    text = csv_text(hazard_rows(evaluation.solved(evaluation.pick("hazard_log", only))))
    warn(evaluation.diagnostics())
    # Excel needs the byte-order mark to read other alphabets.
    emit(text if output in (None, "-") or text.isascii() else text.encode("utf-8-sig"), output)
