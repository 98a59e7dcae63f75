"""A method's assumptions, and its formulas as they are evaluated."""

import re
from collections.abc import Iterable, Iterator

from railsafe_dsl.formulas.notation import Plain, Written, short_symbol
from railsafe_dsl.formulas.printing import write
from railsafe_dsl.formulas.quantities import Formula, Quantity, Reference, Variable
from railsafe_dsl.formulas.rows import PerRow
from railsafe_dsl.output.html.blocks import table_html
from railsafe_dsl.output.html.markup import Html, joined, tag
from railsafe_dsl.protocol.method import Solved
from railsafe_dsl.protocol.results import general_formulas

_INNERMOST_SCRIPT = re.compile(r"([_^])\{([^{}]*)\}")
_WORD = re.compile(r"[^\W_]+")
_TERMS_SHOWN = 8


class _Scripted(Plain):
    """With `_{…}` for a subscript and `^{…}` for a superscript."""

    def symbol(self, name: str, is_path: bool) -> str:
        head, _, tail = short_symbol(name).partition("_")
        return f"{head}_{{{tail}}}" if tail and len(head) < 3 else short_symbol(name)

    def power(self, base: str, exponent: Written) -> str:
        return f"{base}^{{{exponent.text}}}"


def basis_html(solved: Solved) -> Html | None:
    assumptions = solved.built.method.assumptions
    stated = [*general_formulas(solved.solution.results), *solved.solution.general()]
    rows, symbols, notation = dict[str, str](), dict[str, list[str]](), _Scripted(_TERMS_SHOWN)
    for each in _in_order(stated):
        name = notation.symbol(each.symbol, False)
        if isinstance(each, Formula):
            rows.setdefault(f"{name} = {write(each.body, notation).text}", each.meaning)
        elif (meaning := _meaning(each)) and not _spells(name, meaning):
            symbols.setdefault(name, []).append(meaning.replace("`", ""))
    legend = ", ".join(f"{name} is {' or '.join(dict.fromkeys(m))}" for name, m in symbols.items())
    cells = [(tag("span", _scripted(text), class_="formula"), own) for text, own in rows.items()]
    return joined(
        tag("h3", "Method and assumptions") if assumptions else None,
        tag("ul", (tag("li", text) for text in assumptions(solved))) if assumptions else None,
        tag("h3", "Formulas") if rows else None,
        table_html("", ("Formula", "Meaning"), "ll", cells) if rows else None,
        tag("p", _scripted(f"{legend}."), class_="aside") if legend else None,
    )


def _in_order(formulas: Iterable[Quantity]) -> Iterator[Quantity]:
    """All that has a symbol in these formulas, each once, and after what it is made of."""
    seen: set[Quantity] = set()

    def visit(each: Quantity) -> Iterator[Quantity]:
        if each not in seen:
            seen.add(each)
            for inner in each.made_of:
                yield from visit(inner)
            yield from [each] * bool(each.symbol)

    return (found for formula in formulas for found in visit(formula))


def _meaning(quantity: Quantity) -> str:
    if isinstance(quantity, PerRow | Variable):
        return quantity.meaning
    return quantity.path[-1] if isinstance(quantity, Reference) else ""


def _spells(symbol: str, meaning: str) -> bool:
    """Whether a symbol, such as `mean_R`, already has every word of its meaning."""
    return set(_WORD.findall(meaning)) <= set(_WORD.findall(symbol))


def _scripted(text: str) -> Html:
    def script(found: re.Match[str]) -> str:
        return tag("sub" if found[1] == "_" else "sup", Html(found[2]))

    markup, replaced = str(joined(text)), 1
    while replaced:
        markup, replaced = _INNERMOST_SCRIPT.subn(script, markup)
    return Html(markup)
