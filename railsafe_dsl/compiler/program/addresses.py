"""Following a path through the declarations to an input, or through a schema to a result."""

from collections.abc import Collection, Sequence
from typing import Any

from railsafe_dsl.compiler.program.declarations import Address, Declared, Template
from railsafe_dsl.core.diagnostics.suggestions import closest, did_you_mean
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.language.blocks import ENTRY
from railsafe_dsl.core.language.schema import Field, Kind, Output
from railsafe_dsl.core.paths import Path, format_path


class PathError(InputError):
    """A path goes wrong at the step in `position`. `meant` is the likeliest spelling of it."""

    def __init__(self, message: str, hint: str, position: int, meant: str | None = None) -> None:
        super().__init__(message, hint)
        self.position = position
        self.meant = meant


def wrong_step(path: Path, position: int, choices: Collection[str]) -> PathError:
    """The error for a step that is not among `choices`, or for a path that ends too soon."""
    before = format_path(path[: position or 1])
    if position == len(path):
        example = f": `{format_path((*path, next(iter(choices))))}`" if choices else ""
        return PathError(
            f"`{before}` is not a single value", f"go on to one{example}", position - 1
        )
    step = path[position]
    hint = did_you_mean(step, choices) or "end the path before it"
    message = f"`{before}` has no `{step}`" if position else f"the model declares no `{step}`"
    return PathError(message, hint, position, closest(step, choices))


def collection_named(kind: Kind, step: str | None) -> str | None:
    """The collection that a step names, also by the plural of one of several kinds in it."""
    collections = kind.collections()
    if step in collections:
        return step
    sharing = (name for name, kinds in collections.items() if len(kinds) > 1)
    return next((n for n in sharing if any(f"{k.keyword}s" == step for k in collections[n])), None)


def name_count(kind: Kind) -> int:
    return 0 if kind.form == "nameless" else 2 if kind.is_arrow else 1


def _members(template: Template, collection: str) -> dict[Any, list[tuple[Template, int]]]:
    if collection not in template.index:
        found = template.index[collection] = {}
        for member in template.members(collection):
            names = [member.names, member.targets or ()][: name_count(member.kind)]
            parents = member.parents if member.outer is template else [0] * len(member.names)
            for row, key in enumerate(zip(parents, *names, strict=True)):
                found.setdefault(key, []).append((member, row))
    return template.index[collection]


def _result_steps(top: Declared, path: Path, position: int) -> list[str]:
    outputs = top.analysis.method.outputs if top.analysis else ()
    fitting = (o.pattern for o in outputs if o.matches(path[1:position]))
    steps = (pattern[position - 1] for pattern in fitting if len(pattern) >= position)
    return [step for step in dict.fromkeys(steps) if not step.startswith("[")]


def _under_its_collection(top: Declared, path: Path) -> Path | None:
    """The result that is meant by one kind's plural: `outcomes` for `accidents`."""
    meant = (path[0], collection_named(top.kind, path[1]) or path[1], *path[2:])
    return (
        meant if meant != path and top.analysis and top.analysis.method.output(meant[1:]) else None
    )


