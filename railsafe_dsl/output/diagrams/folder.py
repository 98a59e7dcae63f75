"""A folder of one model's pictures in one format: what belongs there, and what is stale."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import refuse
from railsafe_dsl.core.documents.diagram import Diagram
from railsafe_dsl.output.diagrams.file_names import file_stems
from railsafe_dsl.output.diagrams.formats import SUFFIXES, render
from railsafe_dsl.output.diagrams.freshness import is_made_from, staleness, stamped


def drawn_before(folder: Path, output_format: str, model: str, analyses: Sequence[str]) -> set[str]:
    """The analyses of which the folder holds a picture that was made from this model."""
    names, suffix = sorted(analyses), SUFFIXES[output_format]
    present = {path.name for path in folder.glob(f"*{suffix}") if path.is_file()}
    return {
        name
        for name, stem in zip(names, file_stems(names), strict=True)
        if stem + suffix in present
        and is_made_from((folder / (stem + suffix)).read_bytes(), output_format, Path(model).name)
    }


class PictureFolder:
    def __init__(
        self,
        folder: Path,
        diagrams: Sequence[Diagram],
        output_format: str,
        model: str,
        analyses: Sequence[str],
    ) -> None:
        """All the `analyses` count in naming files, so `--only` and their order change no name."""
        self._folder = folder
        self._format = output_format
        self._model_name = Path(model).name
        known = set(analyses)
        others = sorted(diagram.name for diagram in diagrams if diagram.name not in known)
        names = [*sorted(analyses), *others]
        free: dict[str, list[str]] = {}
        for name, stem in zip(names, file_stems(names), strict=True):
            free.setdefault(name, []).append(stem)
        stems = [free[diagram.name].pop(0) for diagram in diagrams]
        paths = (folder / f"{stem}{SUFFIXES[output_format]}" for stem in stems)
        self.diagrams = dict(zip(paths, diagrams, strict=True))

    def picture(self, path: Path) -> bytes:
        if path.is_symlink():
            message = f"`{path}` is a link, which could lead out of the folder"
            raise refuse(codes.UNWRITABLE, message, "remove it, or write to another folder")
        diagram = self.diagrams[path]
        return stamped(render(diagram, self._format), self._format, diagram, self._model_name)

    def stale(self) -> Iterator[tuple[Path, str]]:
        """Each picture that does not show its diagram, and why."""
        for path, diagram in self.diagrams.items():
            if not path.is_file():
                yield path, "missing"
            elif reason := staleness(path.read_bytes(), self._format, diagram):
                yield path, reason

    def left_over(self) -> list[Path]:
        """Pictures that were made from this model, of analyses that it no longer has."""
        # By identity, since a file system may spell a name otherwise than it was written.
        wanted = [path for path in self.diagrams if path.is_file()]
        return [
            path
            for path in sorted(self._folder.glob(f"*{SUFFIXES[self._format]}"))
            if path not in self.diagrams
            and path.is_file()
            and not any(map(path.samefile, wanted))
            and is_made_from(path.read_bytes(), self._format, self._model_name)
        ]
