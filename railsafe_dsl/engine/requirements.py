"""Judging `require` statements."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from railsafe_dsl.compiler.arithmetic import to_outside
from railsafe_dsl.compiler.program import Requirement, Waiver
from railsafe_dsl.compiler.scalar import Fault, ScalarEvaluator
from railsafe_dsl.compiler.terms import Term
from railsafe_dsl.core.diagnostics import Diagnostic
from railsafe_dsl.core.figures import describe
from railsafe_dsl.core.quoting import one_line
from railsafe_dsl.core.spans import Place
from railsafe_dsl.core.units import Dimension

if TYPE_CHECKING:
    from railsafe_dsl.engine.evaluation import Evaluation

_READ = ("input", "lookup", "cell")
_LOGIC = ("and", "or", "not")


class Fact(NamedTuple):
    """A compared value. `shown` has enough digits to tell it from what it is compared with."""

    text: str
    value: Any
    dimension: Dimension | None
    shown: str


class Verdict(NamedTuple):
    text: str
    message: str
    holds: bool
    place: Place
    facts: tuple[Fact, ...]
    doubts: tuple[Diagnostic, ...] = ()
    waivers: tuple[Waiver, ...] = ()

    @property
    def word(self) -> str:
        return verdict_word([self])

    @property
    def evidence(self) -> str:
        return "; ".join(f"{fact.text} is {fact.shown}" for fact in self.facts)


def verdict_word(verdicts: Sequence[Verdict]) -> str:
    """One verdict on them all."""
    word = "holds" if all(verdict.holds for verdict in verdicts) else "FAILS"
    deciding = [verdict for verdict in verdicts if not verdict.holds] or verdicts
    return f"{word}, in doubt" if any(verdict.doubts for verdict in deciding) else word


def judge(requirement: Requirement, evaluation: Evaluation) -> Verdict:
    statement, slot = requirement
    holds = evaluation.slot_value(slot)
    evaluator = ScalarEvaluator(evaluation, slot.rows)
    facts: dict[str, Fact] = {}
    terms = list(slot.term.walk(assumptions=False))
    flags = {slot.term, *(part for term in terms if term.op in _LOGIC for part in term.operands)}
    for term in terms:
        # The condition may have been decided without this part, which then need not work.
        with suppress(Fault):
            if term.op in ("compare", "match"):
                facts.update((fact.text, fact) for fact in _facts(term, evaluator))
            elif term in flags and term.op in _READ:
                name, flag = one_line(term.span.text), bool(evaluator.value(term))
                facts[name] = Fact(name, flag, None, describe(flag, None))
    place = Place(statement.condition.span, slot.rows.locate(0))
    text = one_line(statement.condition.span.text) + (f" ({place.data})" if place.data else "")
    message = statement.message.text if statement.message else ""
    doubts, waivers = evaluation.doubts.of_slot(slot)
    return Verdict(text, message, bool(holds), place, tuple(facts.values()), doubts, waivers)


def _facts(comparison: Term, evaluator: ScalarEvaluator) -> list[Fact]:
    dimension = comparison.data.dimension
    values = [to_outside(evaluator.value(operand)) for operand in comparison.operands]
    for digits in range(3, 18):
        shown = [describe(value, dimension, digits) for value in values]
        if dimension is None or len(set(shown)) >= len(set(map(float, values))):
            break
    return [
        Fact(one_line(operand.span.text), value, dimension, text)
        for operand, value, text in zip(comparison.operands, values, shown, strict=True)
        if any(inner.op in _READ for inner in operand.walk())
    ]