def locate(top: Declared, path: Path, with_results: bool = True) -> Address:
    """The input at a path. `with_results` lets an error suggest the names of results too."""
    template, row, position = top.template, 0, 1
    repeated: tuple[tuple[Template, int], ...] = ()
    while position < len(path):
        kind, step = template.kind, path[position]
        entries = top.names((kind.entries.keys,)) if kind.entries else {}
        key = ENTRY + step if step in entries else step if step in kind.fields else None
        if key and position == len(path) - 1:
            return Address(template, row, key, path, repeated)
        collection = collection_named(kind, step)
        if collection is None:
            results = _result_steps(top, path, position) if with_results else []
            if with_results and (meant := _under_its_collection(top, path)):
                message = f"`{format_path(path)}` is not where this result stands"
                raise PathError(message, f"write `{format_path(meant)}`", 1, meant[1])
            if step in results and position == len(path) - 1:
                message = f"`{format_path(path)}` is not a single value"
                below = (o for o in top.analysis.method.outputs if o.matches(path[1:]))  # type: ignore[union-attr]
                steps = ("…" if s.startswith("[") else s for s in next(below).pattern[position:])
                hint = f"go on to one: `{'.'.join([format_path(path), *steps])}`"
                raise PathError(message, hint, position)
            if key or step in results:
                raise wrong_step(path, position + 1, _result_steps(top, path, position + 1))
            error = wrong_step(
                path, position, [*results, *entries, *kind.fields, *kind.collections()]
            )
            homes = (c for c in kind.collections() if (row, step) in _members(template, c))
            if home := next(homes, None):
                hint = f"write `{format_path((*path[:position], home, *path[position:]))}`"
                raise PathError(error.message, hint, position)
            raise error
        members = _members(template, collection)
        count = name_count(kind.collections()[collection][0])
        names = path[position + 1 : position + 1 + count]
        if (row, *names) not in members:
            raise _no_member(path, position, count, [key[1:] for key in members if key[0] == row])
        repeated = tuple(members[row, *names]) if len(members[row, *names]) > 1 else ()
        template, row = members[row, *names][0]
        position += 1 + count
    kind = template.kind
    if not kind.value and not kind.entries:
        results = _result_steps(top, path, position) if with_results else []
        raise wrong_step(path, position, [*results, *kind.fields])
    return Address(template, row, kind.value.name if kind.value else "", path, repeated)


def members_at(top: Declared, path: Path) -> list[Path]:
    """The declarations of the collection at a path, such as `Line.crossings`, in their order."""
    template, row, position = top.template, 0, 1
    while True:
        kind = template.kind
        collection = collection_named(kind, path[position]) if position < len(path) else None
        if collection is None:
            raise wrong_step(path, position, list(kind.collections()))
        members = _members(template, collection)
        count = name_count(kind.collections()[collection][0])
        if position == len(path) - 1:
            # The plural of one kind, such as `accidents`, takes only that kind.
            wanted = path[position].removesuffix("s") if path[position] != collection else None
            return [
                (*path[:-1], collection, *key[1:])
                for key, places in members.items()
                if key[0] == row and wanted in (None, places[0][0].kind.keyword)
            ]
        names = path[position + 1 : position + 1 + count]
        if (row, *names) not in members:
            raise _no_member(path, position, count, [key[1:] for key in members if key[0] == row])
        template, row = members[row, *names][0]
        position += 1 + count


def _no_member(path: Path, position: int, count: int, keys: Sequence[Path]) -> PathError:
    if not keys:
        message = f"`{format_path(path[:position])}` declares no `{path[position]}`"
        return PathError(message, "a path can only lead to what the model declares", position)
    first = path[position + 1 : position + 2]
    ends = [key[1] for key in keys if count == 2 and key[:1] == first]
    if ends:
        return wrong_step(path, position + 2, ends)
    return wrong_step(path, position + 1, dict.fromkeys(key[0] for key in keys))


def field_at(kind: Kind, steps: Sequence[str | None]) -> Field | None:
    """The field that these steps lead to whatever their names are. None is an unknown name."""
    while steps:
        collection = collection_named(kind, steps[0])
        if collection is None:
            return kind.fields.get(steps[0] or "") if len(steps) == 1 else None
        kind = kind.collections()[collection][0]
        steps = steps[1 + name_count(kind) :]
    return kind.value


def result_at(top: Declared, steps: Sequence[str | None]) -> Output | None:
    """The result that these steps below an analysis name, with the names in them checked."""
    output = top.analysis.method.output(steps) if top.analysis else None
    if output is None:
        return None
    for position, (own, step) in enumerate(zip(output.pattern, steps, strict=True), 1):
        collection = own[1:-1]
        if step is not None and own.startswith("[") and collection in top.kind.collections():
            names = top.names((collection,))
            if step not in names:
                raise wrong_step((top.name, *(s or "…" for s in steps)), position, names)
    return output
