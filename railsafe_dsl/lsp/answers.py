"""What the evaluating process sends to the server, as JSON."""

from typing import TypedDict

# A file's name, and two offsets in it.
Place = tuple[str, int, int]


class Remark(TypedDict):
    place: Place
    text: str


class Finding(TypedDict):
    place: Place
    code: str
    message: str
    hint: str


class Answer(TypedDict, total=False):
    notes: list[Remark]
    findings: list[Finding]
    diagrams: list[dict[str, str]]
    error: str
