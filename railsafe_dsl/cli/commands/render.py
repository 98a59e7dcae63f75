"""`rsmc render`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from railsafe_dsl.cli.common import Request, emit, example, model_options, progress, warn
from railsafe_dsl.cli.watch import watch_option
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import refuse
from railsafe_dsl.core.documents.figures import count

if TYPE_CHECKING:
    from railsafe_dsl.output.diagrams.folder import PictureFolder


@click.command(
    "render",
    epilog=example(
        "rsmc render models/station.rsm -o build/pictures --format png",
        "rsmc render models/station.rsm -o models/diagrams/station --check",
    ),
)
@click.argument("model", type=click.Path(readable=False))
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, readable=False, allow_dash=True),
    default="diagrams",
    metavar="DIR",
    help="The folder for the pictures, by default `diagrams`. With `-`, print the first picture.",
)
@click.option(
    "--format",
    "format_",
    type=click.Choice(["svg", "png", "pdf", "dot", "mermaid"]),
    default="svg",
    help="The default is svg.",
)
@click.option(
    "--only",
    multiple=True,
    metavar="NAME",
    help="Draw just this analysis, component or instance, or `overview`. May be repeated.",
)
@click.option("--no-results", is_flag=True, help="Draw the model as written, without solving it.")
@click.option("--check", is_flag=True, help="Write nothing; exit with 1 if a picture is stale.")
@model_options
@watch_option
def command(
    model: str,
    request: Request,
    output: str,
    format_: str,
    only: Sequence[str],
    no_results: bool,
    check: bool,
) -> int:
    """Draw each analysis, and an overview of what feeds what.

    Each diagram is one file, DIR/NAME.svg. Pictures that were made from this model, of analyses
    that it no longer has, are removed. A component is drawn once, for its worst instance.
    """
    from railsafe_dsl.output.diagrams.folder import PictureFolder, drawn_before
    from railsafe_dsl.output.diagrams.formats import render
    from railsafe_dsl.output.diagrams.gallery import model_diagrams

    if check and output == "-":
        raise click.UsageError("--check needs a folder: give it with -o DIR")
    ending = Path(output).suffix[1:].lower()
    if ending in ("svg", "png", "pdf", "dot") and not Path(output).is_dir():
        one = f"--only NAME --format {ending} -o - > {output}"
        raise click.UsageError(f"-o names a folder; for one picture, write `{one}`")
    evaluation = request.open(model)
    try:
        # An instance that was drawn on request is kept as fresh as the rest.
        is_whole = not only and output != "-"
        also = drawn_before(Path(output), format_, model, evaluation.analyses) if is_whole else ()
        diagrams = model_diagrams(evaluation, not no_results, only, also)
        warn(evaluation.diagnostics())
        if output == "-":
            emit(b"".join(render(diagram, format_) for diagram in diagrams[:1]))
            return 0
        folder = PictureFolder(Path(output), diagrams, format_, model, evaluation.analyses)
        left_over = [] if only else folder.left_over()
        return _check(folder, left_over) if check else _write(folder, left_over)
    except OSError as error:
        if error.filename is None:  # standard output, and not the folder
            raise
        message = f"cannot use `{error.filename}`: {error.strerror}"
        raise refuse(codes.UNWRITABLE, message, "check its permissions") from None


def _check(folder: PictureFolder, left_over: Sequence[Path]) -> int:
    stale = [*folder.stale(), *((path, "no longer in the model") for path in left_over)]
    for path, reason in stale:
        emit(f"{path}: {reason}\n")
    if stale:
        emit(f"{count(len(stale), 'stale picture')}; run this without --check to redraw.\n")
    else:
        emit(f"{count(len(folder.diagrams), 'picture')} up to date.\n")
    return 1 if stale else 0


def _write(folder: PictureFolder, left_over: Sequence[Path]) -> int:
    # All are drawn before any is written, so that a failure leaves the folder as it was.
    pictures: dict[Path, bytes] = {}
    for path in folder.diagrams:
        progress()("Drawing", len(pictures) / len(folder.diagrams))
        pictures[path] = folder.picture(path)
    for path, picture in pictures.items():
        emit(picture, path)
        notice = folder.diagrams[path].notice
        emit(f"{path}  ({notice})\n" if notice else f"{path}\n")
    for path in left_over:
        path.unlink()
        emit(f"{path}: removed, as it is no longer in the model\n")
    return 0
