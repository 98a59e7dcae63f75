"""An analysis's graph as GraphML, which yEd, Gephi, Cytoscape and networkx read."""

import io
import re
from fractions import Fraction

import networkx as nx

from railsafe_dsl.core.library_types import NetworkxGraph

# XML has no way to write these, not even as character references.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def graphml_bytes(graph: NetworkxGraph) -> bytes:
    """Values that GraphML has no type for are written as text."""
    plain = type(graph)(**_attributes(graph.graph))
    plain.add_nodes_from((_text(node), _attributes(data)) for node, data in graph.nodes(data=True))
    plain.add_edges_from(
        (_text(tail), _text(head), _attributes(data)) for tail, head, data in graph.edges(data=True)
    )
    written = io.BytesIO()
    nx.write_graphml_xml(plain, written)
    return written.getvalue()


def _attributes(data: dict[str, object]) -> dict[str, float | str]:
    return {key: _value(value) for key, value in data.items() if value is not None}


def _value(value: object) -> float | str:
    if isinstance(value, Fraction | float):
        return float(value)
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return value if isinstance(value, int) else _text(value)


def _text(value: object) -> str:
    return _NOT_XML.sub(lambda found: f"\\u{ord(found[0]):04x}", str(value))
