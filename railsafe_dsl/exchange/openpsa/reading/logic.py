"""Open-PSA's formulas as the logic of a gate."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from railsafe_dsl.exchange.openpsa.reading.definitions import (
    content,
    truth,
    unsupported,
    whole_number,
)
from railsafe_dsl.exchange.openpsa.reading.ledger import take
from railsafe_dsl.exchange.safe_xml import Element

# How a reference to an event or a gate is written.
Spelling = Callable[[Element], str]

# Marks where a long gate may go on to the next line. No name can hold it unescaped.
_BREAK = "\0"


class _Text(NamedTuple):
    text: str
    is_compound: bool = False

    @property
    def bracketed(self) -> str:
        return f"({self.text})" if self.is_compound else self.text


def _joined(word: str, operands: list[_Text]) -> _Text:
    distinct = list(dict.fromkeys(operands))
    if len(distinct) == 1:
        return distinct[0]
    return _Text(f" {word}{_BREAK}".join(operand.bracketed for operand in distinct), True)


def _negated(operand: _Text) -> _Text:
    return _Text(f"not {operand.bracketed}")


def _called(function: str, *arguments: _Text) -> _Text:
    return _Text(f"{function}({f',{_BREAK}'.join(argument.text for argument in arguments)})")


def _at_least(needed: int, operands: list[_Text]) -> _Text:
    if not 0 < needed <= len(operands):
        return _Text("false" if needed else "true")
    return _called("at_least", _Text(str(needed)), *operands)


def conjunction(formulas: Iterable[tuple[Element, Spelling]]) -> list[str]:
    """All the formulas together, in pieces between which a line may end."""
    return _joined("and", [_formula(*formula) for formula in formulas]).text.split(_BREAK)


def _formula(element: Element, spell: Spelling) -> _Text:
    def operands(fewest: int = 1, most: int | None = None) -> list[_Text]:
        return [_formula(child, spell) for child in content(element, fewest, most)]

    match take(element).tag:
        case "event" | "gate" | "basic-event" | "house-event":
            return _Text(spell(element))
        case "constant":
            return _Text("true" if truth(element) else "false")
        case "and" | "or":
            return _joined(element.tag, operands())
        case "nand" | "nor":
            return _negated(_joined(element.tag[1:], operands()))
        case "not":
            return _negated(*operands(1, 1))
        case "xor" | "iff":
            odd, *others = operands()
            for other in others:
                odd = _called("xor", odd, other)
            # The format makes `iff` associative, and each step is the negation of `xor`.
            return _negated(odd) if element.tag == "iff" and len(others) % 2 else odd
        case "imply":
            premise, conclusion = operands(2, 2)
            return _joined("or", [_negated(premise), conclusion])
        case "atleast":
            return _at_least(whole_number(element, "min"), operands())
        case "cardinality":
            enough = _at_least(whole_number(element, "min"), counted := operands())
            too_many = _at_least(whole_number(element, "max") + 1, counted)
            return _joined("and", [enough, _negated(too_many)])
    raise unsupported(element)
