"""An editor's open files, in front of the disk, and positions as the editor counts them."""

import os
from collections.abc import Hashable, Mapping

from railsafe_dsl.compiler.loading.sources import Disk, too_large
from railsafe_dsl.core.diagnostics.spans import Source


class Buffers:
    def __init__(self) -> None:
        self._disk = Disk()
        self._texts: dict[str, str] = {}

    def replace(self, texts: Mapping[str, str]) -> None:
        self._texts = {os.path.realpath(path): text for path, text in texts.items()}

    def identify(self, path: str) -> Hashable:
        real = path if "\0" in path else os.path.realpath(path)
        return (real, self._texts[real]) if real in self._texts else self._disk.identify(path)

    def read(self, path: str, most_bytes: int) -> bytes:
        text = self._texts.get(os.path.realpath(path))
        if text is None:
            return self._disk.read(path, most_bytes)
        if len(text) > most_bytes:
            raise too_large(path, most_bytes)
        # Decoding would drop a byte-order mark, which the editor counts as a column.
        text = f"\N{ZERO WIDTH SPACE}{text[1:]}" if text.startswith("\ufeff") else text
        return text.encode(errors="replace")


class Positions:
    """Columns count units of the encoding agreed with the editor, usually UTF-16."""

    def __init__(self, encoding: str) -> None:
        self._codec, self._bytes = {"utf-8": ("utf-8", 1), "utf-32": ("utf-32-le", 4)}.get(
            encoding, ("utf-16-le", 2)
        )

    def of(self, source: Source, offset: int) -> tuple[int, int]:
        """The line and the column, both from 0."""
        line, column = source.position(offset)
        before = source.text[offset - column + 1 : offset]
        return line - 1, len(before.encode(self._codec, "replace")) // self._bytes

    def offset(self, source: Source, line: int, column: int) -> int:
        span = source.line_span(line + 1)
        if span.line <= line:
            return len(source.text)
        before = span.text.encode(self._codec, "replace")[: column * self._bytes]
        return span.start + len(before.decode(self._codec, "ignore"))
