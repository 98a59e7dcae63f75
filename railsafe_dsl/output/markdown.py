"""Documents as GitHub-flavoured Markdown."""

import re
from collections.abc import Iterable

from railsafe_dsl.core.documents.document import Block, Heading, Paragraph, Table
from railsafe_dsl.output.terminal import printable

# An underscore inside a word, as in `p_collision`, has no effect and stays readable.
_ACTIVE = re.compile(r"[\\`*\[\]<>|~&$#]|(?<![^\W_])_|_(?![^\W_])")
_LINE_START = re.compile(r"^(\d*)([-+=]|(?<=\d)[.)](?= ))")
# These would make GitHub notify a user or follow an address.
_LINKED = re.compile(r"@(?=\w)|:(?=//)|(?<=www)\.")


def escape(text: str) -> str:
    """Text that Markdown shows as it is, in a paragraph or in a table's cell."""
    escaped = _ACTIVE.sub(r"\\\g<0>", printable(text).strip())
    return _LINKED.sub(
        lambda found: f"{found[0]}<!---->" if found[0] == "@" else f"\\{found[0]}", escaped
    )


def prose(text: str) -> str:
    """The same, but what stands between backticks is shown as code."""
    parts = printable(text).split("`")
    if len(parts) % 2 == 0 or not all(parts[1::2]):
        parts = [text]

    def plain(part: str) -> str:
        return (
            " " * part.startswith(" ")
            + escape(part)
            + " " * (part.endswith(" ") and bool(part.strip()))
        )

    joined = "".join(f"`{part}`" if at % 2 else plain(part) for at, part in enumerate(parts))
    return _LINE_START.sub(r"\1\\\2", joined.strip())


def _table(table: Table) -> str:
    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    lines = [f"**{escape(table.title)}**\n"] if table.title else []
    lines += [
        line(map(escape, table.headers)),
        line("--:" if a == "r" else "---" for a in table.align),
    ]
    lines += (line(map(escape, table.cells(item))) for item in table.items)
    return "\n".join(lines)


def document_markdown(blocks: Iterable[Block], level: int = 2) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Heading):
            aside = f" ({escape(block.aside)})" if block.aside else ""
            parts.append(f"{'#' * level} {escape(block.text)}{aside}")
        elif isinstance(block, Paragraph):
            emphasis = "**" if block.tone in ("answer", "bad") else ""
            parts.append(f"{emphasis}{prose(block.text)}{emphasis}")
        elif isinstance(block, Table):
            parts.append(_table(block))
    return "\n\n".join(parts) + "\n"
