"""Evaluation for the editor, in a process of its own: a long solve can be ended at any moment.

It reads one JSON request from each line of standard input, and answers on one line.
"""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress

from railsafe_dsl.core.diagnostics.reporting import Diagnostic, ModelError
from railsafe_dsl.core.diagnostics.spans import Span
from railsafe_dsl.core.documents.figures import describe
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.engine.check import check_project
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.project import Project
from railsafe_dsl.engine.verdicts.requirements import Verdict
from railsafe_dsl.lsp.answers import Answer, Finding, Place, Remark
from railsafe_dsl.lsp.session import Session, once_for_each_place
from railsafe_dsl.output.doubts import verdict_diagnostics


def _place(span: Span) -> Place:
    return span.source.name, span.start, span.end


def _headline(evaluation: Evaluation, name: str) -> str:
    top = evaluation.program.declared[name]
    if top.analysis is None:
        slot = top.template.slot("value", 0)
        if slot is None or not slot.reads:
            return ""
        return f"= {describe(evaluation.value((name,)), evaluation.dimension((name,)))}"
    shown = []
    for output in top.analysis.method.outputs:
        if output.headline and "[" not in output.path:
            with suppress(ModelError):  # not every model gives every result
                path = (name, *output.pattern)
                value = describe(evaluation.value(path), evaluation.dimension(path))
                shown.append(f"{output.path} = {value}")
    return ", ".join(shown)


def _notes(evaluation: Evaluation, verdicts: dict[Span, Verdict]) -> Iterator[tuple[Span, str]]:
    program = evaluation.program
    for name, top in program.declared.items():
        with suppress(ModelError):
            is_shared = top.rows.bindings or top.rows.scope.arguments or program.instance_of(name)
            text = "" if is_shared else _headline(evaluation, name)
            doubted = text and evaluation.doubts.of_summary(name).doubts
            yield top.span, f"{text}, in doubt" if doubted else text
    for span, verdict in verdicts.items():
        found = [verdict.evidence, *(f"waiver {waiver.name}" for waiver in verdict.waivers)]
        remarks = "; ".join(filter(None, found))
        word = verdict.word + f" ({verdict.instance})" * bool(verdict.instance)
        yield span._replace(start=span.end), ": ".join(filter(None, [word, remarks]))


def _verdicts(evaluation: Evaluation) -> dict[Span, Verdict]:
    """For a requirement in a loop, the first row that fails, or else one that is in doubt."""
    found: dict[Span, Verdict] = {}
    for requirement in evaluation.program.requirements:
        with suppress(ModelError):
            verdict, span = evaluation.judge(requirement), requirement.statement.span
            earlier = found.setdefault(span, verdict)
            if earlier.holds and not (verdict.holds and earlier.doubts):
                found[span] = verdict
    return found


def _finding(diagnostic: Diagnostic, main: Span) -> Finding:
    lines = (diagnostic.message, str(diagnostic.data or ""), *diagnostic.notes)
    return {
        "place": _place(diagnostic.span or main),
        "code": diagnostic.code,
        "message": "\n".join(filter(None, lines)),
        "hint": diagnostic.hint,
    }


def results(evaluation: Evaluation) -> Answer:
    """Inline results, and the diagnostics that only solving or applying a scenario finds."""
    with suppress(ModelError):
        evaluation.check()
    known = set(evaluation.diagnostics())
    with suppress(ModelError):
        evaluation.run()
    verdicts = _verdicts(evaluation)
    notes = [
        Remark(place=_place(at), text=text) for at, text in _notes(evaluation, verdicts) if text
    ]
    marks = (mark for verdict in verdicts.values() for mark in verdict_diagnostics(verdict))
    doubts = [mark for mark in marks if mark.severity == "warning"]
    start = Span(evaluation.project.main.source, 0, 0)
    in_scenarios = check_project(evaluation.project) if evaluation.program.scenarios else []
    found = dict.fromkeys([*evaluation.diagnostics(), *in_scenarios, *doubts])
    fresh = once_for_each_place(each for each in found if each not in known)
    return {"notes": notes, "findings": [_finding(each, start) for each in fresh]}


def diagrams(evaluation: Evaluation) -> Answer:
    from railsafe_dsl.output.diagrams.formats import diagram_svg
    from railsafe_dsl.output.diagrams.gallery import model_diagrams

    drawn = model_diagrams(evaluation)
    return {"diagrams": [{"name": diagram.name, "svg": diagram_svg(diagram)} for diagram in drawn]}


def main() -> None:
    # Solvers print from C, which must not end up among the answers.
    answers = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)
    session, tasks = Session(), {"results": results, "diagrams": diagrams}
    for line in sys.stdin:
        request = json.loads(line)
        session.use(request["texts"])
        try:
            answer = tasks[request["task"]](
                Evaluation(Project.open(request["path"], session.library))
            )
        except (ModelError, InputError) as error:
            answer = {"error": str(error)}
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    main()
