"""Says in a track plan's own terms why a route or a journey is impossible."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from railsafe_dsl.analyses.station.layout.graph import Journey, Layout, members
from railsafe_dsl.core.diagnostics.suggestions import listing
from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.core.paths import format_name

SAME_DIRECTION = "write every track in the same direction, say from west to east"


class Fault(NamedTuple):
    message: str
    hint: str


def quoted(*chain: str) -> str:
    """A name, or a chain of them, for a message."""
    shown = [format_name(name) for name in chain]
    if len(shown) > 10:
        shown[5:-4] = ["…"]
    return f"`{' -> '.join(shown)}`"


def likewise(others: int, noun: str) -> str:
    """For a fault that is reported once, however many share it."""
    return f" (and {count(others, f'other {noun}')})" if others else ""


def route_fault(layout: Layout, chain: Sequence[str]) -> Fault | None:
    """Why a train cannot run over these places in turn, if it cannot."""
    for a, b in pairwise(chain):
        if (a, b) not in layout.sections and (b, a) not in layout.sections:
            return Fault(f"no track joins {quoted(a)} to {quoted(b)}", _instead(layout, a, b))
    for move in zip(chain, chain[1:], chain[2:], strict=False):
        before, place, after = move
        is_forward = (before, place) in layout.sections
        if is_forward != ((place, after) in layout.sections):
            return _reversal(layout, before, place, after)
        if not layout.allows(*(move if is_forward else (after, place, before))):
            return Fault(
                f"it would change track at diamond {quoted(place)}, in {quoted(*move)}",
                "a train keeps to its track at a diamond; if it can turn there, add that turn to "
                "the diamond's `slips`, or declare a double slip as a `switch`",
            )
    return None


def journey_fault(layout: Layout, journey: Journey) -> Fault | None:
    """Why the journey has no route, if it has none."""
    start, end, platforms = journey
    if not layout.tracks:
        return Fault(
            "the station has no tracks", "declare each `track`, or use `via` and a `route`"
        )
    for place in (start, end):
        if place not in layout.ahead:
            return Fault(f"{quoted(place)} is on no track", "add it to a `track`")
        if layout.is_diamond(place):
            return Fault(f"{quoted(place)} is a diamond", "start and end at a portal or a platform")
    if start == end:
        return Fault(
            "it would have to reverse",
            "write a train that turns back as two: one to the platform, and one from it",
        )
    if layout.passed(journey):
        return None
    if states := layout.passed(Journey(start, end)):
        places = (layout.places[state] for state in members(states))
        served = [place for place in places if layout.kinds[place] == "platform"]
        return Fault(
            f"none passes {listing(sorted(platforms), 'or')}",
            f"its routes pass {listing(served) or 'no platform'}",
        )
    if path := _path_with_fewest_reversals(layout, start, end):
        return route_fault(layout, path)
    return Fault("no track joins the two", "look for a gap between the tracks in `rsmc render`")


def _instead(layout: Layout, a: str, b: str) -> str:
    if a not in layout.ahead or b not in layout.ahead:
        return f"{quoted(b if a in layout.ahead else a)} is on no track"
    path = _path_with_fewest_reversals(layout, a, b)
    if 2 < len(path) <= 6 and not route_fault(layout, path):
        return f"a route names every place that it passes: did you mean {quoted(*path)}?"
    return f"the tracks join {quoted(a)} to {listing(layout.behind[a] + layout.ahead[a])}"


def _reversal(layout: Layout, before: str, place: str, after: str) -> Fault:
    is_arriving = (before, place) in layout.sections
    sections = [(each, place) if is_arriving else (place, each) for each in (before, after)]
    first, second = (quoted(layout.sections[section][0]) for section in sections)
    return Fault(
        f"it would have to reverse at {quoted(place)}, in {quoted(before, place, after)}",
        f"tracks {first} and {second} both {'lead into' if is_arriving else 'lead out of'} "
        f"{quoted(place)}; if they lie on opposite sides of it, {SAME_DIRECTION}",
    )


def _path_with_fewest_reversals(layout: Layout, start: str, end: str) -> list[str]:
    """Treats diamonds as switches. Empty where nothing joins the two."""
    Heading = tuple[str, bool]
    came_from: dict[Heading, Heading | None] = {}
    turning: list[tuple[Heading, Heading | None]] = [((start, True), None), ((start, False), None)]
    while turning:
        pending, turning = deque(turning), []
        while pending:
            here, previous = pending.popleft()
            if here in came_from:
                continue
            came_from[here] = previous
            place, is_forward = here
            if place == end:
                path = [place]
                while previous:
                    path.append(previous[0])
                    previous = came_from[previous]
                return path[::-1]
            for way, others in ((True, layout.ahead[place]), (False, layout.behind[place])):
                (pending if way == is_forward else turning).extend(((o, way), here) for o in others)
    return []
