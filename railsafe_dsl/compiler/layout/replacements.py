"""Scenarios and `--set`: replacing parameters and fields by path."""

from collections.abc import Iterator, Mapping, Sequence

from railsafe_dsl.compiler.checking.scope import Names, at_identity, flattened
from railsafe_dsl.compiler.layout import headings
from railsafe_dsl.compiler.layout.loops import unroll
from railsafe_dsl.compiler.layout.outline import entry_field, entry_slots
from railsafe_dsl.compiler.layout.structure import Structure
from railsafe_dsl.compiler.layout.titles import read_title
from railsafe_dsl.compiler.program.addresses import PathError, locate, wrong_step
from railsafe_dsl.compiler.program.declarations import (
    PARAMETER,
    Address,
    Declared,
    Replacement,
    Slot,
)
from railsafe_dsl.compiler.program.namespaces import Namespace
from railsafe_dsl.compiler.program.rows import SINGLE_ROW, Scope
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Fix, Label, Reporter
from railsafe_dsl.core.diagnostics.spans import Place, Source, Span
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.language import schema
from railsafe_dsl.core.paths import (
    Identity,
    Path,
    format_name,
    format_path,
    parse_path,
    spelt_out,
    split_setting,
    steps_of,
)
from railsafe_dsl.syntax import tree
from railsafe_dsl.syntax.parser import parse_value

SCENARIO_RANK, SETTING_RANK = 0, 1


def read_setting(text: str, report: Reporter) -> Replacement | None:
    """A replacement from `PATH=VALUE`."""
    source = Source("--set", text)
    try:
        path_text, _ = split_setting(source.text)
        path = parse_path(path_text)
    except InputError as error:
        report.caught(error, codes.BAD_REQUEST, Span(source, 0, len(source.text)))
        return None
    node, problems = parse_value(source, len(path_text) + 1)
    report.extend(problems)
    return Replacement(path, [Span(source, 0, len(path_text))], node, SINGLE_ROW, SETTING_RANK)


def scenario_lines(scenario: Declared, structure: Structure) -> Iterator[Replacement]:
    names, report = structure.names, structure.report
    seen: dict[Path, Span] = {}
    if not names.find(schema.TITLE.name, scenario.rows.scope):
        scenario.given_title = read_title(scenario.statement, scenario.rows, structure)
    for statement, rows in unroll(scenario.statement.body or (), scenario.rows, structure):
        if isinstance(statement, tree.Declaration):
            hint = "write `path = value`; an arrow's path is `Graph.transitions.A.B`"
            message = "a scenario replaces values, and declares nothing"
            report(codes.MISPLACED, message, statement.kind.span, hint)
        elif not isinstance(statement, tree.Assignment | tree.Broken):
            headings.report_misplaced(statement, "in a scenario", report)
        if not isinstance(statement, tree.Assignment):
            names.pass_over(statement.span)
            continue
        names.count_as_used([statement.value])
        steps = [structure.declared_names(statement.name, rows)]
        steps += [structure.read(key.value, schema.FreeLabel(), rows) for key in statement.keys]
        path = tuple(step[0] for step in steps if step)
        if isinstance(statement.name, tree.Word) and statement.name.text in rows.scope.arguments:
            path = (*_named_by(statement.name, rows.scope), *path[1:])
        spans = [statement.name.span, *(key.span for key in statement.keys)]
        if len(path) < len(steps) or (path in _REMARKS and not names.find(path[0], rows.scope)):
            continue
        if path in seen:
            place, labels = (
                Place(spans[0].to(spans[-1]), rows.locate(0)),
                [Label(seen[path], "first given here")],
            )
            report(
                codes.DUPLICATE,
                f"`{format_path(path)}` is given twice",
                place,
                "keep one",
                labels=labels,
            )
        seen[path] = spans[0].to(spans[-1])
        yield Replacement(
            spelt_from(names, rows.scope, path), spans, statement.value, rows, SCENARIO_RANK
        )


def _named_by(variable: tree.Word, scope: Scope) -> Path:
    """The path of the instance or declaration that a loop's variable stands for."""
    root, _, keys = flattened(variable, scope)
    return tuple(tree.spelt_name(node) or "" for node in (root, *(key.value for key, _ in keys)))


def spelt_from(names: Names, scope: Scope, path: Path) -> Path:
    """A path from the top level, with a step for each namespace. It need not be declared yet."""
    here = names.namespaces[() if isinstance(path[0], Identity) else scope.namespace]
    path = spelt_out(path)
    for position, step in enumerate(path):
        member = here.own(step)
        if isinstance(member, Declared):
            return (*member.name.steps, *path[position + 1 :])
        if not isinstance(member, Namespace):
            return (*here.path, *path[position:])
        here = member
    return here.path


def in_force(names: Names, replacement: Replacement) -> Replacement:
    """With an identity as its first step: that of its declaration, or else of a namespace."""
    path = replacement.path
    length = next((n for n in range(len(path), 0, -1) if path[:n] in names.namespaces), 0)
    is_declared = length < len(path) and Identity(path[: length + 1]) in names.declared
    return at_identity(
        replacement, Identity(path[: length + 1 if is_declared or not length else length])
    )


_REMARKS = (("source",), ("note",), ("title",))


