"""A result in the model's parameters, by elimination on FLINT's polynomials."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cmp_to_key, reduce
from itertools import count
from typing import Any, TypeAlias

import sympy
from flint import fmpz_mpoly_ctx

from railsafe_dsl.analyses.state_graph.chain import Chain
from railsafe_dsl.analyses.state_graph.elimination.sequential import Row, add_to, plan, total_of
from railsafe_dsl.analyses.state_graph.graph import Arrow
from railsafe_dsl.analyses.state_graph.measures import Question
from railsafe_dsl.analyses.state_graph.symbolic.inputs import Inputs, Term
from railsafe_dsl.analyses.state_graph.symbolic.ratios import (
    Ratio,
    covers,
    products_of,
    shape_of,
    terms_of,
)
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.library_types import SympyExpr
from railsafe_dsl.formulas.writing import Expr

# FLINT's, whose annotations differ between its versions.
Polynomial: TypeAlias = Any

MOST_STATES = 200
MOST_TERMS = 20_000
MOST_CASES = 32
# Past this many terms nobody reads the factors, and finding them takes long.
_MOST_TERMS_FACTORED = 500
_HIGHEST_POWER = 64


class _Quotient:
    """Two polynomials with no common factor."""

    def __init__(self, top: Polynomial, bottom: Polynomial) -> None:
        self.top, self.bottom = _without_common_factor([top, bottom])

    def __add__(self, other: "_Quotient") -> "_Quotient":
        top = _times(self.top, other.bottom) + _times(other.top, self.bottom)
        return _Quotient(top, _times(self.bottom, other.bottom))

    def __mul__(self, other: "_Quotient") -> "_Quotient":
        return _Quotient(_times(self.top, other.top), _times(self.bottom, other.bottom))


def closed_form(
    inputs: Inputs, question: Question, lower: Callable[[Expr], SympyExpr]
) -> SympyExpr:
    graph = inputs.graph
    if len(graph.transitions) > MOST_STATES**2:
        raise _too_large(f"the graph has {len(graph.states):,} states")
    zeros: dict[SympyExpr, set[Arrow]] = {}
    for arrow, weight in graph.arrows.items():
        if not weight:
            zeros.setdefault(lower(inputs.term(arrow)), set()).add(arrow)
    cases = count(1)

    def form(dropped: set[Arrow], open_weights: list[SympyExpr]) -> SympyExpr:
        """The open weights are 0 today. Where that decides the ratio, each gets two cases."""
        shape = shape_of(graph, dropped)

        def holds_without(weights: Iterable[SympyExpr]) -> bool:
            least = shape_of(graph, dropped.union(*(zeros[weight] for weight in weights)))
            return covers(shape, least, question)

        if not open_weights or holds_without(open_weights):
            return _of_shape(shape, inputs, question, lower)
        if next(cases) >= MOST_CASES:
            raise LimitError(
                f"the closed form has more than {MOST_CASES} cases, as arrows of 0 decide it",
                "set their parameters above 0, or write 0 for the arrows that need not vary",
            )
        # An arrow that settles the matter comes first, which spares the cases of the others.
        weight = max(open_weights, key=lambda own: holds_without({*open_weights} - {own}))
        others = [other for other in open_weights if other != weight]
        return sympy.Piecewise(
            (form(dropped, others), weight > 0), (form(dropped | zeros[weight], others), True)
        )

    never = set().union(*(zeros[weight] for weight in zeros if not weight.free_symbols))
    return form(never, [weight for weight in zeros if weight.free_symbols])


def _of_shape(
    shape: Chain, inputs: Inputs, question: Question, lower: Callable[[Expr], SympyExpr]
) -> SympyExpr:
    if (products := products_of(shape, question)) is None:
        return sympy.oo
    if (size := max((len(r.rows) for each in products for r in each), default=0)) > MOST_STATES:
        raise _too_large(f"it involves {size:,} states")
    values = {term: lower(inputs.term(term)) for term in terms_of(products)}
    return sympy.Add(*(math.prod(_closed(ratio, values) for ratio in each) for each in products))


def _closed(ratio: Ratio, values: Mapping[Term, SympyExpr]) -> SympyExpr:
    """`values` are sympy expressions. Their parts that are not rational stay as they are."""
    used = {term: values[term] if term else sympy.S.One for term in ratio.terms()}
    atoms = sorted(
        {a for value in used.values() for a in _atoms(value)}, key=sympy.default_sort_key
    )
    ring = fmpz_mpoly_ctx.get(("x", max(len(atoms), 1)), "lex")
    generators = dict(zip(atoms, ring.gens(), strict=False))
    quotients = {value: _quotient(value, generators, ring) for value in set(used.values())}
    rows = {
        state: _cleared(row) for state, row in ratio.filled(lambda t: quotients[used[t]]).items()
    }
    # A row matters only up to a factor, so it is multiplied by the pivot and nothing is divided.
    for state, sources in plan(rows, ratio.kept).order:
        leaving = rows.pop(state)
        total = total_of(leaving)
        for source in sources:
            weight, scale = _without_common_factor([rows[source].pop(state), total])
            row = {column: _times(value, scale) for column, value in rows[source].items()}
            for column, value in leaving.items():
                if column != source:
                    add_to(row, column, _times(weight, value))
            rows[source] = dict(zip(row, _without_common_factor(row.values()), strict=True))
    top, bottom = _without_common_factor(ratio.parts(rows[ratio.kept]))
    (above, top_factors), (below, bottom_factors) = _factors(top, atoms), _factors(bottom, atoms)
    return sympy.Mul(sympy.Rational(above, below), *top_factors, *(1 / f for f in bottom_factors))


def _too_large(reason: str) -> LimitError:
    return LimitError(
        f"the closed form is too large: {reason} (the limits are {MOST_STATES} states and "
        f"{MOST_TERMS:,} terms)",
        "write numbers in the place of the parameters that need not vary, or use `rsmc sweep`",
    )


def _is_arithmetic(value: SympyExpr) -> bool:
    is_power = value.is_Pow and value.exp.is_Integer and abs(value.exp) <= _HIGHEST_POWER
    return bool(value.is_Add or value.is_Mul or value.is_Rational or is_power)


def _atoms(value: SympyExpr) -> set[SympyExpr]:
    return set().union(*map(_atoms, value.args)) if _is_arithmetic(value) else {value}


def _quotient(
    value: SympyExpr, generators: Mapping[SympyExpr, Polynomial], ring: fmpz_mpoly_ctx
) -> _Quotient:
    if value in generators:
        return _Quotient(generators[value], ring.constant(1))
    if value.is_Rational:
        return _Quotient(ring.constant(value.p), ring.constant(value.q))
    parts = [_quotient(part, generators, ring) for part in value.args]
    if value.is_Add:
        return sum(parts[1:], parts[0])
    if value.is_Pow:
        base = parts[0] if value.exp > 0 else _Quotient(parts[0].bottom, parts[0].top)
        parts = [base] * abs(int(value.exp))
    return reduce(_Quotient.__mul__, parts)


def _cleared(row: Row) -> Row:
    """The row times the least common multiple of its denominators."""
    common = reduce(lambda a, b: _times(a, b / a.gcd(b)), (cell.bottom for cell in row.values()))
    return {column: _times(cell.top, common / cell.bottom) for column, cell in row.items()}


def _times(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > MOST_TERMS**2 // 100:
        # In many parameters hardly any terms merge, and the product would not fit in memory.
        degrees = zip(left.degrees(), right.degrees(), strict=True)
        if math.prod(int(a + b) + 1 for a, b in degrees) > MOST_TERMS**2 // 100:
            raise _too_large("its polynomials have millions of terms")
    return left * right


def _without_common_factor(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
    reduced = list(polynomials)
    common = reduce(lambda a, b: a.gcd(b), sorted(reduced, key=len)[:2])
    # The two shortest mostly have the common factor of all, and dividing is cheaper than a gcd.
    while not (common.is_one() or common.is_zero()):
        divided = [divmod(each, common) for each in reduced]
        if not (remainders := [left for _, left in divided if not left.is_zero()]):
            reduced = [quotient for quotient, _ in divided]
            break
        common = common.gcd(remainders[0])
    if (terms := max(map(len, reduced))) > MOST_TERMS:
        raise _too_large(f"one of its polynomials has {terms:,} terms")
    return reduced


def _factors(polynomial: Polynomial, atoms: list[SympyExpr]) -> tuple[int, list[SympyExpr]]:
    """A whole number and sympy expressions, whose product is the polynomial."""
    if len(polynomial) > _MOST_TERMS_FACTORED:
        return 1, [_expression(polynomial, atoms)]
    number, factors = polynomial.factor()
    sign, found = 1, []
    for factor, power in factors:
        # 1 − p reads better than p − 1, and is positive for a probability.
        if factor.coeffs()[-1] < 0:
            factor, sign = -factor, sign * (-1) ** int(power)
        found.append(_expression(factor, atoms) ** int(power))
    return sign * int(number), found


def _expression(polynomial: Polynomial, atoms: list[SympyExpr]) -> SympyExpr:
    """Hands sympy the factors and the terms in its own order, so that it need not simplify them."""
    powers = {
        (place, power): atom**power
        for place, (atom, degree) in enumerate(zip(atoms, polynomial.degrees(), strict=False))
        for power in range(1, int(degree) + 1)
    }
    in_order = cmp_to_key(sympy.Basic.compare)
    keys = sorted(powers, key=lambda key: in_order(powers[key]))
    rank = {key: at for at, key in enumerate(keys)}
    is_plain = all(atom.is_Symbol for atom in atoms)
    terms = {}
    for exponents, number in polynomial.terms():
        ranks = sorted(rank[place, int(power)] for place, power in enumerate(exponents) if power)
        factors = [powers[keys[at]] for at in ranks]
        if number != 1:
            factors.insert(0, sympy.Integer(int(number)))
        order = len(factors), number == 1, int(number), *ranks
        terms[order] = sympy.Mul(*factors, evaluate=not is_plain)
    nearly_sorted = (terms[order] for order in sorted(terms))
    return sympy.Add(*sorted(nearly_sorted, key=in_order), evaluate=not is_plain)
