"""`rsmc check`."""

from collections.abc import Sequence

import click

from railsafe_dsl.cli.common import (
    Request,
    emit,
    example,
    output_option,
    refuse_foreign_file,
    root_option,
    warn,
)
from railsafe_dsl.cli.entry import WRONG_INPUT, status_of
from railsafe_dsl.cli.studies import chosen_format
from railsafe_dsl.core.diagnostics.reporting import Diagnostic, ModelError, Reporter
from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.core.version import OUTPUT_FORMAT

_FORMATS = ("text", "json", "github", "sarif")


@click.command(
    "check",
    epilog=example(
        "rsmc check models/station.rsm models/crossings.rsm --strict",
        "rsmc check models --format sarif -o build/models.sarif",
    ),
)
@click.argument(
    "models", metavar="MODEL...", nargs=-1, required=True, type=click.Path(readable=False)
)
@click.option(
    "--format",
    "format_",
    type=click.Choice(_FORMATS),
    help="The default is text, or what the ending of -o says. `github` annotates a pull request.",
)
@output_option
@click.option("--strict", is_flag=True, help="Count warnings as errors.")
@root_option
def command(
    models: Sequence[str], format_: str | None, output: str | None, strict: bool, root: str | None
) -> int:
    """Find the errors in models and their scenarios, without solving anything.

    A folder stands for all the models in it.
    """
    from railsafe_dsl.engine.check import check_project
    from railsafe_dsl.engine.model_search import expand
    from railsafe_dsl.output.diagnostics import format_diagnostics, tally

    refuse_foreign_file(output)
    format_ = chosen_format(format_, output, _FORMATS)
    request, report = Request(root=root), Reporter()
    library = request.library()
    models = expand(models, library)
    origins: dict[str, str] = {}
    for model in models:
        try:
            own: Sequence[Diagnostic] = check_project(request.project(model, library))
        except ModelError as error:
            own = error.diagnostics
        report.extend(own)
        origins.update((each.message, model) for each in own if each.span is None)
    found = report.diagnostics()
    if format_ == "text":
        warn(found)
        checked = models[0] if len(models) == 1 else count(len(models), "model")
        listed = format_diagnostics(found) if output else ""
        emit(f"{listed}Checked {checked}: {tally(found) or 'no problems'}.\n", output)
    else:
        emit(_for_programs({d: origins.get(d.message, "") for d in found}, format_), output)
    return status_of(found) or (WRONG_INPUT if strict and found else 0)


def _for_programs(found: dict[Diagnostic, str], format_: str) -> str:
    from railsafe_dsl.output.ci.github import annotations
    from railsafe_dsl.output.ci.sarif import sarif_log
    from railsafe_dsl.output.data import json_text
    from railsafe_dsl.output.diagnostics import diagnostic_data

    if format_ == "github":
        return annotations(list(found))
    if format_ == "sarif":
        return json_text(sarif_log(found))
    return json_text({"format": OUTPUT_FORMAT, "diagnostics": list(map(diagnostic_data, found))})
