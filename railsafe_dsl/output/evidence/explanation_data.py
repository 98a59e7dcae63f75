"""An explanation as data. Nothing is shortened here."""

from railsafe_dsl.core.documents.document import Block, Figure, Heading, Table
from railsafe_dsl.core.language.results import Results
from railsafe_dsl.core.paths import format_path
from railsafe_dsl.core.version import OUTPUT_FORMAT
from railsafe_dsl.engine.explanation.elasticity import Sensitivity
from railsafe_dsl.engine.explanation.explain import Explanation, Line, Operand
from railsafe_dsl.engine.explanation.origins import Origin
from railsafe_dsl.formulas.notation import Plain
from railsafe_dsl.output.evidence.explanation import written_twice


def explanation_data(explanation: Explanation) -> Results:
    ranking, form = explanation.ranking, explanation.closed_forms.get(explanation.path)
    by_path = {each.path: each for each in ranking.inputs}
    return {
        "format": OUTPUT_FORMAT,
        "path": format_path(explanation.path),
        "value": explanation.value,
        "unit": _unit(explanation),
        "meaning": explanation.meaning,
        "steps": [_line_data(line) for line in explanation.lines],
        "inputs": [_input_data(each, by_path.get(each.path)) for each in explanation.inputs],
        "closed_form": None if form is None else str(form),
        "sensitivity": {
            "of": format_path(ranking.of),
            "exact": ranking.exact,
            "ranking": [
                {**each._asdict(), "path": format_path(each.path)} for each in ranking.inputs
            ],
        },
        "details": {
            format_path(path): [data for block in blocks if (data := _block_data(block))]
            for path, blocks in explanation.narratives.items()
        },
        "remarks": [*explanation.remarks, *ranking.remarks],
    }


def _unit(holder: Explanation | Line | Operand | Origin) -> str:
    return holder.dimension.unit if holder.dimension else ""


def _place_data(origin: Origin) -> Results:
    span, data = origin.place
    return {
        "written": origin.written or None,
        "file": span.source.name,
        "line": span.line,
        **(
            {"table": {"file": data.file, "line": data.line, "columns": data.columns}}
            if data
            else {}
        ),
        "source": origin.source,
        "note": origin.note,
    }


def _line_data(line: Line) -> Results:
    formula, substituted = written_twice(line, Plain()) if line.step else (None, None)
    notation, is_path = Plain(), bool(line.origin)
    named = line.step.named if line.step else {}
    return {
        "step": line.number,
        "path": format_path(line.path) if line.path else None,
        "symbol": notation.symbol(line.step.symbol, is_path) if line.step else None,
        "meaning": line.step.caption if line.step else "",
        "formula": formula,
        "substituted": substituted,
        "value": line.value,
        "unit": _unit(line),
        "operands": {
            notation.symbol(*named[key]): {
                "value": own.value,
                "unit": _unit(own),
                "path": format_path(own.paths[-1]) if own.paths else None,
                "step": own.line,
            }
            for key, own in line.operands.items()
        },
        **(_place_data(line.origin) if line.origin else {}),
    }


def _input_data(origin: Origin, sensitivity: Sensitivity | None) -> Results:
    return {
        "path": format_path(origin.path),
        "value": origin.value,
        "unit": _unit(origin),
        **_place_data(origin),
        "elasticity": sensitivity.elasticity if sensitivity else None,
    }


def _block_data(block: Block) -> Results | None:
    if isinstance(block, Table):
        rows = [list(block.cells(item)) for item in block.items]
        return {"table": block.title, "headers": list(block.headers), "rows": rows}
    if isinstance(block, Figure):
        return None
    return {"heading" if isinstance(block, Heading) else "text": block.text}
