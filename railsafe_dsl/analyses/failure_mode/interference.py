"""The probability that a stress exceeds an independent strength."""

from collections.abc import Sequence
from fractions import Fraction

from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.language.schema import Range
from railsafe_dsl.core.library_types import Floats
from railsafe_dsl.core.probability.distributions import FAMILIES, Distribution
from railsafe_dsl.formulas.notation import SUM, Plain, Written
from railsafe_dsl.formulas.writing import (
    Expr,
    Formula,
    Routine,
    apply,
    choose,
    erfc,
    ln,
    parameters,
    sqrt,
    two_sided,
)
from railsafe_dsl.protocol.method import Guard

# The two sides are integrated separately, and must add up to 1 this closely.
_AGREEMENT = Fraction(1, 10**8)


def exceedance_of(source: Item) -> Formula:
    stress, strength = (source.value(field).family for field in ("stress", "strength"))
    load, limit = parameters("S", source, "stress"), parameters("R", source, "strength")
    chance: Expr
    if stress == strength and stress in ("normal", "lognormal"):
        margin = limit[0] - load[0] if stress == "normal" else ln(limit[0] / load[0])
        z = margin / sqrt(2 * load[1] ** 2 + 2 * limit[1] ** 2)
        chance = two_sided(erfc(z) / 2, erfc(-z) / 2)
    elif stress == strength == "fixed":
        chance = choose(load[0] > limit[0], 1.0, 0.0)
    else:
        exceeds = apply(_integral(stress, strength), *load, *limit)
        chance = two_sided(exceeds, apply(_integral(strength, stress), *limit, *load))
    return Formula("P_i", "probability that a stress exceeds its strength", chance)


def resolution(source: Item, exceedance: Formula) -> Guard:
    """It fails where stress and strength crowd too closely round one value to be told apart."""
    both_sides = exceedance + (1 - exceedance)
    return Guard(both_sides, Range(1 - _AGREEMENT, 1 + _AGREEMENT), source.field_path("stress"))


def is_resolved(guard: Guard) -> bool:
    try:
        return bool(guard.range.holds(Formula("", "", guard.figure).number))
    except ArithmeticError:
        return False


def _integral(upper: str, lower: str) -> Routine:
    split = len(FAMILIES[upper])

    def compute(*figures: Floats) -> Floats:
        from railsafe_dsl.analyses.failure_mode.integral import exceedance

        first, second = figures[:split], figures[split:]
        return exceedance(Distribution(upper, first), Distribution(lower, second))  # type: ignore[arg-type]

    def shown(operands: Sequence[Written], notation: Plain) -> Written:
        level, texts = notation.symbol("u", False), [operand.text for operand in operands]
        density = notation.call(f"f_{upper}", [level, *texts[:split]])
        below = notation.call(f"F_{lower}", [level, *texts[split:]])
        ends = notation.value("-∞"), notation.value("∞")
        return Written(notation.integral(density + notation.times + below, level, *ends), SUM)

    return Routine("exceedance", compute, shown=shown)
