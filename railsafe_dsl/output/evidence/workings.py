"""An explanation as text, Markdown or HTML: the usual blocks, with its steps set between them."""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import TypeVar

from railsafe_dsl.core.documents.document import Block
from railsafe_dsl.output.evidence.explanation import UNBROKEN, Part, Working, Workings
from railsafe_dsl.output.markdown import document_markdown
from railsafe_dsl.output.terminal import WIDTH, printable

_Set = TypeVar("_Set")
_LONGEST_SYMBOL = 28


def step_lines(steps: Sequence[Working], width: int) -> Iterator[str]:
    def wrapped(text: str, first: str, indent: int) -> list[str]:
        return textwrap.wrap(
            printable(text), width, initial_indent=first, subsequent_indent=" " * indent,
            break_long_words=False, break_on_hyphens=False,
        ) or [first]  # fmt: skip

    margin = max(len(f"({step.number}) ") if step.number else 0 for step in steps)
    for position, (number, title, symbol, sides, remarks) in enumerate(steps):
        yield from [""] * bool(position)
        yield from wrapped(title, f"({number})".ljust(margin), margin) if number else ()
        lead = " " * margin + printable(symbol)
        if len(symbol) > _LONGEST_SYMBOL:
            yield lead
            lead = " " * (margin + 1)
        for side in sides:
            yield from wrapped(side, f"{lead} = ", len(lead) + 3)
            lead = " " * len(lead)
        for remark in remarks:
            lines = wrapped(remark, " " * margin, margin + 2)
            yield from (line.replace(UNBROKEN, " ") for line in lines)


def set_out(
    parts: Iterable[Part],
    blocks: Callable[[list[Block]], _Set],
    steps: Callable[[Sequence[Working]], _Set],
) -> Iterator[_Set]:
    for are_steps, run in groupby(parts, lambda part: isinstance(part, Workings)):
        if are_steps:
            yield from (steps(part.steps) for part in run if isinstance(part, Workings))
        else:
            yield blocks([part for part in run if not isinstance(part, Workings)])


def explanation_text(parts: Iterable[Part], colour: bool, width: int, whole: bool) -> str:
    from railsafe_dsl.output.text import document_text

    def steps(given: Sequence[Working]) -> str:
        return "".join(f"  {line}".rstrip() + "\n" for line in step_lines(given, width - 2)) + "\n"

    pieces = set_out(parts, lambda blocks: document_text(blocks, colour, width, whole), steps)
    return "".join(pieces).rstrip("\n") + "\n"


def explanation_markdown(parts: Iterable[Part]) -> str:
    def steps(given: Sequence[Working]) -> str:
        text = "\n".join(step_lines(given, WIDTH))
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
        return f"{fence}text\n{text}\n{fence}\n"

    return "\n".join(set_out(parts, document_markdown, steps))
