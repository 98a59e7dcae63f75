"""To sympy and back. Expressions are converted as trees, so no text is ever parsed."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.lazy import sympy
from railsafe_dsl.core.library_types import SympyExpr
from railsafe_dsl.formulas.expressions import Apply, Choice, Constant, Expr, Junction, apply
from railsafe_dsl.formulas.operators.arithmetic import Product, Sum
from railsafe_dsl.formulas.operators.comparisons import Compare
from railsafe_dsl.formulas.operators.functions import EXP, FUNCTIONS, MAX, MIN
from railsafe_dsl.formulas.operators.operator import NoFormula
from railsafe_dsl.formulas.tape import Outcome, Tape

LARGEST_CLOSED_FORM = 200_000
_LONGEST_DIVISOR = 100


class _Form(NamedTuple):
    """`limits` are the model's own partial operations in it, each with its domain."""

    form: SympyExpr
    size: int = 1
    limits: frozenset[tuple[SympyExpr, SympyExpr]] = frozenset()

    def within_domain(self) -> SympyExpr:
        """sympy takes `sqrt(x)^2` for x, and `x/x` for 1. Such a form keeps the condition."""
        if not self.limits or not isinstance(self.form, sympy.Expr):
            return self.form
        divisors = {p.base for p in self.form.atoms(sympy.Pow) if p.exp.is_negative}
        lost = [
            domain
            for operation, domain in self.limits
            if not (self.form.has(operation) and _is_partial(operation))
            and not all(_divides(each.lhs, divisors) for each in sympy.And.make_args(domain))
        ]
        return sympy.Piecewise((self.form, sympy.And(*lost))) if lost else self.form


def _is_partial(form: SympyExpr) -> bool:
    if (function := FUNCTIONS.get(type(form).__name__)) and function.needs:
        return True
    return any(not p.exp.is_integer for p in form.atoms(sympy.Pow))


def _divides(part: SympyExpr, divisors: set[SympyExpr]) -> bool:
    factors = (f.as_base_exp()[0] for f in sympy.Mul.make_args(part) if f.free_symbols)
    return all(f in divisors or isinstance(f, sympy.exp) or f is sympy.E for f in factors)


def to_sympy(tape: Tape, goal: Expr, variables: Mapping[Expr, SympyExpr]) -> SympyExpr:
    forms: dict[Expr, _Form] = {}

    def form_of(node: Expr) -> _Form:
        return forms[node] if node in tape.varying else _Form(sympy_number(tape.values[node]))

    for node in tape.leading_to([goal]):
        if not isinstance(node, Apply | Choice):
            forms[node] = _Form(variables[node])
            continue
        operands = [form_of(each) for each in node.operands]
        # A shared part is written out at each use, so the size can double from step to step.
        size = 1 + sum(each.size for each in operands)
        if size > LARGEST_CLOSED_FORM:
            message = f"the closed form has more than {LARGEST_CLOSED_FORM:,} parts"
            raise LimitError(message, "ask for a result nearer the inputs, or use `rsmc explain`")
        if isinstance(node, Choice):
            forms[node] = _Form(_choice(*(e.within_domain() for e in operands)), size)
            continue
        inner = [each.form for each in operands]
        form, limits = node.operator.to_sympy(inner), {li for e in operands for li in e.limits}
        domain = node.operator.domain(inner) if node.is_written else True
        if getattr(domain, "free_symbols", None):
            limits.add((form, domain))
        forms[node] = _Form(form, size, frozenset(limits))
    return form_of(goal).within_domain()


def _choice(holds: SympyExpr, first: SympyExpr, second: SympyExpr) -> SympyExpr:
    if isinstance(first, sympy.core.symbol.Str):
        raise NoFormula("a choice between texts has no closed form")
    if not isinstance(first, sympy.Expr):
        return (holds & first) | (~holds & second)
    return sympy.Piecewise((first, holds), (second, True))


