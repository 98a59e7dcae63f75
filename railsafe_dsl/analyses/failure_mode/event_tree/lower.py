"""An event tree as a networkx graph."""

from itertools import count

from railsafe_dsl.analyses.failure_mode.event_tree.model import EventTree, Gate
from railsafe_dsl.core.lazy import nx
from railsafe_dsl.core.library_types import NetworkxGraph
from railsafe_dsl.core.paths import format_path
from railsafe_dsl.protocol.method import Built


def to_networkx(built: Built[EventTree]) -> NetworkxGraph:
    """Edges run from each question to where its answers lead."""
    tree = built.model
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
                given: dict[str, str | float] = {
                    "event": format_path((chance.tree, "gates", chance.name))
                }
            else:
                given = {"probability": float(chance if answer == "yes" else 1 - chance)}
            graph.add_edge(name, target, next(keys), answer=answer, **given)
    return graph
