"""Every input of a model with its unit and source, as tables."""

import re
from collections.abc import Iterator, Sequence

from railsafe_dsl.compiler.program.namespaces import Instance
from railsafe_dsl.core.diagnostics.quoting import one_line
from railsafe_dsl.core.diagnostics.spans import DataPlace, Span
from railsafe_dsl.core.documents.document import Block, Heading, Paragraph, Table
from railsafe_dsl.core.documents.figures import describe
from railsafe_dsl.core.language.blocks import ENTRY, Batch, Item
from railsafe_dsl.core.language.results import is_number
from railsafe_dsl.core.language.schema import Number
from railsafe_dsl.core.language.units import Dimension
from railsafe_dsl.core.paths import format_path
from railsafe_dsl.core.probability.distributions import Distribution
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.fleets import Fleet, Fleets, own_declarations
from railsafe_dsl.engine.inventory import declarations, inputs
from railsafe_dsl.output.fleets import fleet_heading
from railsafe_dsl.output.html.blocks import with_code
from railsafe_dsl.output.html.markup import Html, joined, tag
from railsafe_dsl.output.html.provenance import FileNames
from railsafe_dsl.output.results import analysis_heading, report_parts

_REMARKS = ("source", "note")
_DIGITS = 10
# Past this, a table's columns are split over several tables.
_MOST_FIELDS = 12
_LITERAL = re.compile(r"-?[\d.][\d_.]*([eE][-+]?\d+)?( *%| +(?!/[\d.])[^\s*+^(),-]+)?")


def input_blocks(fleets: Fleets, files: FileNames) -> Iterator[Block]:
    evaluation, program = fleets.evaluation, fleets.evaluation.program
    if parameters := [evaluation.block(name) for name in program.parameters if not fleets.of(name)]:
        yield Heading("Parameters")
        yield from _side_by_side("", parameters, evaluation, files)
    if program.functions:
        texts = [
            (tag("code", text),)
            for text in dict.fromkeys(f.statement.span.text for f in program.functions.values())
        ]
        yield from (Heading("Functions"), Table("", ("",), "l", texts))
    for part in report_parts(fleets, evaluation.analyses):
        if isinstance(part, Fleet):
            yield from _fleet_inputs(part, evaluation, files)
            continue
        block = evaluation.built(part).block
        yield analysis_heading(block)
        kinds: dict[str, list[Item]] = {}
        for item in declarations(block):
            kinds.setdefault(item.kind, []).append(item)
        for keyword, items in kinds.items():
            title = keyword.replace("_", " ").capitalize()
            if items[0] == block or (len(items) == 1 and items[0].batch.kind.form == "nameless"):
                yield from _one_below_another(
                    "" if items[0] == block else title, items[0], evaluation
                )
            else:
                yield from _side_by_side(title, items, evaluation, files)


def _fleet_inputs(fleet: Fleet, evaluation: Evaluation, files: FileNames) -> Iterator[Block]:
    """The component as it is written, each instance's arguments, and what this run replaces."""
    span, names = fleet.component.statement.span, [path[0] for path in fleet.arguments]
    has_titles = any(each.title for each in fleet.instances)

    def cells(instance: Instance) -> list[str]:
        row = instance.row or DataPlace(instance.span.source.name, instance.span.line)
        arguments = (evaluation.block(instance.members[name].name) for name in names)
        return [
            tag("b", instance.name),
            *[instance.title] * has_titles,
            *(_value(item, "value", evaluation, not instance.row) for item in arguments),
            f"{files.name(row.file)}:{row.line}",
        ]

    yield fleet_heading(fleet)
    yield Table(
        f"{files.name(span.source.name)}:{span.line}", ("",), "l", [(tag("pre", span.text),)]
    )
    headers = ["instance", *["title"] * has_titles, *names, "place"]
    yield Table("Arguments", headers, "l" * len(headers), fleet.instances, cells)
    for text in dict.fromkeys(each.statement.span.text for each in fleet.instances if each.row):
        yield Paragraph(joined("For each row: ", tag("code", one_line(text))), "aside")
    if evaluation.scenario is not None or evaluation.settings:
        tops = (top for each in fleet.instances for top in own_declarations(each))
        replaced = [
            (format_path(given.path), describe(given.value, given.dimension, _DIGITS))
            for top in tops
            if not top.is_argument and any(part.replaced for part in top.template.walk())
            for given in inputs(evaluation, top.name)
            if _is_replacement(given.place.span, evaluation)
        ]
        title = "Replaced for this run"
        yield from [Table(title, ("input", "value"), "ll", replaced)] * bool(replaced)


def _default(item: Item, field: str) -> Html:
    declared = item.batch.kind.fields.get(field)
    if declared is None or (declared.default is None and not declared.implied):
        return Html()
    dimension: Dimension | None = None
    if isinstance(declared.type, Number):
        dimension = declared.type.dimension
    text = declared.implied or describe(declared.default, dimension, _DIGITS)
    return tag("i", with_code(text), class_="default")


