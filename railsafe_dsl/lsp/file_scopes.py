"""Which files see one another's names: those that plain imports join."""

from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Generic, TypeAlias, TypeVar

from railsafe_dsl.core.diagnostics.spans import Source, Span
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.syntax import tree

Imported: TypeAlias = Callable[[Source, str], tree.Module]
T = TypeVar("T")


class FileScopes(Generic[T]):
    """`own` has a table of names for each file, which the caller fills."""

    def __init__(self, modules: Sequence[tree.Module], imported: Imported) -> None:
        self.own: dict[Source, dict[str, T]] = {module.source: {} for module in modules}
        self._homes: dict[Source, Mapping[str, T]] = {}
        self._scopes: dict[Source, Mapping[str, T]] = {}
        self._targets: dict[Span, Source] = {}
        imports: dict[Source, list[tuple[Source, bool]]] = {source: [] for source in self.own}
        for statement in (each for module in modules for each in module.statements):
            if isinstance(statement, tree.Import):
                with suppress(InputError):
                    here = statement.span.source
                    target = imported(here, tree.spelt_name(statement.path) or "").source
                    if target in self.own:
                        self._targets[statement.span] = target
                        imports[here].append((target, statement.alias is not None))
        starts = [modules[0].source]
        for start in starts:
            files = [start]
            for source in files:
                for target, is_named in imports[source]:
                    found = starts if is_named else files
                    found += [] if target in found else [target]
            self._scopes[start] = ChainMap(*(self.own[source] for source in files))
            for source in files:
                self._homes.setdefault(source, self._scopes[start])

    def around(self, source: Source) -> Mapping[str, T]:
        return self._homes.get(source, self.own.get(source, {}))

    def named_by(self, statement: tree.Import) -> Mapping[str, T]:
        target = self._targets.get(statement.span)
        return self._scopes.get(target, {}) if target else {}
