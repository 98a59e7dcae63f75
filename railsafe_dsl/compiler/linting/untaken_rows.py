"""Rows of a register that make no instance, and that nothing else in the model accounts for.

One loop with a `where` is a filter. Several that share a table out are meant to cover it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence

from railsafe_dsl.compiler.checking.scope import Names
from railsafe_dsl.compiler.iteration.joins import joined_cells
from railsafe_dsl.compiler.iteration.loop_runs import LoopRun
from railsafe_dsl.compiler.linting.missed_rows import label_tests
from railsafe_dsl.compiler.program.declarations import INSTANCE, ReportingFor
from railsafe_dsl.compiler.program.namespaces import Instance
from railsafe_dsl.compiler.tables.cells import fold
from railsafe_dsl.compiler.tables.concerns import list_lines
from railsafe_dsl.compiler.tables.labels import may_stand_for
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.spans import DataPlace, Place
from railsafe_dsl.core.lazy import np
from railsafe_dsl.core.library_types import Integers
from railsafe_dsl.core.paths import quote
from railsafe_dsl.syntax import tree


def doubt_untaken_rows(
    names: Names, doubted: Mapping[Hashable, set[int]], reporting_for: ReportingFor
) -> None:
    """`doubted` are the lines of each table that a doubt already names."""
    by_table: dict[Hashable, list[LoopRun]] = defaultdict(list)
    for run in () if names.incomplete else names.loops.values():
        by_table[run.table.origin].append(run)
    for origin, runs in by_table.items():
        makers = [run for run in runs if _makes_instances(run.loop)]
        if not makers:
            continue
        table = makers[0].table
        left = set(table.lines(np.arange(len(table)))) - doubted.get(origin, set())
        for run in filter(_accounts_for_rows, runs):
            left -= set(run.table.lines(_taken(run, names)))
        if not left:
            continue
        excluded, resembling = _by_label(makers)
        left -= excluded
        if sum(map(_shares, makers)) < 2:
            left &= resembling.keys()
        if left:
            _report(makers, sorted(left), resembling, reporting_for)


def _makes_instances(loop: tree.Loop) -> bool:
    inner = (each for each in tree.statements_in(loop) if isinstance(each, tree.Declaration))
    return any(each.kind.text == INSTANCE.keyword for each in inner)


def _accounts_for_rows(run: LoopRun) -> bool:
    """To count or check all the rows says nothing about any one of them."""
    declares = any(isinstance(each, tree.Declaration) for each in tree.statements_in(run.loop))
    return declares or (run.is_total and run.loop.condition is not None)


def _taken(run: LoopRun, names: Names) -> Integers:
    if run.loop.condition is None or any(run.choices()) or not _makes_instances(run.loop):
        return run.taken()
    # Its `where` was judged later, row by row, so only the instances tell what it took.
    own, variable = set(map(id, tree.statements_in(run.loop))), run.loop.variable.text
    made = (each for each in names.namespaces.values() if isinstance(each, Instance))
    bindings = (each.caller.bindings[variable] for each in made if id(each.statement) in own)
    return np.array([rows[0] for table, rows in bindings if table is run.table], int)


def _shares(run: LoopRun) -> int:
    """A loop that runs again with another label takes another share. A join has its own doubts."""
    conditions = [condition for condition, _ in run.choices()]
    return sum(not joined_cells(each, run.loop.variable.text) for each in conditions) or 1


def _by_label(makers: Iterable[LoopRun]) -> tuple[set[int], dict[int, str]]:
    """The lines that a `!=` rules out by name, and those that resemble a label asked for."""
    tests = [
        (run.table, cell.column, label, is_wanted)
        for run in makers
        for choice in run.choices()
        for cell, label, is_wanted in label_tests(*choice)
        if cell.variable == run.loop.variable.text
    ]
    wanted = {(t.headers[column], fold(label)) for t, column, label, wants in tests if wants}
    excluded, resembling = set[int](), dict[int, str]()
    for table, column, label, is_wanted in dict.fromkeys(tests):
        header, (texts, of_row) = table.headers[column], table.labels(column)
        for at, text in enumerate(texts):
            if (header, fold(text)) in wanted:
                continue
            if not is_wanted and fold(text) == fold(label):
                excluded.update(table.lines(np.flatnonzero(of_row == at)))
            elif is_wanted and may_stand_for(text, label):
                lines = table.lines(np.flatnonzero(of_row == at))
                resembling |= dict.fromkeys(lines, f"`{text}` does not count as `{label}`")
    return excluded, resembling


def _report(
    makers: Sequence[LoopRun],
    lines: list[int],
    resembling: Mapping[int, str],
    reporting_for: ReportingFor,
) -> None:
    first, table = makers[0], makers[0].table
    row = list(table.lines(np.arange(len(table)))).index(lines[0])
    columns = {0}.union(*(run.deciding_columns() for run in makers if run.table is table))
    cells = ", ".join(f"`{text}`" for at in sorted(columns) if (text := table.texts(at)[row]))
    message = f"no loop makes an instance of {list_lines(lines)} of `{table.name}`"
    message += f" ({'the first is ' * (len(lines) > 1)}{cells})" * bool(cells)
    if reason := next(filter(None, map(resembling.get, lines)), None):
        message += f": {reason}"
    hint = (
        "correct the row or add a loop for it; if it is left out on purpose, say so with `!=` "
        f"in a `where`, or waive this with `on = {quote(first.file_name)}`"
    )
    place = Place(first.loop.table.span, DataPlace(table.name, lines[0]))
    with reporting_for({task: None for run in makers for task in run.readers}) as report:
        report(codes.UNTAKEN_ROWS, message, place, hint)
