"""The derivations of a failure mode's and an event tree's results."""

from itertools import count
from typing import Any

from railsafe_dsl.analyses.failure_mode.tree import EventTree, Gate
from railsafe_dsl.analyses.failure_mode.tree_steps import derive_tree
from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.core.steps import Step
from railsafe_dsl.protocol.method import Built, Context, Solved


def derive_event_tree(solved: Solved, path: Path, context: Context) -> Step | None:
    return derive_tree(solved, path)


def to_networkx_event_tree(built: Built) -> Any:
    """Edges run from each question to where its answers lead."""
    import networkx as nx

    tree: EventTree = built.model
    graph = nx.MultiDiGraph(name=built.name, root=tree.root)
    keys = count()  # They become the ids in GraphML, which must all differ.
    for name, end in tree.ends.items():
        graph.add_node(
            name, kind=end.item.kind, **({"severity": end.severity} if end.severity else {})
        )
    for name, (_, chance, yes, no) in tree.questions.items():
        graph.add_node(name, kind="question")
        for answer, target in (("yes", yes), ("no", no)):
            if isinstance(chance, Gate):
                given: dict[str, Any] = {"event": format_path((chance.tree, "gates", chance.name))}
            else:
                given = {"probability": float(chance if answer == "yes" else 1 - chance)}
            graph.add_edge(name, target, next(keys), answer=answer, **given)
    return graph
