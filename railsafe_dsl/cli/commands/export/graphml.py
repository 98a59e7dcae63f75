"""`rsmc export graphml`."""

import click

from railsafe_dsl.cli.common import Request, emit, example, model_options, warn
from railsafe_dsl.cli.studies import output_option_for


@click.command(epilog=example("rsmc export graphml models/cable_fire.rsm -o fire.graphml"))
@click.argument("model")
@click.option("--only", metavar="NAME", help="The analysis to write, if several have a graph.")
@output_option_for("graphml")
@model_options
def command(request: Request, model: str, only: str | None, output: str | None) -> None:
    """Write a state graph, a track layout or a tree as GraphML."""
    from railsafe_dsl.exchange.graphml import graphml_bytes

    evaluation = request.open(model)
    methods = map(evaluation.method, evaluation.analyses)
    hooks = {m.signature.kind.keyword: m.to_networkx for m in methods if m.to_networkx}
    built = evaluation.built(evaluation.pick(list(hooks), only))
    warn(evaluation.diagnostics())
    emit(graphml_bytes(hooks[built.block.kind](built)), output)
