"""`rsmc import gtfs`."""

import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import click

from railsafe_dsl.cli.commands.import_._files import (
    reading,
    refuse_to_overwrite,
    refuse_to_replace_model,
    tell,
)
from railsafe_dsl.cli.common import emit, example, progress
from railsafe_dsl.cli.studies import output_option_for

_DAY = click.DateTime(["%Y-%m-%d", "%Y%m%d"])
_MAX_DAYS = 3660


@click.command(
    "gtfs",
    epilog=example(
        'rsmc import gtfs feed.zip --stop "Central" --from 2027-01-01 --to 2027-12-31 -o trains.csv'
    ),
)
@click.argument("feeds", nargs=-1, required=True, type=click.Path(exists=True))
@click.option("--stop", required=True, metavar="NAME_OR_ID", help="The station.")
@click.option(
    "--from",
    "first",
    required=True,
    type=_DAY,
    metavar="DATE",
    help="The first service day, as 2027-01-31.",
)
@click.option(
    "--to",
    "last",
    required=True,
    type=_DAY,
    metavar="DATE",
    help="The last service day, which counts too.",
)
@click.option(
    "--portal",
    "portals",
    multiple=True,
    metavar="STOP=PORTAL[,OUT]",
    help="The layout's portal on the line to STOP; for double track, the way in and the way out. "
    "Repeat it for each line.",
)
@click.option(
    "--route-type",
    "route_types",
    multiple=True,
    type=int,
    metavar="N",
    help="Count routes of this GTFS type instead of rail. May be repeated.",
)
@output_option_for("csv")
def command(
    feeds: Sequence[str],
    stop: str,
    first: datetime,
    last: datetime,
    portals: Sequence[str],
    route_types: Sequence[int],
    output: str | None,
) -> None:
    """Turn a GTFS timetable into a table of the trains that call at a station.

    FEEDS are folders or zip files. The trains of several are listed together.
    """
    from railsafe_dsl.core.documents import figures
    from railsafe_dsl.exchange.gtfs.calls import RAIL_TYPES, read_timetable
    from railsafe_dsl.exchange.gtfs.feed import Feed
    from railsafe_dsl.exchange.gtfs.train_table import (
        check_portals,
        read_portals,
        table_of,
        train_rows,
    )
    from railsafe_dsl.output.data import csv_text

    days = (last - first).days + 1
    if not 0 < days <= _MAX_DAYS:
        problem = "it is before --from" if days < 1 else f"the range is over {_MAX_DAYS:,} days"
        raise click.BadParameter(problem, param_hint="--to")
    tables = [str(table) for feed in feeds for table in Path(feed).glob("*.txt")]
    refuse_to_overwrite([*feeds, *tables], output)
    refuse_to_replace_model(output, is_layout=False)
    if len(set(map(os.path.realpath, feeds))) < len(feeds):
        raise click.UsageError("a feed is named twice, so its trains would count twice")
    lines = read_portals(portals)
    timetables = {}
    for feed in feeds:
        progress()(f"reading {feed}", None)
        with reading(feed) as path:
            timetables[feed] = read_timetable(
                Feed(path), stop, first.date(), last.date(), route_types or RAIL_TYPES
            )
    check_portals(lines, [timetable.stops for timetable in timetables.values()])
    rows, notes, calls = [], [], 0
    for feed, timetable in timetables.items():
        with reading(feed):
            rows += train_rows(timetable, lines)
        notes += [f"{feed}: {note}" if len(feeds) > 1 else note for note in timetable.notes]
        calls += sum(call.runs for call in timetable.calls)
    if unknown := sum(not row["platform"] for row in rows):
        notes.append(f"The feed gives no platform for {figures.count(unknown, 'train')}.")
    emit(csv_text(table_of(rows)), output)
    tell(
        f"Imported {figures.count(len(rows), 'train')} with {figures.count(calls, 'call')}. "
        f"Their `runs` are for `period = {days} day`.",
        [*notes, "A feed has no freight trains, and none that run through without calling."],
    )
