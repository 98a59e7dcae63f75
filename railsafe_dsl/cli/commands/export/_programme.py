"""What `rsmc export lp` and `rsmc export mps` share."""

from typing import Literal

import click

from railsafe_dsl.cli.common import Request, emit, example, model_options, warn
from railsafe_dsl.cli.studies import output_option_for


def programme_command(form: Literal["lp", "mps"], title: str) -> click.Command:
    @click.command(
        form,
        help=f"Write a crossing network's integer programme in the {title} format.\n\n"
        "Its first line says how the objective is scaled. Solve it with a MIP gap of 0.",
        epilog=example(f"rsmc export {form} models/crossings.rsm -o plan.{form}"),
    )
    @click.argument("model")
    @click.option("--only", metavar="NAME", help="The network to write, if there are several.")
    @output_option_for(form)
    @model_options
    def command(request: Request, model: str, only: str | None, output: str | None) -> None:
        from railsafe_dsl.analyses.network.lower import programme_text

        evaluation = request.open(model)
        network = evaluation.built(evaluation.pick("network", only)).model
        warn(evaluation.diagnostics())
        emit(programme_text(network, form), output)

    return command
