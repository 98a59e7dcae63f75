"""A comparison as a pull request comment, which always fits GitHub's limits."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from railsafe_dsl.core.documents.diagram import Diagram
from railsafe_dsl.core.documents.document import Block, Heading, Paragraph, Table
from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.engine.diff.difference import Difference
from railsafe_dsl.output.diagrams.mermaid import MOST_CHARACTERS, mermaid_source
from railsafe_dsl.output.diff import blocks
from railsafe_dsl.output.diff.diagrams import difference_diagrams
from railsafe_dsl.output.markdown import document_markdown

# GitHub takes 65,536 characters. They are counted here as UTF-8 bytes, which is never fewer.
MOST_BYTES = 65_000
MOST_ROWS = 40
MOST_DIAGRAMS = 12
LONGEST_TEXT = 400
# A workflow finds its earlier comment by this.
MARKER = "<!-- rsmc diff -->\n"
_TEXT_SHARE = 0.6
_LEAST_DIAGRAM = 3_000
_ROOM_FOR_NOTICES = 400
_ELSEWHERE = "`rsmc diff --format html` shows"


def _size(text: str) -> int:
    return len(text.encode(errors="replace"))


def comment_markdown(differences: Sequence[Difference], problems: Sequence[Block] = ()) -> str:
    """Rows are given up first, then whole models, the least alarming first."""
    several = len(differences) > 1
    shown = [each for each in differences if blocks.is_worth_showing(each) or not several]
    shown.sort(key=_alarm)
    head = MARKER + _markdown(problems[: MOST_ROWS // 4])
    tail = _markdown(
        list(blocks.unchanged_blocks(differences))[: MOST_ROWS // 4] if several else []
    )
    room = MOST_BYTES - _size(head + tail) - _ROOM_FOR_NOTICES
    rows = MOST_ROWS
    texts = [_text(each, rows) for each in shown]
    while rows and sum(map(_size, texts)) > room * _TEXT_SHARE:
        rows //= 2
        texts = [_text(each, rows) for each in shown]
    while sum(map(_size, texts)) > room:
        texts.pop()
    drawn = [list(difference_diagrams(each)) for each in shown[: len(texts)]]
    pictures = _pictures([d for own in drawn for d in own], room - sum(map(_size, texts)))
    parts, missing = [head], 0
    for text, own in zip(texts, drawn, strict=True):
        found = [next(pictures) for _ in own]
        missing += found.count("")
        parts += [text, *found]
    left_out = {"changed model": len(shown) - len(texts), "diagram": missing}
    notices = [
        Paragraph(f"No room for {count(size, f'more {noun}')}: {_ELSEWHERE} all.")
        for noun, size in left_out.items()
        if size
    ]
    return "".join([*parts, _markdown(notices), tail]).rstrip("\n") + "\n"


def _alarm(difference: Difference) -> tuple[bool, ...]:
    return (
        not any(each.newly_fails for each in difference.requirements),
        not difference.is_guarded,
        not any(each.effect == "less safe" for each in difference.results),
    )


def _clipped(text: str) -> str:
    return text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 1] + "…"


def _markdown(document: Iterable[Block]) -> str:
    short = [
        block._replace(text=_clipped(block.text))
        if isinstance(block, Heading | Paragraph)
        else block
        for block in document
    ]
    return document_markdown(short, level=3) + "\n" if short else ""


def _shortened(table: Table, rows: int) -> Iterator[Block]:
    if rows:
        kept = [[_clipped(cell) for cell in table.cells(item)] for item in table.items[:rows]]
        yield table._replace(items=kept, cells=tuple)
    if (more := len(table.items) - rows) > 0:
        yield Paragraph(f"… and {count(more, 'more row')}: {_ELSEWHERE} them.")


def _text(difference: Difference, rows: int) -> str:
    heading = Heading(difference.model, _clipped(blocks.versions(difference)))
    text = _markdown([heading, *blocks.verdict_blocks(difference)])
    if not rows:
        return text + _markdown([Paragraph(f"{_ELSEWHERE} the details.")])
    text += "".join(_markdown(_shortened(table, rows)) for table in blocks.tables(difference))
    for table in blocks.detail_tables(difference):
        body = _markdown(_shortened(table._replace(title=""), rows))
        summary = f"<summary>{table.title} ({len(table.items):,})</summary>"
        text += f"<details>{summary}\n\n{body}</details>\n\n"
    return text


def _pictures(diagrams: Sequence[Diagram], room: int) -> Iterator[str]:
    """Each diagram's block, or nothing. Small ones pass on the room that they spare."""
    wanted = range(min(len(diagrams), MOST_DIAGRAMS, max(room, 0) // _LEAST_DIAGRAM))
    fitted = {at: _fenced(diagrams[at], MOST_CHARACTERS) for at in wanted}
    for done, at in enumerate(sorted(wanted, key=lambda at: _size(fitted[at]))):
        share = budget = room // (len(wanted) - done)
        while _size(fitted[at]) > share:
            fitted[at] = _fenced(diagrams[at], min(budget, MOST_CHARACTERS))
            budget = budget * 2 // 3
        room -= _size(fitted[at])
    return (fitted.get(at, "") for at in range(len(diagrams)))


def _fenced(diagram: Diagram, budget: int) -> str:
    with suppress(LimitError):
        return f"```mermaid\n{mermaid_source(diagram, budget)}```\n\n"
    return ""
