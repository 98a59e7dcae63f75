"""The method's formulas. Evaluation compiles these expressions, and `explain` prints them."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

import sympy
from sympy import Symbol
from sympy.printing.str import StrPrinter

from railsafe_dsl.core.language.units import PLAIN, RATE, TIME, Dimension


class Formula(NamedTuple):
    meaning: str
    expression: Any
    dimension: Dimension = PLAIN


# Inputs, with the field that each one reads.
SHUNTING = {
    (l_sh := Symbol("l_sh")): "consist_length",
    (v_sh := Symbol("v_sh")): "speed",
    (P_one := Symbol("P_one")): "p_spad_alone",
    (P_two := Symbol("P_two")): "p_spad_two_crew",
    (s_two := Symbol("s_two")): "two_crew_share",
    (l_pu := Symbol("l_pu")): "pull_up_length",
    (v_pu := Symbol("v_pu")): "pull_up_speed",
    (tau_pu := Symbol("tau_pu")): "pull_up_clear_time",
    (P_o := Symbol("P_o")): "p_officer_misses",
    (P_lead := Symbol("P_lead")): "p_pull_up_leading",
    (P_tail := Symbol("P_tail")): "p_pull_up_trailing",
    (w := Symbol("w")): "p_wagons_after_coupling",
    (P_master := Symbol("P_master")): "p_master_error",
}
ENGINE = {
    (n_e := Symbol("n_e")): "switches_passed",
    (r_e := Symbol("r_e")): "half_runs",
    (s_e := Symbol("s_e")): "couplings_mode_off",
    (u_e := Symbol("u_e")): "pull_ups",
}
TRAIN = {
    (l_p := Symbol("l_p")): "length",
    (v_p := Symbol("v_p")): "speed",
    (P_p := Symbol("P_p")): "p_spad",
}
STANDING = {
    (lambda_s := Symbol("lambda_s")): "standing_rate",
    (tau_s := Symbol("tau_s")): "standing_time",
}
# These have a formula too, for the switches that give no measured rate.
MEASURED = {
    (lambda_sh := Symbol("lambda_sh")): "normal_rate",
    (lambda_cu := Symbol("lambda_cu")): "coupling_rate",
    (lambda_pu := Symbol("lambda_pu")): "pull_up_rate",
}
STOP = {(P_stop := Symbol("P_stop")): "probability", (tau_stop := Symbol("tau_stop")): "dwell"}
N = Symbol("N")

P_sh, P_pu, P_cu, t, t_pu, d, p = sympy.symbols("P_sh P_pu P_cu t t_pu d p")
Lambda_sh, Lambda_cu, Lambda_pu = sympy.symbols("Lambda_sh Lambda_cu Lambda_pu")
n_all, n_cu, n_pu = sympy.symbols("n_all n_cu n_pu")
CAUSES = {cause: Symbol(f"p_{cause}") for cause in ("normal", "coupling", "pull_up", "standing")}

# One engine's part of each sum over the engines.
ENGINE_SUMS = {
    n_all: Formula("switches passed by all engines", n_e, RATE),
    n_cu: Formula("switches passed after coupling with the mode off", n_e * s_e / r_e, RATE),
    n_pu: Formula("pull-ups by all engines", u_e, RATE),
}

FORMULAS = {
    P_sh: Formula("a shunting crew passes a signal at danger", s_two * P_two + (1 - s_two) * P_one),
    P_pu: Formula("a pull-up overruns its signal", P_o * (P_lead + P_tail) / 2),
    P_cu: Formula(
        "a move after coupling with the mode off overruns its signal",
        (1 - w / 2) * P_sh + w * P_master / 2,
    ),
    Lambda_pu: Formula("pull-ups before an average switch", n_pu / N, RATE),
    Lambda_cu: Formula("moves after coupling over an average switch", n_cu / N, RATE),
    Lambda_sh: Formula(
        "normal moves over an average switch", n_all / N - Lambda_pu * P_pu - Lambda_cu, RATE
    ),
    lambda_sh: Formula("normal moves in the conflicting direction", Lambda_sh / 4, RATE),
    lambda_cu: Formula("moves after coupling in the conflicting direction", Lambda_cu / 4, RATE),
    lambda_pu: Formula("pull-ups in the conflicting direction", Lambda_pu / 4, RATE),
    t: Formula("time in which the train and a consist can meet", l_p / v_p + l_sh / v_sh, TIME),
    t_pu: Formula(
        "time in which the train and a pull-up can meet", l_p / v_p + l_pu / v_pu + tau_pu, TIME
    ),
    d: Formula("mean time that the train stands on the switch", P_stop * tau_stop, TIME),
    CAUSES["normal"]: Formula(
        "collision with a normal shunting move",
        lambda_sh * (t * (P_sh * (1 + P_p) + P_p) + P_sh * d),
    ),
    CAUSES["coupling"]: Formula(
        "collision with a move after coupling",
        lambda_cu * (t * (P_cu * (1 + P_p) + P_p) + P_cu * d),
    ),
    CAUSES["pull_up"]: Formula(
        "collision with a pull-up", lambda_pu * P_pu * (t_pu * (1 + P_p) + d)
    ),
    CAUSES["standing"]: Formula("collision with standing wagons", lambda_s * tau_s * P_p),
    p: Formula("collision of one train on one switch", sum(CAUSES.values())),
}


def absent(has_pull_up_figures: bool, has_coupling_figures: bool) -> frozenset[Symbol]:
    """What is 0 in a station that leaves out those figures, which it may if no such move occurs."""
    pull_up = () if has_pull_up_figures else (P_pu, Lambda_pu, CAUSES["pull_up"])
    coupling = () if has_coupling_figures else (Lambda_cu, CAUSES["coupling"])
    return frozenset((*pull_up, *coupling))


@cache
def inputs_of(expression: Any) -> tuple[Symbol, ...]:
    return tuple(sorted(expression.free_symbols, key=str))


@cache
def _compiled(expression: Any) -> Callable[..., Any]:
    # The plain printer writes `x/2`, not `(1/2)*x`, which keeps fractions exact.
    function: Callable[..., Any] = sympy.lambdify(
        inputs_of(expression), expression, modules=[{}], printer=StrPrinter(), docstring_limit=0
    )
    return function


class Values(dict[Symbol, Any]):
    """Given values, as numbers or arrays. Any other is worked out when it is first read."""

    def __missing__(self, symbol: Symbol) -> Any:
        self[symbol] = self.of(FORMULAS[symbol])
        return self[symbol]

    def of(self, formula: Formula) -> Any:
        return _compiled(formula.expression)(*(self[s] for s in inputs_of(formula.expression)))

    def joined(self, more: Mapping[Symbol, Any]) -> "Values":
        return Values({**self, **more})
