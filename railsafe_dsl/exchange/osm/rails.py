"""Turns map ways into a network. Junctions are where rails meet, whatever the tags say."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise

from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.core.errors import InputError, LimitError
from railsafe_dsl.exchange.osm.extract import Extract
from railsafe_dsl.exchange.osm.junctions import Headings, choose_slip, shape_junction
from railsafe_dsl.exchange.tracks.network import Kind, Link, Network, Spot
from railsafe_dsl.exchange.tracks.projection import describe_origin, to_metres

CREDIT = "© OpenStreetMap contributors, ODbL"
_LICENCE = (
    f"Map data {CREDIT}: https://www.openstreetmap.org/copyright. "
    "Keep this credit with the model and its diagrams."
)
_MAX_LEGS = 16
# Nodes closer than this, in metres, give no reliable direction.
_SHORTEST_BASELINE = 1.0


@dataclass(frozen=True)
class Box:
    """In degrees."""

    west: float
    south: float
    east: float
    north: float

    def holds(self, degrees: complex) -> bool:
        return self.west <= degrees.real <= self.east and self.south <= degrees.imag <= self.north


def build_network(extract: Extract, box: Box | None = None) -> Network:
    return _Rails(extract, box).network


class _Rails:
    def __init__(self, extract: Extract, box: Box | None) -> None:
        self.network = Network(source=CREDIT, is_geographic=True)
        self._nodes = {
            key: node for key, node in extract.nodes.items() if not box or box.holds(node.degrees)
        }
        # For each node, its neighbours with the name of the track that leads there.
        self._neighbours: dict[int, dict[int, str]] = defaultdict(dict)
        for _, way in sorted(extract.ways.items()):
            for a, b in pairwise(way.nodes):
                if a != b and a in self._nodes and b in self._nodes:
                    label = way.tags.get("railway:track_ref", "")
                    self._neighbours[a][b] = self._neighbours[b][a] = label
        if not self._neighbours:
            raise _no_rails(extract, box)
        origin = self._centre()
        self._at = {key: to_metres(self._nodes[key].degrees, origin) for key in self._neighbours}
        self.network.remarks = [_LICENCE, describe_origin(origin)]
        self._report_omissions(extract, box)
        self._build()

    def _centre(self) -> complex:
        """The middle of the platforms, or else of the junctions."""
        keys = sorted(self._neighbours)
        chosen = [key for key in keys if self._is_stop(key)] or [
            key for key in keys if len(self._neighbours[key]) > 2
        ]
        places = [self._nodes[key].degrees for key in chosen or keys]
        centre = sum(places) / len(places)
        return complex(round(centre.real, 5), round(centre.imag, 5))

    def _is_stop(self, key: int) -> bool:
        tags = self._nodes[key].tags
        is_stop_position = tags.get("public_transport") == "stop_position"
        return tags.get("railway") in ("stop", "halt", "station") or (
            is_stop_position and tags.get("train") != "no"
        )

    def _is_junction(self, key: int) -> bool:
        if self._nodes[key].tags.get("railway") in ("switch", "railway_crossing"):
            return True
        offsets = [self._at[other] - self._at[key] for other in self._neighbours[key]]
        if len(offsets) != 2:
            return len(offsets) > 2
        # Two rails that meet at a point are a switch whose third leg is missing.
        is_measurable = min(map(abs, offsets)) >= _SHORTEST_BASELINE
        return is_measurable and (offsets[0] / offsets[1]).real > abs(
            (offsets[0] / offsets[1]).imag
        )

    def _build(self) -> None:
        headings: dict[int, Headings] = {
            key: {}
            for key, others in sorted(self._neighbours.items())
            if len(others) != 2 or self._is_stop(key) or self._is_junction(key)
        }
        walked: set[tuple[int, int]] = set()
        covered = set(headings)
        for key in headings:
            for other in sorted(self._neighbours[key]):
                if (key, other) not in walked:
                    path = [key, other]
                    while path[-1] not in headings:
                        path.append(next(n for n in self._neighbours[path[-1]] if n != path[-2]))
                    walked.add((path[-1], path[-2]))
                    covered.update(path)
                    start, end = self._link(path).ends
                    headings[key][start] = self._heading(path)
                    headings[path[-1]][end] = self._heading(path[::-1])
        if rest := len(self._neighbours) - len(covered):
            self.network.report(f"Left out: {count(rest, 'node')} on rings without a junction.")
        for key, legs in headings.items():
            self._add_spot(key, legs)
        self._merge_stops()
        for spot in self.network.spots:
            if spot.slips:
                choose_slip(spot)
        titles = Counter(self._nodes[k].tags.get("name", "") for k in headings if self._is_stop(k))
        self.network.title = max(titles, key=titles.__getitem__, default="")

    def _link(self, path: list[int]) -> Link:
        steps = [(abs(self._at[a] - self._at[b]), a, b) for a, b in pairwise(path)]
        labelled = [step for step in steps if self._neighbours[step[1]][step[2]]]
        _, a, b = max(labelled or steps)
        _, before, after = steps[len(steps) // 2]
        middle = (self._at[before] + self._at[after]) / 2
        return Link(sum(step[0] for step in steps), self._neighbours[a][b], middle)

    def _heading(self, path: list[int]) -> complex:
        offset = 0j
        for key in path[1:]:
            offset = self._at[key] - self._at[path[0]]
            if abs(offset) >= _SHORTEST_BASELINE:
                break
        if not offset:
            self.network.report(
                f"OSM nodes {path[0]} and {path[-1]} lie on one point, so the direction of the "
                "rail between them is a guess."
            )
            return 1 if path[0] < path[-1] else -1
        return offset / abs(offset)

    def _add_spot(self, key: int, headings: Headings) -> None:
        tags = self._nodes[key].tags
        spot = self.network.add(Spot(Kind.PORTAL, origin=f"OSM node {key}", position=self._at[key]))
        if len(headings) > _MAX_LEGS:
            raise LimitError(f"more than {_MAX_LEGS} rails meet at node {key}", "correct the map")
        if self._is_junction(key):
            spot.ref = tags.get("ref") or tags.get("railway:ref", "")
            shape_junction(self.network, spot, headings, tags)
            if self._is_stop(key):
                self.network.report("Left out: the stop position that lies on junction {}.", spot)
            return
        for side, leg in enumerate(headings):
            spot.attach(leg, side)
        spot.is_buffer_stop = tags.get("railway") == "buffer_stop"
        if self._is_stop(key):
            spot.kind = Kind.PLATFORM
            ref = tags.get("local_ref") or tags.get("ref")
            spot.ref = ref or max(leg.link.label for leg in spot.legs)

    def _merge_stops(self) -> None:
        """A platform often has a stop position for each direction or length of train."""
        for spot in self.network.spots:
            if spot.kind == Kind.PLATFORM and spot.ref and len(spot.legs) == 2:
                neighbours = [leg.far_end.spot for leg in spot.legs]
                if any(
                    n is not spot and (n.kind, n.ref) == (spot.kind, spot.ref) for n in neighbours
                ):
                    spot.kind = Kind.JOINT

    def _report_omissions(self, extract: Extract, box: Box | None) -> None:
        report = self.network.report
        wanted = {node for way in extract.ways.values() for node in way.nodes}
        if missing := len(wanted - extract.nodes.keys()):
            report(f"The data lacks {count(missing, 'node')} of its rails; they end there.")
        if outside := len(extract.nodes) - len(self._nodes):
            report(f"Left out: {count(outside, 'node')} outside the box.")
        if others := sorted(extract.other_railways.items()):
            kinds = ", ".join(f"{ways:,} railway={kind}" for kind, ways in others)
            report(f"Left out, as ways of other kinds: {kinds}.")
        loose = [
            str(node.id)
            for node in (extract.loose_switches | extract.nodes).values()
            if node.tags.get("railway") == "switch"
            and node.id not in self._neighbours
            and (not box or box.holds(node.degrees))
        ]
        if loose:
            examples = ", ".join(loose[:10]) + (" and more" if len(loose) > 10 else "")
            switches = count(len(loose), "switch", "switches")
            report(f"Left out: {switches} on none of the rails ({examples}).")
        if not any(map(self._is_stop, self._neighbours)):
            report("No stop position lies on the rails, so the layout has no platforms.")


def _no_rails(extract: Extract, box: Box | None) -> InputError:
    if box and extract.nodes:
        inside = next(iter(extract.nodes.values())).degrees
        return InputError(
            "no rails lie inside the box",
            f"the order is WEST,SOUTH,EAST,NORTH; there are rails at {inside.real},{inside.imag}",
        )
    if extract.ways:
        return InputError("the rails' nodes are missing", "end the query with `(._;>;); out;`")
    others = ", ".join(sorted(extract.other_railways))
    return InputError(
        f"no way is tagged railway={' or '.join(extract.railways)}",
        f"the data has {others}: choose with --railway" if others else "",
    )
