"""Parts of a hierarchy that look as if they counted, and do not."""

from collections import defaultdict
from collections.abc import Sequence

from railsafe_dsl.compiler.checking.scope import Names
from railsafe_dsl.compiler.program.declarations import Declared, ReportingFor, Slot
from railsafe_dsl.compiler.program.namespaces import Component, Gathering, Instance
from railsafe_dsl.compiler.program.types import Basic
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Label, Reporter
from railsafe_dsl.core.diagnostics.spans import Source
from railsafe_dsl.core.paths import Path, format_name
from railsafe_dsl.syntax import tree


def _by_component(names: Names) -> dict[Component, list[Instance]]:
    found = defaultdict(list)
    for each in names.namespaces.values():
        if isinstance(each, Instance):
            found[each.component].append(each)
    return found


def warn_of_unused_components(main: Source, names: Names, report: Reporter) -> None:
    """A library need not be used up, but the model's own requirements should be judged."""
    made = {id(component.statement) for component in _by_component(names)}
    for component in () if names.incomplete else names.components.values():
        statement = component.statement
        inner = (each for own in statement.body for each in tree.statements_in(own))
        requires = any(isinstance(each, tree.Requirement) for each in inner)
        if requires and id(statement) not in made and component.span.source is main:
            name = statement.name.text
            message = f"`{name}` has no instance, so its requirements are not judged"
            hint = f"write `instance … = {name}(…)`, or remove it"
            report(codes.UNUSED_PARAMETER, message, component.span, hint)


def doubt_unread_arguments(names: Names, reporting_for: ReportingFor) -> None:
    """A text may be there for the reader alone. A figure or a gate is meant to count."""
    for component, instances in _by_component(names).items():
        statement = component.statement
        written = [*tree.expressions_in(statement.body), *(own for _, own in statement.parameters)]
        words = {n.text for e in written if e for n in tree.walk(e) if isinstance(n, tree.Word)}
        for word, _ in statement.parameters:
            if word.text in words or names.may_exist(word.text):
                continue
            arguments = [own.members.get(word.text) for own in instances]
            unread = [own for own in arguments if isinstance(own, Declared)]
            if any(own.name in names.used for own in unread) or not any(map(_is_figure, unread)):
                continue
            names.used.update(own.name for own in unread)
            with reporting_for(instances) as report:
                message = f"`{statement.name.text}` takes `{word.text}` and never uses it"
                hint = "what an instance gives for it changes no figure: use it, or remove it"
                report(codes.UNREAD_ARGUMENT, message, word.span, hint)


def _is_figure(argument: Declared) -> bool:
    slot = argument.template.slot("value", 0)
    return bool(slot and not slot.failed and slot.type not in (Basic.TEXT, Basic.STAND_IN))


def doubt_copies(names: Names, reporting_for: ReportingFor) -> None:
    """An analysis that was to be shared, and is still declared in the component too."""
    for component, instances in _by_component(names).items():
        for name, own in instances[0].members.items():
            outer = component.home.find(name, Declared)
            if isinstance(own, Declared) and own.analysis and outer and _is_copy(own, outer):
                copies = (each.members.get(name) for each in instances)
                with reporting_for(c for c in copies if isinstance(c, Declared)) as report:
                    report(
                        codes.HIDING_COPY,
                        f"this `{name}` hides the one outside, so no two instances share it",
                        own.span,
                        "remove it if they share one; if each has its own, rename it",
                        labels=[Label(outer.span, "the one outside")],
                    )


def _is_copy(one: Declared, other: Declared) -> bool:
    def parts(top: Declared) -> set[str]:
        inner = (own for own in top.statement.body or () if isinstance(own, tree.Declaration))
        return {name.span.text for own in inner for name in own.names}

    return one.kind is other.kind and parts(one) == parts(other)


def doubt_missed_instances(
    names: Names, conditions: Sequence[Slot], reporting_for: ReportingFor
) -> None:
    """`instances(…)` gives those of one component in one scope. Others must count in some way."""
    readers: dict[Path, list[Slot]] | None = None
    for gathering in names.gatherings.values():
        if not (others := _passed_over(gathering, names)):
            continue
        readers = _readers(names, conditions) if readers is None else readers
        # A requirement of its own does not put an instance into this total.
        left = [
            own
            for own in others
            if not any(s.owner or gathering in s.uses for s in readers.get(own.path, ()))
            and (own.component is gathering.component or own.path not in readers)
        ]
        if left:
            more = f" and {len(left) - 1:,} more" if left[1:] else ""
            message = f"`{gathering.span.text}` leaves out `{format_name(left[0].name)}`{more}"
            hint = "it gives only the instances declared beside it: total the others too, and add"
            if left[0].component is not gathering.component:
                hint = f"add those of `{format_name(left[0].component.name)}`, another component"
            with reporting_for([gathering]) as report:
                report(codes.MISSED_INSTANCES, message, gathering.span, hint)


def _passed_over(gathering: Gathering, names: Names) -> list[Instance]:
    """A component answers for what lies within it, and a file for the whole model."""
    here, name = gathering.namespace, gathering.component.statement.name.text
    return [
        own
        for own in (here if isinstance(here, Instance) else names.namespaces[()]).below()
        if isinstance(own, Instance)
        and own.component.statement.name.text == name
        and (own.parent is not here or own.component is not gathering.component)
    ]


def _readers(names: Names, conditions: Sequence[Slot]) -> dict[Path, list[Slot]]:
    """For each namespace, the expressions outside it that name one of its declarations."""
    found = defaultdict(list)
    templates = (own for top in names.declared.values() for own in top.template.walk())
    for slot in (*conditions, *(slot for own in templates for slot in own.slots_in_force())):
        reader = slot.rows.scope.namespace
        for steps in (task.name.steps for task in slot.uses if isinstance(task, Declared)):
            for holder in (steps[:end] for end in range(1, len(steps))):
                if reader[: len(holder)] != holder:
                    found[holder].append(slot)
    return found
