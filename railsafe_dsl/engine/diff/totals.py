"""The instances that a total takes in, and those that it has ceased to."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from railsafe_dsl.compiler.evaluating.one_row import ScalarEvaluator
from railsafe_dsl.compiler.program.constructors import MakeForeign
from railsafe_dsl.compiler.program.terms import Input, Lookup, Term, written_text
from railsafe_dsl.engine.diff.concessions import Concession
from railsafe_dsl.engine.diff.ingredients import Expression
from railsafe_dsl.engine.diff.requirements import RequirementChange
from railsafe_dsl.engine.diff.users import REQUIREMENTS
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.formulas.exact import Fault
from railsafe_dsl.formulas.expressions import Choice, Constant, Shared, applies
from railsafe_dsl.syntax import tree


def left_out(
    old: Evaluation, new: Evaluation, requirements: Sequence[RequirementChange]
) -> Iterator[Concession]:
    """A narrower `where` lowers a total, although the assets are all still there."""

    def lost(name: str, before: Iterable[str], after: Iterable[str]) -> Iterator[Concession]:
        still, exists = set(after), new.program.namespace_at
        if kept := [each for each in before if each not in still and exists(each)]:
            yield Concession("left out of a total", (name,), users=tuple(kept))

    if not old.program.instances:
        return
    for name in old.program.declared:
        if name in new.program.declared and (before := _totalled(_formulas(old, name, True))):
            yield from lost(name, before, _totalled(_formulas(new, name, False)))
    # A requirement that has ceased to read a result at all is told as weakened.
    for each in requirements:
        if each.before and each.after and not each.movement.dropped:
            was, now = (
                _totalled([clause.figure for clause in clauses])
                for clauses in (each.clauses_before, each.clauses_after)
            )
            if each.movement.moves and " for " in each.after.text:
                yield from lost(each.after.message or REQUIREMENTS, was, now)


def _formulas(evaluation: Evaluation, name: str, in_loops_only: bool) -> list[Expression]:
    return [
        Expression(slot.term, slot.rows, evaluation)
        for template in evaluation.program.declared[name].template.walk()
        for slot in template.slots_in_force()
        if not in_loops_only or any(isinstance(node, tree.Each) for node in tree.walk(slot.node))
    ]


def _totalled(formulas: Sequence[Expression]) -> list[str]:
    """The instances whose figures or gates are taken in. Being read by a `where` is not that."""
    read: dict[str, None] = {}
    counted, refused = set[str](), set[str]()
    for formula in formulas:
        read |= dict.fromkeys(_instances(formula, formula.term.walk()))
        seen, waiting = set[Term](), [formula.term]
        while waiting:
            if (term := waiting.pop()) in seen:
                continue
            seen.add(term)
            if not isinstance(term, Choice):
                waiting += term.operands[:1] if isinstance(term, Shared) else term.operands
            elif _is_refused(formula, term):
                refused.update(_instances(formula, term.operands[1].walk()))
            else:
                waiting += (branch for _, branch in term.branches())
        counted.update(_instances(formula, seen))
    return [name for name in read if name in counted or name not in refused]


def _is_refused(formula: Expression, item: Choice) -> bool:
    """Whether it is an item for which a condition puts a constant, as a `where` on results does."""
    if len(item.operands) == 3 and isinstance(item.operands[2], Constant):
        condition = item.operands[0]
        rows = range(formula.rows.size if condition.per_row else min(formula.rows.size, 1))
        with suppress(Fault):
            evaluators = (ScalarEvaluator(formula.evaluation, formula.rows, row) for row in rows)
            return not any(each.value(condition) for each in evaluators)
    return False


def _instances(formula: Expression, terms: Iterable[Term]) -> Iterator[str]:
    holders = (formula.evaluation.program.instance_of(_declaration_read(term)) for term in terms)
    return (each.name for each in holders if each)


def _declaration_read(term: Term) -> str:
    if isinstance(term, Input):
        return term.address.path[0]
    is_path = isinstance(term, Lookup) or applies(term, MakeForeign)
    return (written_text(term.operands[0]) or "") if is_path else ""
