"""From a keystroke to diagnostics, over the real protocol, beside the time to parse the text."""

import gc
import sys
import tempfile
from itertools import count
from pathlib import Path

from compiler import generated_model
from harness import ROOT, best_time, compare

from railsafe_dsl.core.diagnostics.spans import Source
from railsafe_dsl.syntax.parser import parse

sys.path.append(str(ROOT))
from tests.lsp.client import Client

TABLE_MODEL = """failure_mode F {
  exposure = 3 min
  escalation = 0.1
  for row in table("parts.csv") { hardware (row["id"]) { rate = row["fit"] * FIT } }
}
"""


def typist(client, path, text):
    edits = count()

    def keystroke():
        client.type(path, f"{text}require {next(edits)} == oops\n")
        assert len(client.diagnostics(path)) == 1

    return keystroke


def main():
    gc.set_threshold(200_000, 30, 100)  # as the command does
    with tempfile.TemporaryDirectory() as name:
        folder, text = Path(name), generated_model(2000)
        client = Client(folder)
        keystroke = typist(client, folder / "model.rsm", text)
        turns = [
            (best_time(keystroke, 1), best_time(lambda: parse(Source("a", text)), 1))
            for _ in range(7)
        ]
        ours, peer = map(min, zip(*turns, strict=True))
        compare("keystroke to diagnostics, 2,000 lines", ours, "parsing it", peer, at_most=2)
        client.close_all()

        tenfold = best_time(typist(client, folder / "large.rsm", generated_model(20_000)))
        compare("keystroke to diagnostics, 20,000 lines", tenfold, "2,000 lines", ours)
        client.close_all()

        rows = "".join(f"part {n},{n}.5\n" for n in range(100_000))
        (folder / "parts.csv").write_text(f"id,fit\n{rows}")
        keystroke = typist(client, folder / "table.rsm", TABLE_MODEL)
        first = best_time(keystroke, 1)
        compare("an edit beside a table of 100,000 rows", best_time(keystroke), "opening it", first)
        client.stop()


if __name__ == "__main__":
    main()
