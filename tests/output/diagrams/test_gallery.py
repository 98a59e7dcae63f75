"""What each analysis's diagram shows, against figures worked out by hand or published."""

import pytest

from railsafe_dsl.core.documents.diagram import READABLE_NODES, Line, Tone
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.output.diagrams.gallery import model_diagrams
from tests.support import MODELS, evaluation


def drawn(model, with_results=True, **options):
    return {d.name: d for d in model_diagrams(evaluation(model, **options), with_results)}


def labelled(diagram, label):
    return [node for node in diagram.nodes if node.label == label]


def arrows(diagram):
    labels = {node.key: node.label for node in diagram.nodes}
    return {(labels[edge.source], labels[edge.target]): edge for edge in diagram.edges}


@pytest.mark.parametrize("with_results", [True, False])
@pytest.mark.parametrize("example", sorted(MODELS.glob("*.rsm")), ids=lambda path: path.stem)
def test_keys_are_unique_and_edges_join_nodes(example, with_results):
    for diagram in drawn(example, with_results).values():
        keys = {node.key for node in diagram.nodes}
        assert diagram.title
        assert diagram.legend
        assert len(keys) == len(diagram.nodes)
        assert len({edge.key for edge in diagram.edges}) == len(diagram.edges)
        assert all({edge.source, edge.target} <= keys for edge in diagram.edges)


def test_a_state_graph_has_the_papers_five_sevenths():
    fire = drawn(MODELS / "cable_fire.rsm")["Fire"]
    assert labelled(fire, "S4")[0].results == ("P(first) = 0.714",)
    assert arrows(fire)["S1", "S3"].label == "0.2"
    assert len({labelled(fire, name)[0].style.shape for name in ("S0", "S1", "S4")}) == 3


def test_a_large_graph_keeps_its_likeliest_way_to_a_hazard():
    lines = [f"safe a{i}, b{i}; a{i} -> a{i + 1} = 1; b{i} -> b{i + 1} = 1" for i in range(200)]
    text = "\n".join(
        ["safe s; hazardous a200, b200; s -> a0 = 0.01; s -> b0 = rest; b200 -> s = 1", *lines]
    )
    diagram = drawn(f"state_graph G {{\n{text}\n}}")["G"]
    assert "20 of 403 states" in diagram.notice
    assert {node.label for node in diagram.nodes} == {
        "start",
        "s",
        *(f"b{i}" for i in range(182, 201)),
    }
    assert arrows(diagram)["s", "b182"].style.line is Line.DOTTED


def test_a_large_graph_without_a_way_to_a_hazard_is_drawn_from_its_start():
    lines = "\n".join(f"safe a{i}; a{i} -> a{(i + 1) % 100} = 1" for i in range(100))
    apart = "\n".join(f"safe b{i}; b{i} -> h = 1" for i in range(30))
    diagram = drawn(f"state_graph G {{\n{lines}\n{apart}\nhazardous h\n}}")["G"]
    assert {node.label for node in diagram.nodes} == {"start", *(f"a{i}" for i in range(20))}
    assert "ways from the start" in diagram.notice


FAILURE = """
failure_mode F {
  exposure = 1 h; escalation = T
  hardware relay { rate = 1e-6 /h; coverage = 90 % }
  operator signaller { rate = 3e-7 /h }
}
event_tree T {
  question a { probability = 0.25; yes = b; no = b2 }
  question b2 { probability = 0.5; yes = b; no = fine }
  question b { probability = 0.1; yes = crash; no = fine }
  outcome fine
  accident crash
}
"""


def test_causes_lead_into_the_failure_and_each_sequence_has_its_probability():
    diagram = drawn(FAILURE)["F"]
    assert {("relay", "F"), ("signaller", "F"), ("F", "a")} <= arrows(diagram).keys()
    assert labelled(diagram, "relay")[0].results == ("adds 1e-7 /h",)
    assert sorted(n.results[0] for n in labelled(diagram, "crash")) == ["Q = 0.025", "Q = 0.0375"]
    assert len(labelled(diagram, "fine")) == 3


def test_a_gates_answer_is_conditional_on_the_answers_before_it():
    diagram = drawn("""
        fault_tree P {
          event power = 0.1; event valve = 0.5; gate a = power or valve; gate b = power and a
        }
        event_tree T {
          question first { event = P.gates.a; yes = second; no = fine }
          question second { event = P.gates.b; yes = crash; no = fine }
          outcome fine; accident crash
        }""")["T"]
    assert arrows(diagram)["second", "crash"].label == f"yes {0.1 / 0.55:.3}"
    assert labelled(diagram, "crash")[0].results == ("Q = 0.1",)


@pytest.mark.parametrize("with_results", [True, False])
def test_a_tree_of_countless_sequences_is_reduced(with_results):
    questions = "\n".join(
        f"question {side}{i} {{ probability = 0.9; yes = a{i + 1}; no = b{i + 1} }}"
        for i in range(60)
        for side in "ab"[: i + 1]
    )
    diagram = drawn(f"event_tree T {{\n{questions}\naccident a60; outcome b60\n}}", with_results)[
        "T"
    ]
    assert len(diagram.nodes) < READABLE_NODES
    assert diagram.notice.startswith("Reduced")


def network(count):
    crossings = "\n".join(
        f"crossing c{i} {{ trains = {i} /day; installed = signs }}" for i in range(1, count + 1)
    )
    return f"""
        catalogue C {{
          protection signs {{ p_collision = 1e-3; cost = 0 EUR }}
          protection gates {{ p_collision = 1e-4; cost = 100 EUR }}
        }}
        network N {{ catalogue = C; period = 1 day; budget = 100 EUR\n{crossings}\n}}"""


