"""Opens the two versions of each model that `rsmc diff` compares."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

from railsafe_dsl.cli.common import Request, progress
from railsafe_dsl.compiler.loading.library import LARGEST_MODEL_BYTES, Library
from railsafe_dsl.core.diagnostics.reporting import ModelError
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.engine.diff import revision as git
from railsafe_dsl.engine.diff.difference import Version
from railsafe_dsl.engine.diff.renames import renamed
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.model_search import files_under, models_in, sources_in
from railsafe_dsl.engine.project import Project

# By model. Each pair is opened on demand, so that an error in one leaves the others.
Pairs = dict[str, Callable[[], tuple[Version, Version]]]


class _State(NamedTuple):
    """The work tree, or a commit."""

    label: str
    library: Library
    commit: git.Revision | None = None

    def has(self, path: str) -> bool:
        if self.commit is None:
            return os.path.lexists(path)
        return self.commit.holds(path)

    def files_under(self, folder: str) -> list[str]:
        return self.commit.files_under(folder) if self.commit else list(files_under(folder))

    def contents(self, paths: set[str]) -> dict[str, bytes]:
        """Of those that can be read."""
        files, found = self.library.files, {}
        for path in sorted(paths):
            with suppress(InputError):
                found[path] = files.read(path, LARGEST_MODEL_BYTES)
        return found


def file_pair(request: Request, old: str, new: str) -> Pairs:
    library = request.library()

    def versions() -> tuple[Version, Version]:
        return Version(old, request.open(old, library).run()), Version(
            new, request.open(new, library).run()
        )

    return {new: versions}


def committed_pairs(request: Request, revisions: str, paths: Sequence[str]) -> Pairs:
    pairs: Pairs = {}
    states: dict[str, tuple[_State, _State]] = {}
    renames = cache(lambda repository: _renames(repository, *states[repository]))
    for path in paths:
        repository = git.repository_of(path)
        if repository not in states:
            states[repository] = _states(request, repository, revisions)
        old, new = states[repository]
        for model in _models(path, old, new):
            names = (model, model)
            if not (old.has(model) and new.has(model)):
                names = _followed(model, renames(repository))
            pairs[names[1]] = partial(_versions, request, *names, old, new)
    return pairs


def _renames(repository: str, old: _State, new: _State) -> dict[str, str]:
    """Old paths by new ones, in the whole repository, since a model may have changed folders."""
    before, after = (set(sources_in(repository, state.files_under)) for state in (old, new))
    return renamed(old.contents(before - after), new.contents(after - before))


def _followed(model: str, renames: dict[str, str]) -> tuple[str, str]:
    """The old and the new name of a model, given either. Both are spelt as `model` is."""
    real = os.path.realpath(model)
    spelt = os.path.abspath if os.path.isabs(model) else os.path.relpath
    for new, old in renames.items():
        if real in (old, new):
            return spelt(old), spelt(new)
    return model, model


def _states(request: Request, repository: str, revisions: str) -> tuple[_State, _State]:
    def committed(name: str, commit: str) -> _State:
        files = git.Revision(repository, commit, request.root)
        label = commit[:10] if commit.startswith(name) else f"{name} at {commit[:10]}"
        return _State(label, request.library(files), files)

    first, dots, second = revisions.partition("..." if "..." in revisions else "..")
    if not dots:
        work_tree = _State("work tree", request.library())
        return committed(first, git.commit_of(repository, first)), work_tree
    first, second = first or "HEAD", second or "HEAD"
    start = (
        git.merge_base(repository, first, second)
        if dots == "..."
        else git.commit_of(repository, first)
    )
    return committed(first, start), committed(second, git.commit_of(repository, second))


def _models(path: str, old: _State, new: _State) -> list[str]:
    """For a folder, the models that either version has in it."""
    found = {m for state in (old, new) for m in models_in(path, state.library, state.files_under)}
    if found:
        return sorted(found)
    if os.path.isdir(path):
        raise InputError(f"`{path}` is a folder with no `.rsm` file", "name a model")
    if not (old.has(path) or new.has(path)):
        raise InputError(f"there is no file `{path}` in either version", "check its name")
    return [path]


def _versions(
    request: Request, earlier: str, model: str, old: _State, new: _State
) -> tuple[Version, Version]:
    # The new one goes first, since its errors are those that the user can mend.
    after = _version(request, model, new, "The model was deleted.")
    if earlier != model:
        after = after._replace(notes=[f"The model was renamed from `{earlier}`.", *after.notes])
    return _version(request, earlier, old, "The model is new."), after


def _version(request: Request, model: str, state: _State, if_absent: str) -> Version:
    if not state.has(model):
        nothing = Evaluation(
            Project.from_text("", model), options=request.options, progress=progress()
        )
        return Version(state.label, nothing, [if_absent], exists=False)
    if state.commit is None:
        return Version(state.label, request.open(model, state.library).run())
    try:
        evaluation = request.open(model, state.library).run()
    except ModelError as error:
        note = f"in revision {state.label}"
        raise ModelError(d._replace(notes=(*d.notes, note)) for d in error.diagnostics) from None
    notes = [
        f"`{path}` is not kept in git, so both versions read it as it is now."
        for path in state.commit.unversioned
    ]
    return Version(state.label, evaluation, notes)
