"""A station as a track schematic, with its routes and the risk at each switch."""

import cmath
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise

import networkx as nx

from railsafe_dsl.analyses.station.display import wording
from railsafe_dsl.analyses.station.display.ranking import largest_first, ranked_routes
from railsafe_dsl.analyses.station.display.schematic.arrange import LANE_GAP, Schematic, arrange
from railsafe_dsl.analyses.station.model import Station
from railsafe_dsl.analyses.station.results import runs_in_period
from railsafe_dsl.analyses.station.schema import JUNCTIONS
from railsafe_dsl.analyses.station.solve import SolvedStation
from railsafe_dsl.core.documents import figures
from railsafe_dsl.core.documents.diagram import (
    READABLE_NODES,
    Diagram,
    Edge,
    EdgeStyle,
    LegendEntry,
    Line,
    Node,
    NodeStyle,
    Point,
    Shape,
    Tone,
    log_heat,
    title_of,
)
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.formulas.writing import Rows
from railsafe_dsl.protocol.method import Built

# Marks along level tracks stay readable in greater numbers than boxes do.
_DRAWN_WHOLE = 2 * READABLE_NODES
_ROUTES_DRAWN = 4
_TRAINS_DRAWN = 2
_COMPASS = (
    "east",
    "north-east",
    "north",
    "north-west",
    "west",
    "south-west",
    "south",
    "south-east",
)

_TRACK = EdgeStyle(Line.BOLD, arrow=False)
_PROTECTED = NodeStyle(Shape.SQUARE, Tone.SAFE, Line.DOUBLE)
_STYLES = {
    "switch": NodeStyle(Shape.DISC),
    "diamond": NodeStyle(Shape.DIAMOND),
    "platform": NodeStyle(Shape.BOX, Tone.INFO),
    "portal": NodeStyle(Shape.BAR),
    "waypoint": NodeStyle(Shape.POINT),
}


def draw_station(built: Built[Station], solved: SolvedStation | None) -> list[Diagram]:
    station = built.model
    solved = solved if station.trains else None
    switches = station.switches.names
    shares = {s: float(solved.number("switches", s, "share")) for s in switches} if solved else {}
    chains = [*station.layout.tracks.values()] or [r.places for r in station.routes.values()]
    by_risk = sorted(station.places, key=lambda place: -round(shares.get(place, 0), 9))
    drawn = by_risk if len(by_risk) <= _DRAWN_WHOLE else _around_the_worst(by_risk, chains)
    summary = [wording.headline(solved)] if solved else []
    trains = figures.count(len(station.trains), "train") if station.trains else "no trains yet"
    summary.append(f"{wording.contents(station)}; {trains}.")
    if source := built.block.value("source"):
        summary.append(f"Source: {source}")
    if not drawn:
        note = Node("empty", "No switches are declared", NodeStyle(Shape.NOTE))
        return [Diagram(built.name, title_of(built.block), (note,), summary=tuple(summary))]
    positions = {
        name: complex(*map(float, at))
        for name in drawn
        if (at := station.places[name].value("position"))
    }
    chosen = set(drawn)
    kinds = {name: kind for name, kind in station.layout.kinds.items() if name in chosen}
    schematic = arrange(kinds, [c for c in chains if not chosen.isdisjoint(c)], positions)
    below = _labels_below(schematic, kinds)
    nodes = [_node(station.places[name], schematic, shares, name in below) for name in drawn]
    routes = _routes(station, solved, chosen)
    edges = [Edge(*s, style=_TRACK, bends=bends) for s, bends in schematic.bends.items()]
    edges += _route_edges(routes, schematic)
    legend = _legend(nodes, routes, schematic, bool(solved))
    notice = _notice(station, drawn, shares)
    return [
        Diagram(
            built.name, title_of(built.block), (*nodes,), (*edges,), legend, (*summary,), notice
        )
    ]


def _around_the_worst(by_risk: list[str], chains: list[Sequence[str]]) -> list[str]:
    rails = nx.Graph(section for chain in chains for section in pairwise(chain))
    rails.add_nodes_from(by_risk)
    near: dict[str, None] = {}
    for place in by_risk:
        if place not in near and len(near) < READABLE_NODES:
            reached = (each for layer in nx.bfs_layers(rails, [place]) for each in layer)
            near |= dict.fromkeys(islice(reached, READABLE_NODES - len(near)))
    return [place for place in by_risk if place in near]


def _notice(station: Station, drawn: list[str], shares: Mapping[str, float]) -> str:
    notices = []
    if len(drawn) < len(station.places):
        part = f"Only the {len(drawn)} of {len(station.places):,} places nearest to {drawn[0]}"
        risk = min(math.fsum(shares.get(place, 0) for place in drawn), 1)
        carried = (
            f", the riskiest switch, are drawn. They carry {figures.percent(risk)} of the risk."
        )
        notices.append(part + (carried if risk else " are drawn."))
    if len(station.routes) > _ROUTES_DRAWN:
        notices.append(f"At most {_ROUTES_DRAWN} of {len(station.routes):,} routes are marked.")
    return " ".join(notices)


