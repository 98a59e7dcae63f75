"""Finds every call that a feed's rail trips make at one station."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import NamedTuple

from railsafe_dsl.core.documents import figures
from railsafe_dsl.core.errors import InputError, LimitError
from railsafe_dsl.exchange.gtfs.feed import Feed
from railsafe_dsl.exchange.gtfs.service_days import count_service_days
from railsafe_dsl.exchange.gtfs.stops import Stops, unknown_stop

# Rail; the extended railway services; and the extended suburban railway service.
RAIL_TYPES = frozenset((2, *range(100, 118), 300))
MAX_STOPS = 2000

_TIME = re.compile(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?")


class Trip(NamedTuple):
    id: str
    short_name: str
    route: str
    headsign: str
    service: str


class StopTime(NamedTuple):
    """Times are seconds from the start of the service day, so they may pass 24 hours."""

    sequence: int
    stop: str
    arrival: int | None
    departure: int | None


class Call(NamedTuple):
    """It is at those of the trip's `stops` that are numbered `here`."""

    trip: Trip
    runs: int
    arrival: int | None
    departure: int | None
    stops: tuple[str, ...]
    here: range

    @property
    def stop(self) -> str:
        return self.stops[self.here.start]

    @property
    def earlier(self) -> tuple[str, ...]:
        """The stops before, nearest first."""
        return self.stops[: self.here.start][::-1]

    @property
    def later(self) -> tuple[str, ...]:
        return self.stops[self.here.stop :]


@dataclass(frozen=True)
class Timetable:
    """`notes` say what was left out."""

    stops: Stops
    calls: list[Call]
    notes: list[str]


def read_timetable(
    feed: Feed, station: str, first: date, last: date, route_types: Collection[int] = RAIL_TYPES
) -> Timetable:
    stops = Stops(feed)
    if not (here := stops.meant_by(station)):
        raise unknown_stop(station, [stops])
    calling, strays = _trips_calling_at(feed, here, stops)
    trips, notes = _trips(feed, calling, route_types)
    if not trips:
        hint = " ".join([*notes, "Choose other types with --route-type."]) if notes else ""
        raise InputError(f"no rail trip calls at `{station}`", hint)
    if strays:
        notes.append(
            f"Left out: {figures.count(strays, 'call')} at stops that stops.txt does not list, "
            "which could belong here."
        )
    for parent in stops.partly_covered(here):
        notes.append(
            f"Left out: the rest of station {parent}. Give that id as --stop for all of it."
        )
    days = count_service_days(feed, {trip.service for trip in trips.values()}, first, last)
    covered = "{} to {}".format(*days.covered) if days.covered else "no day"
    running = {key: trip for key, trip in trips.items() if days.counts[trip.service]}
    if not running or not days.covered:
        message = f"no train calls at `{station}` from {first} to {last}"
        raise InputError(message, f"the timetable there covers {covered}")
    if first < days.covered[0] or last > days.covered[1]:
        notes.append(f"The timetable here covers only {covered}: other days count no trains.")
    if undated := sum(trip.service not in days.listed for trip in trips.values()):
        notes.append(f"Left out: {figures.count(undated, 'trip')} whose service is in no calendar.")
    if idle := len(trips) - len(running) - undated:
        notes.append(f"Left out: {figures.count(idle, 'trip')} not running on these days.")
    repeats = _repeats(feed, running)
    calls = [
        call
        for key, times in _stop_times(feed, running).items()
        for call in _calls(running[key], times, here, days.counts, repeats.get(key))
    ]
    stops.check_one_station(station, {call.stop for call in calls})
    calls.sort(key=lambda call: (call.arrival or call.departure or 0, call.trip.id))
    return Timetable(stops, calls, notes)


def _trips_calling_at(feed: Feed, here: set[str], stops: Stops) -> tuple[set[str], int]:
    """And how many calls in the feed are at unknown stops."""
    trips, strays = set(), 0
    for trip, stop in feed.rows("stop_times.txt", ("trip_id", "stop_id")):
        if stop in here:
            feed.keep()
            trips.add(trip)
        elif stop and stop not in stops.by_id:
            strays += 1
    return trips, strays


