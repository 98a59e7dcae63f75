"""The compiler's view of the open files. Tables and unchanged files are kept between edits."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice

from railsafe_dsl.compiler.loading.library import Library
from railsafe_dsl.compiler.program.program import Program
from railsafe_dsl.core.diagnostics.reporting import Diagnostic, ModelError
from railsafe_dsl.core.diagnostics.spans import Source, Span
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.paths import format_name
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.model_search import sources_in
from railsafe_dsl.engine.project import Project
from railsafe_dsl.lsp.buffers import Buffers
from railsafe_dsl.lsp.symbols import Symbols
from railsafe_dsl.syntax import tree

MOST_WORKSPACE_FILES = 2000
_MOST_NAMED = 5


def once_for_each_place(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """What several instances find at one place of their component is said once."""
    groups: dict[object, list[Diagnostic]] = {}
    for each in diagnostics:
        groups.setdefault((each.code, each.span) if each.instance else each, []).append(each)
    found = []
    for first, *others in groups.values():
        names = dict.fromkeys(format_name(each.instance) for each in (first, *others))
        shown = ", ".join(islice(names, _MOST_NAMED)) + ", …" * (len(names) > _MOST_NAMED)
        notes = dict.fromkeys([f"in {shown}", *first.notes, *(others[-1].notes if others else ())])
        found.append(first._replace(notes=tuple(notes)) if first.instance else first)
    return found


class Checked:
    """A model that is open, with all that it imports."""

    def __init__(self, evaluation: Evaluation, library: Library) -> None:
        self.evaluation, self._library = evaluation, library
        with suppress(ModelError):
            evaluation.check()
        self.diagnostics = evaluation.diagnostics()

    @property
    def program(self) -> Program:
        return self.evaluation.program

    @cached_property
    def modules(self) -> dict[str, tree.Module]:
        return {os.path.realpath(module.source.name): module for module in self.program.modules}

    @cached_property
    def symbols(self) -> Symbols:
        return Symbols(self.program, self._library.imported)


class Session:
    def __init__(self) -> None:
        self._buffers = Buffers()
        self.library = Library(self._buffers)
        self.texts: Mapping[str, str] = {}
        self.models: dict[str, Checked] = {}
        self.unreadable: dict[str, Diagnostic] = {}

    def use(self, texts: Mapping[str, str]) -> None:
        self.texts = texts
        self._buffers.replace(texts)

    def update(self, texts: Mapping[str, str]) -> None:
        """Check the open files. One that another imports is checked as a part of that one."""
        self.use(texts)
        imported = {
            real for path in texts for real in self._imports(path) - {os.path.realpath(path)}
        }
        self.models, self.unreadable = {}, {}
        for path in sorted(texts, key=lambda path: os.path.realpath(path) in imported):
            if self.holding(path) is None:
                try:
                    self.models[path] = self.check(path)
                except ModelError as error:
                    start = Span(Source(path, ""), 0, 0)
                    self.unreadable[path] = error.diagnostics[0]._replace(span=start)

    def check(self, path: str) -> Checked:
        return Checked(Evaluation(Project.open(path, self.library)), self.library)

    def holding(self, path: str) -> tuple[Checked, tree.Module] | None:
        real = os.path.realpath(path)
        return next(((m, m.modules[real]) for m in self.models.values() if real in m.modules), None)

    def _imports(self, path: str) -> set[str]:
        """The real paths of a file and of all that it imports."""
        modules: list[tree.Module] = []
        with suppress(InputError):
            modules.append(self.library.module(path))
        for module in modules:
            for statement in module.statements:
                if isinstance(statement, tree.Import):
                    with suppress(InputError):
                        found = self.library.imported(
                            module.source, tree.spelt_name(statement.path) or ""
                        )
                        modules += [] if any(found is known for known in modules) else [found]
        return {os.path.realpath(module.source.name) for module in modules}

    def importers(self, paths: Sequence[str], folders: Iterable[str]) -> list[str]:
        """The models, open or in these folders, that are one of these files or import one."""
        wanted = set(map(os.path.realpath, paths))
        on_disk = islice(chain.from_iterable(map(sources_in, folders)), MOST_WORKSPACE_FILES)
        candidates = {os.path.realpath(p): p for p in (*on_disk, *paths, *self.texts)}
        return [p for p in candidates.values() if wanted & self._imports(p)]
