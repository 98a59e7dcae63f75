"""Finds which files were renamed, as git would."""

import os
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from railsafe_dsl.engine.diff.revision import run_git

# Below git's usual 50 %: it compares whole lines, and a small model has few. A wrong pair hides
# nothing, since the diff then lists all that differs.
_LEAST_SIMILARITY = "30%"


def renamed(vanished: Mapping[str, bytes], appeared: Mapping[str, bytes]) -> dict[str, str]:
    """Old paths by new ones, given the files' contents by their paths.

    Git compares copies, since in the work tree it would overlook files that are not yet added.
    """
    if not vanished or not appeared:
        return {}
    paths = {}
    with TemporaryDirectory(prefix="rsmc-") as folder:
        for side, files in (("old", vanished), ("new", appeared)):
            for at, (path, data) in enumerate(files.items()):
                # Among equally good matches, git prefers a file of the same name.
                name = f"{side}/{side}{at}/{os.path.basename(path)}"
                paths[name] = path
                Path(folder, name).parent.mkdir(parents=True)
                Path(folder, name).write_bytes(data)
        options = ("--no-index", "--name-status", "-z", "--diff-filter=R", "-l0")
        done = run_git(folder, "diff", *options, f"-M{_LEAST_SIMILARITY}", "old", "new")
    fields = os.fsdecode(done.stdout).split("\0")[:-1]
    return {paths[new]: paths[old] for old, new in zip(fields[1::3], fields[2::3], strict=True)}
