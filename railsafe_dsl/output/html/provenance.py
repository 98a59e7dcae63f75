"""What a report was made from, and with what."""

import hashlib
import os
import shlex
from collections.abc import Iterator, Sequence

from railsafe_dsl.core.documents.document import Block, Paragraph, Table
from railsafe_dsl.core.version import LANGUAGE_VERSION, __version__
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.output.html.markup import joined, tag


class FileNames:
    """Names files from the model's folder, so that a report is the same wherever it is made."""

    def __init__(self, model: str) -> None:
        self._folder = os.path.dirname(model) or "."
        self._names: dict[str, str] = {}

    def name(self, path: str) -> str:
        if path not in self._names:
            # What is not on disk is standard input, a setting, or a model that ships with rsmc.
            try:
                name = os.path.relpath(path, self._folder) if os.path.exists(path) else path
            except ValueError:  # on another drive
                name = path
            self._names[path] = name.replace(os.sep, "/")
        return self._names[path]


def file_hashes(evaluation: Evaluation) -> dict[str, tuple[int, str]]:
    """The size and SHA-256 of each file as it was read, the model first."""
    project = evaluation.project
    contents = {project.name: project.main.source.text.encode(), **project.library.contents}
    return {name: (len(data), hashlib.sha256(data).hexdigest()) for name, data in contents.items()}


def provenance_blocks(
    evaluation: Evaluation, files: FileNames, arguments: Sequence[str] = ()
) -> Iterator[Block]:
    rows = [
        (files.name(path), f"{size:,}", tag("code", digest, class_="hash"))
        for path, (size, digest) in file_hashes(evaluation).items()
    ]
    yield Table("", ("File", "Bytes", "SHA-256"), "lrl", rows, whole=True)
    words = ["rsmc", "report", files.name(evaluation.project.name)]
    if evaluation.scenario is not None:
        words += ["--scenario", evaluation.scenario]
    words += [w for each in evaluation.settings if isinstance(each, str) for w in ("--set", each)]
    if evaluation.options.solver != "auto":
        words += ["--solver", evaluation.options.solver]
    if evaluation.options.cut_sets is not None:
        words += ["--cut-sets", str(evaluation.options.cut_sets)]
    yield Paragraph(
        joined(
            f"Made by rsmc {__version__}, for version {LANGUAGE_VERSION} of the language. To make"
            " it again, run this in the model's folder: ",
            tag("code", shlex.join([*words, *arguments]), class_="command"),
        )
    )
    yield Paragraph(
        joined(
            "Figures are rounded for reading. ",
            tag("code", "rsmc evaluate --format json"),
            " gives every result in full.",
        ),
        "aside",
    )
