"""The results of a hazard log as steps from its rates and the matrix's bounds."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from railsafe_dsl.analyses.risk_matrix.matrix import ROUNDING, Matrix
from railsafe_dsl.analyses.risk_matrix.model import Hazard, HazardLog
from railsafe_dsl.core.language.units import MONEY, PLAIN, RATE, TIME, Dimension
from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.steps import Step, StepGuard
from railsafe_dsl.protocol.method import Context, Solved

_Operands = dict[Any, Path | Step]
_RATE, _LIMIT, _RANK = sympy.symbols("lambda lambda_max k")


def derive_hazard_log(solved: Solved, path: Path, context: Context) -> Step | None:
    log: HazardLog = solved.model
    matrix, money = log.matrix, MONEY.in_currency(solved.built.currency)
    match path[1:]:
        case ("hazards", name, "measures", measure, result):
            return _measure_step(log, log.hazards[log.positions[name]], measure, result, money)
        case ("hazards", name, result):
            return _hazard_step(matrix, log.hazards[log.positions[name]], result)
        case ("severities", name, result):
            return _severity_step(log, name, result)
        case ("harm_rate",):
            return _weighted_sum(log, "harm", RATE)
        case ("loss_rate",):
            return _weighted_sum(log, "loss", money.over(TIME))
        case ("usage",):
            usages = _of_hazards(log, "u", "usage")
            return Step(
                "u", "largest usage of a rate limit", sympy.Max(*usages, evaluate=False), usages
            )
        case ("measures_due",):
            due = _numbered("d", ((*m.path, "due") for h in log.hazards for m in h.measures))
            return _computed(
                "count", "number of measures that are due", due, lambda *d: sum(d, 0.0)
            )
    return _log_step(log, path[1:])


def _numbered(letter: str, operands: Iterable[Path]) -> _Operands:
    return {sympy.Symbol(f"{letter}_{n}"): path for n, path in enumerate(operands, 1)}


def _of_hazards(log: HazardLog, letter: str, result: str) -> _Operands:
    return _numbered(letter, ((*hazard.item.path, result) for hazard in log.hazards))


def _computed(name: str, meaning: str, operands: _Operands, compute: Callable[..., Any]) -> Step:
    return Step(name, meaning, sympy.Function(name)(*operands), operands, compute=compute)


def _infinite(symbol: str, meaning: str, dimension: Dimension) -> Step:
    return Step(symbol, meaning, sympy.oo, {}, dimension, compute=lambda: np.inf)


def _by_band(matrix: Matrix, rate: Path, name: str, meaning: str, values: Sequence[Any]) -> Step:
    """The one of `values` that belongs to the band of the rate."""
    table = np.array(values, dtype=object if isinstance(values[0], str) else None)
    bounds = _numbered("b", (band.item.field_path("from") for band in matrix.bands[1:]))

    def look_up(own: Any, *starts: Any) -> Any:
        reached = (np.greater_equal(own, start * (1 - ROUNDING)) for start in starts)
        return table[sum(reached, np.zeros(np.shape(own), int))]

    return _computed(name, meaning, {_RATE: rate, **bounds}, look_up)


def _cell_step(matrix: Matrix, rate: Path, severity: int, result: str) -> Step:
    cells = [band.cells[severity] for band in matrix.bands]
    column = f"in column {matrix.severities.names[severity]}"
    choices: dict[str, tuple[str, Sequence[Any]]] = {
        "frequency": (
            "highest band whose bound the rate reaches",
            [b.item.name for b in matrix.bands],
        ),
        "risk_class": (
            f"class of the rate's band {column}",
            [matrix.classes.names[c] for c in cells],
        ),
        "rank": (f"position of the class {column}", [cell + 1.0 for cell in cells]),
        "acceptable": (
            f"whether the class {column} is acceptable",
            [matrix.acceptable[c] for c in cells],
        ),
    }
    return _by_band(matrix, rate, result.removeprefix("risk_"), *choices[result])


def _hazard_step(matrix: Matrix, hazard: Hazard, result: str) -> Step:
    rate, band = hazard.item.field_path("rate"), matrix.first_unacceptable(hazard.severity)
    if result == "harm":
        harm, severity = sympy.Symbol("h_s"), matrix.severities[hazard.severity]
        return Step("h", "harm of its severity", harm, {harm: severity.field_path("harm")})
    if result == "rate_limit":
        meaning, bound = "start of the lowest unacceptable band", sympy.Symbol("b")
        if band is None:
            return _infinite("lambda_max", "no rate is unacceptable at this severity", RATE)
        return Step("lambda_max", meaning, bound, {bound: band.item.field_path("from")}, RATE)
    if result == "usage":
        meaning = "share of the rate limit that is used"
        if band is None:
            return Step("u", "no rate is unacceptable at this severity", sympy.S.Zero, {})
        if band is matrix.bands[0]:
            return _infinite("u", "every rate is unacceptable at this severity", PLAIN)
        operands: _Operands = {_RATE: rate, _LIMIT: (*hazard.item.path, "rate_limit")}
        return Step("u", meaning, _RATE / _LIMIT, operands)
    return _cell_step(matrix, rate, hazard.severity, result)


def _severity_step(log: HazardLog, name: str, result: str) -> Step:
    severity = log.matrix.severities.positions[name]
    own = [hazard.item.field_path("rate") for hazard in log.hazards if hazard.severity == severity]
    if result == "rate":
        rates = _numbered("lambda", own)
        return Step("lambda", f"summed rate of the {name} hazards", sympy.Add(*rates), rates, RATE)
    total = (log.block.name, "severities", name, "rate")
    if not own:
        return _by_band(
            log.matrix, total, result, f"there is no {name} hazard", [True] * len(log.matrix.bands)
        )
    return _cell_step(log.matrix, total, severity, result)


def _weighted_sum(log: HazardLog, field: str, dimension: Dimension) -> Step:
    rates, weights = _of_hazards(log, "lambda", "rate"), _of_hazards(log, field[0], field)
    formula = sympy.Add(*(rate * weight for rate, weight in zip(rates, weights, strict=True)))
    return Step("R", f"expected {field} per time", formula, {**rates, **weights}, dimension)


def _log_step(log: HazardLog, steps: Path) -> Step | None:
    classes, ranks = log.matrix.classes, _of_hazards(log, "k", "rank")
    worst: _Operands = {_RANK: (log.block.name, "worst_rank")}
    highest = sum(log.matrix.acceptable)
    names = np.array([None, *classes.names], dtype=object)
    match steps:
        case ("worst_rank",):
            return Step(
                "k",
                "position of the highest class reached",
                sympy.Max(*ranks, evaluate=False),
                ranks,
            )
        case ("worst_class",):
            return _computed(
                "class", "class at that position", worst, lambda k: names[np.asarray(k, int)]
            )
        case ("acceptable",):
            meaning = f"whether the highest class reached is one of the {highest} acceptable ones"
            return _computed("acceptable", meaning, worst, lambda k: np.less_equal(k, highest))
        case ("unacceptable_count",):
            meaning = f"number of hazards above class {highest}"
            return _computed(
                "count", meaning, ranks, lambda *ks: sum((k > highest for k in ks), 0.0)
            )
        case ("classes", name, "count"):
            own, meaning = classes.positions[name] + 1, f"number of hazards that are {name}"
            return _computed("count", meaning, ranks, lambda *ks: sum((k == own for k in ks), 0.0))
    return None


def _measure_step(log: HazardLog, hazard: Hazard, name: str, result: str, money: Dimension) -> Step:
    measure = (*hazard.item.path, "measures", name)
    share, life, loss, cost, benefit, factor = sympy.symbols("r T L C B F")
    operands: _Operands
    if result == "benefit":
        operands = {
            _RATE: hazard.item.field_path("rate"),
            share: (*measure, "reduction"),
            life: (*measure, "life"),
            loss: hazard.item.field_path("loss"),
        }
        return Step(
            "B", "loss avoided over the measure's life", sympy.Mul(*operands), operands, money
        )
    operands = {cost: (*measure, "cost"), benefit: (*measure, "benefit")}
    if result == "cost_ratio":
        return Step("q", "cost over benefit", cost / benefit, operands)
    return _computed(
        "due",
        "whether the cost is at most the factor of disproportion times the benefit",
        {**operands, factor: log.block.field_path("disproportion")},
        lambda c, b, f: np.greater(b, 0) & np.less_equal(c * (1 - ROUNDING), f * b),
    )


def guard_hazard_log(solved: Solved, context: Context) -> Iterator[StepGuard]:
    """The steps take the bands in their present order."""
    lower, upper = sympy.symbols("b_1 b_2")
    for first, second in pairwise(solved.model.matrix.bands[1:]):
        operands: _Operands = {
            lower: first.item.field_path("from"),
            upper: second.item.field_path("from"),
        }
        step = Step("q", "ratio of two neighbouring bounds", lower / upper, operands, PLAIN)
        yield StepGuard(step, 0, 1, second.item.field_path("from"))
