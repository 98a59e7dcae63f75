"""`rsmc routes`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from railsafe_dsl.cli.common import (
    Request,
    emit,
    emit_document,
    example,
    model_options,
    output_option,
    warn,
)
from railsafe_dsl.cli.studies import chosen_format, format_option
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import refuse
from railsafe_dsl.core.diagnostics.suggestions import did_you_mean, listing
from railsafe_dsl.core.paths import normal_name

if TYPE_CHECKING:
    from railsafe_dsl.engine.evaluation import Evaluation

_FORMATS = ("text", "json", "markdown")


@click.command(
    "routes",
    epilog=example("rsmc routes station.rsm IC", 'rsmc routes station.rsm "RE 1" --count 10'),
)
@click.argument("model")
@click.argument("train")
@click.option(
    "--count",
    type=click.IntRange(1, 1000),
    default=3,
    show_default=True,
    help="How many of the safest, and of the riskiest, to list.",
)
@click.option("--only", metavar="STATION", help="The station, where several have this train.")
@format_option(_FORMATS)
@output_option
@model_options
def command(
    request: Request,
    model: str,
    train: str,
    count: int,
    only: str | None,
    format_: str | None,
    output: str | None,
) -> None:
    """List a train's safest and riskiest routes through a station."""
    from railsafe_dsl.analyses.station.display.route_list import route_data, route_report
    from railsafe_dsl.output.data import json_text

    format_ = chosen_format(format_, output, _FORMATS)
    evaluation, train = request.open(model), normal_name(train)
    solved = evaluation.solved(_station_of(evaluation, train, only))
    warn(evaluation.diagnostics())
    if format_ == "json":
        emit(json_text(route_data(solved, train, count)), output)
    else:
        emit_document(route_report(solved, train, count), format_, output)


def _station_of(evaluation: Evaluation, train: str, only: str | None) -> str:
    stations = [name for name in evaluation.analyses if evaluation.block(name).kind == "station"]
    if only or not stations:
        stations = [evaluation.pick("station", only)]
    trains = {name: evaluation.block(name).parts("trains").names for name in stations}
    having = [name for name in stations if train in trains[name]]
    if len(having) > 1:
        hint = f"pick {listing(having, 'or')} with `--only NAME`"
        raise refuse(codes.BAD_REQUEST, f"more than one station has a train `{train}`", hint)
    if not having:
        known = [each for names in trains.values() for each in names]
        hint = did_you_mean(train, known) or "add a `train` with `from` and `to` to the station"
        raise refuse(codes.BAD_REQUEST, f"there is no train `{train}`", hint)
    return having[0]
