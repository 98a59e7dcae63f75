"""Which diagnostics a run gives. Their wording is in tests/diagnostics/."""

import pytest

from tests.support import diagnostics, errors

GRAPH = "state_graph G {{ safe a; hazardous b; a -> b = 0.4; a -> a = rest; {} }}\n"


def test_all_errors_come_in_one_run_also_past_a_syntax_error():
    text = (
        "param a = 0,5\n"
        "param b = a + 1 h * unknown\n"
        "state_graph G { safe x; hazardous y; x -> y = 0.5 }\n"
        "param c = 1 / 0\n"
    )
    assert [(error.line, error.code) for error in errors(text)] == [
        (1, "E0103"), (2, "E0201"), (3, "E1301"), (4, "E0305"),
    ]  # fmt: skip


def test_a_cycle_is_shown_whole():
    (error,) = errors("param a = b\nparam b = c\nparam c = a\nparam d = c")
    assert "a -> b -> c -> a" in error.message


@pytest.mark.parametrize(
    "text, unused",
    [
        ("param a = 1; param b = 2; require b > 0", ["a"]),
        ("param a = 1; scenario other { a = 2 }", ["a"]),
        ("param a = 1; param b = 1; scenario other { b = a }; require b > 0", []),
        ("param a = 1; function f(x) = a * x; require f(1) > 0", []),
        (GRAPH.format("") + "param figure = G.p_hazard", []),
    ],
)
def test_unused_parameters(text, unused):
    assert [d.span.text for d in diagnostics(text) if d.code == "W0201"] == unused
