"""A model's files, from which evaluations with any scenario and settings are made."""

from __future__ import annotations

from collections.abc import Sequence

from railsafe_dsl.analyses.registry import all_signatures
from railsafe_dsl.compiler.compile import compile_model
from railsafe_dsl.compiler.loading.library import Library
from railsafe_dsl.compiler.program.declarations import Replacement
from railsafe_dsl.compiler.program.program import Program
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Reporter
from railsafe_dsl.core.diagnostics.spans import Source
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.syntax import tree
from railsafe_dsl.syntax.parser import parse


class Project:
    def __init__(self, main: tree.Module, library: Library) -> None:
        self.main = main
        self.library = library

    @staticmethod
    def open(path: str, library: Library | None = None) -> Project:
        library, report = library or Library(), Reporter()
        try:
            return Project(library.module(path), library)
        except InputError as error:
            report.caught(error, codes.UNREADABLE, None)
        raise report.failure()

    @staticmethod
    def from_text(text: str, name: str, library: Library | None = None) -> Project:
        """A model that is not on disk. Its imports and tables are found beside `name`."""
        return Project(parse(Source(name, text.removeprefix("\ufeff"))), library or Library())

    @property
    def name(self) -> str:
        return self.main.source.name

    def compile(
        self, scenario: str | None = None, settings: Sequence[str | Replacement] = ()
    ) -> Program:
        return compile_model(self.main, self.library, all_signatures(), scenario, settings)
