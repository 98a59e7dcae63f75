"""`title = …` in instances, scenarios and waivers, which have no slots of their own."""

from railsafe_dsl.compiler.layout.structure import Structure
from railsafe_dsl.compiler.program.namespaces import Instance
from railsafe_dsl.compiler.program.rows import Rows
from railsafe_dsl.compiler.program.types import Basic
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Label
from railsafe_dsl.core.language.schema import NOTE, SOURCE, TITLE
from railsafe_dsl.syntax import tree


def _field_name(line: tree.Statement) -> str | None:
    return (
        tree.spelt_name(line.name) if isinstance(line, tree.Assignment) and not line.keys else None
    )


def read_title(statement: tree.Declaration, rows: Rows, structure: Structure) -> str:
    """From the heading or the field. It is empty where there is none, and after an error."""
    first = statement.title.span if statement.title else None
    title = statement.title.text if statement.title else ""
    for line in statement.body or ():
        if not isinstance(line, tree.Assignment) or _field_name(line) != TITLE.name:
            continue
        if first:
            labels = [Label(first, "first given here")]
            message = "`title` is given twice"
            structure.report(codes.DUPLICATE, message, line.name.span, "keep one", labels=labels)
        first = line.value.span
        title = "".join(structure.read(line.value, TITLE.type, rows, Basic.TEXT) or ())
    return title


def read_instance_block(instance: Instance, structure: Structure) -> None:
    """It holds only remarks. A figure there would otherwise be ignored."""
    instance.title = read_title(instance.statement, instance.caller, structure)
    for line in instance.statement.body or ():
        name = _field_name(line)
        if isinstance(line, tree.Assignment) and name in (SOURCE.name, NOTE.name):
            structure.read(line.value, NOTE.type, instance.caller, Basic.TEXT)
        elif name != TITLE.name and not isinstance(line, tree.Broken):
            message = "an instance's block takes only `title`, `source` and `note`"
            hint = "an argument goes in the call: `Component(name = value)`"
            structure.report(codes.MISPLACED, message, line.span, hint)
