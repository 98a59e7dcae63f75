"""`rsmc import openpsa`."""

import math
from collections.abc import Sequence

import click

from railsafe_dsl.cli.commands.import_._files import reading, refuse_to_overwrite, tell
from railsafe_dsl.cli.common import emit, example
from railsafe_dsl.cli.studies import output_option_for


@click.command(
    "openpsa",
    epilog=example(
        "rsmc import openpsa tree.xml -o tree.rsm",
        "rsmc import openpsa gates.xml data.xml --mission-hours 720 -o plant.rsm",
    ),
)
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False))
@click.option(
    "--mission-hours",
    type=float,
    default=8760,
    show_default=True,
    help="The system's mission time, which the format leaves to the tool.",
)
@click.option(
    "--accident",
    "accidents",
    multiple=True,
    metavar="SEQUENCE",
    help="A harmful sequence of an event tree; the others are then harmless. May be repeated.",
)
@click.option(
    "--average-tests",
    is_flag=True,
    help="Give periodically tested events a `test_interval`, not their value at one moment.",
)
@output_option_for("rsm")
def command(
    files: Sequence[str],
    mission_hours: float,
    accidents: Sequence[str],
    average_tests: bool,
    output: str | None,
) -> None:
    """Turn Open-PSA fault trees and event trees into a model.

    FILES are read as one model, so that gates in one may use events from another.
    """
    from railsafe_dsl.exchange.openpsa.reading.importer import Settings, import_openpsa
    from railsafe_dsl.exchange.openpsa.reading.ledger import Fault, read_document

    if not 0 < mission_hours < math.inf:
        raise click.BadParameter("it must be a number above 0", param_hint="--mission-hours")
    refuse_to_overwrite(files, output)
    roots = {}
    for file in files:
        with reading(file) as path:
            roots[file] = read_document(path)
    try:
        imported = import_openpsa(roots, Settings(mission_hours, accidents, average_tests))
    except Fault as fault:
        at = fault.element
        holding = (f for f, root in roots.items() if at is root or at in root.descendants(at.tag))
        with reading(next(holding)):
            raise
    emit(imported.text, output)
    tell(f"Imported {imported.contents}.", imported.remarks)
