"""A measure as ratios that elimination leaves in one state's row, before any number is put in."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import reduce
from operator import add
from typing import NamedTuple, TypeAlias

import numpy as np

from railsafe_dsl.analyses.state_graph.chain import Chain, chain_of
from railsafe_dsl.analyses.state_graph.elimination.sequential import (
    HIT,
    MISS,
    REWARD,
    SPAN,
    Row,
    Rows,
    Weight,
)
from railsafe_dsl.analyses.state_graph.graph import Arrow, StateGraph
from railsafe_dsl.analyses.state_graph.measures import Question, entries_into, time_in
from railsafe_dsl.analyses.state_graph.structure import closed_classes
from railsafe_dsl.analyses.state_graph.symbolic.inputs import Term
from railsafe_dsl.core.library_types import Array, Mask


class Ratio(NamedTuple):
    """Column `top` over the sum of the columns `bottom`, when only `kept` is left of `rows`."""

    rows: Mapping[int, Mapping[int, list[Term]]]
    kept: int
    top: int
    bottom: tuple[int, ...]

    def terms(self) -> Iterable[Term]:
        return (term for row in self.rows.values() for cell in row.values() for term in cell)

    def filled(self, value: Callable[[Term], Weight]) -> Rows:
        return {
            state: {column: reduce(add, map(value, cell)) for column, cell in row.items()}
            for state, row in self.rows.items()
        }

    def parts(self, row: Row) -> tuple[Weight, Weight]:
        return row[self.top], reduce(add, (row[column] for column in self.bottom if column in row))


# A sum of products of ratios, so [] is 0 and [[]] is 1.
Products: TypeAlias = list[list[Ratio]]


class _Sum:
    """Terms added up, which stand in a chain in the place of its numbers."""

    def __init__(self, *terms: Term) -> None:
        self.terms = list(terms)

    def __add__(self, other: "_Sum | int") -> "_Sum":
        return _Sum(*self.terms, *_terms(other))

    __radd__ = __add__


def _terms(amount: _Sum | int) -> list[Term]:
    return amount.terms if isinstance(amount, _Sum) else [()] * amount


def shape_of(graph: StateGraph, dropped: Collection[Arrow] = ()) -> Chain:
    """The chain of the model's inputs. It has every arrow, also one whose value is now 0."""
    arrows = [arrow for arrow in graph.arrows if arrow[0] != arrow[1] and arrow not in dropped]
    sources, targets = np.array(arrows, np.intp).reshape(-1, 2).T
    holding = [1 if own is None else _Sum((state,)) for state, own in enumerate(graph.sojourns)]
    return chain_of(graph)._replace(
        sources=sources,
        targets=targets,
        weights=np.array([_Sum(arrow) for arrow in arrows], object),
        holding=np.array(holding, object),
    )


def ends_of(shape: Chain, is_long_run: bool) -> Mask:
    """The ratios hold for any weights under which each state still leads to one of these."""
    first = closed_classes(shape.sources, shape.targets, shape.size)
    return np.asarray(first == np.arange(shape.size) if is_long_run else first >= 0)


def covers(shape: Chain, now: Chain, question: Question) -> bool:
    """Whether the shape's ratios hold with the arrows of `now`, whichever of the others are 0."""
    span, start = question.measure.span, question.start
    if span != "long_run":
        shape, now = shape.until_hazard(), now.until_hazard()
    if span == "mean" and not _is_certain(shape, start):
        return not shape.leading_to(shape.hazardous)[now.following(start)].all()
    return bool(now.leading_to(ends_of(shape, span == "long_run"))[shape.following(start)].all())


def products_of(shape: Chain, question: Question) -> Products | None:
    """None is infinity."""
    measure, start, state = question
    about = shape.hazardous if state is None else np.arange(shape.size) == state
    if measure.span == "long_run":
        return _long_run(shape, start, measure.earning(shape, about))
    shape = shape.until_hazard()
    if measure.span == "chance":
        return _reaching(shape, start, about)
    if not _is_certain(shape, start):
        return None
    if shape.hazardous[start]:
        return []
    before = shape.following(start) & ~shape.hazardous
    columns = {HIT: entries_into(shape, shape.hazardous), REWARD: measure.earning(shape, before)}
    return [[Ratio(_rows(shape, before, columns), start, REWARD, (HIT,))]]


def terms_of(products: Products) -> list[Term]:
    return sorted({t for product in products for ratio in product for t in ratio.terms() if t})


def _is_certain(chain: Chain, start: int) -> bool:
    return bool(chain.leading_to(chain.hazardous)[chain.following(start)].all())


def _reaching(shape: Chain, start: int, goals: Mask) -> Products:
    """The probability of reaching one of the goals, which no arrow leaves."""
    reached, hopeful = shape.following(start), shape.leading_to(goals)
    if not hopeful[start] or hopeful[reached].all():
        return [[]] if hopeful[start] else []
    columns = {HIT: entries_into(shape, goals), MISS: entries_into(shape, ~hopeful)}
    return [[Ratio(_rows(shape, reached & hopeful & ~goals, columns), start, HIT, (HIT, MISS))]]


def _long_run(shape: Chain, start: int, earned: Array) -> Products:
    """For each class that is never left: the chance of ending there, by what a cycle earns."""
    first, products = closed_classes(shape.sources, shape.targets, shape.size), []
    for kept in np.unique(first[shape.following(start) & (first >= 0)]).tolist():
        members = first == kept
        rows = _rows(shape, members, {SPAN: time_in(shape, members), REWARD: earned})
        if any(REWARD in row for row in rows.values()):
            share = [Ratio(rows, kept, REWARD, (SPAN,))] if len(rows) > 1 else []
            products += [[*ending, *share] for ending in _reaching(shape, start, members)]
    return products


def _rows(
    shape: Chain, region: Mask, columns: Mapping[int, Array]
) -> dict[int, dict[int, list[Term]]]:
    rows: dict[int, dict[int, list[Term]]] = {s: {} for s in np.flatnonzero(region).tolist()}
    for source, target in zip(shape.sources.tolist(), shape.targets.tolist(), strict=True):
        if source in rows and target in rows:
            rows[source][target] = [(source, target)]
    for state, row in rows.items():
        row.update((column, _terms(own[state])) for column, own in columns.items() if own[state])
    return rows
