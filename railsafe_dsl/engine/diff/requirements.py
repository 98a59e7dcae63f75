"""Pairs the requirements of two models, so that a moved limit cannot pass as a new requirement."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from railsafe_dsl.compiler.program.declarations import Requirement, Waiver
from railsafe_dsl.compiler.program.terms import Cell
from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.engine.diff.changes import paired
from railsafe_dsl.engine.diff.clauses import Clause, clauses_of
from railsafe_dsl.engine.diff.doubts import gained
from railsafe_dsl.engine.diff.ingredients import Expression, meaning_of
from railsafe_dsl.engine.diff.margins import Margins, Movement
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.verdicts.requirements import Verdict, item_text


class RequirementChange(NamedTuple):
    """`rewritten` says that the condition itself differs, or a function or a cell in it.

    `resized` says that only a total in it runs over more items, or over fewer.
    """

    before: Verdict | None
    after: Verdict | None
    clauses_before: Sequence[Clause] = ()
    clauses_after: Sequence[Clause] = ()
    rewritten: bool = False
    movement: Movement = Movement()
    resized: bool = False

    @property
    def flipped(self) -> bool:
        return bool(self.before and self.after and self.before.holds != self.after.holds)

    @property
    def fails(self) -> bool:
        return self.after is not None and not self.after.holds

    @property
    def newly_fails(self) -> bool:
        return self.fails and (self.before is None or self.before.holds)

    @property
    def new_doubts(self) -> list[Diagnostic]:
        earlier = self.before.doubts if self.before else ()
        return gained(earlier, self.after.doubts) if self.after else []

    @property
    def ended_doubts(self) -> list[Diagnostic]:
        return gained(self.after.doubts, self.before.doubts) if self.before and self.after else []

    @property
    def newly_waived(self) -> list[Waiver]:
        """The waivers that the verdict did not rest on before."""
        earlier = {(w.code, w.on, w.within) for w in (self.before.waivers if self.before else ())}
        now = self.after.waivers if self.after else ()
        return [each for each in now if (each.code, each.on, each.within) not in earlier]

    @property
    def is_change(self) -> bool:
        """Whether the verdict or the demand differs, and not just the margin."""
        demand = self.rewritten or self.resized or self.movement.weakens or self.movement.reshaped
        demand = demand or any(m.limit and not m.after.limit.results for m in self.movement.moves)
        standing = self.new_doubts or self.ended_doubts or self.newly_waived
        return bool(demand or standing) or self.flipped or None in (self.before, self.after)

    @property
    def is_setback(self) -> bool:
        """Whether it stands worse, asks less, or may have gained only on paper."""
        movement = self.movement
        softer = self.after is None or movement.weakens or any(m.eased for m in movement.moves)
        softer = softer or movement.reshaped
        doubted = bool(self.new_doubts or self.newly_waived)
        return softer or doubted or self.newly_fails or movement.worsens

    @property
    def verdict(self) -> Verdict:
        """The latest one."""
        return next(each for each in (self.after, self.before) if each)


class _Stated(NamedTuple):
    """`cells` are the values that a requirement in a loop takes from its row or its item."""

    verdict: Verdict
    formula: Expression
    clauses: Sequence[Clause]
    condition: Hashable
    cells: tuple[object, ...]
    outline: int

    @property
    def demand(self) -> Hashable:
        return self.condition, self.cells, self.outline

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(cell for cell in self.cells if isinstance(cell, str))

    @property
    def subject(self) -> frozenset[object]:
        return frozenset(path for each in self.clauses for path in each.figure.results)


_MATCHES: tuple[Callable[[_Stated], Hashable], ...] = (
    lambda each: (each.condition, each.cells, each.subject),
    lambda each: (each.condition, each.names, each.subject),
    lambda each: (each.condition, each.cells),
    lambda each: (each.condition, each.names),
    lambda each: each.verdict.message and (each.verdict.message, each.names, each.subject),
    lambda each: each.subject and (each.subject, each.names),
    lambda each: each.verdict.message and (each.verdict.message, each.names),
    lambda each: each.verdict.facts and (each.verdict.facts[0].text, each.names),
)


def _in_one_scope(key: Callable[[_Stated], Hashable]) -> Callable[[_Stated], Hashable]:
    """The requirements of two instances read alike, and are never each other's versions."""
    return lambda each: (own := key(each)) and (each.formula.rows.scope.namespace, own)


def compare_requirements(
    old: Evaluation, new: Evaluation, margins: Margins
) -> list[RequirementChange]:
    """Every requirement of either version, those that need a reviewer's attention first."""
    outlines: dict[Hashable, int] = {}
    stated = _stated(old, outlines), _stated(new, outlines)
    pairs, removed, added = paired(*stated, map(_in_one_scope, _MATCHES))
    changes = [_compared(before, after, margins) for before, after in pairs]
    changes += (RequirementChange(None, each.verdict, (), each.clauses) for each in added)
    changes += (RequirementChange(each.verdict, None, each.clauses) for each in removed)
    return sorted(changes, key=_calm)


def _compared(before: _Stated, after: _Stated, margins: Margins) -> RequirementChange:
    differs = before.demand != after.demand
    reads_alike = (before.condition, before.cells) == (after.condition, after.cells)
    resized = differs and reads_alike and after.formula.only_resized_since(before.formula)
    movement = margins.movement(before.formula, after.formula, before.clauses, after.clauses)
    sides = before.verdict, after.verdict, before.clauses, after.clauses
    return RequirementChange(*sides, differs and not resized, movement, resized)


def _calm(change: RequirementChange) -> tuple[bool, ...]:
    movement = change.movement
    weaker = movement.weakens or change.after is None
    alarms = (change.newly_fails, weaker, change.is_change, change.fails, movement.worsens)
    return *(not each for each in alarms), movement.is_still


def _stated(evaluation: Evaluation, outlines: dict[Hashable, int]) -> list[_Stated]:
    def stated(requirement: Requirement, verdict: Verdict) -> _Stated:
        formula = Expression(requirement.slot.term, requirement.slot.rows, evaluation)
        cells = (formula.part(term).value for term in formula.term.walk() if isinstance(term, Cell))
        condition = meaning_of(requirement.statement.condition)
        read = tuple(cell for cell in cells if cell is not None)
        items = (item_text(*each) for each in formula.rows.scope.arguments.values())
        read += tuple(item for item in items if not item[:1].isdigit())
        outline = formula.outline(outlines)
        return _Stated(verdict, formula, clauses_of(formula), condition, read, outline)

    return list(map(stated, evaluation.program.requirements, evaluation.requirements()))
