"""Doubts products of results that share an event, or that are averages over the same tests.

Expressions are followed here. A method says what its results rest on in its `sources` hook, and
checks what it multiplies in its `products` hook. Without them, every result rests on every input,
and the fields of a declaration count as multiplied with those of the declarations around it.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import product, takewhile
from typing import NamedTuple

from railsafe_dsl.compiler.evaluating.field_values import label_of
from railsafe_dsl.compiler.evaluating.one_row import ScalarEvaluator
from railsafe_dsl.compiler.program.addresses import PathError
from railsafe_dsl.compiler.program.declarations import (
    PARAMETER,
    Address,
    Analysis,
    Slot,
    Task,
    Template,
)
from railsafe_dsl.compiler.program.terms import Input, Lookup, Term
from railsafe_dsl.compiler.program.types import dimension_of
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.quoting import one_line
from railsafe_dsl.core.diagnostics.reporting import Label
from railsafe_dsl.core.diagnostics.spans import Place
from railsafe_dsl.core.documents import figures
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.language.units import HOURS_PER_YEAR, PLAIN, RATE, TIME, Dimension
from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.engine.dependencies import order
from railsafe_dsl.engine.dependencies.used_parts import slots_of, used_parts
from railsafe_dsl.engine.lookups import lookup
from railsafe_dsl.engine.lookups.evaluated import Evaluated
from railsafe_dsl.formulas.exact import Fault
from railsafe_dsl.formulas.expressions import Apply, Choice, Junction, applies
from railsafe_dsl.formulas.operators.arithmetic import Chain, Negate, Power, Product, Sum
from railsafe_dsl.formulas.operators.comparisons import Compare, Not
from railsafe_dsl.protocol.dependence import (
    ANY_PART,
    NOTICEABLE,
    TESTS,
    Order,
    Snapshot,
    Sources,
    doubt_orders,
    doubt_product,
    orders_of,
    union,
)

_NONE = Sources()
_LONGEST_QUOTED = 60
# Up to these times, a probability over a time is read as one demand in that time.
_JOURNEY_INTERVAL, _DEMAND_INTERVAL = 7 * 24, HOURS_PER_YEAR


class _Product(NamedTuple):
    """`second` is None for a power."""

    first: Term
    second: Term | None
    shared: frozenset[Path]


class _Traced(NamedTuple):
    """`products` are too low. The others matter only in what is done with the figure next.

    `opposed` products are too high, and `spared` ones are too low as chances of success.
    `divisors` are what the figure is divided by. `orders` wait for a sum to add the reverse.
    """

    sources: Sources = _NONE
    products: tuple[_Product, ...] = ()
    opposed: tuple[_Product, ...] = ()
    spared: tuple[_Product, ...] = ()
    divisors: frozenset[Path] = frozenset()
    orders: frozenset[Order] = frozenset()


class Dependence:
    def __init__(self, evaluation: Evaluated) -> None:
        self.evaluation = evaluation
        self.report = evaluation.report
        self._analyses = evaluation.program.analyses
        # One entry for each row of a slot, or one for them all.
        self._traced: dict[Task, list[_Traced]] = {}
        self._results: dict[Path, Sources] = {}
        self._fed: dict[str, list[Slot]] = {}
        # For a row of a slot, the probabilities that it divides by too long a time.
        self.spread: dict[tuple[Slot, int], list[tuple[Snapshot, float]]] = {}
        self._is_fed: dict[Slot, bool] = {}

    def check(self, task: Task) -> None:
        """Look for such products in a slot that is settled, or an analysis that is built."""
        if isinstance(task, Slot) and any(
            applies(term, Power | Chain | Compare) or isinstance(term, Input)
            for term in task.term.walk()
        ):
            self._check_slot(task)
        elif isinstance(task, Analysis):
            name = task.declared.name
            method = self.evaluation.method(name)
            # A tree's `top` can leave parts out, whatever feeds it.
            if not (task.needs or self._fed_slots(name) or "top" in task.declared.template.slots):
                return
            if method.products:
                method.products(self.evaluation.built(name), self)
            else:
                self._check_fields(task)

    def used_parts(self, name: str, collection: str) -> Set[str]:
        keys = product((name, ANY_PART), (collection, ANY_PART))
        return self._analyses[name].shared.union(*(self._used.get(key, ()) for key in keys))

    def is_replaced(self, item: Item, field: str) -> bool:
        template, row, key, *_ = lookup.address(self.evaluation, item.field_path(field))
        return row in template.replaced.get(key, ())

    @cached_property
    def _used(self) -> dict[tuple[str, str], set[str]]:
        return used_parts(self.evaluation)

    @cached_property
    def _names_read(self) -> set[str]:
        return {name for slot in slots_of(self.evaluation.program) for name in slot.reads}

    def _is_handed_on(self, slot: Slot) -> bool:
        return (
            _is_parameter(slot)
            and slot.owner is not None
            and slot.owner.top.name in self._names_read
        )

    def _is_traced(self, goal: Slot) -> bool:
        """Whether it takes a result or another tree's event, also by way of parameters."""
        if goal.needs or not goal.reads:
            return bool(goal.needs)
        for slot in _inputs_first(goal, self._is_fed):
            self._is_fed[slot] = any(map(self._is_fed.get, _inputs(slot))) or any(
                _event_read(term, slot) for term in slot.term.walk()
            )
        return self._is_fed[goal]

    def of_field(self, item: Item, field: str) -> Sources:
        if not item.has(field) or not self._fed_slots(item.path[0]):
            return _NONE
        return self.of_input(lookup.address(self.evaluation, item.field_path(field)))

    def of_input(self, address: Address) -> Sources:
        return self.traced_input(address).sources

    def traced_input(self, address: Address) -> _Traced:
        """Without the products that are reported where they stand."""
        found = []
        for place in lookup.places(address):
            if place.slot and self._is_traced(place.slot):
                rows = self._rows(place.slot)
                own = rows[place.row if len(rows) > 1 else 0]
                found.append(own if _is_parameter(place.slot) else own._replace(orders=frozenset()))
        return _together(found)._replace(products=())

    def of_inputs(self, name: str) -> Sources:
        linked = (self.of_inputs(link.declared.name) for link in self._analyses[name].links)
        return _no_rate(union([*map(self._of_slot, self._fed_slots(name)), *linked]))

    def of_result(self, path: Path) -> Sources:
        if path not in self._results:
            self._results[path] = self._find(path)
        return self._results[path]

    def pace(self, frequency: Path, probability: Path) -> float:
        with suppress(PathError):
            often, chance = (lookup.find(self.evaluation, p) for p in (frequency, probability))
            if often and chance and lookup.dimension(self.evaluation, frequency) == RATE:
                return float(often / chance)
        return 0.0

    def _find(self, path: Path) -> Sources:
        output = lookup.output(self.evaluation, path)
        if output is None:
            with suppress(PathError):
                return self.of_input(lookup.address(self.evaluation, path))
        if output is None or not isinstance(output.type, Dimension):
            return _NONE
        hook = self.evaluation.method(path[0]).sources
        if hook:
            found = hook(self.evaluation.built(path[0]), path, self)
        else:
            found = self.of_inputs(path[0]).either_way()
        found = found if output.type == RATE else _no_rate(found)
        return found.opposite() if output.safer == "higher" else found

    def _fed_slots(self, name: str) -> list[Slot]:
        if name not in self._fed:
            self._fed[name] = [*filter(self._is_traced, self._analyses[name].slots)]
        return self._fed[name]

    def _of_slot(self, slot: Slot) -> Sources:
        return union({row.sources for row in self._rows(slot)})

    def _rows(self, goal: Slot) -> list[_Traced]:
        if goal not in self._traced:
            # Needs first, so that a long chain of parameters takes no recursion.
            for task in order.in_order(goal, self._traced):
                if not isinstance(task, Slot):
                    self._traced[task] = []
                    continue
                for slot in _inputs_first(task, self._traced):
                    is_traced = slot is task or self._is_traced(slot)
                    self._traced[slot] = self._trace(slot) if is_traced else [_Traced()]
        return self._traced[goal]

    def _trace(self, slot: Slot) -> list[_Traced]:
        by_row = any(isinstance(term, Lookup) and term.per_row for term in slot.term.walk())
        rows = range(slot.rows.size if by_row else 1)
        alone = by_row or slot.rows.size == 1
        found = [_Tracer(self, slot, row, alone).trace(slot.term) for row in rows] or [_Traced()]
        if dimension_of(slot.type) == PLAIN:
            return [each._replace(sources=_no_rate(each.sources)) for each in found]
        return found

    def _check_slot(self, slot: Slot) -> None:
        rows = self._rows(slot)
        for row, traced in enumerate(rows):
            place = Place(slot.node.span, slot.rows.locate(row) if len(rows) > 1 else None)
            for first, second, shared in traced.products[:1]:
                factors = f"the factors of this power of {_quoted(first)}"
                if second:
                    factors = f"{_quoted(first)} and {_quoted(second)}"
                doubt_product(self.report, factors, shared, place)
            if traced.orders and not self._is_handed_on(slot):
                doubt_orders(self.report, traced.orders, place)
            for snapshot, time in self.spread.get((slot, row), ())[:1]:
                what = "is the probability of one moment, and parts are put right"
                if not snapshot.is_restored:
                    what = f"is the probability for {figures.duration(snapshot.mission or 0)}"
                self.report(
                    codes.SPREAD_OVER_MISSION,
                    f"`{format_path(snapshot.path)}` {what}, so dividing it by "
                    f"{figures.duration(time)} gives no rate of failure",
                    place,
                    f"use `{format_path(snapshot.rate)}`; for demands, multiply by their rate",
                )

    def _check_fields(self, analysis: Analysis) -> None:
        name = analysis.declared.name
        by_owner: dict[Template | None, list[Slot]] = {}
        for slot in self._fed_slots(name):
            by_owner.setdefault(slot.owner, []).append(slot)
        for owner, slots in by_owner.items():
            outer = [slot for each in _around(owner) for slot in by_owner.get(each, ())]
            for position, slot in enumerate(slots):
                for other in (*outer, *(s for s in slots[:position] if s.key != slot.key)):
                    own = self._of_slot(slot).either_way()
                    if shared := own.rising & self._of_slot(other).either_way().rising:
                        doubt_product(
                            self.report,
                            f"{label_of(other)} and {label_of(slot)}",
                            shared,
                            Place(slot.node.span),
                            labels=[Label(other.node.span, "the other factor")],
                        )


