"""Helpers that tests share."""

import contextlib
import io
import os
import sys
from pathlib import Path
from typing import NamedTuple

import click
import pytest

from railsafe_dsl.cli.entry import rsmc
from railsafe_dsl.cli.entry import run as run_command
from railsafe_dsl.core.diagnostics.reporting import ModelError
from railsafe_dsl.core.language.results import Options
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.project import Project

ROOT = Path(__file__).parents[1]
MODELS = ROOT / "models"


class Run(NamedTuple):
    status: int
    out: str
    err: str


def run(*arguments, stdin=b""):
    """Run `rsmc` in this process."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", errors="replace") for _ in range(2))
    keyboard, sys.stdin = sys.stdin, io.TextIOWrapper(io.BytesIO(stdin), "utf-8")
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = run_command([str(argument) for argument in arguments])
    finally:
        sys.stdin = keyboard
    out.flush(), err.flush()
    return Run(status, *(s.buffer.getvalue().decode(errors="replace") for s in (out, err)))


def evaluation(model, *settings, scenario=None, name="model.rsm", **options):
    """An evaluation of a model's text, or of the file at a Path. Nothing is solved yet."""
    project = (
        Project.open(str(model)) if isinstance(model, Path) else Project.from_text(model, str(name))
    )
    return Evaluation(project, scenario, settings, Options(**options))


def diagnostics(model, *settings, **options):
    """Every error and warning of a full run."""
    try:
        return list(evaluation(model, *settings, **options).run().diagnostics())
    except ModelError as error:
        return list(error.diagnostics)


def errors(model, *settings, **options):
    return [d for d in diagnostics(model, *settings, **options) if d.severity == "error"]


def reference_data(*parts):
    """A file of the reference data. The test is skipped where there is none."""
    folder = os.environ.get("RSMC_REFERENCE_DATA")
    if not folder:
        pytest.skip("RSMC_REFERENCE_DATA is not set")
    return Path(folder, *parts)


def all_commands(command=rsmc, path=()):
    yield path, command
    context = click.Context(command)
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from all_commands(command.get_command(context, name), (*path, name))
