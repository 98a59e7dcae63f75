"""Requirements as JUnit XML: a suite for each model, and a test for each requirement."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from railsafe_dsl.core.diagnostics.reporting import Diagnostic, ModelError
from railsafe_dsl.engine.outcome import Outcome
from railsafe_dsl.engine.verdicts.requirements import Verdict
from railsafe_dsl.output.ci.places import checkout_path
from railsafe_dsl.output.diagnostics import format_diagnostics
from railsafe_dsl.output.doubts import verdict_remarks

_NOT_IN_XML = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def junit_xml(
    models: Iterable[tuple[str, Outcome | ModelError]], scenario: str | None, strict: bool = False
) -> str:
    """Each model also has a test that it evaluates, so a broken one never reads as a pass.

    With `strict`, a requirement in doubt is a failure.
    """
    root = Element("testsuites", name="rsmc")
    for model, result in models:
        name = model if scenario is None else f"{model} ({scenario})"
        suite = SubElement(root, "testsuite", name=name)
        evaluates = SubElement(suite, "testcase", name="The model evaluates", classname=name)
        if isinstance(result, ModelError):
            _add_error(evaluates, result.diagnostics)
        else:
            _add_verdicts(suite, name, result.verdicts, strict)
            if strict and (lost := result.evaluation.doubts.of_lost_requirements()):
                failure = SubElement(evaluates, "failure", message=lost[0].message)
                failure.text = format_diagnostics(lost)
            if warnings := result.evaluation.diagnostics():
                SubElement(suite, "system-err").text = format_diagnostics(warnings)
        _add_counts(suite)
    _add_counts(root)
    indent(root)
    text = _NOT_IN_XML.sub("\ufffd", tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _add_error(case: Element, diagnostics: Sequence[Diagnostic]) -> None:
    first = next(each for each in diagnostics if each.severity == "error")
    error = SubElement(case, "error", message=first.message, type=first.code)
    error.text = format_diagnostics(diagnostics)


def _add_verdicts(suite: Element, model: str, verdicts: Sequence[Verdict], strict: bool) -> None:
    seen = Counter[str]()
    for verdict in verdicts:
        name = f"{verdict.message}: {verdict.text}" if verdict.message else verdict.text
        # Services keep one result for each name, so a pass could hide a failure.
        seen[name] += 1
        name += f" ({seen[name]})" if seen[name] > 1 else ""
        span = verdict.place.span
        place = {"file": checkout_path(span.source.name).as_posix(), "line": str(span.line)}
        case = SubElement(suite, "testcase", {"name": name, "classname": model, **place})
        found = verdict.evidence or ("" if verdict.holds else "the condition is false")
        if verdict.doubts:
            found = ": ".join(filter(None, [verdict.word, found]))
        told = "\n".join([found, *verdict_remarks(verdict)])
        if verdict.holds and not (strict and verdict.doubts):
            SubElement(case, "system-out").text = told
        else:
            kind = "doubt" if verdict.holds else "require"
            failure = SubElement(case, "failure", message=found, type=kind)
            failure.text = f"{span}: require {verdict.text}\n{told}"


def _add_counts(element: Element) -> None:
    for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
        element.set(attribute, str(sum(1 for _ in element.iter(tag))))
