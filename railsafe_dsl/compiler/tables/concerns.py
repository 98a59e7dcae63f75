"""What reading a table found that puts its figures in doubt, or rules a column out."""

from collections.abc import Sequence
from typing import NamedTuple

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Code

LISTED_LINES = 5


class Concern(NamedTuple):
    remark: str
    cure: str
    # The column is an error to use.
    refuses: bool = False
    code: Code = codes.DOUBTFUL_TABLE


class Finding(NamedTuple):
    """It counts where its column, if it has one, is read in one of its lines, if it has any."""

    concern: Concern
    column: int | None = None
    lines: Sequence[int] = ()


def list_lines(lines: Sequence[int]) -> str:
    listed = ", ".join(map(str, lines[:LISTED_LINES]))
    more = f" and {len(lines) - LISTED_LINES:,} more" if len(lines) > LISTED_LINES else ""
    return f"line{'s' if len(lines) > 1 else ''} {listed}{more}"


def lines_note(lines: Sequence[int], remark: str) -> str:
    return f"{list_lines(lines)}: {remark}"