def _trips(
    feed: Feed, wanted: set[str], route_types: Collection[int]
) -> tuple[dict[str, Trip], list[str]]:
    routes = {}
    names = ("route_short_name", "route_long_name")
    for key, kind, short, long in feed.rows("routes.txt", ("route_id", "route_type"), names):
        feed.keep()
        routes[key] = _whole_number(feed, "route_type", kind), short or long or key
    trips = {}
    others: Counter[int] = Counter()
    needed, optional = ("trip_id", "route_id", "service_id"), ("trip_short_name", "trip_headsign")
    for key, route, service, short_name, headsign in feed.rows("trips.txt", needed, optional):
        if key in wanted:
            feed.keep()
            if route not in routes:
                raise feed.error(f"route `{route}` is not in routes.txt")
            if key in trips:
                raise feed.error(f"trip `{key}` is listed twice")
            if routes[route][0] in route_types:
                trips[key] = Trip(key, short_name, routes[route][1], headsign, service)
            else:
                others[routes[route][0]] += 1
    notes = [
        f"Left out: {figures.count(count, 'trip')} of route type {kind}."
        for kind, count in sorted(others.items())
    ]
    if (unknown := len(wanted) - len(trips) - others.total()) > 0:
        notes.append(f"Left out: {figures.count(unknown, 'trip')} that trips.txt does not list.")
    return trips, notes


def _stop_times(feed: Feed, trips: Collection[str]) -> dict[str, list[StopTime]]:
    times = defaultdict(list)
    needed, optional = ("trip_id", "stop_sequence", "stop_id"), ("arrival_time", "departure_time")
    for trip, sequence, stop, *texts in feed.rows("stop_times.txt", needed, optional):
        if trip in trips:
            feed.keep()
            arrival, departure = (_seconds(feed, text) if text else None for text in texts)
            if arrival is not None and departure is not None and departure < arrival:
                hint = "a time after midnight is written past 24:00:00"
                raise feed.error("the train leaves before it arrives", hint)
            number = _whole_number(feed, "stop_sequence", sequence)
            times[trip].append(StopTime(number, stop, arrival, departure))
            if len(times[trip]) > MAX_STOPS:
                raise LimitError(f"trip `{trip}` has more than {MAX_STOPS:,} stops")
    return {trip: sorted(each, key=lambda time: time.sequence) for trip, each in times.items()}


def _repeats(feed: Feed, trips: Collection[str]) -> dict[str, tuple[int, int]]:
    """For trips that run at a headway: how many times a day, and when the first one starts."""
    repeats: dict[str, tuple[int, int]] = {}
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    rows = feed.rows("frequencies.txt", columns) if feed.has("frequencies.txt") else ()
    for trip, start_text, end_text, headway_text in rows:
        if trip in trips:
            start, end = _seconds(feed, start_text), _seconds(feed, end_text)
            headway = _whole_number(feed, "headway_secs", headway_text)
            if not headway or end < start:
                raise feed.error("the headway must be above 0, and the end after the start")
            count, earliest = repeats.get(trip, (0, start))
            repeats[trip] = count + len(range(start, end, headway)), min(earliest, start)
    return repeats


def _calls(
    trip: Trip,
    times: list[StopTime],
    here: set[str],
    service_days: dict[str, int],
    repeat: tuple[int, int] | None,
) -> Iterator[Call]:
    stops = tuple(time.stop for time in times)
    per_day, shift = 1, 0
    if repeat:
        # The stop times of such a trip only give the time since its start.
        per_day, shift = repeat[0], repeat[1] - (times[0].departure or times[0].arrival or 0)
    for is_here, group in groupby(range(len(times)), lambda n: stops[n] in here):
        if is_here:
            # Several stops in a row at one station are one call.
            start, end = min(numbers := list(group)), max(numbers)
            arrival, departure = (
                None if time is None else max(time + shift, 0)
                for time in (times[start].arrival, times[end].departure)
            )
            runs = service_days[trip.service] * per_day
            yield Call(trip, runs, arrival, departure, stops, range(start, end + 1))


def _seconds(feed: Feed, text: str) -> int:
    if not (time := _TIME.fullmatch(text)):
        raise feed.error(f"{text[:40]!r} is not a time", "GTFS writes times like 25:35:00")
    return int(time[1]) * 3600 + int(time[2]) * 60 + int(time[3] or 0)


def _whole_number(feed: Feed, column: str, text: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", text):
        raise feed.error(f"`{column}` is {text[:40]!r}, not a whole number")
    return int(text)
