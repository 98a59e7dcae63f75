"""Writes calls as a table of trains, ready for `for row in table(…)`."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from railsafe_dsl.core.diagnostics.suggestions import listing
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.exchange.gtfs.calls import Call, Timetable
from railsafe_dsl.exchange.gtfs.stops import Stops, unknown_stop
from railsafe_dsl.exchange.tracks.network import platform_name

COLUMNS = (
    *("train", "runs", "previous_stop", "next_stop", "platform", "dwell_s"),
    *("from", "to", "layout_platform", "arrival", "departure", "route", "headsign", "trip_id"),
)

Row = dict[str, str]


class Portals(NamedTuple):
    """Where one line's trains enter and leave the layout. On single track that is one place."""

    entry: str
    exit: str


def read_portals(options: Sequence[str]) -> dict[str, Portals]:
    """From texts like `Westgate=west` and `Harbour=east_in,east_out`."""
    lines = {}
    for option in options:
        stop, _, portals = option.rpartition("=")
        names = [name.strip() for name in portals.split(",")]
        if not stop.strip() or len(names) > 2 or not all(names):
            hint = "write STOP=PORTAL, or STOP=IN,OUT for double track"
            raise InputError(f"`--portal {option}` cannot be read", hint)
        lines[stop.strip()] = Portals(names[0], names[-1])
    return lines


def check_portals(lines: Mapping[str, Portals], feeds: Sequence[Stops]) -> None:
    """A line may be served by one operator only, so one feed that knows its stop is enough."""
    for stop in lines:
        if not any(stops.meant_by(stop) for stops in feeds):
            raise unknown_stop(stop, feeds)


def train_rows(timetable: Timetable, lines: Mapping[str, Portals]) -> list[Row]:
    """`lines` has, for stops by name or id, the portals of the line that leads to them."""
    stops = timetable.stops
    line_to = {key: line for stop, line in lines.items() for key in stops.meant_by(stop)}
    unmapped: dict[str, None] = {}

    def line_towards(others: tuple[str, ...], platform: str) -> Portals:
        """A train with no stops on this side starts or ends at its platform."""
        if not others:
            return Portals(platform, platform)
        if line := next((line_to[stop] for stop in others if stop in line_to), None):
            return line
        unmapped[name := stops.station_name(others[0])] = None
        return Portals(name, name)

    rows = []
    for call in timetable.calls:
        code = stops.by_id[call.stop].platform
        platform = platform_name(code)
        before, after = line_towards(call.earlier, platform), line_towards(call.later, platform)
        row = _row(call, timetable) | {"platform": code, "layout_platform": platform}
        row |= {"from": before.entry, "to": after.exit}
        if lines and call.earlier and call.later and before == after:
            # A route never reverses, so a train that turns back is an arrival and a departure.
            name = row["train"]
            rows.append(row | {"train": f"{name} in", "to": platform, "next_stop": ""})
            rows.append(row | {"train": f"{name} out", "from": platform, "previous_stop": ""})
        else:
            rows.append(row)
    if lines and unmapped:
        raise InputError(
            f"no --portal says which line leads to {listing(unmapped, 'or')}",
            f'add one for each line, as in --portal "{next(iter(unmapped))}=west"',
        )
    return rows


def _row(call: Call, timetable: Timetable) -> Row:
    previous, following = (
        timetable.stops.station_name(others[0]) if others else ""
        for others in (call.earlier, call.later)
    )
    dwell = (
        None if call.arrival is None or call.departure is None else call.departure - call.arrival
    )
    return {
        "train": call.trip.short_name or call.trip.id,
        "runs": str(call.runs),
        "previous_stop": previous,
        "next_stop": following,
        "dwell_s": "" if dwell is None else str(dwell),
        "arrival": _clock(call.arrival),
        "departure": _clock(call.departure),
        "route": call.trip.route,
        "headsign": call.trip.headsign,
        "trip_id": call.trip.id,
    }


def _clock(seconds: int | None) -> str:
    return (
        "" if seconds is None else f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    )


def table_of(rows: Sequence[Row]) -> Iterator[Sequence[str]]:
    """Trains that share a number, as a weekday's and a Sunday's may, get names of their own."""
    uses = Counter(row["train"] for row in rows)
    numbers = {name: count(1) for name in uses}
    yield COLUMNS
    for row in rows:
        if uses[name := row["train"]] > 1:
            candidates = (f"{name}/{number}" for number in numbers[name])
            row = row | {"train": next(each for each in candidates if each not in uses)}
        yield [row[column] for column in COLUMNS]
