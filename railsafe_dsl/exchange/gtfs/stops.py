"""A feed's stops, and which of them a name or an id means."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from railsafe_dsl.core.diagnostics.suggestions import closest, listing
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.exchange.gtfs.feed import Feed

# Stops of one name that are further apart than this, in degrees, are different stations.
_SAME_STATION = 0.02


class Stop(NamedTuple):
    """`degrees` is longitude + latitude·j, where the feed gives both."""

    name: str
    parent: str
    platform: str
    degrees: complex | None


class Stops:
    def __init__(self, feed: Feed) -> None:
        self.by_id: dict[str, Stop] = {}
        optional = ("stop_name", "parent_station", "platform_code", "stop_lon", "stop_lat")
        for key, name, parent, platform, lon, lat in feed.rows("stops.txt", ("stop_id",), optional):
            feed.keep()
            try:
                degrees = complex(float(lon), float(lat))
            except ValueError:
                degrees = None
            if not key:
                raise feed.error("the stop has no `stop_id`")
            self.by_id[key] = Stop(name, parent, platform, degrees)

    def station_name(self, key: str) -> str:
        """A platform goes by the name of its station."""
        stop = self.by_id.get(key)
        station = stop and self.by_id.get(stop.parent, stop)
        return station.name if station and station.name else key

    def meant_by(self, wanted: str) -> set[str]:
        """The stop with this id, or all with this name, and the platforms of each."""
        if wanted in self.by_id:
            named = {wanted}
        else:
            folded = _fold(wanted)
            named = {key for key, stop in self.by_id.items() if _fold(stop.name) == folded}
        return named | {key for key, stop in self.by_id.items() if stop.parent in named}

    def partly_covered(self, keys: set[str]) -> list[str]:
        """The stations of which `keys` have a platform, but not the whole."""
        parents = {self.by_id[key].parent for key in keys} - keys - {""}
        rest = (stop for key, stop in self.by_id.items() if key not in keys)
        return sorted({stop.parent for stop in rest if stop.parent in parents})

    def check_one_station(self, wanted: str, keys: set[str]) -> None:
        places = [place for key in sorted(keys) if (place := self.by_id[key].degrees)]
        if any(abs(place - places[0]) > _SAME_STATION for place in places):
            stations = sorted({self.by_id[key].parent or key for key in keys})
            raise InputError(
                f"stations that lie kilometres apart are called `{wanted}`",
                f"name one by its id: {listing(stations, 'or')}",
            )


def unknown_stop(wanted: str, feeds: Iterable[Stops]) -> InputError:
    names = sorted({stop.name for stops in feeds for stop in stops.by_id.values()})
    folded = _fold(wanted)
    similar = [name for name in names if folded in _fold(name)]
    if not similar and (
        match := closest(wanted, sorted(names, key=lambda n: _fold(n)[:1] != folded[:1]))
    ):
        similar = [match]
    hint = f"did you mean {listing(similar, 'or')}?" if similar else "see the feed's stops.txt"
    return InputError(f"no stop has the name or id `{wanted}`", hint)


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())
