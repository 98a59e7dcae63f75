"""Everything that a set of Open-PSA files defines, and what each reference in them means."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from railsafe_dsl.core.diagnostics.suggestions import closest
from railsafe_dsl.exchange.openpsa.reading.ledger import Fault, take
from railsafe_dsl.exchange.safe_xml import Element

Scope = tuple[str, ...]

EVENT_KINDS = ("gate", "basic-event", "house-event")

_ROLES = ("public", "private")
_IN_DATA = ("basic-event", "house-event", "parameter")
_IN_FAULT_TREE = (*_IN_DATA, "gate", "CCF-group", "component")
_IN_MODEL = ("fault-tree", "CCF-group", "event-tree", "initiating-event", "rule")
_WAYS_ROUND = {
    "define-substitution": "substitutions edit cut sets; write their logic into the gates",
    "define-alignment": "import each phase on its own, with its house events set",
    "define-extern-library": "write the function's result as a parameter",
    "define-extern-function": "write the function's result as a parameter",
    "extern-function": "write the function's result as a parameter",
    "include": "name all the files in one `rsmc import openpsa` command",
    "set-house-event": "a house event can be set only for what follows on the path",
    "histogram": "use a uniform, normal, lognormal, gamma or beta deviate",
}


def unsupported(element: Element, hint: str = "") -> Fault:
    name = f' name="{element.get("name")}"' if element.get("name") else ""
    return Fault(
        element,
        f"<{element.tag}{name}> cannot be carried over here",
        hint or _WAYS_ROUND.get(element.tag, "remove it, or write what it means in another way"),
    )


def attribute(element: Element, name: str) -> str:
    if not (value := element.get(name).strip()):
        raise Fault(element, f"<{element.tag}> has no `{name}`", f'add {name}="…" to it')
    return unicodedata.normalize("NFC", value)


def whole_number(element: Element, name: str) -> int:
    text = attribute(element, name).removeprefix("+")
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise Fault(element, f"`{name}` of <{element.tag}> is {text[:40]!r}", "write a count")
    return int(text)


def truth(element: Element) -> bool:
    text = attribute(take(element), "value")
    if text not in ("true", "false", "1", "0"):
        raise Fault(element, f"<{element.tag}> has the value {text[:40]!r}", "write true or false")
    return text in ("true", "1")


def content(element: Element, fewest: int = 0, most: int | None = None) -> list[Element]:
    """The children apart from the label and the attributes."""
    found = [child for child in element.children if child.tag not in ("label", "attributes")]
    if len(found) < fewest or (most is not None and len(found) > most):
        needed = f"{fewest}" if fewest == most else f"{fewest} to {most}"
        name = f" `{element.get('name')}`" if element.get("name") else ""
        raise Fault(
            element,
            f"<{element.tag}>{name} holds {len(found)} elements",
            f"it needs {f'at least {fewest}' if most is None else needed}",
        )
    return found


def choice(element: Element, name: str, choices: tuple[str, ...], default: str = "") -> str:
    if (value := element.get(name).strip()) and value not in choices:
        message = f"`{name}` of <{element.tag}> is {value[:40]!r}"
        raise Fault(element, message, f"it must be one of {', '.join(choices)}")
    return value or default


@dataclass(frozen=True, eq=False)
class Definition:
    """`name` is the whole dotted path of a private one. A group's member has its `group`."""

    kind: str
    name: str
    scope: Scope
    element: Element
    group: "Definition | None" = None


class Definitions:
    def __init__(self, roots: Iterable[Element]) -> None:
        self.all: list[Definition] = []
        self._public: dict[tuple[str, str], Definition] = {}
        self._by_path: dict[tuple[str, str], Definition] = {}
        for root in roots:
            if root.tag != "opsa-mef":
                message = f"the document is <{root.tag}>, not an Open-PSA model"
                raise Fault(root, message, "its root element must be <opsa-mef>")
            self._collect(root, _IN_MODEL, (), private=False)

    def of_kind(self, kind: str) -> list[Definition]:
        return [definition for definition in self.all if definition.kind == kind]

    def resolve(self, reference: Element, scope: Scope) -> Definition:
        """The nearest definition around the reference, or else the public one."""
        name, kind = attribute(take(reference), "name"), reference.tag.removeprefix("set-")
        kind = choice(reference, "type", EVENT_KINDS, kind) if kind == "event" else kind
        space = _space(kind)
        paths = (".".join([*scope[:depth], name]) for depth in range(len(scope), -1, -1))
        near = (self._by_path.get((space, path)) for path in paths)
        found = next(filter(None, near), None) or self._public.get((space, name))
        if found is None:
            meant = closest(name, [d.name for d in self.all if _space(d.kind) == space])
            hint = "if another file defines it, name that file in the same command"
            hint = f"did you mean `{meant}`? Or, {hint}" if meant else hint
            raise Fault(reference, f"<{reference.tag}> `{name}` is not defined", hint)
        if kind not in ("event", found.kind):
            message = f"`{name}` is used as a <{kind}>, but it is a <{found.kind}>"
            raise Fault(reference, message, "correct the reference")
        return found

    def _collect(
        self, parent: Element, kinds: tuple[str, ...], scope: Scope, private: bool
    ) -> None:
        for element in content(take(parent)):
            kind = element.tag.removeprefix("define-")
            if element.tag == "model-data" and kinds is _IN_MODEL:
                self._collect(element, _IN_DATA, scope, private)
                continue
            if kind == element.tag or kind not in kinds:
                raise unsupported(element)
            hidden = choice(element, "role", _ROLES, _ROLES[private]) == "private"
            definition = self._add(kind, element, scope, hidden or kind == "component")
            if kind in ("fault-tree", "component"):
                self._collect(element, _IN_FAULT_TREE, (*scope, attribute(element, "name")), hidden)
            elif kind == "CCF-group":
                for members in map(take, element.find_all("members")):
                    for member in members.find_all("basic-event"):
                        self._add("basic-event", member, scope, hidden, definition)

    def _add(
        self,
        kind: str,
        element: Element,
        scope: Scope,
        private: bool,
        group: Definition | None = None,
    ) -> Definition:
        own = attribute(element, "name")
        path, space = ".".join([*scope, own]), _space(kind)
        if (space, path) in self._by_path or (not private and (space, own) in self._public):
            hint = "a common-cause group defines its members itself" if group else ""
            raise Fault(element, f"`{own}` is defined twice", hint or "rename or remove one")
        definition = Definition(kind, path if private else own, scope, element, group)
        self._by_path[space, path] = definition
        if not private:
            self._public[space, own] = definition
        self.all.append(definition)
        return definition


def _space(kind: str) -> str:
    return "event" if kind in EVENT_KINDS else kind