class _Tracer:
    """Follows one expression. Unless `alone`, it stands for all rows, and so reads no cell."""

    def __init__(self, dependence: Dependence, slot: Slot, row: int, alone: bool) -> None:
        self._dependence = dependence
        self._evaluator = ScalarEvaluator(dependence.evaluation, slot.rows, row)
        self._alone = alone
        self._at = slot, row
        self._known: dict[Term, _Traced] = {}

    def trace(self, term: Term) -> _Traced:
        if term not in self._known:
            self._known[term] = _Traced()
            # A part that the value did not need may not work.
            with suppress(Fault):
                self._known[term] = self._follow(term)
        return self._known[term]

    def _follow(self, term: Term) -> _Traced:
        if isinstance(term, Input):
            event = _Traced(Sources(_event_read(term, self._at[0])))
            return _together([self._dependence.traced_input(term.address), event])
        if isinstance(term, Lookup):
            return _Traced(self._dependence.of_result(self._evaluator.path(term)))
        if isinstance(term, Choice):
            return _together([self.trace(part) for part in self._parts_taken(term)])
        parts = [self.trace(operand) for operand in term.operands]
        if isinstance(term, Apply) and isinstance(term.operator, Chain):
            signs = [sign for sign, _ in term.operator.signed(parts)]
            if isinstance(term.operator, Sum):
                return _sum(parts, signs)
            if isinstance(term.operator, Product):
                self._note_spread(term.operands, parts, signs, term.operator.dimensions)
            return _product(term.operands, parts, signs)
        if applies(term, Power):
            return self._power(term, *parts)
        whole = _together(parts)
        if applies(term, Compare):
            crossed = _cross_products(term.operands, parts)
            return _Traced(_NONE, whole.products + crossed, orders=whole.orders)
        if isinstance(term, Junction) or applies(term, Not):
            return _Traced(_NONE, whole.products, orders=whole.orders)
        return _subtracted(whole) if applies(term, Negate) else whole

    def _note_spread(
        self,
        terms: Sequence[Term],
        parts: Sequence[_Traced],
        signs: Sequence[str],
        dimensions: Sequence[Dimension],
    ) -> None:
        above = union(part.sources for part, sign in zip(parts, signs, strict=True) if sign != "/")
        snapshots = sorted(above.snapshots, key=lambda each: each.path)
        for term, sign, dimension in zip(terms, signs, dimensions, strict=False):
            if snapshots and (sign, dimension) == ("/", TIME) and (self._alone or not term.per_row):
                time = float(self._evaluator.number(term))
                spread = [(each, time) for each in snapshots if _is_spread(each, time)]
                self._dependence.spread.setdefault(self._at, []).extend(spread)

    def _parts_taken(self, term: Term) -> Iterator[Term]:
        for condition, branch in zip(term.operands[:-1:2], term.operands[1::2], strict=True):
            yield condition
            if condition.per_row and not self._alone:
                yield branch
            elif self._evaluator.value(condition):
                yield branch
                return
        yield term.operands[-1]

    def _power(self, term: Term, base: _Traced, exponent: _Traced) -> _Traced:
        products = base.products + exponent.products
        if not base.sources:
            return _Traced(exponent.sources.either_way(), products)
        unknown = term.operands[1].per_row and not self._alone
        size = 2 if unknown else float(self._evaluator.number(term.operands[1]))
        own = base.sources if size > 0 else base.sources.opposite()
        if abs(size) > 1 and own.rising:
            products += (_Product(term.operands[0], None, own.rising),)
        # (1 − p)^n falls with n, as it does with p.
        return _Traced(union([own, exponent.sources.opposite()]), products)


