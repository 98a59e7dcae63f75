"""Accounts for all that a file holds: what the importer did not take is an error or a remark.

An attribute is taken by reading it, and an element by `take`, where it is translated. So a part of
the format that nobody has thought of cannot be lost without a word.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os.path import basename
from pathlib import Path

from railsafe_dsl.core.errors import InputError
from railsafe_dsl.exchange.safe_xml import Element, read_xml

_LISTED = 8
_NOT_OF_THE_MODEL = ("xmlns", "xsi", "xml")


class Fault(InputError):
    """An error at an element, from which the importer finds the file."""

    def __init__(self, element: Element, message: str, hint: str = "") -> None:
        super().__init__(message, hint, line=element.line, column=element.column)
        self.element = element


@dataclass(slots=True, eq=False)
class _Entry(Element):
    is_taken: bool = False
    read: set[str] = field(default_factory=set)

    def get(self, attribute: str, default: str = "") -> str:
        self.read.add(attribute)
        return self.attributes.get(attribute, default)


def read_document(path: Path) -> Element:
    def entry(at: Element) -> Element:
        return _Entry(
            at.tag, at.attributes, at.line, at.column, [*map(entry, at.children)], at.text
        )

    return entry(read_xml(path))


def take(element: Element) -> Element:
    if isinstance(element, _Entry):
        element.is_taken = True
    return element


def waive(element: Element) -> None:
    """Takes an element with all that is in it, where a remark or an option says it is left out."""
    take(element)
    for name in element.attributes:
        element.get(name)
    for child in element.children:
        waive(child)


def some(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def audit(files: Mapping[str, Element]) -> list[str]:
    """Remarks on what was left and changes no figure. Whatever might change one is a `Fault`."""
    unused, prose, unknown = [], [], []
    for file, root in files.items():
        for parent, element in _reached(root, root):
            tag, place = element.tag, f"{basename(file)}:{element.line}"
            is_definition = tag.startswith("define-")
            if not element.is_taken:
                if tag in ("label", "attributes"):
                    prose.append(f"<{tag}> of {parent.get('name') or parent.tag} ({place})")
                elif is_definition and "name" in element.read:
                    unused.append(element.get("name"))
                else:
                    message = f"<{tag}> has no meaning at this place in <{parent.tag}>"
                    raise Fault(element, message, "move it to where it belongs, or remove it")
                continue
            if element.text and tag != "label":
                message = f"<{tag}> holds the text {element.text[:40]!r}"
                raise Fault(element, message, "write a value as an element, and words as a <label>")
            for name in element.attributes:
                if name in element.read or name.split(":")[0] in _NOT_OF_THE_MODEL:
                    continue
                if not (is_definition or element is root or ":" in name):
                    message = f"`{name}` has no meaning in <{tag}>"
                    raise Fault(element, message, "correct its spelling, or remove it")
                unknown.append(f"`{name}` of <{tag}> ({place})")
    remarks = {
        "Left out, as nothing uses them": unused,
        "Left out, as the model has no place for them": prose,
        "Ignored, as Open-PSA does not define them": unknown,
    }
    return [f"{reason}: {some(names)}." for reason, names in remarks.items() if names]


def _reached(parent: Element, element: Element) -> Iterator[tuple[Element, _Entry]]:
    assert isinstance(element, _Entry)
    yield parent, element
    for child in element.children if element.is_taken else ():
        yield from _reached(element, child)
