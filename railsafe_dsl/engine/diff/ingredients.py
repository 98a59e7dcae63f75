"""What a term of a requirement is made of, followed through parameters, functions and cells."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from railsafe_dsl.compiler.evaluating.one_row import Inputs, ScalarEvaluator
from railsafe_dsl.compiler.program.declarations import PARAMETER, Address, Slot
from railsafe_dsl.compiler.program.namespaces import Instance
from railsafe_dsl.compiler.program.rows import Rows
from railsafe_dsl.compiler.program.terms import Cell, FixedCell, Input, Lookup, Term
from railsafe_dsl.core.diagnostics.quoting import one_line
from railsafe_dsl.core.diagnostics.spans import Place, Span
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.paths import Path, format_name, format_path
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.lookups import lookup
from railsafe_dsl.formulas.exact import Fault
from railsafe_dsl.formulas.expressions import Apply, Constant, Junction, Shared, applies
from railsafe_dsl.formulas.operators.arithmetic import Chain
from railsafe_dsl.formulas.operators.functions import Extreme
from railsafe_dsl.syntax import tree

_FUNCTION = "the function"
_COUNTING = re.compile(r"(count|mean)\s*\(")


class Ingredient(NamedTuple):
    """A parameter, a field, a function or a cell. `meaning` changes when it is edited itself."""

    name: str
    meaning: Hashable
    place: Place | None


class Expression:
    """A term in its row, in one version of a model."""

    def __init__(self, term: Term, rows: Rows, evaluation: Evaluation) -> None:
        self.term, self.rows, self.evaluation = term, rows, evaluation

    def part(self, term: Term) -> Expression:
        return Expression(term, self.rows, self.evaluation)

    def definition(self) -> Expression | None:
        """What stands behind a parameter's name, or behind a function's call or argument."""
        if isinstance(self.term, Shared):
            return self.part(self.term.operands[0])
        slot = _parameter_slot(self.term)
        return Expression(slot.term, slot.rows, self.evaluation) if slot else None

    @property
    def text(self) -> str:
        return one_line(self.term.span.text)

    @cached_property
    def value(self) -> object:
        """None where it has none, as may be so in a part that does not decide the verdict."""
        return self._computed(self.evaluation)

    def _computed(self, inputs: Inputs) -> object:
        with suppress(Fault):
            return ScalarEvaluator(inputs, self.rows).value(self.term)
        return None

    def value_with_results_of(self, other: Evaluation) -> object:
        """What it would be if no analysis had given anything else than in the other version."""
        inputs = _BorrowedResults(self.evaluation, other)
        for slot in self._parameters:
            if slot.needs:
                inputs.parameters[slot] = Expression(slot.term, slot.rows, other)._computed(inputs)
        return self._computed(inputs)

    @cached_property
    def _parameters(self) -> list[Slot]:
        """Each after those that it uses. There is no recursion, since a chain has any length."""
        found: list[Slot] = []
        seen: set[Slot] = set()
        stack: list[tuple[Slot | None, Iterator[Term]]] = [(None, self.term.walk())]
        while stack:
            term = next(stack[-1][1], None)
            if term is None:
                finished = stack.pop()[0]
                found += [finished] if finished else []
            elif (slot := _parameter_slot(term)) and slot not in seen:
                seen.add(slot)
                stack.append((slot, slot.term.walk()))
        return found

    @property
    def parameter_names(self) -> set[str]:
        return {slot.owner.top.name for slot in self._parameters if slot.owner}

    def _parts(self) -> Iterator[Expression]:
        for whole in (self.term, self.rows), *((s.term, s.rows) for s in self._parameters):
            yield from (Expression(term, whole[1], self.evaluation) for term in whole[0].walk())

    @cached_property
    def path(self) -> Path | None:
        with suppress(Fault):
            if isinstance(self.term, Input | Lookup):
                return ScalarEvaluator(self.evaluation, self.rows).path(self.term)
        return None

    @cached_property
    def results(self) -> frozenset[Path]:
        paths = (each.path for each in self._parts() if isinstance(each.term, Lookup))
        return frozenset(p for p in paths if p and lookup.output(self.evaluation, p))

    @cached_property
    def subject(self) -> frozenset[Hashable]:
        """What tells one item of a total from the others: its paths, and its row's first cell."""
        parts = list(map(self.part, self.term.walk()))
        cells = (each.term for each in parts if isinstance(each.term, FixedCell))
        firsts = (c.rows.read(c.row, c.source._replace(column=0, reading="text")) for c in cells)
        return frozenset([*filter(None, (each.path for each in parts)), *firsts])

    @cached_property
    def ingredients(self) -> Mapping[str, Ingredient]:
        return {each.name: each for part in self._parts() for each in part._ingredients()}

    def _ingredients(self) -> Iterator[Ingredient]:
        term = self.term
        if isinstance(term, Input) and (slot := _parameter_slot(term)):
            place = Place(slot.term.span, slot.rows.locate(0))
            yield Ingredient(f"`{format_path(term.address.path)}`", meaning_of(slot.node), place)
        elif isinstance(term, Cell) and (cell := self.rows.locate(0, term.source)):
            yield Ingredient(f"the cell `{cell.columns[0]}`", self.value, Place(term.span, cell))
        elif isinstance(term, FixedCell) and (cell := term.rows.locate(term.row, term.source)):
            name = f"the cell `{cell.columns[0]}` of `{next(iter(self.subject))}`"
            yield Ingredient(name, self.value, Place(term.span, cell))
        elif (path := self.path) and not lookup.output(self.evaluation, path):
            yield Ingredient(f"`{format_path(path)}`", self.value, None)
        for name, function, home in self.evaluation.program.functions.values():
            if isinstance(home, Instance) and home.path != self.rows.scope.namespace:
                continue
            whole = function.span
            if whole.source is term.span.source and whole.start <= term.span.start < whole.end:
                label = f"{_FUNCTION} `{format_name(name)}`"
                yield Ingredient(label, meaning_of(function.body), Place(whole))

    def fingerprint(self, with_values: bool) -> int:
        """Equal for formulas that do the same to the same results, whatever names they use."""
        known: dict[Slot | Term, int | None] = {}

        def of(part: Expression) -> int:
            found = of_results(part)
            return hash(repr(part.value) if with_values else "") if found is None else found

        def of_results(part: Expression) -> int | None:
            """None for a part that reads no result."""
            if part.term not in known:
                known[part.term] = composed(part)
            return known[part.term]

        def composed(part: Expression) -> int | None:
            term = part.term
            if slot := _parameter_slot(term):
                return known[slot]
            if isinstance(term, Shared):
                return of_results(part.part(term.operands[0]))
            if isinstance(term, Lookup):
                return hash(path) if (path := part.path) in self.results else None
            inner = [(each, of_results(each)) for each in map(part.part, term.operands)]
            if all(found is None for _, found in inner):
                return None
            marks = [of(each) if found is None else found for each, found in inner]
            if isinstance(term, Apply) and isinstance(term.operator, Chain):
                return hash(tuple(sorted(term.operator.signed(marks))))
            return hash((_step(term), *(sorted(marks) if applies(term, Extreme) else marks)))

        for slot in self._parameters:
            known[slot] = of_results(Expression(slot.term, slot.rows, self.evaluation))
        return of(self)

    def edits_since(self, old: Expression) -> list[Ingredient]:
        """The ingredients that were edited, or else those that are new."""
        fresh = (each for name, each in self.ingredients.items() if name not in old.ingredients)
        return self._edited_since(old) or list(fresh)

    def _edited_since(self, old: Expression) -> list[Ingredient]:
        before, after = old.ingredients, self.ingredients.values()
        return [i for i in after if i.name in before and before[i.name].meaning != i.meaning]

    def only_grew_since(self, old: Expression) -> bool:
        """Whether it is written as it was, and a total in it runs over more."""
        return old.results < self.results and old.text == self.text and not self._edited_since(old)

    def only_resized_since(self, old: Expression) -> bool:
        """For the same text: whether its totals only gained items, or only lost some."""
        if any(each.name.startswith(_FUNCTION) for each in self._edited_since(old)):
            return False
        (before, was), (after, now) = old._leaves(), self._leaves()
        return before < after or after < before or (before == after and was != now)

    def _leaves(self) -> tuple[Counter[Hashable], list[object]]:
        """What it is made of and, apart, the numbers of items that `count` and `mean` found."""
        leaves, sizes = Counter[Hashable](), list[object]()
        for term in self.term.walk():
            if isinstance(term, Constant) and _COUNTING.match(term.span.text):
                sizes.append(term.value)
            elif not term.operands:
                leaves[self.part(term).value if isinstance(term, FixedCell) else _step(term)] += 1
        return leaves, sizes

    def outline(self, numbers: dict[Hashable, int]) -> int:
        """A number that stands for its operations, with those inside the functions that it calls.

        `numbers` has those of the outlines that it is compared with.
        The items of a total stand at one place in the text, and their order is no part of it.
        """
        known: dict[Term, int] = {}
        waiting = [self.term]
        while waiting:
            term = waiting[-1]
            if unknown := [each for each in term.operands if each not in known]:
                waiting += unknown
                continue
            places: dict[Span, list[int]] = {}
            for each in term.operands:
                places.setdefault(each.span, []).append(known[each])
            is_total = isinstance(term, Junction) or applies(term, Extreme) or applies(term, Chain)
            is_total = is_total and len(places) < len(term.operands)
            marks = [known[each] for each in term.operands]
            if is_total:
                marks = [mark for own in places.values() for mark in sorted(own)]
            step = self.part(term).value if isinstance(term, FixedCell) else _step(term)
            known[waiting.pop()] = numbers.setdefault((step, *marks), len(numbers))
        return known[self.term]


