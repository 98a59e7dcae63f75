import re
from dataclasses import replace

import pytest

from railsafe_dsl.core.documents.diagram import Cell, Change, Node, Row
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.output.diagrams.dot import dot_source
from railsafe_dsl.output.diagrams.graphviz_runner import run_graphviz
from railsafe_dsl.output.diagrams.mermaid import mermaid_source
from tests.output.pictures import AWKWARD, chain, saying, texts


@pytest.mark.parametrize("text", AWKWARD)
def test_graphviz_reads_the_text_back_from_dot(text):
    svg = run_graphviz(dot_source(saying(text)), "dot", "svg", 60)
    assert texts(svg).count(text) == 10


@pytest.mark.parametrize("text", AWKWARD)
def test_mermaid_holds_text_only_as_entities(text):
    source = mermaid_source(saying(text))
    assert "#36;#36;" not in source
    lines = [
        line
        for label in re.findall(r'"([^"]*)"', source.replace("\u200b", ""))
        for line in re.sub("</?b>", "", label).split("<br>")
    ]
    assert not any(set(re.sub(r"#\d+;", "", line)) & set('<>&"`*#$\\|') for line in lines)
    assert [re.sub(r"#(\d+);", lambda m: chr(int(m[1])), line) for line in lines].count(text) == 10


def test_mermaid_stays_within_its_default_limits():
    source = mermaid_source(chain(2000))
    assert len(source) < 50_000
    assert source.count("-->") < 500
    assert "of 2,000 nodes" in source


def test_a_budget_keeps_what_changed():
    diagram = chain(200)
    nodes = (*diagram.nodes[:-1], replace(diagram.nodes[-1], change=Change.ADDED))
    source = mermaid_source(replace(diagram, nodes=nodes), budget=1500)
    assert len(source) <= 1500
    assert "(+) Node 199" in source
    assert "Node 198" not in source


def test_a_budget_shortens_tables():
    rows = tuple(Row((Cell(f"Site {at}"), Cell("0.5"))) for at in range(100))
    source = mermaid_source(chain(1, nodes=(Node("t", "Sites", rows=rows),)), budget=1500)
    assert len(source) <= 1500
    assert "of 100 rows" in source


def test_an_impossible_budget_is_refused():
    with pytest.raises(LimitError, match="does not fit 50 characters"):
        mermaid_source(chain(5), budget=50)
