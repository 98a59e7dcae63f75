"""Reading `waiver` statements."""

from collections.abc import Container, Mapping

from railsafe_dsl.compiler.checking.scope import Names, flattened
from railsafe_dsl.compiler.layout import headings
from railsafe_dsl.compiler.layout.structure import Structure
from railsafe_dsl.compiler.layout.titles import read_title
from railsafe_dsl.compiler.program.declarations import WAIVER, Declared, Waiver
from railsafe_dsl.compiler.program.namespaces import Instance, Member, Namespace
from railsafe_dsl.compiler.program.rows import Scope
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Code, Label
from railsafe_dsl.core.diagnostics.suggestions import did_you_mean
from railsafe_dsl.core.language.schema import FreeLabel, Text
from railsafe_dsl.core.paths import Identity, Path, format_path
from railsafe_dsl.syntax import tree


def read_waiver(
    top: Declared, known: Mapping[str, Code], messages: Container[str], structure: Structure
) -> Waiver | None:
    """`messages` are those of the requirements, and the tables' files: they have no other name."""
    names, report = structure.names, structure.report
    given = _fields(top, structure)
    reason = read_title(top.statement, top.rows, structure).strip()
    if not reason:
        hint = f'say why the doubt does not matter: `waiver {top.span.text} "reason" {{ … }}`'
        report(codes.MISSING_FIELD, f"waiver `{top.name}` gives no reason", top.span, hint)
    if given is None:
        return None
    code = structure.read(given["code"], FreeLabel(), top.rows)
    steps = _written_path(given["on"], top.rows.scope)
    on = (
        [format_path(steps)]
        if steps[1:]
        else steps or structure.read(given["on"], FreeLabel(), top.rows)
    )
    for key in given.keys() - {"code", "on", "title"}:
        structure.read(given[key], Text(), top.rows)
    if not code or not on:
        return None
    here = names.namespaces[top.rows.scope.namespace]
    named, within = _member(names, here, steps or (on[0],)), here.path * isinstance(here, Instance)
    if code[0] not in known or not known[code[0]].doubt:
        message = f"there is no code `{code[0]}`"
        hint = "copy the code from the doubt, as `rsmc evaluate` shows it"
        if code[0] in known:
            message, hint = f"`{code[0]}` is not a doubt", "only doubts can be waived: mend this"
        report(codes.BAD_WAIVER, message, given["code"].span, hint)
    elif named or (on[0] and on[0] in messages):
        return Waiver(top.name, reason, code[0], named.name if named else on[0], top.span, within)
    elif not names.may_exist(on[0]):
        hint = did_you_mean(on[0], here.names(object))
        hint += f"{'; ' * bool(hint)}a requirement is named by its message"
        report(codes.UNKNOWN_NAME, f"nothing is called `{on[0]}`", given["on"].span, hint)
    return None


def _written_path(node: tree.Expression, scope: Scope) -> Path:
    """The steps of `A.Fails`, or of what a loop's variable stands for. Empty for anything else."""
    root, _, keys = flattened(node, scope)
    steps = [tree.spelt_name(each) for each in (root, *(key.value for key, _ in keys))]
    is_path = bool(keys) or isinstance(steps[0], Identity)
    return tuple(filter(None, steps)) if is_path and None not in steps else ()


def _member(names: Names, here: Namespace, steps: Path) -> Member | None:
    found: Member | None
    if isinstance(steps[0], Identity):
        found = names.find(steps[0], Scope())
    else:
        found = next(filter(None, (each.own(steps[0]) for each in here.outwards())), None)
    for step in steps[1:]:
        found = found.own(step) if isinstance(found, Namespace) else None
    return found


def _fields(top: Declared, structure: Structure) -> dict[str, tree.Expression] | None:
    report, errors = structure.report, structure.report.error_count
    given: dict[str, tree.Expression] = {}
    for line in top.statement.body or ():
        if isinstance(line, tree.Broken):
            return None
        if isinstance(line, tree.Declaration):
            headings.report_unknown_kind(line, WAIVER, structure.names.kinds, report)
        elif not isinstance(line, tree.Assignment) or line.keys:
            hint = 'write `code = "W1234"; on = Name`'
            report(codes.MISPLACED, "a waiver holds only its fields", line.span, hint)
        elif (key := tree.spelt_name(line.name) or line.name.span.text) not in WAIVER.fields:
            hint = did_you_mean(key, WAIVER.fields)
            report(codes.UNKNOWN_FIELD, f"`waiver` has no field `{key}`", line.name.span, hint)
        elif key in given:
            first = [Label(given[key].span, "first given here")]
            hint = "write a waiver for each"
            report(codes.DUPLICATE, f"`{key}` is given twice", line.name.span, hint, labels=first)
        else:
            given[key] = line.value
    if report.error_count > errors:
        return None
    for key, field in WAIVER.fields.items():
        if field.required and key not in given:
            message, hint = f"waiver `{top.name}` needs `{key}`", f"add `{key} = {field.example}`"
            report(codes.MISSING_FIELD, message, top.span, hint)
    return given if report.error_count == errors else None
