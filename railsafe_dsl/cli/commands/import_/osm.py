"""`rsmc import osm`."""

from collections.abc import Sequence
from pathlib import Path

import click

from railsafe_dsl.cli.commands.import_._files import (
    name_option,
    reading,
    refuse_to_overwrite,
    refuse_to_replace_model,
    tell,
)
from railsafe_dsl.cli.common import emit, example, progress
from railsafe_dsl.cli.studies import output_option_for


def _degrees(_context: object, _option: object, text: str | None) -> tuple[float, ...] | None:
    if text is None:
        return None
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        raise click.BadParameter("give four numbers, as in 6.950,50.938,6.966,50.950") from None
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise click.BadParameter("give degrees in the order WEST,SOUTH,EAST,NORTH")
    return west, south, east, north


@click.command(
    "osm",
    epilog=example(
        "rsmc import osm station.osm -o station.rsm",
        "rsmc import osm city.osm.pbf --bbox 6.950,50.938,6.966,50.950 --name Central",
    ),
)
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False))
@click.option(
    "--bbox",
    metavar="WEST,SOUTH,EAST,NORTH",
    callback=_degrees,
    help="Keep only what lies inside this box, in degrees.",
)
@click.option(
    "--railway",
    "railways",
    multiple=True,
    metavar="KIND",
    help="Read ways tagged railway=KIND instead of rail and narrow_gauge. May be repeated.",
)
@name_option
@output_option_for("rsm")
def command(
    files: Sequence[str],
    bbox: tuple[float, ...] | None,
    railways: tuple[str, ...],
    name: str | None,
    output: str | None,
) -> None:
    """Turn an OpenStreetMap extract into a station's track layout.

    FILES are XML or Overpass JSON, either of them plain or gzipped, or PBF. Several are merged.
    """
    from railsafe_dsl.exchange.osm.extract import DEFAULT_RAILWAYS, Extract
    from railsafe_dsl.exchange.osm.rails import Box, build_network
    from railsafe_dsl.exchange.tracks.station_text import station_name, write_station

    refuse_to_overwrite(files, output)
    refuse_to_replace_model(output, is_layout=True)
    extract = Extract(railways or DEFAULT_RAILWAYS)
    for part, read in (("rails", extract.read_ways), ("nodes", extract.read_nodes)):
        for file in files:
            progress()(f"reading the {part} of {file}", None)
            with reading(file) as path:
                read(path)
    with reading(", ".join(files)):
        network = build_network(extract, Box(*bbox) if bbox else None)
    station = write_station(network, name or station_name(Path(files[0]).name))
    emit(station.text, output)
    tell(f"Imported {station.contents}.", station.findings)
