"""A comparison as JSON holds it. Numbers are in base units."""

from railsafe_dsl.core.diagnostics.spans import Place
from railsafe_dsl.core.language.results import Results
from railsafe_dsl.core.paths import format_path
from railsafe_dsl.core.version import OUTPUT_FORMAT
from railsafe_dsl.engine.diff.changes import DeclarationChange, Side, ValueChange
from railsafe_dsl.engine.diff.clauses import Clause
from railsafe_dsl.engine.diff.concessions import Concession
from railsafe_dsl.engine.diff.difference import Difference
from railsafe_dsl.engine.diff.instances import ComponentChange
from railsafe_dsl.engine.diff.requirements import RequirementChange
from railsafe_dsl.formulas.numbers import to_outside
from railsafe_dsl.output.diagnostics import diagnostic_data
from railsafe_dsl.output.diff.blocks import requirement_status
from railsafe_dsl.output.diff.headline import headline
from railsafe_dsl.output.results import verdict_data, waiver_data


def difference_data(difference: Difference) -> Results:
    return {
        "format": OUTPUT_FORMAT,
        "model": difference.model,
        "old": difference.old.label,
        "new": difference.new.label,
        "changed": difference.changed,
        "headline": [each.text for each in headline(difference)],
        "guarded": difference.is_guarded,
        "declarations": [_declaration(each) for each in difference.declarations],
        "components": [_component(each) for each in difference.components],
        "inputs": [_input(each) for each in difference.inputs],
        "results": [_result(each) for each in difference.results],
        "requirements": [_requirement(each) for each in difference.requirements if each.is_change],
        "margins": [_margins(each) for each in difference.requirements],
        "concessions": [_concession(each) for each in difference.concessions],
        "failing": [verdict_data(each.verdict) for each in difference.requirements if each.fails],
        "in_doubt": [
            verdict_data(each.after)
            for each in difference.requirements
            if each.after and each.after.doubts
        ],
        "waivers": [
            waiver_data(each) for each in (*difference.new_waivers, *difference.wider_waivers)
        ],
        "remarks": [_values(each) for each in difference.remarks],
        "warnings": [diagnostic_data(each) for each in difference.warnings],
        "notes": list(difference.notes),
    }


def _place(place: Place | None) -> Results:
    if place is None:
        return {"file": None, "line": None}
    data = {"data": place.data._asdict()} if place.data else {}
    return {"file": place.span.source.name, "line": place.span.line, **data}


def _declaration(change: DeclarationChange) -> Results:
    return {
        "path": format_path(change.path),
        "change": change.change.value,
        "kind": change.kind,
        "fields": {name: side.value for name, side in change.fields},
        **({"component": change.component} if change.component else {}),
        **_place(change.place),
    }


def _component(change: ComponentChange) -> Results:
    return {
        "name": change.name,
        "edits": list(map(format_path, change.edits)),
        "instances": change.instances,
        "moved": [{"instance": name, **_result(worst)} for name, worst in change.moved],
        **_place(change.place),
    }


def _values(change: ValueChange) -> Results:
    return {
        "path": format_path(change.path),
        "change": change.change.value,
        "before": change.before.value,
        "after": change.after.value,
    }


def _unit(side: Side) -> str | None:
    return side.dimension.unit if side.dimension is not None and side.value is not None else None


def _figures(change: ValueChange) -> Results:
    before, after = _unit(change.before), _unit(change.after)
    earlier = {"unit_before": before} if None not in (before, after) and before != after else {}
    unit = before if after is None else after
    return {**_values(change), "ratio": change.ratio, "unit": unit or "", **earlier}


def _input(change: ValueChange) -> Results:
    origin = {"uses": list(change.uses), "scenario": change.scenario or None}
    return {**_figures(change), **origin, **_place(change.place)}


def _result(change: ValueChange) -> Results:
    return {**_figures(change), "effect": change.effect or None, "headline": change.headline}


def _concession(concession: Concession) -> Results:
    return {
        "kind": concession.kind,
        "path": format_path(concession.path),
        "before": concession.before.value,
        "after": concession.after.value,
        **({"waiver": concession.waiver.name} if concession.waiver else {}),
    }


def _margins(change: RequirementChange) -> Results:
    return {
        "text": change.verdict.text,
        "instance": change.verdict.instance or None,
        "verdict": change.after and change.after.word,
        "worse": change.movement.worsens,
        "loosened": change.movement.weakens,
        "eased": any(each.eased for each in change.movement.moves),
        "before": change.before and list(map(_clause, change.clauses_before)),
        "after": change.after and list(map(_clause, change.clauses_after)),
    }


def _clause(clause: Clause) -> Results:
    margin = clause.margin
    return {
        "figure": clause.figure.text,
        "value": to_outside(clause.figure.value),
        "sign": clause.sign,
        "limit": to_outside(clause.limit.value),
        "unit": "" if clause.dimension is None else clause.dimension.unit,
        "factor": margin.size if margin and margin.is_factor else None,
        "distance": margin.size if margin and not margin.is_factor else None,
    }


def _requirement(change: RequirementChange) -> Results:
    return {
        "text": change.verdict.text,
        "instance": change.verdict.instance or None,
        "change": requirement_status(change),
        "flipped": change.flipped,
        "loosened": change.movement.weakens,
        "newly_in_doubt": bool(change.new_doubts),
        "before": change.before and verdict_data(change.before),
        "after": change.after and verdict_data(change.after),
    }