def _is_spread(snapshot: Snapshot, time: float) -> bool:
    """Whether a probability over this time looks like a failure rate, and is too low for one."""
    if snapshot.is_absent:
        return False
    if snapshot.is_restored:
        return time == snapshot.mission or time > _DEMAND_INTERVAL
    return time > max((1 + NOTICEABLE) * (snapshot.mission or 0), _JOURNEY_INTERVAL)


def _no_rate(sources: Sources) -> Sources:
    return replace(sources, onsets=frozenset()) if sources.onsets else sources


def _together(parts: Sequence[_Traced]) -> _Traced:
    if len(parts) == 1:
        return parts[0]
    return _Traced(
        union(part.sources for part in parts),
        tuple(dict.fromkeys(product for part in parts for product in part.products)),
        tuple(dict.fromkeys(product for part in parts for product in part.opposed)),
        tuple(dict.fromkeys(product for part in parts for product in part.spared)),
        frozenset().union(*(part.divisors for part in parts)),
        frozenset().union(*(part.orders for part in parts)),
    )


def _subtracted(part: _Traced) -> _Traced:
    """What is left is too low where a product that is too high is taken away."""
    return _Traced(part.sources.opposite(), part.products + part.opposed, orders=part.orders)


def _cross_products(terms: Sequence[Term], parts: Sequence[_Traced]) -> tuple[_Product, ...]:
    """p < limit / q says that p·q < limit."""
    return tuple(
        _Product(terms[one], terms[other], shared)
        for at in range(len(parts) - 1)
        for one, other in ((at, at + 1), (at + 1, at))
        if (shared := parts[one].sources.rising & parts[other].divisors)
    )


