"""Common causes whose members stand in several trees.

Such a group holds in every tree that has two of its members, also in one that the declaring tree
uses. So it is read from its declarations alone, and only where it is needed.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise

from railsafe_dsl.analyses.fault_tree import schema
from railsafe_dsl.analyses.fault_tree.events import check_listing, read_event, read_group
from railsafe_dsl.analyses.fault_tree.tree import Event, Group, Spanning, full_name
from railsafe_dsl.core.diagnostics.reporting import Label
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.paths import Path
from railsafe_dsl.protocol.method import BuildContext


def spanning_groups(
    block: Item, own_groups: Sequence[Group], context: BuildContext
) -> dict[str, Spanning]:
    """Those of a tree's own events, by the event."""
    local = {m: (g.item.path, g.item.place("members")) for g in own_groups for m in g.members}
    found = {}
    for name, ties in context.ties(block.name).items():
        groups = [(tie.path, tie.place) for tie in ties] + ([local[name]] if name in local else [])
        for (one, there), (other, here) in pairwise(groups):
            context.report(
                schema.BAD_GROUP,
                f"`{full_name((block.name, name))}` is a member of both `{full_name(one)}` and "
                f"`{full_name(other)}`",
                here,
                "declare a common cause once, as it holds wherever its members meet; write a "
                "second cause as an event of its own",
                labels=[Label(there.span, "the other group")],
            )
        path, members = ties[0].path, ties[0].members
        if members[0] == members[-1] and len(set(members)) == 1:
            # No two members could meet, so nothing else might look at it.
            check_listing(path[-1], [*map(full_name, members)], ties[0].place, context.report)
        found[name] = Spanning(path, members, partial(_read, path, members, context))
    return found


def _read(
    path: Path, members: Sequence[Path], context: BuildContext
) -> tuple[Group, Mapping[str, Event]]:
    report = context.report
    errors = report.error_count
    events = {full_name(each): read_event(context.part(each), report) for each in members}
    group = read_group(context.part(path), tuple(map(full_name, members)), events, {}, report)
    if group is None or report.error_count > errors:
        raise report.failure()
    return group, events
