"""Where an expression, as it is written, has no value.

Formulas are simplified, so that `sqrt(x)^2` or `x/x` would hide it. These tests are made from the
terms themselves, and only for the branches that an evaluation would take.
"""

from collections.abc import Iterator

from railsafe_dsl.compiler.terms import Term
from railsafe_dsl.engine.formulas import exact
from railsafe_dsl.engine.formulas.tape import Tape
from railsafe_dsl.engine.symbolic import TermConverter

_LARGEST = exact.context.mpf(1.7976931348623157e308)


class Domain:
    def __init__(self, tape: Tape, converter: TermConverter) -> None:
        self._tape = tape
        self._converter = converter
        self._zero, self._one = tape.constant(exact.ZERO), tape.constant(exact.ONE)
        self._seen: set[tuple[Term, int]] = set()

    def faults(self, term: Term, reached: int | None = None) -> Iterator[int]:
        """Registers of flags, each of which is set where some part of the term has no value."""
        reached = self._one if reached is None else reached
        if reached == self._zero or (term, reached) in self._seen:
            return
        self._seen.add((term, reached))
        tape, operands = self._tape, term.operands
        if term.op == "if":
            for condition, branch in zip(operands[:-1:2], operands[1::2], strict=True):
                yield from self.faults(condition, reached)
                if reached != self._zero:
                    holds = self._register(condition)
                    yield from self.faults(branch, self._both(reached, holds))
                    reached = self._both(reached, tape.negation(holds))
            yield from self.faults(operands[-1], reached)
            return
        for operand in operands:
            yield from self.faults(operand, reached)
            if term.op in ("and", "or") and reached != self._zero:
                holds = self._register(operand)
                reached = self._both(reached, holds if term.op == "and" else tape.negation(holds))
        for fault in self._own_faults(term):
            if (flag := self._both(reached, fault)) != self._zero:
                yield flag

    def _own_faults(self, term: Term) -> Iterator[int]:
        tape, zero = self._tape, self._zero
        if term.op == "arithmetic":
            for sign, operand in zip(term.data, term.operands[1:], strict=True):
                if sign == "/" and not (operand.op == "const" and operand.data):
                    yield tape.relation("==", self._register(operand), zero)
        elif term.op in ("sqrt", "log"):
            sign = "<" if term.op == "sqrt" else "<="
            yield tape.relation(sign, self._register(term.operands[0]), zero)
        elif term.op == "exp":
            largest = tape.constant(exact.context.log(_LARGEST))
            yield tape.relation(">", self._register(term.operands[0]), largest)
        elif term.op == "power":
            base, exponent = map(self._register, term.operands)
            is_broken = tape.relation("!=", exponent, tape.apply("floor", exponent))
            yield self._both(is_broken, tape.relation("<", base, zero))
            yield self._both(tape.relation("<", exponent, zero), tape.relation("==", base, zero))
            size = tape.apply("power", tape.apply("abs", base), exponent)
            yield tape.relation(">", size, tape.constant(_LARGEST))

    def _register(self, term: Term) -> int:
        return self._tape.add(self._converter.step("", "", self._converter.of_term(term)))

    def _both(self, first: int, second: int) -> int:
        if self._zero in (first, second):
            return self._zero
        return second if first == self._one else self._tape.apply("and", first, second)
