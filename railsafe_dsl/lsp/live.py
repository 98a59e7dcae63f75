"""Keeping diagnostics and inline results in step with the editor's text."""

import asyncio
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TypeVar

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.core.diagnostics.spans import Span
from railsafe_dsl.core.version import __version__
from railsafe_dsl.lsp.answers import Place
from railsafe_dsl.lsp.background import Background
from railsafe_dsl.lsp.protocol import Translator
from railsafe_dsl.lsp.session import Checked, Session, once_for_each_place

_T = TypeVar("_T")
_Given = TypeVar("_Given")
# Solving starts when typing has paused for this long.
PAUSE_SECONDS = 0.3


def path_of(uri: str) -> str:
    """A file that has never been saved counts as lying in the current folder."""
    return os.path.abspath(to_fs_path(uri) or uri.replace("/", "_"))


class LiveServer(LanguageServer):
    def __init__(self) -> None:
        super().__init__("rsmc", __version__, types.TextDocumentSyncKind.Full)
        self.session = Session()
        self.background, self.drawing = Background(), Background()
        self.texts: dict[str, str] = {}
        self.notes: dict[Span, str] = {}
        # The compiler runs on one thread, in the order asked, while the loop goes on reading.
        self._compiler = ThreadPoolExecutor(1)
        self._refresh: asyncio.Future[None] | None = None
        self._published: set[str] = set()

    @cached_property
    def translate(self) -> Translator:
        encoding = self.workspace.position_encoding
        return Translator(str(getattr(encoding, "value", encoding)))

    @property
    def folders(self) -> list[str]:
        return [path_of(uri) for uri in self.workspace.folders] or list(
            filter(None, [self.workspace.root_path])
        )

    def in_turn(self, work: Callable[[_Given], _T], given: _Given) -> "asyncio.Future[_T]":
        return asyncio.get_running_loop().run_in_executor(self._compiler, work, given)

    def changed(self) -> None:
        documents = self.workspace.text_documents.values()
        self.texts = {path_of(document.uri): document.source for document in documents}
        self.translate.uris = {os.path.realpath(path_of(d.uri)): d.uri for d in documents}
        self.notes = {}
        if self._refresh:
            self._refresh.cancel()
        self._refresh = asyncio.ensure_future(self._show(self.in_turn(self._check, self.texts)))

    def _check(self, texts: dict[str, str]) -> tuple[dict[str, Checked], list[Diagnostic]]:
        if texts is self.texts:  # else a later text is waiting
            self.session.update(texts)
        found = list(self.session.unreadable.values())
        for model in self.session.models.values():
            start = Span(model.program.modules[0].source, 0, 0)
            found += (
                diagnostic._replace(span=diagnostic.span or start)
                for diagnostic in once_for_each_place(model.diagnostics)
            )
        return self.session.models, found

    async def _show(
        self, checking: "asyncio.Future[tuple[dict[str, Checked], list[Diagnostic]]]"
    ) -> None:
        # Shielded, since requests that are already waiting count on this check's place in line.
        models, found = await asyncio.shield(checking)
        self._publish(found)
        await asyncio.sleep(PAUSE_SECONDS)
        notes, later = {}, []
        for path, model in models.items():
            answer = await self.background.ask("results", path, self.texts)
            for note in answer.get("notes", ()):
                notes[_span(model, note["place"])] = note["text"]
            for entry in answer.get("findings", ()):
                later.append(
                    Diagnostic(
                        entry["code"], entry["message"], _span(model, entry["place"]), entry["hint"]
                    )
                )
        self.notes = notes
        if later:
            self._publish([*found, *later])
        hints = getattr(self.client_capabilities.workspace, "inlay_hint", None)
        if hints and hints.refresh_support:
            self.workspace_inlay_hint_refresh(None)

    def _publish(self, found: list[Diagnostic]) -> None:
        by_uri: dict[str, list[types.Diagnostic]] = {
            uri: [] for uri in (*self._published, *self.translate.uris.values())
        }
        for diagnostic in dict.fromkeys(found):
            if span := diagnostic.span:
                entry = self.translate.diagnostic(diagnostic, span)
                by_uri.setdefault(self.translate.uri(span.source.name), []).append(entry)
        self._published = {uri for uri, entries in by_uri.items() if entries}
        for uri, entries in by_uri.items():
            document = self.workspace.text_documents.get(uri)
            version = document.version if document else None
            self.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(uri, entries, version)
            )

    def shutdown(self) -> None:
        self.stop_solving()
        self._compiler.shutdown(cancel_futures=True)
        super().shutdown()  # type: ignore[no-untyped-call]

    def stop_solving(self) -> None:
        if self._refresh:
            self._refresh.cancel()
        self.background.stop()
        self.drawing.stop()


def _span(model: Checked, place: Place) -> Span:
    name, start, end = place
    source = model.modules.get(os.path.realpath(name), model.program.modules[0]).source
    return Span(source, min(start, len(source.text)), min(end, len(source.text)))
