"""Documents for a terminal or a plain text file."""

import io
import shlex
from collections.abc import Iterable
from itertools import islice

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text

from railsafe_dsl.core.documents.document import Block, Heading, Paragraph, Table
from railsafe_dsl.output.terminal import WIDTH, printable

ROWS_SHOWN = 10
_INDENT = (0, 0, 0, 2)
_STYLES = {
    "answer": "bold",
    "good": "green",
    "caution": "yellow",
    "bad": "bold red",
    "aside": "dim",
}
_VERDICT_STYLES = {
    "holds": "green",
    "holds, figures in doubt": "yellow",
    "figures in doubt": "yellow",
    "holds, in doubt": "bold yellow",
    "FAILS": "bold red",
    "FAILS, in doubt": "bold red",
}
_RULED_HEAD = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def document_text(
    blocks: Iterable[Block], colour: bool = False, width: int = WIDTH, whole: bool = False
) -> str:
    """`whole` keeps every row of long tables."""
    buffer = io.StringIO()
    console = Console(
        file=buffer,
        width=width,
        height=25,
        force_terminal=colour,
        color_system="standard" if colour else None,
        no_color=False,
        legacy_windows=False,
        highlight=False,
    )
    previous: Block | None = None
    for block in blocks:
        if not isinstance(block, Heading | Paragraph | Table):
            continue
        if previous is not None and (
            not isinstance(block, Paragraph) or isinstance(previous, Table)
        ):
            console.print()
        if isinstance(block, Heading):
            console.print(
                Text.assemble(
                    (printable(block.text), "bold cyan"), "  ", (printable(block.aside), "dim")
                )
            )
        elif isinstance(block, Paragraph):
            _indented(console, block.text, _STYLES.get(block.tone, ""))
        else:
            _table(console, block, whole)
        previous = block
    return "".join(line.rstrip() + "\n" for line in buffer.getvalue().splitlines())


def _indented(console: Console, text: str, style: str) -> None:
    console.print(Padding(Text(printable(text), style, overflow="fold"), _INDENT, expand=False))


def _table(console: Console, table: Table, whole: bool) -> None:
    if table.title:
        _indented(console, table.title, "bold")
    drawn = RichTable(
        box=_RULED_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), header_style="",
        border_style="dim", show_header=any(table.headers),
    )  # fmt: skip
    for header, align in zip(table.headers, table.align, strict=True):
        drawn.add_column(
            Text(printable(header)), justify="right" if align == "r" else "left", overflow="fold"
        )
    # Hiding two rows would save only one line.
    size = len(table.items)
    shown = size if whole or table.whole or size <= ROWS_SHOWN + 2 else ROWS_SHOWN
    for item in islice(table.items, shown):
        drawn.add_row(
            *(Text(printable(cell), _VERDICT_STYLES.get(cell, "")) for cell in table.cells(item))
        )
    console.print(Padding(drawn, _INDENT, expand=False))
    if shown < size:
        data = f", or `--format csv --only {shlex.quote(table.path)}`" if table.path else ""
        _indented(console, f"… and {size - shown:,} more: add `--all`{data}", "dim")
