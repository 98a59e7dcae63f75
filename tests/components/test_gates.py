"""Gates over instances, rows and declarations, and the doubts of fault trees in components."""

import re

import pytest

import railsafe_dsl
from tests.support import diagnostics, errors, evaluation, run

LANES = """
fault_tree Mains { event cut = 0.01; gate off = cut }
component Battery() { fault_tree T { event flat = 0.5; gate off = flat } }
component Lane(q, power, backup) {
  instance Cell = Battery()
  fault_tree T { event own = q; gate down = own or power or backup or Cell.T.gates.off }
}
component Watchdog() { fault_tree T { event own, clock = 0.1; gate down = own or clock } }
instance Dog = Watchdog()
for n in 1..3 {
  instance ("L" + n) = Lane(q = n / 10, power = Mains.gates.off, backup = Mains.gates.off)
}
"""
ALONE = [1 - 0.5 * (1 - q) for q in (0.1, 0.2, 0.3)]


def asking(logic):
    return f"{LANES}fault_tree Asked {{ gate top = {logic} }}"


def codes(model):
    return [each.code for each in diagnostics(model)]


@pytest.mark.parametrize(
    ("logic", "expected"),
    [
        ("any(x.power for x in instances(Lane))", 0.01),
        ("all(x.Cell.T.gates.off for x in instances(Lane))", 0.125),
        ("at_least(2, x.T.events.own for x in instances(Lane))", 0.098),
        ("any(x.T.events.own for x in instances(Lane) where x.q > 0.15)", 0.44),
        ('all(("L" + n).T.events.own for n in 2..3)', 0.06),
        ("all(e for e in Dog.T.events)", 0.01),
        ("L1.T.gates.down and Dog.T.gates.down", (0.01 + 0.99 * ALONE[0]) * 0.19),
        (
            "all(x.T.gates.down for x in instances(Lane))",
            0.01 + 0.99 * ALONE[0] * ALONE[1] * ALONE[2],
        ),
        ("Mains.gates.off or any(false, x.power for x in instances(Lane) where x.q > 1)", 0.01),
    ],
)
def test_sound_models_are_right_and_quiet(logic, expected):
    assert evaluation(asking(logic)).value("Asked.probability") == pytest.approx(expected)
    assert codes(asking(logic)) == []


def test_a_gate_over_the_rows_of_a_table(tmp_path):
    (tmp_path / "parts.csv").write_text("id,q\nrelay,0.1\nlamp 2,0.2\nfuse,0.5\n")
    (tmp_path / "model.rsm").write_text(
        """fault_tree T {
          for row in table("parts.csv") { event (row.id) = row.q }
          gate top = fuse and any(row.id for row in table("parts.csv") where row.q < 0.3)
        }"""
    )
    assert evaluation(tmp_path / "model.rsm").value("T.probability") == pytest.approx(0.14)


def test_a_loop_that_gives_nothing():
    loop = "x.T.gates.down for x in instances(Lane) where x.q > 1"
    assert "over nothing" in errors(asking(f"any({loop})"))[0].message
    (doubt,) = diagnostics(asking(f"any(Dog.T.gates.down, {loop})"))
    assert doubt.doubt
    assert "only its other inputs" in doubt.message


def test_an_input_that_is_written_twice_is_still_in_doubt():
    assert codes(asking("L1.T.gates.down or L1.T.gates.down")) == ["W1602"]
    assert codes(LANES.replace("or backup", "or backup or power")) == ["W1602"]


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ("fault_tree T { event a, b = 0.1; gate g = a }", "W1601"),
        ("fault_tree T { event a, b = 0.1; gate g = a; gate h = b; top = g }", "W1640"),
        (
            """fault_tree T { event a = 0.1; gate g = a }
            fault_tree Other { event a, b = 0.1; gate g = a or b }
            fault_tree Both { gate g = T.gates.g and Other.gates.g }""",
            "W1628",
        ),
    ],
)
def test_a_slip_in_a_component_is_told_once(body, code):
    model = f'component Part() {{ {body} }}\nfor n in 1..4 {{ instance ("P" + n) = Part() }}'
    (found,) = diagnostics(model)
    assert (found.code, found.instance) == (code, "P1")


def test_a_common_cause_that_names_the_wrong_events():
    model = """
    component Part() { fault_tree T { event a, spare = 0.1; gate g = a } }
    for n in 1..2 { instance ("P" + n) = Part() }
    fault_tree Both {
      gate g = all(p.T.gates.g for p in instances(Part))
      common_cause c { members = [p.T.events.spare for p in instances(Part)]; beta = 0.1 }
    }"""
    assert set(codes(model)) == {"W1601", "W1629"}


AWKWARD = """
component Part(q) { fault_tree T { event "x y" = q; event x_y = 0.5; gate g = "x y" and x_y } }
instance "P/1" = Part(q = 0.1)
instance P_1 = Part(q = 0.2)
instance p_1 = Part(q = 0.3)
instance "1" = Part(q = 0.4)
fault_tree Whole { gate top = any(p.T.gates.g for p in instances(Part)) }
"""


def test_awkward_names_stay_apart_in_exports(tmp_path):
    model, xml, back = (tmp_path / name for name in ("model.rsm", "model.xml", "back.rsm"))
    model.write_text(AWKWARD)
    assert run("export", "openpsa", model, "-o", xml).status == 0
    names = re.findall(r'<define-(?:gate|basic-event) name="([^"]*)"', xml.read_text())
    assert len(set(names)) == 13
    assert all(name.isidentifier() for name in names)
    run("import", "openpsa", xml, "-o", back)
    again, expected = evaluation(back), 1 - 0.95 * 0.9 * 0.85 * 0.8
    assert again.value(f"{again.analyses[0]}.gates.top.probability") == pytest.approx(expected)
    loaded = railsafe_dsl.loads(AWKWARD)
    assert len(loaded.to_networkx("Whole")) == 13
    assert len(loaded.to_sympy("Whole.probability").free_symbols) == 4