def _is_replacement(span: Span, evaluation: Evaluation) -> bool:
    if evaluation.scenario is not None:
        scenario = evaluation.program.scenarios[evaluation.scenario].statement.span
        if span.source is scenario.source and scenario.start <= span.start < scenario.end:
            return True
    return span.source.name == "--set"


def _is_literal(text: str, evaluation: Evaluation) -> bool:
    """`2 /h` is one, and `2 /n` is not."""
    words = re.findall(r"\w+", text.partition(" ")[2])
    return bool(_LITERAL.fullmatch(text)) and evaluation.program.declared.keys().isdisjoint(words)


def _value(item: Item, field: str, evaluation: Evaluation, with_formula: bool = True) -> Html:
    """A plain figure as it was typed; otherwise the value, over the expression that gives it."""
    given = item.written(field)
    if given is None or not item.has(field):
        return _default(item, field)
    value = item.value(field)
    shown = describe(value, given.dimension, _DIGITS)
    written = "" if given.column else one_line(given.span.text)
    if _is_literal(written, evaluation) or (isinstance(value, tuple) and "->" in written):
        shown, written = written, ""
    computed = with_formula and (is_number(value) or isinstance(value, Distribution))
    replaced = _is_replacement(given.span, evaluation)
    return joined(
        tag("span", shown, class_="figure") if is_number(value) else shown,
        tag("small", "= ", written) if computed and written not in ("", shown) else None,
        tag("small", "replaced for this run", class_="replaced") if replaced else None,
    )


def _remarks(item: Item, evaluation: Evaluation) -> Html:
    source, note = (item.value(field) for field in _REMARKS)
    if not source and item.parent is None:
        slot = evaluation.program.declared[item.name].template.slot("value", 0)
        source = tag(
            "i", "computed" if slot and slot.reads else "no source given", class_="default"
        )
    return joined(source, tag("small", note) if note else None)


def _one_below_another(title: str, item: Item, evaluation: Evaluation) -> Iterator[Block]:
    fields = item.batch.kind.fields
    rows = [
        (name, value, tag("span", with_code(field.help), class_="aside"))
        for name, field in fields.items()
        if name not in _REMARKS and (value := _value(item, name, evaluation))
    ]
    if rows:
        yield Table(title, ("Field", "Value", "Meaning"), "lll", rows, whole=True)
    yield from (Paragraph(f"{f.capitalize()}: {item.value(f)}") for f in _REMARKS if item.value(f))


def _name(item: Item) -> Html:
    """With the declaration that it stands in, unless that is the analysis."""
    outer = item.parent
    within = f"{outer.name}: " if outer and outer.parent else ""
    name = f"{item.name} → {item.target}" if item.target else item.name
    return joined(within, tag("b", name))


def _side_by_side(
    title: str, items: Sequence[Item], evaluation: Evaluation, files: FileNames
) -> Iterator[Block]:
    batches = list(dict.fromkeys(item.batch for item in items))
    given = {field: None for batch in batches for field in (*batch.fields, *batch.replaced)}
    declared = batches[0].kind.fields
    fields = [
        *(name for name, f in declared.items() if name in given or f.default is not None),
        *(name for name in given if name not in declared),
    ]
    fields = [field for field in fields if field not in (*_REMARKS, "title")]
    # A parameter without a source is worth an assessor's notice, so its column is always there.
    has_remarks = items[0].parent is None or any(field in given for field in _REMARKS)
    has_rows = any(Item(batch, 0).place().data for batch in batches)
    has_titles = any(item.title for item in items)
    if not (fields or has_remarks or has_rows or has_titles):
        yield Paragraph(joined(tag("b", f"{title}: "), ", ".join(item.name for item in items)))
        return
    for start in range(0, max(len(fields), 1), _MOST_FIELDS):
        shown = fields[start : start + _MOST_FIELDS]

        def cells(item: Item, shown: Sequence[str] = shown) -> list[str]:
            row = item.place().data
            place = f"{files.name(row.file)}:{row.line}" if row else ""
            values = (_value(item, field, evaluation) for field in shown)
            remarks = [_remarks(item, evaluation)] if has_remarks else []
            return [
                _name(item),
                *[item.title] * has_titles,
                *values,
                *remarks,
                *[place] * has_rows,
            ]

        names = (field.removeprefix(ENTRY) for field in shown)
        headers = [
            "name",
            *["title"] * has_titles,
            *names,
            *["source and note"] * has_remarks,
            *["row"] * has_rows,
        ]
        yield Table(title, headers, "l" * len(headers), items, cells)
    yield from _column_rules(batches)


def _column_rules(batches: Sequence[Batch]) -> Iterator[Block]:
    """How the fields of a table's rows follow from its cells."""
    rules = {
        f"{field.removeprefix(ENTRY)} = {one_line(given.span.text)}": None
        for batch in batches
        for field, given in batch.fields.items()
        if given.column
    }
    if rules:
        yield Paragraph(joined("For each row: ", tag("code", "; ".join(rules))), "aside")
