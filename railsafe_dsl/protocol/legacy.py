"""A bridge for the methods that still state their derivations as sympy steps."""

from fractions import Fraction
from importlib import import_module
from typing import Any
from weakref import WeakKeyDictionary

from railsafe_dsl.core.language.schema import Range
from railsafe_dsl.formulas.expressions import Apply
from railsafe_dsl.formulas.numbers import from_outside, to_outside
from railsafe_dsl.formulas.operators.routines import Routine
from railsafe_dsl.formulas.quantities import Formula, Kernel, Reference
from railsafe_dsl.protocol.method import Guard

_FOLDERS = {"event_tree": "failure_mode", "hazard_log": "risk_matrix", "catalogue": "network"}
_MADE: Any = WeakKeyDictionary()


def solution(solved: Any) -> Any:
    return solved and solved.solution._replace(results=solved.results)


def hook(solved: Any, stage: str) -> Any:
    keyword = solved.built.block.kind
    try:
        module = import_module(f"railsafe_dsl.analyses.{_FOLDERS.get(keyword, keyword)}.lower")
    except ModuleNotFoundError:
        return None
    return getattr(module, f"{stage}_{keyword}", None)


class _Stepping(Routine):
    def exact(self, values: Any) -> Any:
        found: Any = self.compute(*(v if isinstance(v, str) else float(v) for v in values))
        found = found.item() if hasattr(found, "item") else found
        return None if found != found else from_outside(found)

    def array(self, vectors: Any, marks: Any) -> Any:
        import numpy as np

        found = np.atleast_1d(self.compute(*vectors))
        return found if found.dtype in (object, bool) else found.astype(float)


def convert(goal: Any, value_of: Any) -> Any:
    import sympy

    from railsafe_dsl.formulas.symbolic import from_sympy

    stack = [goal]
    while stack:
        step = stack[-1]
        waiting = [o for o in step.operands.values() if not isinstance(o, tuple) and o not in _MADE]
        if waiting and step not in _MADE:
            stack += waiting
            continue
        stack.pop()
        if step in _MADE:
            continue
        leaves = {
            s: Reference(s.name, o, None) if isinstance(o, tuple) else _MADE[o]
            for s, o in step.operands.items()
        }
        if step.compute:
            name = type(step.formula).__name__
            routine = _Stepping(name, step.compute, step.partials)
            routine.is_smooth = name not in ("band", "zone", "count", "class", "due", "rank")
            body: Any = Apply(routine, list(leaves.values()))
        else:
            body = from_sympy(sympy.S.One * step.formula, leaves.__getitem__)
        _MADE[step] = Formula(step.symbol, step.meaning, body, step.dimension)
    return _MADE[goal]


def formula(solved: Any, path: Any, evaluation: Any) -> Any:
    derive, closed = hook(solved, "derive"), hook(solved, "closed_form")
    step = derive(solved, path, evaluation) if derive else None
    found = convert(step, to_outside) if step else None
    if not closed or not solved.built.method.signature.output(path[1:]):
        return found

    def closed_form(lower: Any) -> Any:
        return closed(solved, path, lambda given: lower(Reference("", given, None)))

    kernel = Kernel("", lambda: evaluation.value(path), lambda: found, closed_form)
    return Formula(step.symbol if step else "x", "", kernel, evaluation.dimension(path))


def guards(solved: Any, evaluation: Any) -> Any:
    yield from solved.solution.guards()
    own = hook(solved, "guard")
    for step, low, high, path in own(solved, evaluation) if own else ():
        bounds = (None if abs(b) > 1e300 else Fraction(b) for b in (low, high))
        yield Guard(convert(step, None), Range(*bounds), path)  # type: ignore[arg-type]