def test_a_crossing_goes_from_installed_to_planned_with_cost_and_risk():
    diagrams = drawn(network(2))
    site, today, planned, *others = diagrams["N"].nodes
    assert (site.label, today.results, planned.results) == (
        "c2",
        ("0.002 collisions",),
        ("2e-4 collisions",),
    )
    assert arrows(diagrams["N"])["signs", "gates"].label == "100 EUR"
    assert [node.label for node in others] == ["c1", "signs", "signs"]
    assert today.style.heat > planned.style.heat
    assert arrows(diagrams["C"])["signs", "gates"].label == "100 EUR"


def test_a_large_network_shows_its_riskiest_crossings_and_all_works():
    diagrams = drawn(network(100))
    share = sum(range(86, 101)) / sum(range(101))
    assert f"15 riskiest of 100 crossings, which have {100 * share:.3} %" in diagrams["N"].notice
    assert labelled(diagrams["N-works"], "signs")[0].results == ("99 planned",)


def index(count):
    sites = "\n".join(f"site s{i} = [{100 - i}, 100]" for i in range(count))
    return f"""safety_index I {{
        floor = 0.5; level poor = 0; level good = 0.8
        indicator a, b {{ worst = 0; best = 100; weight = 0.5 }}\n{sites}\n}}"""


def test_an_index_puts_the_weakest_first_and_marks_the_floor():
    diagram = drawn(index(60))["I"]
    weakest = next(row for row in diagram.nodes[0].rows if row.key.startswith("site"))
    assert [cell.text for cell in weakest.cells] == ["s59", "0.705", "poor", "▼ 0.410", "1.000"]
    assert (weakest.cells[-1].tone, weakest.cells[-2].heat) == (Tone.SAFE, 0.7)
    assert diagram.notice == "Reduced to the 40 weakest of 60 sites."


def test_the_overview_follows_parameters_links_functions_and_requirements():
    model = f"""{FAILURE}
        param loss = 2
        function scaled(x) = x * loss
        param risk = scaled(F.p_escalation)
        require risk < 0.1 "Target"
    """
    overview = drawn(model)["overview"]
    assert arrows(overview).keys() == {
        ("T", "F"),
        ("F", "risk"),
        ("loss", "risk"),
        ("risk", "Target"),
    }
    assert labelled(overview, "risk")[0].results == ("0.125",)
    assert labelled(overview, "Target")[0].results == ("FAILS",)
    assert not any(node.results for node in drawn(model, False)["overview"].nodes)


def test_a_large_overview_keeps_a_failed_requirement():
    parameters = "\n".join(f"param p{i} = {i}" for i in range(200))
    overview = drawn(f'{parameters}\nrequire p150 < 1 "Target"')["overview"]
    assert ("p150", "Target") in arrows(overview)
    assert "60 of 201" in overview.notice


def test_a_rate_just_under_a_sil_limit_does_not_read_as_the_limit():
    diagrams = drawn(
        "failure_mode F { exposure = 1 h; escalation = 1; hardware a { rate = 9.9998e-8 /h } }"
    )
    assert diagrams["F"].summary[0].startswith("Fails at 9.9998e-8 /h, which meets")
    assert "failure_rate = 9.9998e-8 /h" in labelled(diagrams["overview"], "F")[0].results


def test_an_accident_shows_the_severity_that_it_takes_from_the_failure_mode():
    diagram = drawn(FAILURE.replace("escalation = T", "escalation = T; severity = major"))["F"]
    assert [labelled(diagram, end)[0].details for end in ("crash", "fine")] == [("major",), ()]


def test_requirements_with_one_condition_keep_their_own_messages():
    overview = drawn('param a = 1; require a < 2 "Ours"; require a < 2 "Theirs"')["overview"]
    assert arrows(overview).keys() == {("a", "Ours"), ("a", "Theirs")}


def test_the_causes_are_not_listed_again_for_each_cause(monkeypatch):
    causes = "\n".join(f"hardware h{i} {{ rate = {i} FIT }}" for i in range(100))
    solved = evaluation(f"failure_mode F {{ exposure = 1 h; escalation = 1\n{causes}\n}}").run()
    listings, parts = [], Item.parts
    monkeypatch.setattr(Item, "parts", lambda *given: listings.append(given) or parts(*given))
    (diagram,) = model_diagrams(solved, only=["F"])
    assert [node.label for node in diagram.nodes[1:3]] == ["h99", "h98"]
    assert len(listings) < 20


def test_a_wait_beyond_floats_is_not_drawn_as_infinite():
    arrows = "a -> b = 1e-200 /h; b -> a = 1 /h; b -> h = 1e-200 /h"
    diagram = drawn(f"state_graph G {{ safe a, b; hazardous h; {arrows} }}")["G"]
    assert labelled(diagram, "a")[0].results == ("hazard in over 1e308 h",)


def test_what_sources_of_interference_add_is_the_failure_rate():
    source = "interference a, b { stress = uniform(0 V, 10 V); strength = fixed(9 V) }"
    diagram = drawn(f"failure_mode F {{ exposure = 3 min; escalation = 1; {source} }}")["F"]
    # (1 − 0.9²) · 20 /h, shared equally.
    assert [labelled(diagram, name)[0].results[1] for name in "ab"] == ["adds 1.9 /h"] * 2
    assert labelled(diagram, "F")[0].results[0] == "3.8 /h"
