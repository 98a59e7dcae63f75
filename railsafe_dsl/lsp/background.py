"""The server's side of the evaluating process."""

import asyncio
import json
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress

from railsafe_dsl.lsp.answers import Answer

# Work on an outdated text may take this long before its process is ended. Ending it sooner would
# throw away the loaded libraries and tables at every keystroke.
PATIENCE_SECONDS = 5


class Background:
    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._turn = asyncio.Lock()
        self._running: asyncio.Future[str] | None = None

    async def ask(self, task: str, path: str, texts: Mapping[str, str]) -> Answer:
        """An answer, or an `error`. The caller may cancel it at any time."""
        async with self._turn:
            if self._running and (await asyncio.wait([self._running], timeout=PATIENCE_SECONDS))[1]:
                self.stop()
            if self._process is None or self._process.poll() is not None:
                # -P: the folder being edited must not supply modules.
                command = [sys.executable, "-P", "-m", "railsafe_dsl.lsp.worker"]
                self._process = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
                )
            request = json.dumps({"task": task, "path": path, "texts": texts})
            self._running = asyncio.get_running_loop().run_in_executor(
                None, _exchange, self._process, request
            )
            line = await asyncio.shield(self._running)
        answer: Answer = json.loads(line) if line else {"error": "the evaluation stopped"}
        return answer

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
        self._process = None


def _exchange(process: "subprocess.Popen[str]", request: str) -> str:
    assert process.stdin and process.stdout
    with suppress(OSError):
        print(request, file=process.stdin, flush=True)
        line = process.stdout.readline()
        return line if line.endswith("\n") else ""
    return ""
