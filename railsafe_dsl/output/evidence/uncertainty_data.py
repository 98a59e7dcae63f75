"""A sampling run as data."""

import math
from collections.abc import Iterator

from railsafe_dsl.core.documents.figures import number
from railsafe_dsl.core.language import results
from railsafe_dsl.core.paths import format_path
from railsafe_dsl.engine.uncertainty.study import Result, Study
from railsafe_dsl.engine.uncertainty.tally import PERCENTILES
from railsafe_dsl.output.diagnostics import diagnostic_data
from railsafe_dsl.output.evidence.uncertainty import value_text
from railsafe_dsl.output.results import verdict_data


def uncertainty_rows(study: Study) -> Iterator[list[results.Result]]:
    names = ["mean", "sd", *PERCENTILES, "min", "max"]
    errors = ["mean", *PERCENTILES]
    yield ["path", "unit", "stated", *names, *(f"{name}_error" for name in errors), "draws"]
    rows = [
        (s.name, s.dimension.unit if s.dimension else "", s.stated, spread)
        for s, spread, _ in study.results
    ]
    rows += [(f"require {v.text}", "", v.holds, spread) for v, spread, _ in study.chances]
    for *start, spread in rows:
        yield [
            *start,
            *map(spread.statistics.get, names),
            *map(spread.errors.get, errors),
            spread.draws,
        ]
    for resampled in study.resampled:
        for path, stated, ends in resampled.ranges():
            figures = dict(zip(("p05", "p95"), ends, strict=True))
            start = [f"{resampled.noun} {format_path(path)}", "", stated]
            yield [*start, *map(figures.get, names), *[None] * len(errors), resampled.size]


def uncertainty_data(study: Study) -> results.Results:
    plan = "reoptimised" if study.sampling.reoptimise else "fixed"
    return {
        "method": study.sampling.method,
        "seed": study.sampling.seed,
        "samples": study.samples,
        "results": {result.shown.name: _result_data(study, result) for result in study.results},
        "requirements": [
            {
                **verdict_data(chance.verdict),
                "probability": chance.probability,
                "standard_error": chance.spread.errors.get("mean"),
                "doubts_in_draws": [diagnostic_data(doubt) for doubt in chance.doubts],
            }
            for chance in study.chances
        ],
        "doubts_in_draws": [
            {**diagnostic_data(each.doubt), "draws": each.draws} for each in study.doubts
        ],
        "out_of_range": {
            "draws": study.left_out,
            "reasons": [
                {"draws": draws, "example": error.message, "file": error.file, "line": error.line}
                for error, draws in study.faults
            ],
        },
        "parameters": {
            each.name: {
                "stated": each.stated,
                "uncertainty": each.law,
                "unit": each.dimension.unit if each.dimension else "",
                "moves_with": list(each.parents),
            }
            for each in study.parameters
        },
        "not_drawn": list(study.fixed),
        "plans": dict.fromkeys(study.planned, plan),
        "decisions": {format_path(each.path): each.frequencies for each in study.decisions},
        "rankings": {each.name: each.data() for each in study.resampled},
        "evaluation": {
            "on_arrays": study.why_looped is None,
            "reason": study.why_looped,
            "confirmed_draws": study.redone,
        },
    }


def _result_data(study: Study, result: Result) -> results.Results:
    shown, spread, swings = result
    shares: list[float | None] = [*spread.shares] or [None] * len(swings)
    ranked = sorted(
        zip(study.parameters, shares, swings, strict=False), key=lambda driver: -(driver[1] or 0)
    )
    drivers: list[results.Results] = [
        {
            "parameter": each.name,
            "variance_share": share,
            **{
                k: None if math.isnan(v) else v
                for k, v in zip(("at_p05", "at_p95"), swing, strict=True)
            },
        }
        for each, share, swing in ranked
    ]
    is_count = shown.stated is not None and not isinstance(shown.stated, bool | str)
    return {
        **spread.statistics,
        "standard_error": spread.errors,
        "stated": shown.stated,
        "unit": shown.dimension.unit if shown.dimension else "",
        "draws": spread.draws,
        "undefined": spread.undefined,
        "frequencies": {
            number(float(value), 17).replace(",", "")
            if is_count
            else value_text(result, value): share
            for value, share in spread.frequencies.items()
        },
        "drivers": drivers,
    }
