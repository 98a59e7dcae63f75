"""Models and tables, each read once however often a model is compiled."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING

from railsafe_dsl.compiler.loading.sources import STANDARD_LIBRARY, Disk, Files
from railsafe_dsl.core.diagnostics.spans import Source
from railsafe_dsl.core.encodings.decoding import decode
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.syntax import tree
from railsafe_dsl.syntax.parser import parse

if TYPE_CHECKING:
    from railsafe_dsl.compiler.tables.table import Table

LARGEST_MODEL_BYTES = 32 * 2**20
LARGEST_TABLE_BYTES = 512 * 2**20


def beside(source: Source, written: str) -> str:
    """The path that `written` means in this source."""
    joined = os.path.join(os.path.dirname(source.name), written.replace("\\", "/"))
    tidy = os.path.normpath(joined)
    # `link/..` is not the folder that holds the link.
    same = "\0" in joined or os.path.realpath(tidy) == os.path.realpath(joined)
    return tidy if same else joined


class Library:
    def __init__(self, files: Files | None = None) -> None:
        self.files = files or Disk()
        # The bytes of every file read, by the name that messages show.
        self.contents: dict[str, bytes] = {}
        self._modules: dict[Hashable, tree.Module] = {}
        self._tables: dict[Hashable, Table] = {}
        self._versions: dict[str, Hashable] = {}

    def _identify(self, files: Files, path: str) -> Hashable:
        """The file's key. What was read from an earlier state of it is let go."""
        key = files.identify(path)
        earlier = self._versions.get(path, key)
        self._versions[path] = key
        if earlier != key:
            self._modules.pop(earlier, None)
            self._tables = {k: t for k, t in self._tables.items() if k[0] != earlier}  # type: ignore[index]
        return key

    def module(self, path: str) -> tree.Module:
        return self._module(self.files, path, path)

    def imported(self, source: Source, written: str) -> tree.Module:
        """`std/…` is the library that ships with rsmc, unless the model has such a file."""
        try:
            return self.module(beside(source, written))
        except InputError:
            name = written.removeprefix("std/")
            if name == written or name not in os.listdir(STANDARD_LIBRARY):
                raise
        return self._module(Disk(), os.path.join(STANDARD_LIBRARY, name), written)

    def _module(self, files: Files, path: str, name: str) -> tree.Module:
        key = self._identify(files, path)
        if name.lower().endswith((".csv", ".tsv", ".xlsx")):
            hint = f'a model reads it with `for row in table("{os.path.basename(name)}") {{ … }}`'
            raise InputError(f"`{name}` is a table, not a model", hint)
        if key not in self._modules:
            data = self.contents[name] = files.read(path, LARGEST_MODEL_BYTES)
            try:
                text = decode(data)
            except InputError as error:
                message = f"cannot read `{name}` as a model: {error.message}"
                raise InputError(message, "save it as text, in UTF-8") from None
            self._modules[key] = parse(Source(name, text))
        return self._modules[key]

    def table(self, path: str, options: Mapping[str, str | None], wanted: Sequence[str]) -> Table:
        from railsafe_dsl.compiler.tables.reader import read_table

        key = (self._identify(self.files, path), tuple(options.items()), tuple(wanted))
        if key not in self._tables:
            data = self.contents[path] = self.files.read(path, LARGEST_TABLE_BYTES)
            self._tables[key] = read_table(data, path, wanted=wanted, **options)
        return self._tables[key]
