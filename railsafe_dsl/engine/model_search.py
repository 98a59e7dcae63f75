"""The models in a folder: its `.rsm` files, less those that are only parts of the others."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress

from railsafe_dsl.compiler.loading.library import Library, beside
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.syntax import tree

_NOT_OURS = ("node_modules", "site-packages")


def files_under(folder: str) -> Iterator[str]:
    for here, folders, names in os.walk(folder):
        folders[:] = filter(_is_searched, folders)
        yield from (os.path.normpath(os.path.join(here, name)) for name in names)


def _is_searched(name: str) -> bool:
    return not name.startswith(".") and name not in _NOT_OURS


def sources_in(folder: str, listing: Callable[[str], Iterable[str]] = files_under) -> list[str]:
    return sorted(
        path
        for path in listing(folder)
        if path.endswith(".rsm")
        and all(map(_is_searched, os.path.relpath(path, folder).split(os.sep)))
    )


def models_in(
    folder: str, library: Library, listing: Callable[[str], Iterable[str]] = files_under
) -> list[str]:
    files = sources_in(folder, listing)
    reached = {path: _reached(path, library) for path in files}
    imported = {part for path in files for part in reached[path] - {os.path.abspath(path)}}
    models: list[str] = []
    covered: set[str] = set()
    # Of files that import each other in a circle, one is kept, so that the error is reported.
    for path in sorted(
        files, key=lambda path: (os.path.abspath(path) in imported, -len(reached[path]))
    ):
        if os.path.abspath(path) not in covered:
            models.append(path)
            covered |= reached[path]
    return sorted(models)


def _reached(path: str, library: Library) -> set[str]:
    """A file and all that it imports. Errors are left for the compiler to report."""
    found, waiting = {os.path.abspath(path)}, [path]
    while waiting:
        with suppress(InputError):
            module = library.module(waiting.pop())
            for statement in module.statements:
                if isinstance(statement, tree.Import) and isinstance(statement.path, tree.String):
                    part = beside(module.source, statement.path.text)
                    waiting += [] if os.path.abspath(part) in found else [part]
                    found.add(os.path.abspath(part))
    return found


def expand(paths: Sequence[str], library: Library) -> list[str]:
    """The models that these files and folders stand for."""
    return _expanded(paths, lambda folder: models_in(folder, library))


def expand_to_sources(paths: Sequence[str]) -> list[str]:
    """The same, with the files that are only imported."""
    return _expanded(paths, sources_in)


def _expanded(paths: Sequence[str], within: Callable[[str], list[str]]) -> list[str]:
    models: list[str] = []
    for path in paths:
        found = within(path) if path != "-" and os.path.isdir(path) else [path]
        if not found:
            raise InputError(f"`{path}` is a folder with no `.rsm` file", "`rsmc init` writes one")
        models += found
    return models