def sympy_number(value: Outcome) -> SympyExpr:
    if isinstance(value, bool):
        return sympy.true if value else sympy.false
    if isinstance(value, Fraction):
        return sympy.Rational(value.numerator, value.denominator)
    if isinstance(value, Decimal) and value.is_infinite():
        return sympy.oo if value > 0 else -sympy.oo
    if isinstance(value, Decimal):
        is_whole = abs(value) < 2**53 and not value % 1
        return sympy.Integer(int(value)) if is_whole else sympy.Float(str(value), 60)
    return sympy.core.symbol.Str(value) if isinstance(value, str) else sympy.nan


def from_sympy(form: SympyExpr, symbol: Callable[[SympyExpr], Expr]) -> Expr:
    """For printing a closed form: sums have what they add first, and products their numbers."""

    def parts(forms: Sequence[SympyExpr]) -> list[Expr]:
        return [from_sympy(each, symbol) for each in forms]

    name = type(form).__name__.lower().replace("ceiling", "ceil")
    if form.is_Symbol:
        return symbol(form)
    if form.is_Atom:
        return _constant(form)
    if (form.is_Add or form.is_Mul) and form.could_extract_minus_sign() and not _adds(form):
        inner = -form
        if type(inner).__name__ == "expm1":
            return 1 - apply(EXP, *parts(inner.args))
        return -from_sympy(inner, symbol)
    if form.is_Add:
        signed = sorted((_is_negated(t), _order(t), at) for at, t in enumerate(form.args))
        terms = [-form.args[at] if minus else form.args[at] for minus, _, at in signed]
        return Apply(Sum(["-" if each[0] else "+" for each in signed[1:]]), parts(terms))
    if form.is_Mul or (form.is_Pow and form.exp.is_negative):
        factors = sorted(sympy.Mul.make_args(form), key=_order)
        below = [1 / f for f in factors if f.is_Pow and f.exp.is_negative]
        above = [f for f in factors if not (f.is_Pow and f.exp.is_negative)]
        if above and above[0].is_Rational and 1 < above[0].q < _LONGEST_DIVISOR:
            below.insert(0, sympy.Integer(above[0].q))
            above[:1] = [sympy.Integer(above[0].p)] * (above[0].p != 1)
        above = above or [sympy.S.One]
        return Apply(Product("*" * (len(above) - 1) + "/" * len(below)), parts([*above, *below]))
    if form.is_Pow:
        base, exponent = parts(form.args)
        return apply(FUNCTIONS["sqrt"], base) if form.exp is sympy.S.Half else base**exponent
    if form.is_Relational:
        return Apply(Compare([form.rel_op]), parts(form.args))
    if form.is_Piecewise:
        pieces = [each for value, holds in form.args for each in parts([holds, value])]
        is_whole = form.args[-1].cond is sympy.true
        return Choice([*pieces[:-2], pieces[-1]] if is_whole else [*pieces, Constant(None)])
    if name in ("and", "or"):
        return Junction("and" if name == "and" else "or", parts(form.args))
    if name in ("not", "ite"):
        return ~parts(form.args)[0] if name == "not" else Choice(parts(form.args))
    if operator := {**FUNCTIONS, "min": MIN, "max": MAX}.get(name):
        return Apply(operator, parts(form.args))
    raise NoFormula(f"`{name}` cannot be written as a formula")


def _adds(form: SympyExpr) -> bool:
    return bool(form.is_Add and not all(map(_is_negated, form.args)))


def _is_negated(term: SympyExpr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _order(part: SympyExpr) -> tuple[bool, bool, list[tuple[str, int, str]]]:
    """Numbers first, then by name, with `p_2` before `p_10`."""
    names = sorted((s.name.rstrip("0123456789"), len(s.name), s.name) for s in part.free_symbols)
    return bool(names), part.is_Add, names[:1]


def _constant(atom: SympyExpr) -> Constant:
    if atom.is_Boolean:
        return Constant(bool(atom))
    if atom.is_Rational:
        return Constant(Fraction(int(atom.p), int(atom.q)))
    if atom.is_infinite:
        return Constant(Decimal(float(atom)) if atom.is_extended_real else None)
    return Constant(Decimal(str(atom.evalf(60))) if atom.is_extended_real else None)
