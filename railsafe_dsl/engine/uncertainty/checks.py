"""What the compiler and the methods would refuse, as conditions on a tape's registers."""

import math
import sys
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from railsafe_dsl.compiler.fitting import number_rule
from railsafe_dsl.compiler.program import PARAMETER, Slot
from railsafe_dsl.compiler.settling import is_column, label_of
from railsafe_dsl.compiler.terms import Basic, LawType, ListType
from railsafe_dsl.core import schema
from railsafe_dsl.core.distributions import FAMILIES
from railsafe_dsl.core.spans import Span
from railsafe_dsl.core.units import Dimension
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.formulas import exact
from railsafe_dsl.engine.formulas.tape import Tape
from railsafe_dsl.engine.symbolic import NoFormula, TermConverter
from railsafe_dsl.engine.uncertainty.domains import Domain

_FINITE = schema.Number(None, schema.ANY_SIZE)
_POSITIVE = schema.Number(None, schema.POSITIVE)
_NOT_NEGATIVE = schema.Number(None, schema.NOT_NEGATIVE)


class Check(NamedTuple):
    """A register's range. Checks of one `origin`, a slot or a guard's path, count as one fault."""

    register: int
    low: float
    high: float
    whole: bool
    origin: Any
    span: Span | None

    @property
    def is_early(self) -> bool:
        """Whether the compiler would find the fault, before any analysis is built."""
        return isinstance(self.origin, Slot) and not self.origin.needs

    def holds(self, values: Any) -> Any:
        inside = (values >= self.low) & (values <= self.high)
        return inside & (values % 1 == 0) if self.whole else inside


def slot_register(evaluation: Evaluation, tape: Tape, slot: Slot) -> int:
    converter = TermConverter(evaluation, slot)
    return tape.add(converter.step("", "", converter.formula()))


def finite_check(register: int, slot: Slot) -> Check:
    return _check(register, _FINITE, slot)


def domain_checks(tape: Tape, converter: TermConverter, slot: Slot) -> Iterator[Check]:
    for fault in Domain(tape, converter).faults(slot.term):
        yield Check(fault, -0.5, 0.5, False, slot, slot.node.span)


def field_checks(
    evaluation: Evaluation, tape: Tape, name: str, affected: Collection[str], is_needed: bool
) -> Iterator[Check]:
    """The ranges of a declaration's fields. Raises NoFormula where a draw decides more than that.

    Of one that is not needed, only what the compiler checks counts.
    """
    for template in evaluation.program.declared[name].template.walk():
        for slot in template.slots_in_force():
            is_drawn = (name,) in tape.inputs and slot.field is PARAMETER.value
            if is_drawn or slot.reads.isdisjoint(affected) or (slot.needs and not is_needed):
                continue
            rows = range(slot.rows.size) if is_column(slot) else [0]
            replaced = template.replaced.get(slot.key, {}) if is_column(slot) else {}
            try:
                for row in (row for row in rows if row not in replaced):
                    converter = TermConverter(evaluation, slot, row)
                    yield from domain_checks(tape, converter, slot)
                    for formula, rule in _rules(evaluation, converter, slot, row):
                        value = tape.add(converter.step("", "", formula))
                        yield _decided(tape, _check(value, rule, slot), rule)
            except NoFormula:
                if is_needed:
                    raise


def guard_checks(evaluation: Evaluation, tape: Tape, name: str) -> Iterator[Check]:
    solved = evaluation.solved(name)
    hook = solved.built.method.hook("guard")
    for guard in hook(solved, evaluation) if hook else ():
        yield Check(tape.add(guard.step), guard.low, guard.high, False, guard.path, None)


def _check(register: int, rule: schema.Number, slot: Slot) -> Check:
    given = rule.range
    low = -sys.float_info.max if given.low is None else float(given.low)
    high = sys.float_info.max if given.high is None else float(given.high)
    low = math.nextafter(low, math.inf) if given.excludes_low else low
    high = math.nextafter(high, -math.inf) if given.excludes_high else high
    return Check(register, low, high, rule.whole, slot, slot.node.span)


def _decided(tape: Tape, check: Check, rule: schema.Number) -> Check:
    """With the range tested on the tape, where rounding cannot carry a value across a bound."""
    value, given = check.register, rule.range
    if tape.instructions[value].operation == "input":
        return check
    kept, tests = value, []
    if rule.whole:
        kept = tape.apply("floor", value)
        tests.append(tape.relation("==", value, kept))
    for bound, sign, clamp, edge in (
        (given.low, ">" if given.excludes_low else ">=", "max", check.low),
        (given.high, "<" if given.excludes_high else "<=", "min", check.high),
    ):
        if bound is not None:
            tests.append(tape.relation(sign, value, tape.constant(exact.number(bound))))
            kept = tape.apply(clamp, kept, tape.constant(exact.number(edge)))
    for holds in tests:
        kept = tape.apply("choose", holds, kept, tape.constant(exact.UNDEFINED))
    return check._replace(register=kept)


def _rules(
    evaluation: Evaluation, converter: TermConverter, slot: Slot, row: int
) -> Iterator[tuple[Any, schema.Number]]:
    kind, want = slot.type, slot.field.type
    is_parameter = isinstance(want, schema.Anything)
    is_chosen = any(term.op == "if" for term in slot.term.walk())
    if isinstance(kind, Dimension):
        yield converter.formula(), number_rule(want, kind) or _FINITE
    elif isinstance(kind, LawType) and not is_chosen:
        law = evaluation.slot_value(slot)
        family = (law.at(row) if is_column(slot) else law).family
        parts = [converter.formula(at) for at in range(len(FAMILIES[family]))]
        for part, parameter in zip(parts, FAMILIES[family], strict=True):
            yield part, _POSITIVE if parameter.positive else _FINITE
        if family in ("uniform", "triangular"):
            yield parts[-1] - parts[0], _POSITIVE
            yield parts[1] - parts[0], _NOT_NEGATIVE
            yield parts[-1] - parts[1], _NOT_NEGATIVE
    elif isinstance(kind, ListType) and not is_chosen and all(map(_is_dimension, kind.items)):
        item = want.item if isinstance(want, schema.ListOf) else want
        for at, dimension in enumerate(kind.items):
            assert isinstance(dimension, Dimension)
            yield converter.formula(at), number_rule(item, dimension) or _FINITE
    elif is_parameter and kind is Basic.FLAG:
        yield converter.formula(), _FINITE
    elif not (is_parameter and kind is Basic.TEXT):
        raise NoFormula(f"a draw decides {label_of(slot)} on line {slot.node.span.line}")


def _is_dimension(kind: object) -> bool:
    return isinstance(kind, Dimension)
