"""`rsmc export openpsa`."""

import click

from railsafe_dsl.cli.common import Request, emit, example, model_options, warn
from railsafe_dsl.cli.studies import output_option_for

_KINDS = ("fault_tree", "event_tree")


@click.command("openpsa", epilog=example("rsmc export openpsa model.rsm -o model.xml"))
@click.argument("model")
@click.option("--only", metavar="NAME", help="One fault tree, or one event tree with its gates.")
@click.option(
    "--periodic-tests",
    is_flag=True,
    help="Write tested events as <periodic-test>, which other tools take at one moment.",
)
@model_options
@output_option_for("xml")
def command(
    model: str, only: str | None, periodic_tests: bool, output: str | None, request: Request
) -> None:
    """Write the model's fault trees and event trees in the Open-PSA Model Exchange Format."""
    from railsafe_dsl.analyses.failure_mode.event_tree.model import Gate
    from railsafe_dsl.exchange.openpsa.writing.exporter import export_openpsa

    evaluation = request.open(model)
    declared = evaluation.program.analyses
    names = [name for name, analysis in declared.items() if analysis.method.kind.keyword in _KINDS]
    if only or not names:
        names = [evaluation.pick(_KINDS, only)]
    chosen = [evaluation.built(name) for name in names]
    event_trees = [built.model for built in chosen if built.block.kind == "event_tree"]
    chances = (question.chance for tree in event_trees for question in tree.questions.values())
    needed = [built.name for built in chosen if built.block.kind == "fault_tree"]
    needed += [chance.tree for chance in chances if isinstance(chance, Gate)]
    fault_trees = [evaluation.built(name).model for name in dict.fromkeys(needed)]
    exported = export_openpsa(fault_trees, event_trees, periodic_tests)
    warn(evaluation.diagnostics())
    emit(exported.text, output)
    for remark in exported.remarks:
        click.echo(f"note: {remark}", err=True)