def _labels_below(schematic: Schematic, kinds: Mapping[str, str]) -> set[str]:
    """The places that have more track leaving upward than downward, and room underneath."""
    upward: Counter[str] = Counter()
    for (a, b), bends in schematic.bends.items():
        rise = schematic.places[b][1] - schematic.places[a][1]
        for place, nearest, way in ((a, bends[:2], 1), (b, bends[-2:], -1)):
            x, y = schematic.places[place]
            rises = [bend[1] - y for bend in nearest if abs(bend[0] - x) < 2 * LANE_GAP]
            slope = max(rises, key=abs, default=0) if bends else way * rise
            upward[place] += (slope > 0) - (slope < 0)
    beside = {at: place for place, at in schematic.places.items() if kinds[place] != "platform"}
    below: set[str] = set()
    for (x, y), place in sorted(beside.items()):
        under = beside.get((x, y - LANE_GAP))
        if upward[place] > 0 and (under is None or under in below):
            below.add(place)
    return below


def _node(item: Item, schematic: Schematic, shares: Mapping[str, float], below: bool) -> Node:
    style, details, results = _STYLES[item.kind], [], []
    if item.kind == "diamond" and item.value("slips"):
        details.append("slip")
    if item.kind in JUNCTIONS and item.value("flank_protected"):
        style = (
            _PROTECTED if item.kind == "switch" else NodeStyle(style.shape, Tone.SAFE, Line.DOUBLE)
        )
    elif share := shares.get(item.name):
        style = NodeStyle(style.shape, heat=log_heat(share, shares.values()))
        results.append(figures.percent(min(share, 1), 2) if share >= 0.001 else "< 0.1 %")
    position = schematic.places[item.name]
    on_map = tuple(float(length) * 1000 for length in item.value("position") or ())
    texts = item.name, item.name, style, (*details,), (*results,)
    return Node(*texts, position=position, on_map=on_map, text_below=below)


def _routes(
    station: Station, solved: SolvedStation | None, drawn: set[str]
) -> dict[str, tuple[str, ...]]:
    """By legend text: the most used named routes, then the worst of the riskiest other trains."""
    runs: dict[str, float] = dict.fromkeys(station.routes, 0.0)
    counts = runs_in_period(station, Rows(station.train_items)).floats() if station.trains else ()
    for train, count in zip(station.trains, counts, strict=True):
        for route, share in train.shares:
            runs[route] += float(share) * count
    visible = (name for name in runs if not drawn.isdisjoint(station.routes[name].places))
    used = sorted(visible, key=lambda name: -runs[name])[:_ROUTES_DRAWN]
    routes = {f"Route {name}": station.routes[name].places for name in runs if name in used}
    if solved and solved.detail:
        by_risk = largest_first(solved.detail.by_train.floats())
        free = [number for number in by_risk if station.trains[number].journey]
        for number in free[: min(_TRAINS_DRAWN, _ROUTES_DRAWN - len(routes))]:
            name = station.train_items.names[number]
            (worst,) = ranked_routes(solved, name, 1, riskiest=True)
            routes[f"Riskiest route of train {name}"] = worst.places
    return routes


def _route_edges(routes: Mapping[str, tuple[str, ...]], schematic: Schematic) -> Iterator[Edge]:
    for series, (text, places) in enumerate(routes.items()):
        # Alternately above and below the track.
        lane = (series // 2 + 1) * (-1 if series % 2 else 1)
        for a, b in pairwise(places):
            bends: tuple[Point, ...] | None = schematic.bends.get((a, b))
            if (b, a) in schematic.bends:
                bends = schematic.bends[b, a][::-1]
            if bends is not None:
                style = EdgeStyle(series=series, arrow=b == places[-1])
                yield Edge(a, b, style=style, tag=text, bends=bends, lane=lane)


def _legend(
    nodes: list[Node], routes: Mapping[str, object], schematic: Schematic, has_results: bool
) -> tuple[LegendEntry, ...]:
    used = {(node.style.shape, node.style.tone) for node in nodes}
    samples = {
        "Switch": _STYLES["switch"],
        "Flank-protected switch": _PROTECTED,
        "Diamond": _STYLES["diamond"],
        "Flank-protected diamond": NodeStyle(Shape.DIAMOND, Tone.SAFE, Line.DOUBLE),
        "Platform": _STYLES["platform"],
        "End of the layout": _STYLES["portal"],
        "Waypoint": _STYLES["waypoint"],
    }
    legend = [LegendEntry(text, s) for text, s in samples.items() if (s.shape, s.tone) in used]
    if has_results:
        text = "Darker is riskier; % is the share of expected collisions"
        legend.append(LegendEntry(text, NodeStyle(Shape.DISC, heat=1.0)))
    legend.append(LegendEntry("Track", _TRACK))
    legend += [LegendEntry(text, EdgeStyle(series=n, arrow=False)) for n, text in enumerate(routes)]
    if schematic.heading:
        point = _COMPASS[round(cmath.phase(schematic.heading) / (math.pi / 4)) % 8]
        legend.append(LegendEntry(f"Not to scale; {point} is to the right"))
    return tuple(legend)