def _sum(parts: Sequence[_Traced], signs: Sequence[str]) -> _Traced:
    added = _together([part for part, sign in zip(parts, signs, strict=True) if sign != "-"])
    terms = [added]
    for part in (part for part, sign in zip(parts, signs, strict=True) if sign == "-"):
        # In p + q − p·q a product that is too low errs on the safe side, unless they are successes.
        rising = part.sources.rising
        if not rising or not rising <= added.sources.rising:
            terms.append(_subtracted(part))
        spared = tuple(each for each in part.spared if each.shared <= added.sources.falling)
        is_union = part.sources.falling <= added.sources.falling and not added.spared
        terms.append(_Traced(_NONE, part.opposed + (spared if is_union else ())))
    return _together(terms)


def _product(terms: Sequence[Term], parts: Sequence[_Traced], signs: Sequence[str]) -> _Traced:
    factors = {at: part for at, part in enumerate(parts) if signs[at] != "/"}
    numerators = list(factors)
    for at, divisor in enumerate(parts):
        if signs[at] != "/":
            continue
        below = divisor.sources
        over = max(numerators, key=lambda each: len(_alike(factors[each].sources, below)))
        above = factors[over].sources
        if _alike(above, below):
            # A conditional probability or a share no longer rests on what it is divided by.
            rest = Sources(above.rising - below.rising, above.falling - below.falling)
            factors[over] = factors[over]._replace(sources=rest)
        else:
            factors[at] = _Traced(below.opposite(), divisor.products, divisors=below.rising)
    fed = {at: factors[at] for at in sorted(factors) if factors[at].sources}

    def pairs(sharing: Callable[[_Traced, _Traced], frozenset[Path]]) -> tuple[_Product, ...]:
        found = []
        for at, part in fed.items():
            for other in takewhile(at.__gt__, fed):
                if shared := sharing(fed[other], part):
                    found.append(_Product(terms[other], terms[at], shared))
                    break
        return tuple(found)

    own = _Traced(
        _NONE,
        pairs(lambda a, b: (a.sources.rising & b.sources.rising) | (a.divisors & b.divisors)),
        pairs(lambda a, b: _opposed(a, b) | _opposed(b, a)),
        pairs(lambda a, b: a.sources.falling & b.sources.falling),
        orders=frozenset(
            each
            for rate in fed.values()
            if rate.sources.onsets
            for other in fed.values()
            if other is not rate
            for each in orders_of(rate.sources, other.sources)
        ),
    )
    whole = _together([*factors.values(), own])
    # What stands both above and below the line is a ratio, and no allowance.
    return whole._replace(divisors=whole.divisors - whole.sources.rising)


