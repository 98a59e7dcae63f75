"""The share of each severity in the results that count accidents."""

from collections import defaultdict

from railsafe_dsl.analyses.failure_mode import schema
from railsafe_dsl.core.paths import Path
from railsafe_dsl.protocol.method import Context, Solved


def of_event_tree(tree: Solved, path: Path, context: Context) -> dict[str, float]:
    if path[1] == "outcomes":
        severity = tree.model.ends[path[2]].severity
        return {severity: 1.0} if severity else {}
    if path[1] == "severities":
        return {path[2]: 1.0}
    return _shares(tree, None) if path[1] in schema.TREE_ACCIDENTS else {}


def of_failure_mode(mode: Solved, path: Path, context: Context) -> dict[str, float]:
    severity, escalation = map(mode.built.block.value, ("severity", "escalation"))
    if path[1] == "severities":
        return {path[2]: 1.0}
    if path[1] not in schema.MODE_ACCIDENTS:
        return {}
    if isinstance(escalation, str):
        return _shares(context.solved(escalation), severity)
    return {severity: 1.0} if severity else {}


def _shares(tree: Solved, default: str | None) -> dict[str, float]:
    found, whole = defaultdict[str, float](float), tree.number("p_accident")
    for name in tree.model.accidents if whole else ():
        if severity := tree.model.ends[name].severity or default:
            found[severity] += float(tree.number("outcomes", name, "probability") / whole)
    return found
