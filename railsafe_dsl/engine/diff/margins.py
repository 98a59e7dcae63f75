"""How the figure and the limit of each clause moved between two versions of a requirement."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from typing import NamedTuple

from railsafe_dsl.core.paths import format_path
from railsafe_dsl.engine.diff.changes import ROUNDING, paired, same_value
from railsafe_dsl.engine.diff.clauses import Clause, size_of
from railsafe_dsl.engine.diff.criteria import Criteria
from railsafe_dsl.engine.diff.ingredients import Expression, Ingredient
from railsafe_dsl.engine.diff.results import NOISE


class Move(NamedTuple):
    """A clause that both versions have.

    figure, limit: 1 where it moved so as to pass more easily, and -1 where it moved the other way.
    eased:         the figure gained from something else than the results that it reads.
    strained:      it lost from something else than those.
    """

    before: Clause
    after: Clause
    figure: int
    limit: int
    eased: bool
    strained: bool
    limit_edits: Sequence[Ingredient]
    figure_edits: Sequence[Ingredient]


class Movement(NamedTuple):
    """What happened inside a requirement.

    dropped:  the figures and results that it no longer judges.
    opened:   it has a new way to hold, such as an `or`.
    reshaped: a formula in it treats results otherwise, in a way that today's values do not show.
    edits:    what opened or reshaped it.
    """

    moves: Sequence[Move] = ()
    dropped: Sequence[str] = ()
    opened: bool = False
    reshaped: bool = False
    edits: Sequence[Ingredient] = ()

    @property
    def weakens(self) -> bool:
        return bool(self.dropped or self.opened or any(each.limit > 0 for each in self.moves))

    @property
    def worsens(self) -> bool:
        return any(each.figure < 0 for each in self.moves)

    @property
    def is_still(self) -> bool:
        return not (
            self.weakens or self.reshaped or any(m.figure or m.limit or m.eased for m in self.moves)
        )


_MATCHES: tuple[Callable[[Clause], Hashable], ...] = (
    lambda c: (c.direction, c.dimension, c.figure.text, c.figure.results, c.limit.text, c.subject),
    lambda c: (c.direction, c.dimension, c.figure.text, c.figure.results, c.limit.text),
    lambda c: (c.direction, c.dimension, c.figure.text, c.figure.results),
    lambda c: c.figure.results and (c.direction, c.dimension, c.figure.results),
    lambda c: (c.direction, c.dimension, c.figure.text),
    lambda c: c.dimension is not None and (c.direction, c.dimension, c.limit.text),
)


class Margins:
    """`touched` are the declarations with an edit. The results of the others differ by noise."""

    def __init__(self, touched: Collection[str], criteria: Criteria) -> None:
        self._touched, self._criteria = touched, criteria

    def movement(
        self, old: Expression, new: Expression, before: Sequence[Clause], after: Sequence[Clause]
    ) -> Movement:
        pairs, lost, gained = paired(before, after, _MATCHES)
        unread = {path for b, a in pairs for path in b.figure.results - a.figure.results}
        dropped = [*(each.label for each in lost), *map(format_path, sorted(unread))]
        opened = _is_regrouped(pairs) or any(each.nesting for each in gained if lost)
        moves = [self._move(*pair, old, new) for pair in pairs]
        reshaped = not dropped and any(_is_reshaped(each) for each in moves)
        edits = new.edits_since(old) if opened or reshaped else ()
        return Movement(moves, list(dict.fromkeys(dropped)), opened, reshaped, edits)

    def _move(self, before: Clause, after: Clause, old: Expression, new: Expression) -> Move:
        sides = (before.figure, before.limit, after.figure, after.limit)
        read = {path[0] for side in sides for path in side.results}
        noise = NOISE if read and not any(name in self._touched for name in read) else ROUNDING
        was, bound = before.figure.value, before.limit.value

        def gain(figure: object, limit: object) -> int:
            return _gain(before, figure, limit, noise)

        figure, limit = gain(after.figure.value, bound), gain(was, after.limit.value)
        if after.direction in "=!":
            # Another value to equal is neither above nor below the old one.
            limit = int(not _is_same(bound, after.limit.value, noise))
        limit = limit or len(after.sign) - len(before.sign)
        figure_edits: list[Ingredient] = []
        if figure > 0:
            figure_edits += self._criteria.behind(after.figure.results)
        unaided = after.figure.value_with_results_of(old.evaluation)
        aid = gain(unaided, bound)
        eased = aid > 0
        if eased:
            figure_edits += after.figure.edits_since(before.figure)
        limit_edits = after.limit.edits_since(before.limit) if limit else []
        limit_edits += self._criteria.behind(after.limit.results) if limit else []
        if limit and not limit_edits and not after.limit.results:
            # The limit may stand in another branch of an `if` than it did.
            others = after.figure.ingredients
            limit_edits = [each for each in new.edits_since(old) if each.name not in others]
        eased = eased or bool(figure_edits)
        return Move(before, after, figure, limit, eased, aid < 0, limit_edits, figure_edits)


def _is_regrouped(pairs: Sequence[tuple[Clause, Clause]]) -> bool:
    """Whether a clause that the requirement can do without has other company than before."""
    links = {(before.nesting, after.nesting) for before, after in pairs if after.nesting}
    if any([c[:2] for c in old] != [c[:2] for c in new] for old, new in links):
        return True
    return any(len(set(side)) < len(links) for side in zip(*links, strict=True))


def _is_reshaped(move: Move) -> bool:
    """A cap on a figure, or a limit that follows its figure, changes no value on the first day."""

    def differs(old: Expression, new: Expression, shows: bool) -> bool:
        reads = (old.results or new.results) and not new.only_grew_since(old)
        return bool(reads) and old.fingerprint(not shows) != new.fingerprint(not shows)

    before, after = move.before, move.after
    figure = not move.eased and differs(before.figure, after.figure, move.strained)
    return figure or (move.limit <= 0 and differs(before.limit, after.limit, bool(move.limit)))


def _is_same(before: object, after: object, noise: float) -> bool:
    first, second = size_of(before), size_of(after)
    return before == after if None in (first, second) else same_value(first, second, noise)


def _gain(clause: Clause, figure: object, limit: object, noise: float) -> int:
    """Whether the clause passes more easily with these values than with its own, or less."""
    own = clause.figure.value, clause.limit.value
    if _is_same(own[0], figure, noise) and _is_same(own[1], limit, noise):
        return 0
    before, after = clause.room(*own), clause.room(figure, limit)
    if before is None or after is None:
        return -1 if before else 0
    # Compared part by part, since a difference would lose a tiny figure beside a large limit.
    signs = (after[0] > before[0]) - (after[0] < before[0])
    return signs or (after[1] < before[1]) - (after[1] > before[1])
