"""Evaluates an event tree."""

from railsafe_dsl.analyses.failure_mode import schema
from railsafe_dsl.analyses.failure_mode.event_tree.formulas import Sequences, general
from railsafe_dsl.analyses.failure_mode.event_tree.model import EventTree
from railsafe_dsl.protocol.method import Context, Solution


def solve(tree: EventTree, context: Context) -> Solution[Sequences]:
    sequences = Sequences(tree, context.options.exact)
    if sequences.count and not sequences.p_accident.number:
        context.report(
            schema.NO_ACCIDENT,
            f"every path of `{tree.block.name}` to an accident has the probability 0",
            tree.block.place(),
            "no barrier is perfect: check for a `probability` of 0 or 100 %",
        )
    results = sequences.results(context.currency(tree.block.name))
    return Solution(results, sequences, general=general)
