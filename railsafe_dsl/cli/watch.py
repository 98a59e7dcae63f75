"""`--watch`: run a command again whenever a file that it read changes."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Hashable
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from railsafe_dsl.cli.common import Action, Request, progress, warn
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import ModelError, Reporter
from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.core.errors import InputError

if TYPE_CHECKING:
    from railsafe_dsl.compiler.loading.library import Library
    from railsafe_dsl.compiler.loading.sources import Files

POLL_SECONDS = 0.2
_CLEAR_SCREEN = "\x1b[H\x1b[2J"


def _stamp(path: str) -> Hashable:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


class _WatchedFiles:
    """Remembers the state of every file asked for, also of those that do not exist yet."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self.stamps: dict[str, Hashable] = {}

    def identify(self, path: str) -> Hashable:
        # Taken before the file is read, so that an edit during a long run is not missed.
        stamp = self.stamps.setdefault(path, _stamp(path))
        return self._files.identify(path), stamp and _stamp(path)

    def read(self, path: str, most_bytes: int) -> bytes:
        return self._files.read(path, most_bytes)

    def wait_for_change(self) -> list[str]:
        """Returns once the files have changed and then stood still, as a save takes steps."""
        before = self.stamps
        while True:
            time.sleep(POLL_SECONDS)
            now = {path: _stamp(path) for path in self.stamps}
            if now == before != self.stamps:
                return [path for path in now if now[path] != self.stamps[path]]
            before = now


def watch_option(function: Action) -> Action:
    """Add `--watch` to a command. It goes below `model_options`."""

    @click.option(
        "--watch", is_flag=True, help="Run again whenever the model, an import or a table changes."
    )
    @wraps(function)
    def command(watch: bool, request: Request, **others: Any) -> int | None:
        if not watch:
            return function(request=request, **others)
        if "-" in (others.get("model"), *others.get("models", ())):
            raise click.UsageError("--watch needs a file: standard input cannot be read again")
        return _watch(lambda watched: function(request=watched, **others), request)

    return command


def _watch(action: Callable[[Request], object], request: Request) -> int:
    kept = request.library()
    files = kept.files = _WatchedFiles(kept.files)

    class WatchedRequest(Request):
        """All runs share one library, so a table that has not changed is not read again."""

        def library(self, files: Files | None = None) -> Library:
            return kept

    try:
        while True:
            files.stamps = {}
            _attempt(action, WatchedRequest(*request))
            _say(f"Watching {count(len(files.stamps), 'file')}. Press Ctrl+C to stop.")
            changed = files.wait_for_change()
            if sys.stdout.isatty() and os.environ.get("TERM") != "dumb":
                click.echo(_CLEAR_SCREEN, nl=False)
            _say(f"{time.strftime('%H:%M:%S')}  {', '.join(changed)} changed")
    except KeyboardInterrupt:
        return 0


def _attempt(action: Callable[[Request], object], request: Request) -> None:
    report = Reporter()
    try:
        action(request)
    except ModelError as error:
        report.extend(error.diagnostics)
    except InputError as error:
        report.caught(error, codes.BAD_REQUEST, None)
    except ArithmeticError:
        report(codes.ARITHMETIC, "a figure is out of range", None, "check exponents and units")
    warn(report.diagnostics())


def _say(text: str) -> None:
    from railsafe_dsl.output.terminal import printable

    progress().clear()
    click.echo(printable(text), err=True)
