"""Files and messages as a CI service needs them."""

import os
from pathlib import PurePath

from railsafe_dsl.compiler.loading.sources import is_inside
from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.output.terminal import printable


def checkout_path(name: str) -> PurePath:
    """A file's path from the top of the checkout, or its absolute path if it lies outside."""
    top = os.path.realpath(os.environ.get("GITHUB_WORKSPACE") or os.curdir)
    real = os.path.realpath(printable(name))
    return PurePath(os.path.relpath(real, top) if is_inside(real, top) else real)


def full_message(diagnostic: Diagnostic) -> str:
    """The message, then a line for each thing that a terminal shows under it."""
    lines = [diagnostic.message]
    lines += [f"data: {diagnostic.data}"] if diagnostic.data else []
    lines += (f"{label.span}: {label.text}" for label in diagnostic.labels)
    lines += (f"note: {note}" for note in diagnostic.notes)
    lines += ["note: every verdict that rests on this is in doubt"] * bool(diagnostic.doubt)
    lines += [f"hint: {diagnostic.hint}"] if diagnostic.hint else []
    return "\n".join(map(printable, lines))
