"""The inputs that changed under a waiver, whose reason was given for the old ones."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

from railsafe_dsl.compiler.evaluating.one_row import ScalarEvaluator
from railsafe_dsl.compiler.program.declarations import Analysis, Declared, Slot, Task, Waiver
from railsafe_dsl.compiler.program.terms import Assuming, Cell, FixedCell
from railsafe_dsl.core.paths import Path
from railsafe_dsl.engine.dependencies.order import names_read
from railsafe_dsl.engine.diff.changes import Side, ValueChange
from railsafe_dsl.engine.diff.concessions import Concession
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.formulas.exact import Fault


def changed_under_waivers(
    waivers: Sequence[tuple[Waiver, Waiver]],
    inputs: Sequence[ValueChange],
    old: Evaluation,
    new: Evaluation,
) -> Iterator[Concession]:
    edits = defaultdict[str, list[ValueChange]](list)
    for each in inputs:
        edits[each.path[0]] += [] if each.uses else [each]
    for before, after in waivers:
        earlier, tasks = old.doubts.waived_at(before), new.doubts.waived_at(after)
        if not earlier:
            continue
        found = [each for name in _behind(tasks, new) for each in edits.get(name, ())]
        fresh = Counter(_unmet_cells(tasks, new)) - Counter(_unmet_cells(earlier, old))
        found += (ValueChange(path, Side(), Side(text)) for path, text in fresh)
        for each in found:
            sides = each.before, each.after
            yield Concession("changed under a waiver", each.path, *sides, waiver=after)


def _behind(tasks: Sequence[Task], evaluation: Evaluation) -> dict[str, None]:
    """The declarations at which the doubts arise, and all that those are computed from."""
    declared = evaluation.program.declared
    waiting: list[str] = []
    for task in tasks:
        top = task.declared if isinstance(task, Analysis) else task
        if isinstance(top, Slot):
            waiting += [top.owner.top.name] if top.owner else sorted(top.reads)
        elif isinstance(top, Declared):
            waiting.append(top.name)
    found: dict[str, None] = {}
    for name in waiting:
        if name in declared and name not in found:
            found[name] = None
            waiting += sorted(names_read(declared[name]))
    return found


def _unmet_cells(tasks: Sequence[Task], evaluation: Evaluation) -> Iterator[tuple[Path, str]]:
    """A cell that only the condition of an `assuming` reads is no input of anything."""
    for slot in (task for task in tasks if isinstance(task, Slot)):
        for claim in (t.operands[1] for t in slot.term.walk() if isinstance(t, Assuming)):
            cells = [term for term in claim.walk() if isinstance(term, Cell | FixedCell)]
            for row in range(slot.rows.size if cells else 0):
                with suppress(Fault):
                    if ScalarEvaluator(evaluation, slot.rows, row).value(claim):
                        continue
                    for cell in cells:
                        own = (cell.rows, cell.row) if isinstance(cell, FixedCell) else None
                        rows, at = own or (slot.rows, row)
                        header = rows.bindings[cell.source.variable].table.headers[
                            cell.source.column
                        ]
                        yield (header,), str(rows.read(at, cell.source._replace(reading="text")))
