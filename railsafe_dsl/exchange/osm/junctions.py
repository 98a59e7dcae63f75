"""Tells from the directions of its legs which moves a junction allows. Tags only break ties."""

import cmath
import math
from itertools import combinations, product

from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.exchange.tracks.network import Kind, Leg, Network, Spot

# The direction in which each leg leaves its node, as a complex number of size 1.
Headings = dict[Leg, complex]

# No switch turns a train by as much as this.
_SHARPEST_TURN = math.radians(40)
_LONGEST_DETOUR = 4


def shape_junction(network: Network, spot: Spot, headings: Headings, tags: dict[str, str]) -> None:
    """Set the spot's kind, and attach its legs to their sides.

    A single slip gets both turns, the gentler first, for `choose_slip` to pick from.
    """
    railway, variant = tags.get("railway"), tags.get("railway:switch")
    pairs = _straight_pairs(headings)
    is_cross = len(headings) == 4 and len(pairs) == 2
    _attach(spot, headings, pairs)
    spot.kind = Kind.SWITCH
    if len(headings) == 3:
        # A numbered track goes on through a turnout even where it takes the curve.
        same = [(a, b) for a, b in product(*spot.sides) if a.link.label == b.link.label != ""]
        spot.straight = same if len(same) == 1 and railway != "railway_crossing" else spot.straight
    if is_cross:
        _shape_cross(network, spot, headings, railway == "switch", variant)
        if spot.kind == Kind.DIAMOND and railway not in ("switch", "railway_crossing"):
            network.report("Diamond {} is not tagged as one: it may be a slip.", spot)
    elif railway == "railway_crossing":
        spot.kind = Kind.DIAMOND
        network.report(f"Diamond {{}} has {count(len(headings), 'leg')} in the data.", spot)
    elif len(headings) < 3 or not all(spot.sides):
        network.report(f"Switch {{}} is clipped: it has {count(len(headings), 'leg')}.", spot)
    elif len(headings) == 3 and variant in ("single_slip", "double_slip", "three_way"):
        network.report(f"Switch {{}} is tagged {variant} but has 3 legs in the data.", spot)
    elif len(headings) > 3 and variant != "three_way":
        legs = " and ".join(str(len(side)) for side in spot.sides)
        network.report(f"Switch {{}} joins {legs} legs; every move across it is allowed.", spot)
    elif any(_gentlest_turn(spot, headings, leg) > _SHARPEST_TURN for leg in headings):
        network.report("A branch leaves switch {} too steeply for its direction to be sure.", spot)
    elif railway != "switch":
        network.report("Switch {} is not tagged as one: it was found from the rails.", spot)


def _shape_cross(
    network: Network, spot: Spot, headings: Headings, is_switch: bool, variant: str | None
) -> None:
    turns = [(a, b) for a in spot.sides[0] for b in spot.sides[1] if (a, b) not in spot.straight]
    turns.sort(key=lambda turn: _bend(headings, *turn))
    is_slip = is_switch or variant in ("single_slip", "double_slip")
    if is_slip and _bend(headings, *turns[0]) > _SHARPEST_TURN:
        spot.kind = Kind.DIAMOND
        network.report("{} is tagged as a switch, but crosses too steeply: it is a diamond.", spot)
    elif variant == "single_slip":
        spot.kind, spot.slips = Kind.DIAMOND, turns
        network.report(
            "The map does not say on which side single slip {} has its curve; "
            "`slips` holds a guess.",
            spot,
        )
    elif not is_slip:
        spot.kind = Kind.DIAMOND
    elif variant != "double_slip":
        network.report("Switch {} has 4 legs, so it is taken for a double slip.", spot)


def choose_slip(spot: Spot) -> None:
    """Keep the turn that is of more use: nobody builds a slip beside a track that does its job.

    The angles decide only a tie, since the two often differ by less than a map's accuracy.
    """
    spot.slips = [max(spot.slips, key=lambda turn: _detour(*turn))]


def _detour(first: Leg, second: Leg) -> int:
    """The fewest links by which a train gets between the same neighbours without this junction."""
    start, goal = first.far_end, second.far_end
    leaving = {leg for leg in start.spot.sides[start.side] if leg is not start}
    for links in range(1, _LONGEST_DETOUR):
        arriving = [leg.far_end for leg in leaving if leg.far_end.spot is not first.spot]
        if any((leg.spot, leg.side) == (goal.spot, goal.side) for leg in arriving):
            return links
        leaving = {onward for leg in arriving for onward in leg.spot.sides[1 - leg.side]}
    return _LONGEST_DETOUR


def _bend(headings: Headings, first: Leg, second: Leg) -> float:
    """The angle through which a train turns between two legs."""
    return abs(cmath.phase(-headings[first] / headings[second]))


def _gentlest_turn(spot: Spot, headings: Headings, leg: Leg) -> float:
    return min(_bend(headings, leg, other) for other in spot.sides[1 - leg.side])


def _straight_pairs(headings: Headings) -> list[tuple[Leg, Leg]]:
    if len(headings) == 4:
        # Tracks that cross join alternate legs, however the curve bends them.
        a, b, c, d = sorted(headings, key=lambda leg: cmath.phase(headings[leg]))
        if max(_bend(headings, a, c), _bend(headings, b, d)) < math.pi / 2:
            return [(a, c), (b, d)]
    pairs: list[tuple[Leg, Leg]] = []
    for pair in sorted(combinations(headings, 2), key=lambda pair: _bend(headings, *pair)):
        is_free = not any(leg in taken for taken in pairs for leg in pair)
        if is_free and _bend(headings, *pair) < math.pi / 2:
            pairs.append(pair)
    return pairs


def _attach(spot: Spot, headings: Headings, pairs: list[tuple[Leg, Leg]]) -> None:
    axis = headings[pairs[0][1]] - headings[pairs[0][0]] if pairs else next(iter(headings.values()))
    along = {leg: (heading / axis).real for leg, heading in headings.items()}
    spot.straight = [(a, b) if along[a] <= along[b] else (b, a) for a, b in pairs]
    sides = {leg: side for pair in spot.straight for side, leg in enumerate(pair)}
    for leg in headings:
        spot.attach(leg, sides.get(leg, int(along[leg] > 0)))