class _BorrowedResults:
    """One version's inputs with another's results. Its own serve where the other has none."""

    def __init__(self, own: Evaluation, other: Evaluation) -> None:
        self._own, self._other = own, other
        self.parameters: dict[Slot | None, object] = {}

    def input(self, address: Address) -> object:
        if address.slot not in self.parameters:
            return self._own.input(address)
        if (value := self.parameters[address.slot]) is None:
            raise InputError("it has no value with these results", "")
        return value

    def look_up(self, path: Path) -> object:
        own = self._own.look_up(path)
        with suppress(InputError):
            if (output := lookup.output(self._own, path)) == lookup.output(self._other, path):
                return self._other.look_up(path) if output else own
        return own


def _parameter_slot(term: Term) -> Slot | None:
    is_parameter = isinstance(term, Input) and term.address.template.kind is PARAMETER
    return term.address.slot if isinstance(term, Input) and is_parameter else None


def _step(term: Term) -> Hashable:
    """Without what merely says where a value is kept, such as the position of a column."""
    match term:
        case Input():
            return term.address.path
        case Constant():
            return Constant, term.value
        case Apply():
            return term.operator.name, len(term.operands), *vars(term.operator).values()
        case Junction():
            return term.word, len(term.operands)
    return type(term).__name__, len(term.operands)


def meaning_of(node: object) -> Hashable:
    """An expression without its places, its round brackets and its spelling of numbers."""
    if isinstance(node, tree.Number):
        return node.value, node.dimension
    if isinstance(node, tree.Group):
        return meaning_of(node.inner)
    if isinstance(node, tree.Key) and isinstance(node.value, tree.Number):
        return node.value.digits
    if isinstance(node, tree.Key) and isinstance(node.value, tree.String):
        return node.value.text
    if isinstance(node, tuple):
        parts = (meaning_of(part) for part in node if not isinstance(part, Span))
        return type(node).__name__, *parts
    return str(node)
