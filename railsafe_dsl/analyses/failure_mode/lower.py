"""The derivations of a failure mode's and an event tree's results."""

from collections.abc import Callable, Mapping
from itertools import count
from typing import Any

import numpy as np
import sympy
from sympy.codegen.cfunctions import expm1, log1p

from railsafe_dsl.analyses.failure_mode import schema
from railsafe_dsl.analyses.failure_mode.integral import exceedance
from railsafe_dsl.analyses.failure_mode.model import FailureMode
from railsafe_dsl.analyses.failure_mode.solve import risk_zone
from railsafe_dsl.analyses.failure_mode.tree import EventTree, Gate
from railsafe_dsl.analyses.failure_mode.tree_steps import copy_step, derive_tree
from railsafe_dsl.core.blocks import Item
from railsafe_dsl.core.distributions import FAMILIES, Distribution
from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.core.results import Built, Context, Solved
from railsafe_dsl.core.sil_step import sil_step
from railsafe_dsl.core.steps import Step
from railsafe_dsl.core.units import MONEY, PLAIN, RATE, TIME, Dimension

_SUFFIXES = {"hardware": "hw", "software": "sw", "operator": "op", "interference": "emi"}
_EXPOSURE = sympy.Symbol("T")


def derive_event_tree(solved: Solved, path: Path, context: Context) -> Step | None:
    return derive_tree(solved, path)


def to_networkx_event_tree(built: Built) -> Any:
    """Edges run from each question to where its answers lead."""
    import networkx as nx

    tree: EventTree = built.model
    graph = nx.MultiDiGraph(name=built.name, root=tree.root)
    keys = count()  # They become the ids in GraphML, which must all differ.
    for name, end in tree.ends.items():
        graph.add_node(
            name, kind=end.item.kind, **({"severity": end.severity} if end.severity else {})
        )
    for name, (_, chance, yes, no) in tree.questions.items():
        graph.add_node(name, kind="question")
        for answer, target in (("yes", yes), ("no", no)):
            if isinstance(chance, Gate):
                given: dict[str, Any] = {"event": format_path((chance.tree, "gates", chance.name))}
            else:
                given = {"probability": float(chance if answer == "yes" else 1 - chance)}
            graph.add_edge(name, target, next(keys), answer=answer, **given)
    return graph


def derive_failure_mode(solved: Solved, path: Path, context: Context) -> Step | None:
    mode: FailureMode = solved.model
    match path[1:]:
        case ("demands",):
            exposure = {_EXPOSURE: mode.block.field_path("exposure")}
            return Step("d", "trains, one after another", 1 / _EXPOSURE, exposure, RATE)
        case ("causes", "interference"):
            return _any_interference(solved)
        case ("causes", cause):
            rate = sympy.Symbol(f"lambda_{_SUFFIXES[cause]}")
            return Step(
                f"P_{_SUFFIXES[cause]}",
                f"probability of a failure from {cause} causes during one exposure",
                -expm1(-rate * _EXPOSURE),
                {rate: _rate(solved, cause), _EXPOSURE: mode.block.field_path("exposure")},
            )
        case ("interference", name, "probability"):
            return _exceedance(mode.block.parts("interference").named(name))
        case ("p_failure",):
            causes = {f"P_{_SUFFIXES[c]}": (solved.name, "causes", c) for c in _causes(mode)}
            return _any_of("P_f", "probability of the failure during one exposure", causes)
        case ("failure_rate",):
            return _failure_rate(solved)
        case ("p_escalation" | "rating" | "rating_max" | "rating_mean" as result,):
            return _escalation(solved, result)
        case ("severities", severity, "rate"):
            share = _severity(solved, severity)
            return _per_time(solved, "lambda_s", f"rate of {severity} ends", "P_s", share)
        case ("sil",):
            return sil_step("lambda_f", "failure rate", (solved.name, "failure_rate"))
        case ("sil_by_significance",):
            return sil_step("lambda_C", "significance per hour", _significance_rate(solved))
        case ("risk_zone",):
            odds = sympy.Symbol("rho")
            return Step(
                "zone",
                "zone of the odds, with bounds at 1 and 10",
                sympy.Function("zone")(odds),
                {odds: (solved.name, "accident_odds")},
                compute=np.vectorize(risk_zone, otypes=[object]),
            )
        case (result,):
            return _combined(solved, result)
    return None


def _significance_rate(solved: Solved) -> Step:
    significance = sympy.Symbol("C")
    operands = {
        significance: (solved.name, "significance"),
        _EXPOSURE: solved.model.block.field_path("exposure"),
    }
    return Step("lambda_C", "significance per hour", significance / _EXPOSURE, operands, RATE)


def _combined(solved: Solved, result: str) -> Step | None:
    name, (failure, escalation, significance) = solved.name, sympy.symbols("P_f P_e C")
    if result == "significance":
        operands = {failure: (name, "p_failure"), escalation: (name, "p_escalation")}
        meaning = "probability of an accident during one exposure"
        return Step("C", meaning, failure * escalation, operands)
    if result == "accident_odds":
        odds = significance / (1 - significance)
        return Step("rho", "odds of an accident", odds, {significance: (name, "significance")})
    if result == "accident_rate":
        return _per_time(solved, "lambda_a", "rate of accidents", "P_e", (name, "p_escalation"))
    if result == "loss_rate":
        loss, money = (
            (solved.detail.tree.name, "expected_loss"),
            MONEY.in_currency(solved.built.currency),
        )
        return _per_time(solved, "L_t", "expected loss per time", "L", loss, money.over(TIME))
    return None