def replacing_slots(
    replacement: Replacement, structure: Structure
) -> tuple[Address | None, list[Slot]]:
    """Where a replacement goes, and the slots that it puts there."""
    path, node, rows = replacement.path, replacement.node, replacement.rows
    top = structure.names.declared.get(path[0])
    try:
        if top is None:
            holder = structure.names.namespaces.get(steps_of(path[0]))
            choices = (holder or structure.names.namespaces[()]).names((Declared, Namespace), False)
            raise wrong_step(path, 1 if holder else 0, choices)
        if top.analysis and top.analysis.method.output(path[1:]):
            _refuse_result(top, path)
        address = locate(top, path, with_results=False)
        if address.repeated:
            message = f"`{format_path(path)}` is written more than once"
            raise PathError(
                message, "join its lines into one, so that it has one value", len(path) - 1
            )
    except PathError as error:
        if not structure.names.may_exist(path[error.position]) and not (top and top.failed):
            span = replacement.spans[min(error.position, len(replacement.spans) - 1)]
            fix = (
                Fix(span, format_name(error.meant))
                if error.meant and span.text == path[error.position]
                else None
            )
            structure.report(
                codes.UNKNOWN_PATH, error.message, Place(span, rows.locate(0)), error.hint, fix=fix
            )
        return None, []
    template = address.template
    if not address.key:
        return address, entry_slots(template, node, rows, structure)
    field = template.kind.fields.get(address.key) or entry_field(template.kind)
    return address, [Slot(template, address.key, field, node, rows)]


def _refuse_result(top: Declared, path: Path) -> None:
    try:
        locate(top, path)
    except PathError:
        message = f"`{format_path(path)}` is a result, so it cannot be replaced"
        raise PathError(
            message, "replace one of the inputs that it follows from", len(path) - 1
        ) from None


def apply_replacements(top: Declared, structure: Structure) -> None:
    for replacement in structure.names.replacements_for(top):
        address, slots = replacing_slots(replacement, structure)
        for slot in slots if address else ():
            assert address
            address.template.replaced.setdefault(slot.key, {})[address.row] = slot
            original = address.template.slots.get(slot.key)
            structure.names.count_as_used([original.node] if original else [])


def report_idle_replacements(names: Names, conditions: Sequence[Slot], report: Reporter) -> None:
    """Replacements that others undo. That `--set` overrides a scenario is what it is for."""
    if not names.replacements or report.error_count:
        return
    given = [
        in_force(names, replacement) for own in names.replacements.values() for replacement in own
    ]
    last = {r.path: r for r in sorted(given, key=lambda r: r.rank)}
    cut_off = _cut_off(names, conditions, given, last)
    for replacement in given:
        path, winner = replacement.path, last[replacement.path]
        if winner is not replacement and winner.rank == replacement.rank:
            reason, hint, cause = "it is set again", "keep one", winner
        elif winner is replacement and path[0] in cut_off:
            cause = cut_off[path[0]]
            reason = "every use of it is replaced"
            hint = f"set `{format_path(cause.path)}` itself, or stop replacing it"
        else:
            continue
        message = f"`{format_path(path)}` changes nothing here: {reason}"
        labels = [Label(cause.node.span, "replaced here")]
        report(codes.IDLE_REPLACEMENT, message, replacement.spans[0], hint, labels=labels)


def _cut_off(
    names: Names,
    conditions: Sequence[Slot],
    given: Sequence[Replacement],
    last: Mapping[Path, Replacement],
) -> dict[str, Replacement]:
    """The parameters that lost all their uses, each with a replacement that took one away."""
    replaced = (names.declared.get(path[0]) for path in last)
    if len(given) < 2 or not any(top and top.kind is PARAMETER for top in replaced):
        return {}
    by_node = {id(replacement.node): replacement for replacement in given}
    reads: dict[str, set[str]] = {}
    displaced = [(r.node, r.rows.scope, last[r.path]) for r in given if r is not last[r.path]]
    for name, top in names.declared.items():
        templates = list(top.template.walk())
        reads[name] = {read for t in templates for s in t.slots_in_force() for read in s.reads}
        for template in templates:
            for key in template.replaced.keys() & template.slots.keys():
                node = next(iter(template.replaced[key].values())).node
                cause = by_node.get(id(node)) or next(iter(names.replacements_for(top)), None)
                original = template.slots[key]
                displaced += [(original.node, original.rows.scope, cause)] if cause else []
    lost: dict[str, Replacement] = {}
    called: set[str] = set()
    for expression, scope, cause in displaced:
        for node in tree.walk(expression):
            function = names.function(node, scope) if isinstance(node, tree.Call) else None
            if function and function.name not in called:
                called.add(function.name)
                displaced.append((function.statement.body, function.home.rows.scope, cause))
            param = names.declaration(node.text, scope) if isinstance(node, tree.Word) else None
            word = param.name if param else ""
            if param and param.kind is PARAMETER and word not in lost and word != cause.path[0]:
                lost[word] = cause
                displaced += [
                    (slot.node, slot.rows.scope, cause) for slot in param.template.slots_in_force()
                ]
    # A parameter that is computed from results is itself a result.
    results = [n for n in lost if any(s.needs for s in names.declared[n].template.slots_in_force())]
    live = [*(reads.keys() - lost.keys()), *results, *names.structural]
    live += [name for slot in conditions for name in slot.reads]
    for name in live:
        lost.pop(name, None)
        live += reads.pop(name, ())
    return lost
