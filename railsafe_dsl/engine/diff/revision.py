"""The files of a git commit, read from git's own store. The work tree is never touched."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

from railsafe_dsl.compiler.loading.sources import Disk, is_inside, too_large
from railsafe_dsl.core.errors import InputError

MOST_LINKS = 40
_LINK, _SUBMODULE = "120000", "160000"
_LFS_POINTER = b"version https://git-lfs.github.com/spec/"
_LONGEST_LINK = 4096


class _Entry(NamedTuple):
    mode: str
    object: str
    size: int
    repository: str


def run_git(folder: str, *arguments: str) -> subprocess.CompletedProcess[bytes]:
    # A git hook sets these, and they would override the folder.
    unwanted = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_PREFIX")
    environment = {name: value for name, value in os.environ.items() if name not in unwanted}
    command = ["git", "-C", folder, *arguments]
    try:
        return subprocess.run(
            command, capture_output=True, env=environment, stdin=subprocess.DEVNULL
        )
    except FileNotFoundError:
        raise InputError("git is not installed", "compare two files: `rsmc diff OLD NEW`") from None


def _answer(folder: str, *arguments: str, problem: str, hint: str = "") -> bytes:
    done = run_git(folder, *arguments)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise InputError(problem, hint or f"git says: {said.removeprefix('fatal: ')}")
    return done.stdout


def repository_of(path: str) -> str:
    """The top of the work tree that holds a path. The path itself need not exist any more."""
    folder = os.path.abspath(path)
    while not os.path.isdir(folder):
        folder = os.path.dirname(folder)
    problem = f"`{path}` is not in a git repository that can be read"
    top = _answer(folder, "rev-parse", "--show-toplevel", problem=problem)
    return os.path.realpath(os.fsdecode(top.rstrip(b"\r\n")))


def commit_of(repository: str, name: str) -> str:
    problem = f"git knows no revision `{name}`"
    hint = (
        "name a branch, a tag or a commit, such as `main` or `HEAD~1`; in a shallow clone, fetch it"
    )
    if name.startswith("-"):
        raise InputError(problem, hint)
    for suffix in ("", "^{commit}"):  # in two steps, since `:/words` would take in the suffix
        found = _answer(
            repository, "rev-parse", "--verify", name + suffix, problem=problem, hint=hint
        )
        name = found.decode().strip()
    return name


def merge_base(repository: str, first: str, second: str) -> str:
    commits = (commit_of(repository, name) for name in (first, second))
    problem = f"`{first}` and `{second}` have no common ancestor"
    hint = "in a shallow clone, fetch more history"
    return _answer(repository, "merge-base", *commits, problem=problem, hint=hint).decode().strip()


class Revision:
    """A `Files` for one commit, under the paths that its files have in the work tree.

    What git cannot hold, being outside the repository or ignored, comes from the disk and is
    listed in `unversioned`.
    """

    def __init__(self, repository: str, commit: str, root: str | None = None) -> None:
        self._repository = repository
        self._commit = commit
        self._root = root
        self._disk = Disk(root)
        self.unversioned: dict[str, None] = {}

    @cached_property
    def _entries(self) -> dict[str, _Entry]:
        return _listing(self._repository, self._commit, f"cannot read commit {self._commit}")

    def holds(self, path: str) -> bool:
        return self._resolve(path) in self._entries

    def files_under(self, folder: str) -> list[str]:
        real = self._resolve(folder)
        below = (path for path in self._entries if path != real and is_inside(path, real))
        return [os.path.normpath(os.path.join(folder, os.path.relpath(p, real))) for p in below]

    def _resolve(self, path: str) -> str:
        """Like `os.path.realpath`, but inside the repository the links are the commit's."""
        steps, here, links = _steps(os.path.join(os.getcwd(), path)), "", 0
        while steps:
            here = os.path.normpath(os.path.join(here, steps.pop()))
            entry = self._entries.get(here)
            if not is_inside(here, self._repository):
                here = os.path.realpath(here)
            elif entry and entry.mode == _SUBMODULE:
                self._open_submodule(here, entry.object)
            elif entry and entry.mode == _LINK:
                links += 1
                if links > MOST_LINKS:
                    raise InputError(f"`{path}` is a circle of links", "name a file")
                steps += _steps(os.fsdecode(_blob(entry, path, _LONGEST_LINK)))
                here = os.path.dirname(here)
        return here

    def _open_submodule(self, folder: str, commit: str) -> None:
        problem = f"submodule `{os.path.relpath(folder)}` lacks commit {commit[:10]}"
        hint = "fetch it: `git submodule update --init`, then `git submodule foreach git fetch`"
        self._entries.update(_listing(folder, commit, problem, hint))
        del self._entries[folder]

    def _entry(self, path: str) -> _Entry | None:
        if "\0" in path:
            return None
        real = self._resolve(path)
        if self._root and not is_inside(real, os.path.realpath(self._root)):
            hint = "move the file into that folder, or widen `--root`"
            raise InputError(f"`{path}` leads outside the root folder `{self._root}`", hint)
        if real in self._entries:
            return self._entries[real]
        if is_inside(real, self._repository) and not self._is_ignored(real):
            hint = "it was not committed then, or it had another name"
            raise InputError(f"there is no file `{path}` in commit {self._commit[:10]}", hint)
        return None

    def _is_ignored(self, real: str) -> bool:
        return run_git(self._repository, "check-ignore", "--quiet", "--", real).returncode == 0

    def identify(self, path: str) -> Hashable:
        entry = self._entry(path)
        return (self._resolve(path), entry.object) if entry else self._disk.identify(path)

    def read(self, path: str, most_bytes: int) -> bytes:
        entry = self._entry(path)
        if entry is None:
            self.unversioned[path] = None
            return self._disk.read(path, most_bytes)
        data = _blob(entry, path, most_bytes)
        if data.startswith(_LFS_POINTER):
            hint = "check that commit out with `git worktree add`, and use `rsmc diff OLD NEW`"
            raise InputError(f"`{path}` is kept in Git LFS", hint)
        return data


def _steps(path: str) -> list[str]:
    """A path's steps, the last first. An absolute path's first step is its anchor."""
    head, tail = os.path.split(path)
    steps = []
    while head != path:
        steps += [tail] if tail else []
        path = head
        head, tail = os.path.split(path)
    return [*steps, head] if head else steps


def _listing(repository: str, commit: str, problem: str, hint: str = "") -> dict[str, _Entry]:
    arguments = ("ls-tree", "-r", "-l", "-z", "--full-tree", commit)
    entries = {}
    for line in _answer(repository, *arguments, problem=problem, hint=hint).split(b"\0")[:-1]:
        facts, _, name = os.fsdecode(line).partition("\t")
        mode, _, object_, size = facts.split()
        entry = _Entry(mode, object_, int(size) if size.isdigit() else 0, repository)
        entries[os.path.normpath(os.path.join(repository, name))] = entry
    return entries


def _blob(entry: _Entry, path: str, most_bytes: int) -> bytes:
    if entry.size > most_bytes:
        raise too_large(path, most_bytes)
    problem = f"git cannot read `{path}`"
    return _answer(entry.repository, "cat-file", "blob", entry.object, problem=problem)
