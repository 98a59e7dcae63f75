"""A model's long sums, such as a total over its assets, in the order of their terms' size."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railsafe_dsl.compiler.program.program import Program
from railsafe_dsl.formulas.exact import Fault
from railsafe_dsl.formulas.expressions import Apply, Expr, Shared
from railsafe_dsl.formulas.operators.arithmetic import ADD, Sum
from railsafe_dsl.formulas.quantities import Formula, Reference

LONGEST_AS_WRITTEN = 12


class Summand(NamedTuple):
    """`title` is that of the instance that the term is about."""

    formula: Formula
    value: float
    title: str


class LongSum(NamedTuple):
    """`step` is the same sum with its largest terms first."""

    step: Formula
    terms: Sequence[Summand]


def long_sum(step: Formula, program: Program) -> LongSum | None:
    parts = [Formula("", "", term, step.dimension) for term in _terms(step.body)]
    if len(parts) <= LONGEST_AS_WRITTEN:
        return None
    try:
        terms = [Summand(part, float(part.number), _title(part, program)) for part in parts]
    except Fault:
        return None
    terms.sort(key=lambda term: -abs(term.value))
    body = Apply(ADD, [term.formula.body for term in terms], step.body.span)
    return LongSum(Formula(step.symbol, step.meaning, body, step.dimension, path=step.path), terms)


def _title(term: Formula, program: Program) -> str:
    owners = {
        program.instance_of(own.path[0]) for own in term.made_of if isinstance(own, Reference)
    }
    titles = [owner.title for owner in owners if owner]
    return titles[0] if len(titles) == 1 else ""


def _terms(expr: Expr) -> Iterator[Expr]:
    waiting = [expr]
    while waiting:
        part = waiting.pop()
        operator = part.operator if isinstance(part, Apply) else None
        if isinstance(part, Shared) or (isinstance(operator, Sum) and "-" not in operator.signs):
            waiting += reversed(part.operands)
        else:
            yield part