def _opposed(one: _Traced, other: _Traced) -> frozenset[Path]:
    return (one.sources.rising & other.sources.falling) - other.divisors


def _alike(one: Sources, other: Sources) -> frozenset[Path]:
    return ((one.rising & other.rising) | (one.falling & other.falling)) - {TESTS}


def _is_parameter(slot: Slot) -> bool:
    return slot.owner is not None and slot.owner.kind is PARAMETER


def _inputs(slot: Slot) -> list[Slot]:
    """Those that it reads and that need no result."""
    read = (term.address.slot for term in slot.term.walk() if isinstance(term, Input))
    return [each for each in read if each and each.reads and not each.needs and not each.failed]


def _inputs_first(goal: Slot, done: Container[Task]) -> Iterator[Slot]:
    seen, stack = {goal}, [] if goal in done else [(goal, iter(_inputs(goal)))]
    while stack:
        if (read := next(stack[-1][1], None)) is None:
            yield stack.pop()[0]
        elif read not in seen and read not in done:
            seen.add(read)
            stack.append((read, iter(_inputs(read))))


def _event_read(term: Term, slot: Slot) -> frozenset[Path]:
    """`Other.events.e` is the event itself in a gate, so as a number it still stands for it."""
    if not isinstance(term, Input) or term.address.key not in ("probability", "rate", "frequency"):
        return frozenset()
    path = term.address.path
    is_own = slot.owner is not None and slot.owner.top is term.address.template.top
    analysis = term.address.template.top.analysis
    if path[1] != "events" or is_own or not analysis:
        return frozenset()
    return frozenset([path[:3], *(tie.path for tie in analysis.tied.get(path[2], ()))])


def _around(template: Template | None) -> Iterator[Template]:
    while template and (template := template.outer):
        yield template


def _quoted(term: Term) -> str:
    text = one_line(term.span.text)
    return f"`{text if len(text) <= _LONGEST_QUOTED else text[:_LONGEST_QUOTED] + '…'}`"
