"""Expressions as people write them, in any notation."""

from collections.abc import Callable
from typing import assert_never

from railsafe_dsl.core.paths import format_path
from railsafe_dsl.formulas.expressions import Apply, Choice, Constant, Expr, Junction, Leaf, Shared
from railsafe_dsl.formulas.notation import LOOSEST, PRODUCT, SUM, Plain, Written
from railsafe_dsl.formulas.quantities import Formula, Kernel, Quantity, Reference
from railsafe_dsl.formulas.rows import PerRow, Total


def write(expr: Expr, notation: Plain, leaf: Callable[[Leaf], Written] | None = None) -> Written:
    """`leaf` spells the named values. Without it, they are in general form."""

    def part(inner: Expr) -> Written:
        match inner:
            case Constant():
                return notation.constant(inner.value)
            case Apply():
                return inner.operator.write([part(each) for each in inner.operands], notation)
            case Shared():
                return part(inner.operands[0])
            case Junction():
                parts = notation.listed([part(each) for each in inner.operands], SUM)
                return Written(notation.words(f" {inner.word} ").join(parts), LOOSEST)
            case Choice():
                return Written("".join(branch(*each) for each in inner.branches()), LOOSEST)
            case Leaf():
                return leaf(inner) if leaf else general(inner)
        assert_never(inner)

    def branch(condition: Expr | None, value: Expr) -> str:
        words, chosen = notation.words, notation.tight(part(value), SUM)
        if condition is None:
            return chosen
        return words("if ") + part(condition).text + words(" then ") + chosen + words(" else ")

    def general(inner: Leaf) -> Written:
        assert isinstance(inner, Quantity)
        if inner.symbol:
            return Written(notation.symbol(inner.symbol, False))
        if isinstance(inner, Total):
            term = notation.tight(part(inner.term), PRODUCT)
            return Written(notation.words(f"{inner.operator.sign} ") + term, PRODUCT)
        if isinstance(inner, Kernel):
            return Written(notation.stated(inner.stated), SUM)
        if isinstance(inner, PerRow):
            return Written(notation.stated(inner.meaning), SUM)
        if isinstance(inner, Reference):
            return Written(notation.symbol(format_path(inner.path), True))
        assert isinstance(inner, Formula)
        return part(inner.body)

    return part(expr)
