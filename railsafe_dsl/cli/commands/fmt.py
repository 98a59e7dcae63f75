"""`rsmc fmt`."""

import codecs
import difflib
import sys
from collections.abc import Sequence

import click

from railsafe_dsl.cli.common import Request, emit, example, root_option
from railsafe_dsl.core.diagnostics.reporting import ModelError, Reporter
from railsafe_dsl.core.diagnostics.spans import Source


@click.command("fmt", epilog=example("rsmc fmt models/station.rsm", "rsmc fmt --check models"))
@click.argument("models", metavar="MODEL...", nargs=-1, type=click.Path(readable=False))
@click.option(
    "--check", is_flag=True, help="Change nothing, and exit with 1 if a file would change."
)
@click.option("--diff", is_flag=True, help="Change nothing, and show what would change.")
@root_option
def command(models: Sequence[str], check: bool, diff: bool, root: str | None) -> int:
    """Give models the canonical layout. A file with syntax errors is left as it is.

    A folder stands for every .rsm file in it. With - or no MODEL, read standard input and write
    standard output.
    """
    from railsafe_dsl.engine.model_search import expand_to_sources
    from railsafe_dsl.output.files import write_file
    from railsafe_dsl.syntax.formatter import format_source

    if not models and sys.stdin.isatty():
        raise click.UsageError("name a model, or pipe one in")
    request, report, differs = Request(root=root), Reporter(), False
    for model in expand_to_sources(models or ["-"]):
        library = request.library()
        try:
            source = request.project(model, library).main.source
            text = format_source(source)
            changed = text != source.text
            differs |= changed
            if diff:
                emit(_difference(source, text))
            elif check:
                emit(f"Would format {source.name}\n" * changed)
            elif model == "-":
                emit(text)
            elif changed:
                write_file(model, _saved_like(library.contents[model], text))
                emit(f"Formatted {model}\n")
        except ModelError as error:
            report.extend(error.diagnostics)
    report.raise_errors()
    return int(check and differs)


def _difference(source: Source, text: str) -> str:
    before, after = (whole.removesuffix("\n").split("\n") for whole in (source.text, text))
    lines = list(difflib.unified_diff(before, after, source.name, source.name, lineterm=""))
    if not lines and text != source.text:
        lines = [f"{source.name}: the last line has no line end"]
    return "".join(f"{line}\n" for line in lines)


def _saved_like(original: bytes, text: str) -> bytes:
    """UTF-8, with the byte-order mark and the Windows line ends that the file had."""
    plain = original.replace(b"\0", b"")
    if 2 * plain.count(b"\r\n") > plain.count(b"\n"):
        text = text.replace("\n", "\r\n")
    return codecs.BOM_UTF8 * original.startswith(codecs.BOM_UTF8) + text.encode()
