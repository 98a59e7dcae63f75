"""Which parts of an analysis the rest of the model names, such as the gates of a fault tree."""

from collections.abc import Iterator
from contextlib import suppress

from railsafe_dsl.compiler.evaluating.field_values import is_column
from railsafe_dsl.compiler.evaluating.one_row import ScalarEvaluator
from railsafe_dsl.compiler.program.declarations import Slot
from railsafe_dsl.compiler.program.expected_types import is_link
from railsafe_dsl.compiler.program.program import Program
from railsafe_dsl.compiler.program.terms import Input, Lookup, Term
from railsafe_dsl.engine.lookups.evaluated import Evaluated
from railsafe_dsl.formulas.exact import Fault
from railsafe_dsl.protocol.dependence import ANY_PART


def slots_of(program: Program) -> Iterator[Slot]:
    for top in program.declared.values():
        for template in top.template.walk():
            yield from (slot for slot in template.slots_in_force() if not slot.failed)
    yield from (slot for _, slot in program.requirements if not slot.failed)


def used_parts(evaluation: Evaluated) -> dict[tuple[str, str], set[str]]:
    """By analysis and collection: the members that a link names, or whose results are read."""
    found: dict[tuple[str, str], set[str]] = {}
    for slot in slots_of(evaluation.program):
        if slot.needs:
            for name, collection, part in _results_read(evaluation, slot):
                found.setdefault((name, collection), set()).add(part)
        elif is_link(slot.field.type):
            for value in slot.value.values() if is_column(slot) else [slot.value]:
                if isinstance(value, tuple):
                    found.setdefault((value[0], ANY_PART), set()).add(value[1])
    return found


def _results_read(evaluation: Evaluated, slot: Slot) -> Iterator[tuple[str, ...]]:
    for term in slot.term.walk():
        if not isinstance(term, Lookup) or len(term.operands) < 3:
            continue
        if any(map(_needs_results, term.operands)):
            yield tuple(step or ANY_PART for step in term.known_steps[:3])
            continue
        for row in range(slot.rows.size if term.per_row else 1):
            with suppress(Fault):
                yield ScalarEvaluator(evaluation, slot.rows, row).path(term)[:3]


def _needs_results(step: Term) -> bool:
    return any(
        isinstance(term, Lookup)
        or (isinstance(term, Input) and term.address.slot and term.address.slot.needs)
        for term in step.walk()
    )
