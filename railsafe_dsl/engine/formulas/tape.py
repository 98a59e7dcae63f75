"""Derivation steps, flattened into a list of simple operations.

Formulas are read as trees, so no code is generated and no text of a model can reach any.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy

from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.core.results import is_single
from railsafe_dsl.core.steps import Step
from railsafe_dsl.engine import lookup
from railsafe_dsl.engine.derivation import Node
from railsafe_dsl.engine.formulas import exact
from railsafe_dsl.engine.symbolic import NoFormula

if TYPE_CHECKING:
    from railsafe_dsl.engine.evaluation import Evaluation

_FUNCTIONS = {"exp", "expm1", "log", "log1p", "erfc", "gamma", "abs", "floor", "ceiling"}


class Instruction(NamedTuple):
    """`operation` is one of `exact.OPERATIONS`, or `constant`, `input` or `compute`."""

    operation: str
    arguments: tuple[int, ...] = ()
    step: Step | None = None


class Tape:
    """A register is the position of an instruction. `values` are those of the model as it stands.

    is_leaf: whether to take a path's value as it is, without asking what it follows from.
    varies:  whether a leaf, or a value that the model states, is an input. What follows from no
             input becomes a constant.
    """

    def __init__(
        self,
        evaluation: Evaluation,
        is_leaf: Callable[[Path], bool],
        varies: Callable[[Path], bool],
    ) -> None:
        self._evaluation = evaluation
        self._is_leaf = is_leaf
        self._varies = varies
        self._known: dict[Any, int] = {}
        self.instructions: list[Instruction] = []
        self.values: list[Any] = []
        self.registers: dict[Node, int] = {}
        self.inputs: dict[Path, int] = {}

    def add(self, goal: Node) -> int:
        """The register of a value. Raises NoFormula where some part of it has none."""

        def stop(node: Node) -> bool:
            return node in self.registers or (not isinstance(node, Step) and self._is_leaf(node))

        for node, step in self._evaluation.derivation.walk(goal, stop):
            if node not in self.registers:
                self.registers[node] = self._step(step) if step else self._leaf(node)
        return self.registers[goal]

    def is_constant(self, register: int) -> bool:
        return self.instructions[register].operation == "constant"

    def _append(self, instruction: Instruction, value: Any) -> int:
        self.instructions.append(instruction)
        self.values.append(value)
        return len(self.values) - 1

    def constant(self, value: Any) -> int:
        if value not in self._known:
            self._known[value] = self._append(Instruction("constant"), value)
        return self._known[value]

    def _leaf(self, path: Any) -> int:
        evaluation = self._evaluation
        value = evaluation.derivation.facts[path].value
        if not is_single(value):
            raise NoFormula(f"`{format_path(path)}` is not a single number")
        if len(path) == 1:
            value = evaluation.input(lookup.address(evaluation, path))  # with all its digits
        if not self._varies(path):
            return self.constant(exact.number(value))
        self.inputs[path] = self._append(Instruction("input"), exact.number(value))
        return self.inputs[path]

    def _step(self, step: Step) -> int:
        known = {symbol: self.registers[operand] for symbol, operand in step.operands.items()}
        if step.compute is None:
            return self._formula(step.formula, known)
        arguments = tuple(known.values())
        found = step.compute(*(exact.outside(self.values[each]) for each in arguments))
        value = exact.number(found.item() if hasattr(found, "item") else found)
        if all(map(self.is_constant, arguments)):
            return self.constant(value)
        return self._append(Instruction("compute", arguments, step), value)

    def apply(self, operation: str, *arguments: int) -> int:
        instruction = Instruction(operation, arguments)
        if instruction not in self._known:
            value = exact.apply(operation, [self.values[each] for each in arguments])
            self._known[instruction] = (
                self.constant(value)
                if all(map(self.is_constant, arguments))
                else self._append(instruction, value)
            )
        return self._known[instruction]

    def _formula(self, formula: Any, known: dict[Any, int]) -> int:
        if formula not in known:
            known[formula] = self._expression(formula, known)
        return known[formula]

    def _expression(self, formula: Any, known: dict[Any, int]) -> int:
        def inner(parts: Iterable[Any]) -> list[int]:
            return [self._formula(part, known) for part in parts]

        name = type(formula).__name__.lower()
        if formula.is_Atom and not formula.is_Symbol:
            return self.constant(_atom(formula))
        if formula.is_Add:
            negative = [_is_negated(term) for term in formula.args]
            terms = inner(-t if n else t for t, n in zip(formula.args, negative, strict=True))
            return self._chain(terms, negative, "add", "subtract", exact.ZERO)
        if formula.is_Mul:
            below = [factor.is_Pow and factor.exp == -1 for factor in formula.args]
            factors = inner(f.base if b else f for f, b in zip(formula.args, below, strict=True))
            return self._chain(factors, below, "multiply", "divide", exact.ONE)
        if formula.is_Pow:
            return self.apply("power", *inner(formula.args))
        if formula.is_Piecewise:
            chosen = self.constant(exact.UNDEFINED)
            for piece in reversed(formula.args):
                value, holds = inner(piece.args)
                is_last = piece.cond is sympy.true
                chosen = value if is_last else self.apply("choose", holds, value, chosen)
            return chosen
        if name in _FUNCTIONS:
            return self.apply(name, *inner(formula.args))
        if name in ("min", "max", "and"):
            return self._joined(name, inner(formula.args))
        if formula.is_Relational:
            return self.relation(formula.rel_op, *inner(formula.args))
        if name == "or":
            return self.negation(self._joined("and", map(self.negation, inner(formula.args))))
        if name == "not":
            return self.negation(*inner(formula.args))
        if name == "ite":
            return self.apply("choose", *inner(formula.args))
        raise NoFormula(f"`{name}` cannot be evaluated as a formula")

    def _joined(self, operation: str, registers: Iterable[int]) -> int:
        return reduce(lambda left, right: self.apply(operation, left, right), registers)

    def _chain(
        self, parts: Sequence[int], inverted: Sequence[bool], join: str, invert: str, neutral: Any
    ) -> int:
        """A sum or a product. Its constants are joined first, which keeps all their digits."""
        order = sorted(zip(parts, inverted, strict=True), key=self._constants_first)
        total = self.constant(neutral) if order[0][1] else order.pop(0)[0]
        for part, is_inverted in order:
            total = self.apply(invert if is_inverted else join, total, part)
        return total

    def _constants_first(self, part: tuple[int, bool]) -> tuple[bool, bool]:
        return not self.is_constant(part[0]), part[1]

    def negation(self, flag: int) -> int:
        return self.apply("subtract", self.constant(exact.ONE), flag)

    def relation(self, sign: str, left: int, right: int) -> int:
        operation, is_swapped, is_negated = _RELATIONS[sign]
        found = self.apply(operation, *((right, left) if is_swapped else (left, right)))
        return self.negation(found) if is_negated else found


_RELATIONS: Mapping[str, tuple[str, bool, bool]] = {
    "<": ("less", False, False), ">": ("less", True, False), "==": ("equal", False, False),
    ">=": ("less", False, True), "<=": ("less", True, True), "!=": ("equal", False, True),
}  # fmt: skip


def _is_negated(term: Any) -> bool:
    return bool(term.is_Mul and term.args[0] is sympy.S.NegativeOne)


def _atom(atom: Any) -> Any:
    if atom is sympy.true or atom is sympy.false:
        return exact.number(bool(atom))
    if atom.is_Rational:
        return exact.context.mpf(int(atom.p)) / int(atom.q)
    if not atom.is_extended_real:
        return exact.UNDEFINED
    return exact.context.mpf(atom.evalf(exact.context.dps)._mpf_)
