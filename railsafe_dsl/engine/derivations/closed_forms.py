"""A result as one sympy expression in the parameters that the model states, in base units."""

from railsafe_dsl.core.language.results import is_number
from railsafe_dsl.core.lazy import sympy
from railsafe_dsl.core.library_types import SympyExpr
from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.engine.derivations.derivation import Derivation, ModelTape
from railsafe_dsl.formulas.expressions import Expr
from railsafe_dsl.formulas.operators.operator import NoFormula
from railsafe_dsl.formulas.quantities import Formula, Kernel
from railsafe_dsl.formulas.symbolic import from_sympy, to_sympy


def closed_form(derivation: Derivation, goal: Path) -> SympyExpr:
    if isinstance(derivation.facts[goal].value, str):
        raise NoFormula(f"`{format_path(goal)}` is a label", "ask for a number")
    form = _Lowering(derivation).lower(goal)
    # A flag is 1 or 0.
    return form if isinstance(form, sympy.Expr) else sympy.Piecewise((1, form), (0, True))


def has_own_form(formula: Formula | None) -> bool:
    """Whether it is a solver's figure with a closed form, or made of such figures alone."""
    bodies = [p.body if isinstance(p, Formula) else p for p in formula.made_of] if formula else []
    return bool(bodies) and all(isinstance(own, Kernel) and own.closed_form for own in bodies)


class _Lowering(ModelTape):
    def __init__(self, derivation: Derivation) -> None:
        facts = derivation.facts
        super().__init__(
            derivation, lambda _: False, lambda p: not p[1:] and is_number(facts[p].value)
        )
        self._forms: dict[Expr, SympyExpr] = {}

    def lower(self, goal: Expr | Path) -> SympyExpr:
        node = self.add(goal)
        self._forms.update((own, sympy.Symbol(path[0])) for path, own in self.inputs.items())
        return to_sympy(self, node, self._forms)

    def open(self, formula: Formula) -> Expr:
        kernel = formula.body
        own = kernel.closed_form if isinstance(kernel, Kernel) else None
        if own is None or (form := own(self.lower)) is None:
            return super().open(formula)
        if form.is_Rational:
            return from_sympy(form, sympy.Symbol)
        variable = self.variable(formula.symbol, formula.datum())
        self._forms[variable] = form
        return variable
