"""Declarations that tie parts of several analyses together, as a common cause does.

A tie holds in every analysis that takes in two of its members, although that one may not name the
analysis that declares it. So it is noted there, once all links are known.
"""

from collections.abc import Iterator, Mapping, Sequence

from railsafe_dsl.compiler.evaluating.field_values import read_input
from railsafe_dsl.compiler.program.constructors import MakeForeign
from railsafe_dsl.compiler.program.declarations import Address, Analysis, Declared, Slot, Task, Tie
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Reporter
from railsafe_dsl.core.diagnostics.spans import Place
from railsafe_dsl.core.language import schema
from railsafe_dsl.core.language.values import Foreign, foreign_in
from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.formulas.expressions import applies


def tied_collection(slot: Slot) -> str | None:
    """For a list that may name parts of other analyses, the collection that they are in."""
    want = slot.field.type
    item = want.item if isinstance(want, schema.ListOf) else None
    is_tie = isinstance(item, schema.Reference) and item.takes_foreign
    return item.collections[0] if isinstance(item, schema.Reference) and is_tie else None


def note_ties(declared: Mapping[str, Declared], report: Reporter) -> None:
    analyses = [top.analysis for top in declared.values() if top.analysis]
    ties = [
        tie
        for analysis in analyses
        for slot in (analysis.slots if analysis.links else ())
        for tie in _ties(slot, declared, report)
    ]
    users: dict[Analysis, list[Analysis]] = {}
    for analysis in analyses if ties else ():
        for link in analysis.links:
            users.setdefault(link, []).append(analysis)
    for tie in ties:
        owners = {path: own for path in tie.members if (own := declared[path[0]].analysis)}
        for path, owner in owners.items():
            owner.tied.setdefault(path[-1], []).append(tie)
        waiting = [slot for slot in tie.slots if slot.needs]
        for analysis in _meeting_places(owners, users):
            analysis.ties.append(tie)
            if circular := next((slot for slot in waiting if _needs(slot, analysis)), None):
                name = analysis.declared.name
                message = (
                    f"`{format_path(tie.path)}` holds in `{name}`, so this cannot depend on a "
                    f"result of `{name}`"
                )
                report(codes.CYCLE, message, circular.node.span, "give it a value of its own")
                analysis.failed = True
            elif waiting:
                analysis.needs = [*analysis.needs, *waiting]


def _ties(slot: Slot, declared: Mapping[str, Declared], report: Reporter) -> Iterator[Tie]:
    collection, template = tied_collection(slot), slot.owner
    if not collection or not template or slot.failed:
        return
    if slot.needs:
        if any(applies(term, MakeForeign) for term in slot.term.walk()):
            message = "which parts of other analyses are members cannot depend on a result"
            report(codes.MISPLACED, message, slot.node.span, "name them directly")
            slot.failed = True
        return
    top = template.top
    for row, name in enumerate(template.names):
        if template.slot(slot.key, row) is not slot:
            continue
        path = (top.name, template.kind.collection, name)
        value = read_input(Address(template, row, slot.key, path), lambda own: own.value)
        if not any(foreign_in(value)):
            continue
        members = tuple(
            tuple(each) if isinstance(each, Foreign) else (top.name, collection, each)
            for each in value
        )
        parts = (declared[owner].names((collection,))[part] for owner, _, part in members)
        templates = dict.fromkeys([template, *parts])
        slots = [own for each in templates for own in each.slots_in_force()]
        yield Tie(path, members, Place(slot.node.span, template.rows.locate(row)), slots)


def _meeting_places(
    owners: Mapping[Path, Analysis], users: Mapping[Analysis, Sequence[Analysis]]
) -> Iterator[Analysis]:
    """The analyses from which links lead to two members or more."""
    reached: dict[Analysis, list[Path]] = {}
    pending = list(owners.items())
    while pending:
        member, analysis = pending.pop()
        held = reached.setdefault(analysis, [])
        if member not in held and len(held) < 2:
            held.append(member)
            pending += ((member, user) for user in users.get(analysis, ()))
    return (analysis for analysis, held in reached.items() if len(held) > 1)


def _needs(start: Task, goal: Task) -> bool:
    seen, pending = {start}, [start]
    while pending:
        fresh = set(pending.pop().needs) - seen
        seen |= fresh
        pending += fresh
    return goal in seen
