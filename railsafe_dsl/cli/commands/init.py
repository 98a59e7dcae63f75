"""`rsmc init`."""

import os
import shlex
from pathlib import Path

import click

import railsafe_dsl
from railsafe_dsl.cli.common import emit, example
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import refuse

_TEMPLATES = Path(railsafe_dsl.__file__).parent / "templates"


@click.command("init", epilog=example("rsmc init my_line", "rsmc init reviewed_line --github"))
@click.argument(
    "folder", metavar="[DIR]", default=".", type=click.Path(file_okay=False, path_type=Path)
)
@click.option(
    "--github",
    is_flag=True,
    help="Add a GitHub workflow that checks each pull request and posts its diff.",
)
@click.option("--pre-commit", is_flag=True, help="Add pre-commit hooks that format and check.")
def command(folder: Path, github: bool, pre_commit: bool) -> None:
    """Write a small, commented model to start from. No file is ever replaced.

    With --github or --pre-commit, a folder that already has models gets just those files.
    """
    from railsafe_dsl.engine.model_search import files_under

    model = folder / "model.rsm"
    files = {}
    if github:
        files[folder / ".github" / "workflows" / "rsmc.yml"] = "workflow.yml"
    if pre_commit:
        files[folder / ".pre-commit-config.yaml"] = "pre-commit.yml"
    if not files or not any(name.endswith(".rsm") for name in files_under(str(folder))):
        files = {model: "model.rsm", **files}
    for path in filter(os.path.lexists, files):
        hint = "move it away, or name another folder: `rsmc init DIR`"
        raise refuse(codes.UNWRITABLE, f"`{path}` already exists", hint)
    for path, template in files.items():
        emit((_TEMPLATES / template).read_bytes(), path)
    steps = [f"rsmc evaluate --strict {shlex.quote(str(model if model in files else folder))}"]
    if pre_commit:
        steps.append("pre-commit install")
    if github:
        steps.append("Fill in RSMC_PACKAGE at the top of the workflow.")
    emit(f"Wrote {', '.join(map(str, files))}. Next:\n" + "".join(f"  {s}\n" for s in steps))
