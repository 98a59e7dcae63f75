"""Where files come from. The disk, a git revision and an editor's buffers all fit `Files`."""

import os
import stat
from collections.abc import Hashable
from typing import Protocol

from railsafe_dsl.core.diagnostics.suggestions import closest
from railsafe_dsl.core.errors import InputError, LimitError

STANDARD_LIBRARY = os.path.normpath(os.path.join(os.path.dirname(__file__), "..", "..", "std"))


class Files(Protocol):
    def identify(self, path: str) -> Hashable:
        """A key that two paths share when they lead to the same file with the same content."""

    def read(self, path: str, most_bytes: int) -> bytes: ...


def too_large(path: str, most_bytes: int) -> LimitError:
    message = f"`{path}` is larger than {most_bytes // 2**20:,} MiB"
    return LimitError(message, "split it, and keep long lists of figures in tables")


class Disk:
    """The file system, confined to `root` where one is given."""

    def __init__(self, root: str | None = None) -> None:
        self._root = root

    def _status(self, path: str) -> tuple[str, os.stat_result]:
        if "\0" in path:
            raise InputError("a file's name cannot hold a null character", "remove it")
        real = os.path.realpath(path)
        if self._root and not is_inside(real, os.path.realpath(self._root)):
            hint = "move the file into that folder, or widen `--root`"
            raise InputError(f"`{path}` lies outside the root folder `{self._root}`", hint)
        if self._root and ".git" in _steps_below(real, self._root):
            # An error would quote its lines, and a CI job's git configuration may hold a token.
            raise InputError(f"`{path}` belongs to git", "under `--root`, `.git` cannot be read")
        try:
            status = os.stat(real)
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(f"there is no file `{path}`", _nearby(path)) from None
        except OSError as error:
            raise _unreadable(path, error) from None
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "not an ordinary file"
            raise InputError(f"`{path}` is {what}", "name a file")
        return real, status

    def identify(self, path: str) -> Hashable:
        real, status = self._status(path)
        return real, status.st_mtime_ns, status.st_size

    def read(self, path: str, most_bytes: int) -> bytes:
        real, status = self._status(path)
        if status.st_size > most_bytes:
            raise too_large(path, most_bytes)
        try:
            with open(real, "rb") as file:
                return file.read()
        except OSError as error:
            raise _unreadable(path, error) from None


def is_inside(path: str, folder: str) -> bool:
    return path == folder or path.startswith(os.path.join(folder, ""))


def _steps_below(real: str, root: str) -> list[str]:
    return os.path.relpath(real, os.path.realpath(root)).lower().split(os.sep)


def _unreadable(path: str, error: OSError) -> InputError:
    return InputError(f"cannot read `{path}`: {error.strerror}", "check its name and permissions")


def _nearby(path: str) -> str:
    folder, name = os.path.split(path)
    try:
        match = closest(name, sorted(os.listdir(folder or ".")))
    except OSError:
        match = None
    return (
        f"did you mean `{match}`?" if match else "a path in a model starts at that model's folder"
    )
