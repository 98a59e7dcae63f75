"""How a cell is read, and so its type: by what its place wants and what its column holds."""

from collections.abc import Sequence

from railsafe_dsl.compiler.checking.scope import Names
from railsafe_dsl.compiler.program.constructors import Match, TextTest
from railsafe_dsl.compiler.program.expected_types import ARGUMENT, choices_of, reading_for, words_of
from railsafe_dsl.compiler.program.rows import Binding, CellSource, Rows
from railsafe_dsl.compiler.program.terms import (
    Cell,
    EmptyCell,
    FixedCell,
    Term,
    Typed,
    passed_cell,
)
from railsafe_dsl.compiler.program.types import Basic, Type
from railsafe_dsl.core.diagnostics.spans import DataPlace, Span
from railsafe_dsl.core.language import schema
from railsafe_dsl.core.language.units import PLAIN, Dimension
from railsafe_dsl.formulas.expressions import Apply, Choice, applies


def typed_cell(
    variable: str, binding: Binding, column: int, want: schema.FieldType, rows: Rows, span: Span
) -> Typed:
    source = CellSource(variable, column, reading_for(want), tuple(words_of(want)))
    if source.reading in ("number", "either"):
        source = source._replace(dimension=_dimension(binding, source, want))
    if want is ARGUMENT:
        if rows.size == 1 and rows.read(0, source._replace(reading="missing")):
            return Typed(EmptyCell(FixedCell(Cell(source, span), rows, 0)), Basic.STAND_IN)
        # What the cell holds decides, since the argument may be used anywhere.
        if not _holds_numbers(source, rows):
            source = source._replace(reading="text")
    return Typed(Cell(source, span), _type_of(source))


def _holds_numbers(source: CellSource, rows: Rows) -> bool:
    table, own = rows.bindings[source.variable]
    if rows.size == 1 and source.dimension == PLAIN:
        return not isinstance(rows.read(0, source._replace(reading="key")), str)
    return bool(table.numbers(source.column, source.dimension).valid[own].any())


def _type_of(source: CellSource) -> Type:
    if source.reading in ("number", "either"):
        return source.dimension
    return Basic.FLAG if source.reading == "flag" else Basic.TEXT


def _dimension(binding: Binding, source: CellSource, want: schema.FieldType) -> Dimension:
    """Among several, this only decides which cells are the errors."""
    held = binding.table.dimensions(source.column, binding.rows)
    numbers = (choice for choice in choices_of(want) if isinstance(choice, schema.Number))
    wanted = [number.dimension for number in numbers if number.dimension is not None]
    fitting = [own for own in held if any(own == w.in_currency(own.currency) for w in wanted)]
    if source.reading == "either":
        return next(iter(fitting), PLAIN)
    # A column with no number in it, such as an empty one, suits any place.
    return next(iter(fitting or held or (w for w in wanted if w == w.in_currency("EUR"))), PLAIN)


def as_wanted(typed: Typed, want: schema.FieldType) -> Typed:
    """An argument that is a cell is read as a cell would be in the place where it is used."""
    if want is ARGUMENT and isinstance(own := typed.term, FixedCell):
        is_empty = own.rows.read(own.row, own.source._replace(reading="missing"))
        return Typed(EmptyCell(own), Basic.STAND_IN) if is_empty else typed
    if not isinstance(want, schema.Number | schema.Text | schema.Flag):
        return typed
    cell = passed_cell(typed.term)
    if cell is None:
        return typed
    source = cell.source._replace(reading=reading_for(want))
    is_same = _type_of(source) == typed.type and not isinstance(typed.term, FixedCell)
    wanted = want.dimension if isinstance(want, schema.Number) else None
    table = cell.rows.bindings[source.variable].table
    if wanted not in (None, typed.type) and table.first_of(source.column, wanted) is not None:
        # Other cells of its column suit this place, so the error is this cell's.
        source = source._replace(dimension=wanted)
    elif is_same:
        return typed
    elif source.reading == "number":
        binding = cell.rows.scope.bindings.get(source.variable, cell.rows.bindings[source.variable])
        source = source._replace(dimension=_dimension(binding, source, want))
    return Typed(FixedCell(Cell(source, cell.span), cell.rows, cell.row), _type_of(source))


def note_test(test: Term, names: Names) -> None:
    """Keep a test of an argument against a label, in case the cell behind it is misspelt."""
    if found := _with_its_cell(test):
        names.note_selection(*found, "passed")


def note_fallback(choice: Choice, names: Names) -> None:
    """Keep `if argument == "label" then … else 0`, in case its column has other labels only."""
    if found := _with_its_cell(choice.operands[0]):
        test, rows = found
        names.note_selection(Choice([test, *choice.operands[1:]], choice.span), rows, "fallback")


def _with_its_cell(test: Term) -> tuple[Term, Rows] | None:
    """A test of one argument, as it would be in the loop over that argument's row."""
    cells = [passed_cell(side) for side in test.operands]
    if not applies(test, Match | TextTest) or test.per_row or cells.count(None) != 1:
        return None
    sides = [Cell(c.source, c.span) if c else s for c, s in zip(cells, test.operands, strict=True)]
    cell = next(filter(None, cells))
    return Apply(test.operator, sides, test.span), cell.rows.take([cell.row])


def bare_cell(terms: Sequence[Term]) -> tuple[DataPlace | None, str]:
    """For an error of dimensions: an argument that is a cell without a unit, and a hint."""
    for cell in filter(None, map(passed_cell, terms)):
        if cell.source.reading == "number" and cell.source.dimension == PLAIN:
            hint = "its cell has no unit: write one there, or multiply by it where it is passed"
            return cell.rows.locate(cell.row, cell.source), hint
    return None, ""


def unit_in_cells(terms: Sequence[Term], rows: Rows) -> tuple[DataPlace | None, str]:
    """For an error of dimensions: the first cell that brings a unit, and a hint that says so."""
    for part in (passed_cell(part) or part for term in terms for part in term.walk()):
        if not isinstance(part, Cell | FixedCell) or part.source.dimension == PLAIN:
            continue
        source = part.source
        own, row = (part.rows, part.row) if isinstance(part, FixedCell) else (rows, 0)
        if source.variable not in own.bindings:
            continue
        table, taken = own.bindings[source.variable]
        is_valid = own.size and table.numbers(source.column, source.dimension).valid[taken[row]]
        at = int(taken[row]) if is_valid else table.first_of(source.column, source.dimension)
        if at is not None:
            place = DataPlace(table.name, table.line(at), (table.headers[source.column],))
            held = f"the cell `{table.texts(source.column)[at]}` is {source.dimension.describe()}"
            return place, f"{held} by itself: check its unit, and do not give it a second one"
    return None, ""
