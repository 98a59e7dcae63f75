"""An explanation's content, apart from its format."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from railsafe_dsl.core.diagnostics.spans import Place
from railsafe_dsl.core.documents.chart import Axis, BarChart, Series
from railsafe_dsl.core.documents.document import Block, Figure, Heading, Paragraph, Table
from railsafe_dsl.core.documents.figures import count, describe, number
from railsafe_dsl.core.language.results import is_number, is_single
from railsafe_dsl.core.language.units import PLAIN
from railsafe_dsl.core.library_types import SympyExpr
from railsafe_dsl.core.paths import Path, format_path, steps_of
from railsafe_dsl.engine.explanation.elasticity import Sensitivity
from railsafe_dsl.engine.explanation.explain import Explanation, Line, Operand
from railsafe_dsl.engine.explanation.origins import Origin
from railsafe_dsl.formulas.expressions import Leaf
from railsafe_dsl.formulas.notation import DIGITS, Plain, Written, figure
from railsafe_dsl.formulas.printing import write
from railsafe_dsl.formulas.quantities import Formula, Named, Reference, identity
from railsafe_dsl.formulas.symbolic import from_sympy

STEPS_SHOWN, INPUTS_SHOWN, RANKS_SHOWN, TERMS_SHOWN = 60, 80, 15, 24
UNBROKEN = "\u00a0"
_LONGEST_CLOSED_FORM = 2000
_BARS = 12
_FEW_ALIKE = 3
_LARGEST_TERMS, _TERMS_OF_A_LONG_SUM = 10, 3


class Working(NamedTuple):
    """One step to print: `symbol` = each of `sides` in turn, in the notation asked for."""

    number: int
    title: str
    symbol: str
    sides: Sequence[str]
    remarks: Sequence[str]


class Workings(NamedTuple):
    steps: Sequence[Working]


Part = Block | Workings


class Layout(NamedTuple):
    """`whole` keeps every step, input and term. `file` gives the name to show for a file."""

    notation: type[Plain] = Plain
    whole: bool = False
    depth: int | None = None
    file: Callable[[str], str] = str

    def place(self, place: Place) -> str:
        name = place.span.source.name
        text = name if name.startswith("--") else f"{self.file(name)}:{place.span.line}"
        row = place.data and place.data._replace(file=self.file(place.data.file))
        return f"{text}, from {row}" if row else text


def explanation_parts(explanation: Explanation, layout: Layout) -> Iterator[Part]:
    yield from opening_blocks(explanation)
    yield from working_parts(explanation, layout)
    yield from sensitivity_blocks(explanation, layout.whole)


def opening_blocks(explanation: Explanation) -> Iterator[Block]:
    name = format_path(explanation.path)
    yield Heading(f"{name} = {describe(explanation.value, explanation.dimension, DIGITS)}")
    if explanation.meaning:
        yield Paragraph(explanation.meaning)
    if not explanation.lines and (written := explanation.inputs[0].written):
        yield Paragraph(f"The model states it, as `{written}`.")
    yield from (Paragraph(remark, "caution") for remark in explanation.remarks)


def working_parts(explanation: Explanation, layout: Layout) -> Iterator[Part]:
    yield from explanation.narratives.get(explanation.path, ())
    notation = layout.notation(None if layout.whole else TERMS_SHOWN)
    lines = _chosen(explanation.lines, layout)
    is_told = explanation.path in explanation.narratives and not (lines and lines[0].step)
    yield from (block for line in lines if line.terms for block in _largest_terms(line, layout))
    if lines and not is_told:
        yield Heading("Derivation", "values in base units")
        yield Workings([_working(line, notation, layout) for line in lines])
    if hidden := len(explanation.lines) - len(lines):
        advice = "add `--all`, or explain one of the paths above"
        yield Paragraph(f"… and {count(hidden, 'deeper step')}: {advice}.", "aside")
    for path in {**explanation.closed_forms, **explanation.narratives}:
        blocks = list(explanation.narratives.get(path, ())) if path != explanation.path else []
        if blocks and isinstance(first := blocks[0], Heading):
            yield from (Heading(first.text, format_path(path)), *blocks[1:])
        elif blocks:
            yield from (Heading(format_path(path)), *blocks)
        yield from _closed_form(path, explanation.closed_forms.get(path), layout)
    yield from _inputs(explanation, layout)


def _chosen(lines: Sequence[Line], layout: Layout) -> list[Line]:
    """The steps nearest to the result."""
    if layout.whole or layout.depth is not None:
        return [line for line in lines if layout.depth is None or line.depth < layout.depth]
    near = [line for line in lines if not line.minor]
    nearest = sorted(near, key=lambda line: line.depth)[:STEPS_SHOWN]
    return sorted(nearest, key=lambda line: line.number)


def _largest_terms(line: Line, layout: Layout) -> Iterator[Block]:
    assert line.path
    shown = line.terms if layout.whole else line.terms[:_LARGEST_TERMS]
    rows = [(write(t.formula.working, Plain(TERMS_SHOWN)).text, t.value, t.title) for t in shown]
    if rest := line.terms[len(shown) :]:
        rows.append((f"the other {len(rest):,}", math.fsum(term.value for term in rest), ""))
    columns = 4 if any(term.title for term in shown) else 3

    def cells(row: tuple[str, float, str]) -> list[str]:
        share = f"{number(100 * row[1] / float(line.value))} %" if line.value else ""
        return [row[0], describe(row[1], line.dimension), share, row[2]][:columns]

    yield Heading("Largest terms", f"of {format_path(line.path)}, which has {len(line.terms):,}")
    yield Table(
        "", ("Term", "Value", "Share", "Title")[:columns], "lrrl"[:columns], rows, cells, whole=True
    )


def written_twice(line: Line, notation: Plain) -> list[str]:
    """The formula, and the same with the values put in."""
    assert line.step
    named, operands = line.step.named, line.operands

    def symbol(leaf: Leaf) -> Written:
        assert isinstance(leaf, Reference | Formula)
        return Written(notation.symbol(*named[identity(leaf)]))

    def value(leaf: Leaf) -> Written:
        assert isinstance(leaf, Reference | Formula)
        return notation.figure(figure(*operands[identity(leaf)][:2]))

    return [write(line.step.working, notation, spell).text for spell in (symbol, value)]


def _working(line: Line, notation: Plain, layout: Layout) -> Working:
    step, name = line.step, format_path(line.path) if line.path else ""
    if line.terms and not layout.whole:
        notation = layout.notation(_TERMS_OF_A_LONG_SUM)
    value = figure(line.value, line.dimension) if is_single(line.value) else describe(line.value)
    result = notation.value(value)
    if is_number(line.value) and line.dimension not in (None, PLAIN):
        usual = describe(line.value, line.dimension, DIGITS)
        result += notation.words(f"  ({usual})") * (usual.replace(",", "") != value)
    if step is None:
        remark = "No formula gives this: its method works it out from the inputs listed below."
        return Working(line.number, name, notation.symbol(name, True), [result], [remark])
    sides = written_twice(line, notation)
    symbol = notation.symbol(step.symbol, bool(line.origin))
    sides = [side for side in dict.fromkeys(sides) if side not in (symbol, notation.value(value))]
    meaning = step.caption[:1].upper() + step.caption[1:]
    title = f"{name}: {meaning}" if name and meaning else name or meaning
    remarks = [f"with {where}" for where in [_where(line, notation.most)] if where]
    if origin := line.origin:
        said = "".join(f"; {text}" for text in (origin.source, origin.note) if text)
        remarks.append(f"written at {layout.place(origin.place)} as `{origin.written}`{said}")
    return Working(line.number, title, symbol, [*sides, result], remarks)


def _where(line: Line, most: int | None) -> str:
    assert line.step
    named = line.step.named

    def source(key: Named, operand: Operand) -> str:
        shown = Plain().symbol(*named[key])
        paths = [format_path(path) for path in operand.paths]
        names = paths if paths[:1] == [shown] else [shown, *paths]
        if operand.line:
            return f"{' = '.join(names[:1] + names[2:])} from ({operand.line})"
        return " = ".join(names) if len(names) > 1 else ""

    operands = list(line.operands.items())
    texts = [source(key, own) for key, own in operands[:most]]
    more = [f"and {len(operands) - len(texts):,} more"] * (len(operands) > len(texts))
    return ", ".join(text.replace(" ", UNBROKEN) for text in (*filter(None, texts), *more))


def _closed_form(path: Path, form: SympyExpr, layout: Layout) -> Iterator[Part]:
    if form is None or not (form.free_symbols or (form.is_Rational and not form.is_Integer)):
        return
    yield Heading("Closed form", "in the model's parameters, in base units")
    notation = layout.notation()
    # What takes a computer to evaluate helps nobody to check a figure.
    if not layout.whole and form.find(
        lambda part: hasattr(part, "limits") or hasattr(part, "_imp_")
    ):
        yield Paragraph("It holds an integral or a search: add `--all`.", "aside")
        return
    if not layout.whole and len(text := str(form)) > _LONGEST_CLOSED_FORM:
        yield Paragraph(f"It has {len(text):,} characters: add `--all`.", "aside")
        return
    if form.is_Rational:
        written = notation.fraction(Written(str(form.p)), Written(str(form.q)))
    else:
        written = write(from_sympy(form, lambda s: Reference("", (s.name,), None)), notation).text
    name = notation.symbol(format_path(path), True)
    yield Workings([Working(0, "", name, [written], [])])


def _inputs(explanation: Explanation, layout: Layout) -> Iterator[Block]:
    inputs = list(explanation.inputs)
    if not inputs:
        return
    alike = {} if layout.whole else _alike(explanation)
    inputs = [each for each in inputs if alike.get(each.path, [each.path])[0] == each.path]
    listed = len(inputs)
    most = RANKS_SHOWN if any(line.minor for line in explanation.lines) else INPUTS_SHOWN
    if not layout.whole and len(inputs) > most:
        ranked = (
            _together(explanation.ranking.inputs, alike) if alike else explanation.ranking.inputs
        )
        ranks = {each.path: rank for rank, each in enumerate(ranked)}
        named = set(explanation.path[2:-1])
        inputs.sort(key=lambda o: ranks.get(o.path, len(ranks) + named.isdisjoint(o.path[2:])))
        inputs = inputs[:most]
    remarks = [_remark(each) for each in inputs]
    # A long source that many inputs share would crowd out the rest, so it stands below.
    sources = {text: at for at, text in enumerate(dict.fromkeys(filter(None, remarks)), 1)}
    rows = [
        (
            _with_others(each.path, alike),
            _stated(each),
            layout.place(each.place) if each.written else "default",
            f"[{sources[remark]}]" if remark else "",
        )
        for each, remark in zip(inputs, remarks, strict=True)
    ]
    headers = ("Input", "Value", "Place", "Source")[: 4 if sources else 3]
    yield Heading("Inputs")
    yield Table("", headers, "lrll"[: len(headers)], rows, lambda r: r[: len(headers)], whole=True)
    if hidden := listed - len(inputs):
        yield Paragraph(f"… and {count(hidden, 'more input')}: add `--all`.", "aside")
    yield from (Paragraph(f"[{at}] {text}") for text, at in sources.items())


def _alike(explanation: Explanation) -> dict[Path, list[Path]]:
    """A figure that a component states is one input, however many instances hold it."""
    groups: dict[object, list[Path]] = {}
    for each in explanation.inputs:
        *around, own = steps_of(each.path[0])
        if around and not (each.place.data and each.place.data.columns):
            key = (each.place.span, own, each.path[1:], each.written, _stated(each))
            groups.setdefault(key, []).append(each.path)
    return {path: own for own in groups.values() if len(own) > _FEW_ALIKE for path in own}


def _with_others(path: Path, alike: Mapping[Path, Sequence[Path]]) -> str:
    others = len(alike.get(path, [path])) - 1
    return format_path(path) + f" and {others:,} alike" * bool(others)


def _together(
    inputs: Sequence[Sensitivity], alike: Mapping[Path, Sequence[Path]]
) -> list[Sensitivity]:
    """What it does to change a figure in all the instances that hold it."""
    found: dict[Path, Sensitivity] = {}
    for each in inputs:
        first = alike.get(each.path, [each.path])[0]
        if earlier := found.get(first):
            both = None if each.elasticity is None else each.elasticity + (earlier.elasticity or 0)
            each = each._replace(derivative=each.derivative + earlier.derivative, elasticity=both)
        found[first] = each._replace(path=first)
    return sorted(
        found.values(), key=lambda s: -abs(s.derivative if s.elasticity is None else s.elasticity)
    )


def _remark(origin: Origin) -> str:
    both = f"{origin.source} ({origin.note})"
    return both if origin.source and origin.note else origin.source or origin.note


def _stated(origin: Origin) -> str:
    """As typed, where that is just a number with its unit."""
    first, *unit = origin.written.split(" ")
    is_plain = len(unit) < 2 and first.lstrip("-")[:1].isdigit() and "/" not in first
    return origin.written if is_plain else describe(origin.value, origin.dimension, DIGITS)


def sensitivity_blocks(explanation: Explanation, whole: bool = False) -> Iterator[Block]:
    ranking, alike = explanation.ranking, {} if whole else _alike(explanation)
    if alike:
        ranking = ranking._replace(inputs=_together(ranking.inputs, alike))
    if not ranking.inputs and not ranking.remarks:
        return
    how = "from exact derivatives" if ranking.exact else "from differences"
    yield Heading("Sensitivity", how * bool(ranking.inputs))
    yield from (Paragraph(remark, "aside") for remark in ranking.remarks)
    if not ranking.inputs:
        return
    name, first = format_path(ranking.of), ranking.inputs[0]
    if first.elasticity:
        change = f"{'raises' if first.elasticity > 0 else 'lowers'} `{name}`"
        changed = f"`{format_path(first.path)}`" + " and those alike" * (first.path in alike)
        # The rise is kept small enough for the first order to mean something.
        rise = 10.0 ** -max(0, math.floor(math.log10(min(abs(first.elasticity), 1e300))))
        text = (
            f"A {number(rise)} % rise in {changed} {change} by "
            f"{number(rise * abs(first.elasticity))} %, to first order."
        )
        yield Paragraph(text, "answer")
    elif first.elasticity is None:
        yield Paragraph(f"`{name}` is 0, so the inputs are ranked by their derivatives.")

    def cells(each: Sensitivity) -> list[str]:
        elasticity = "" if each.elasticity is None else _signed(each.elasticity)
        return [
            _with_others(each.path, alike) + " †" * each.tied,
            elasticity,
            _signed(each.derivative),
        ]

    shown = ranking.inputs if whole else ranking.inputs[:RANKS_SHOWN]
    yield Table(
        "", ("Input", "Elasticity", "Derivative, in base units"), "lrr", shown, cells, whole=True
    )
    if hidden := len(ranking.inputs) - len(shown):
        yield Paragraph(f"… and {hidden:,} more: add `--all`.", "aside")
    if any(each.tied for each in shown):
        yield Paragraph(
            "† This input cannot change alone, as others must keep a sum or stay equal to it. Use "
            "one parameter for them, or `rest`, to see the effect of a possible change.",
            "aside",
        )
    bars = [each for each in ranking.inputs[:_BARS] if each.elasticity]
    labels = tuple(
        format_path(each.path[each.path[0] == ranking.of[0] :] or each.path) for each in bars
    )
    series = Series("Elasticity", tuple(each.elasticity or 0 for each in bars))
    axis = Axis("% change in the result for 1 % in the input")
    if bars:
        yield Figure(lambda: BarChart(f"What moves {name}", labels, (series,), axis))


def _signed(value: float) -> str:
    return "+" * (value > 0) + number(value, 4)
