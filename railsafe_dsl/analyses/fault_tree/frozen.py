"""Results that come at some rate, but that a tree takes as fixed probabilities.

A fixed probability never begins the top event, so the rates miss the times that it comes last.
"""

import math
from dataclasses import replace

from railsafe_dsl.analyses.fault_tree import schema
from railsafe_dsl.analyses.fault_tree.tree import FaultTree
from railsafe_dsl.core.documents import figures
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.paths import format_path
from railsafe_dsl.protocol.dependence import Tracing

_NOTICEABLE = 0.02
_RATES = ("failure_frequency", "hazard_rate", "sil")


def pace_of(tree: FaultTree, gate: str) -> float:
    """How often a gate becomes true, over its probability."""
    from railsafe_dsl.analyses.fault_tree.frequency import Frequency
    from railsafe_dsl.analyses.fault_tree.solver import Solver

    solver = Solver(replace(tree, top=gate))
    (probability,) = solver.probabilities([solver.top])
    return math.fsum(Frequency(solver).mean_shares) / probability if probability else 0.0


def doubt_frozen_results(tree: FaultTree, tracing: Tracing) -> None:
    events = {name: tree.events[name] for name in tree.events_under(tree.top)}
    taken = {
        name: snapshots
        for name, event in events.items()
        if (snapshots := tracing.of_field(event.item, "probability").snapshots)
    }
    if not taken or not any(event.rate for event in events.values()):
        return
    from railsafe_dsl.analyses.fault_tree.frequency import Frequency
    from railsafe_dsl.analyses.fault_tree.importance import measures
    from railsafe_dsl.analyses.fault_tree.solver import Solver

    solver = Solver(tree)
    try:
        (probability,) = solver.probabilities([solver.top])
        if not probability or solver.has_fixed_cause():
            return
        counted = math.fsum(Frequency(solver).mean_shares)
        importance = measures(solver, probability)
        quickest = {
            name: max(snapshots, key=lambda each: (each.pace(), each.path))
            for name, snapshots in taken.items()
        }
    except LimitError:
        # Solving meets the same limit, and reports it at its place.
        return
    missed: dict[str, float] = {}
    for cause, own in zip(tree.causes, importance, strict=True):
        if (name := cause.members[0]) in taken:
            often = abs(own["criticality"]) * probability * quickest[name].pace()
            missed[name] = missed.get(name, 0.0) + often
    if (total := sum(missed.values())) > _NOTICEABLE * counted:
        name = max(missed, key=lambda each: missed[each])
        tracing.report(
            schema.FROZEN_RESULT,
            f"`{name}` takes `{format_path(quickest[name].path)}` as a fixed probability, so the "
            f"rates of `{tree.block.name}` miss the times that it fails last: about "
            f"{figures.number(total, 2)} /h",
            events[name].item.place(),
            "write the other tree's gate in a gate here, as in `Other.gates.g and …`, or give this "
            "event a `rate` and a `repair`; if the rest is a brief demand, give it a "
            "`frequency`",
            about=[(tree.block.name, rate) for rate in _RATES],
        )
