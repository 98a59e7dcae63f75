"""The step from a rate to its SIL band."""

from typing import Any

import numpy as np
import sympy

from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.steps import Step
from railsafe_dsl.formulas.operators.comparisons import ROUNDING
from railsafe_dsl.formulas.sil import LIMITS


def sil_step(symbol: str, of_what: str, rate: Path | Step) -> Step:
    """`symbol` and `of_what` name the rate."""
    own = sympy.Symbol(symbol)
    meaning = f"IEC 61508 band of the {of_what}"
    return Step("SIL", meaning, sympy.Function("band")(own), {own: rate}, compute=_bands)


def _bands(rates: Any) -> Any:
    """`sil_band` on an array of samples. A sample without a rate has no band."""
    raised = np.asarray(rates, float) * (1 + ROUNDING)
    met = sum(raised < float(limit) for limit in LIMITS.values())
    return np.where(np.isnan(raised), np.nan, met)
