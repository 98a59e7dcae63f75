"""`rsmc export works`."""

import click

from railsafe_dsl.cli.common import Request, emit, example, model_options, warn
from railsafe_dsl.cli.studies import output_option_for


@click.command("works", epilog=example("rsmc export works models/crossings.rsm -o works.csv"))
@click.argument("model")
@click.option("--only", metavar="NAME", help="The network to write, if there are several.")
@output_option_for("csv")
@model_options
def command(request: Request, model: str, only: str | None, output: str | None) -> None:
    """Write a crossing network's plan as a CSV of works.

    The upgrade that avoids the most collisions per unit of money comes first. Collisions are those
    expected in the network's period.
    """
    from railsafe_dsl.analyses.network.reports.works import work_rows
    from railsafe_dsl.output.data import csv_text

    evaluation = request.open(model)
    plan = evaluation.solved(evaluation.pick("network", only)).detail.choice.plan
    warn(evaluation.diagnostics())
    text = csv_text(work_rows(plan))
    # Without a byte-order mark, Excel reads other alphabets in the local code page.
    marked = output not in (None, "-") and not text.isascii()
    emit(text.encode("utf-8-sig") if marked else text, output)