def _per_time(
    solved: Solved,
    symbol: str,
    meaning: str,
    factor_name: str,
    per_failure: Path | Step,
    dimension: Dimension = RATE,
) -> Step:
    rate, factor = sympy.symbols(["lambda_f", factor_name])
    operands = {rate: (solved.name, "failure_rate"), factor: per_failure}
    return Step(symbol, meaning, rate * factor, operands, dimension)


def _causes(mode: FailureMode) -> list[str]:
    return [cause for cause, collection in schema.CAUSES.items() if mode.block.parts(collection)]


def _rate(solved: Solved, cause: str) -> Step:
    kept: dict[str, Step] = solved.detail.steps
    if cause not in kept:
        field, letter = ("active", "a") if cause == "software" else ("coverage", "c")
        terms, operands = [], dict[Any, Path]()
        for position, item in enumerate(solved.model.block.parts(schema.CAUSES[cause]), 1):
            rate, share = sympy.symbols([f"lambda_{position}", f"{letter}_{position}"])
            operands |= {rate: item.field_path("rate"), share: item.field_path(field)}
            terms.append(rate * (share if cause == "software" else 1 - share))
        meaning = f"rate of {cause} failures that take effect"
        kept[cause] = Step(f"lambda_{_SUFFIXES[cause]}", meaning, sympy.Add(*terms), operands, RATE)
    return kept[cause]


def _failure_rate(solved: Solved) -> Step:
    terms, operands = [], dict[Any, Path | Step]()
    for cause in _causes(solved.model):
        if cause == "interference":
            chance, demands = sympy.symbols("P_emi d")
            operands[chance] = (solved.name, "causes", cause)
            operands[demands] = solved.model.block.field_path("demands")
            terms.append(chance * demands)
        else:
            rate = _rate(solved, cause)
            terms.append(sympy.Symbol(rate.symbol))
            operands[terms[-1]] = rate
    return Step("lambda_f", "rate of the dangerous failure", sympy.Add(*terms), operands, RATE)


def _any_of(symbol: str, meaning: str, chances: Mapping[str, Path]) -> Step:
    """1 − Π(1 − p), written so that small probabilities keep their digits."""
    operands = {sympy.Symbol(name): path for name, path in chances.items()}
    if len(operands) < 2:
        return Step(symbol, meaning, sympy.Add(*operands), operands)
    return Step(symbol, meaning, -expm1(sympy.Add(*(log1p(-p) for p in operands))), operands)


def _any_interference(solved: Solved) -> Step:
    chances: dict[str, Path] = {
        f"P_{position}": (solved.name, "interference", source.name, "probability")
        for position, source in enumerate(solved.model.interference, 1)
    }
    return _any_of("P_emi", "probability of a failure from interference", chances)


def _escalation(solved: Solved, result: str) -> Step:
    tree: Solved | None = solved.detail.tree
    symbol = {"p_escalation": "P_e", "rating": "R"}.get(result, result.replace("rating", "R"))
    meaning = next(o.help for o in solved.built.method.outputs if o.path == result)
    source: Path = solved.model.block.field_path("escalation")
    if tree:
        source = (tree.name, "p_accident" if result in ("p_escalation", "rating") else result)
    return copy_step(symbol, meaning.removeprefix("The ").rstrip("."), source)


def _severity(solved: Solved, severity: str) -> Path | Step:
    tree: Solved | None = solved.detail.tree
    if tree is None:
        return (solved.name, "p_escalation")
    operands = {
        sympy.Symbol(f"P_{position}"): (tree.name, "outcomes", end, "probability")
        for position, end in enumerate(tree.model.severities(solved.model.severity)[severity], 1)
    }
    meaning = f"probability of a {severity} end, given the failure"
    return Step("P_s", meaning, sympy.Add(*operands), operands, PLAIN)


def _exceedance(item: Item) -> Step:
    stress, strength = item.value("stress").family, item.value("strength").family
    load, limit = (
        {
            sympy.Symbol(f"{parameter.name}_{letter}"): (*item.field_path(field), parameter.name)
            for parameter in FAMILIES[family]
        }
        for field, family, letter in (("stress", stress, "S"), ("strength", strength, "R"))
    )
    meaning = f"probability that the stress of {item.name} exceeds the strength"
    if stress == strength and stress in ("normal", "lognormal"):
        (centre, spread), (own_centre, own_spread) = load, limit
        margin = own_centre - centre if stress == "normal" else sympy.log(own_centre / centre)
        formula = sympy.erfc(margin / sympy.sqrt(2 * spread**2 + 2 * own_spread**2)) / 2
        return Step("P_i", meaning, formula, load | limit)
    level = sympy.Symbol("u")
    density, below = sympy.Function(f"f_{stress}"), sympy.Function(f"F_{strength}")
    formula = sympy.Integral(
        density(level, *load) * below(level, *limit), (level, -sympy.oo, sympy.oo)
    )
    return Step("P_i", meaning, formula, load | limit, compute=_integrator(stress, strength))


def _integrator(stress: str, strength: str) -> Callable[..., Any]:
    split = len(FAMILIES[stress])

    def compute(*parameters: Any) -> Any:
        return exceedance(
            Distribution(stress, parameters[:split]), Distribution(strength, parameters[split:])
        )

    return compute
