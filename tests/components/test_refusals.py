"""A hierarchy that is wrong or too large is refused at once, at its place."""

import pytest

from tests.support import run


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def check(text, *options, command="check"):
        (tmp_path / "m.rsm").write_text(text)
        return run(command, "m.rsm", *options)

    return check


def nested(levels, body):
    inner = "".join(
        f"component C{n}(k = 10) {{ {body.replace('Next', f'C{n + 1}')} }}\n" for n in range(levels)
    )
    return f"{inner}component C{levels}(k = 10) {{ require k > 0 }}\ninstance top = C0()"


@pytest.mark.parametrize(
    ("text", "chain"),
    [
        ("component A(n) { instance a = A(n = n + 1) }\ninstance top = A(n = 1)", "A -> A"),
        ("component A() { instance a = A() }", "A -> A"),
        (
            "component A(n) { for i in 1..n { instance (i) = A(n - 1) } }\ninstance a = A(3)",
            "A -> A",
        ),
        (
            "component A() { instance b = B() }\ncomponent B() { instance a = A() }\n"
            "instance top = A()",
            "A -> B -> A",
        ),
    ],
)
def test_recursion_is_shown_as_a_chain(check, text, chain):
    done = check(text)
    assert done.status == 2 and chain in done.err and done.err.count("error[") == 1


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (nested(10, "instance a, b, c, d, e, f, g, x, y, z = Next()"), "200,000 instances"),
        (nested(10, "for i in 1..10 { instance (i) = Next() }"), "200,000 instances"),
        (nested(10, "for i in 1..k { instance (i) = Next() }"), "200,000 instances"),
        (nested(10, "for i in 1..k { instance (i) = Next(k) }"), "200,000 instances"),
        (nested(40, "instance a = Next()"), "32 deep"),
        ("component A() { }\nfor i in 1..1e9 { instance (i) = A() }", "200,000"),
        ("param total = sum(i for i in 1..1e9)", "200,000"),
        ("param total = sum(sum(i * j for j in 1..1e4) for i in 1..1e4)", "1,000,000"),
        (
            "component A() { }\nfor i in 1..1e4 { for j in 1..1e4 { instance (i * j) = A() } }",
            "200,000",
        ),
    ],
    ids=range(9),
)
def test_runaway_expansion_meets_a_stated_limit(check, text, limit):
    done = check(text)
    assert done.status == 3 and limit in done.err and "m.rsm:" in done.err


def test_an_error_names_its_line_instance_and_row(check, tmp_path):
    (tmp_path / "t.csv").write_text("ID,Share\nP1,0.5\nP2,1.5\n")
    done = check(
        "component Lock(share) {\n"
        "  fault_tree Fails { event e = share; gate top = e }\n"
        "}\n"
        "component Points(share) { instance lock = Lock(share = share) }\n"
        'for row in table("t.csv") { instance (row["ID"]) = Points(share = row["Share"]) }'
    )
    assert done.status == 2 and done.err.count("error[") == 1
    assert all(part in done.err for part in ("m.rsm:2:", "`P2.lock`", "t.csv:3"))


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("param x = rat * 2", "did you mean `rate`"),
        ("param x = 1 h + 1 km", "cannot add"),
        ("failure_mode F { exposur = 1 h }", "did you mean `exposure`"),
        ("fault_tree T { event e = rate; gate top = e or f }", "`f`"),
    ],
)
def test_a_component_that_nothing_uses_is_checked(check, body, complaint):
    done = check(f"component A(rate) {{ {body} }}")
    assert done.status == 2 and complaint in done.err


def test_a_sound_component_that_nothing_uses_is_no_error(check):
    text = "component A(rate, x) { fault_tree T { event e = rate; gate top = e or x.T.gates.top } }"
    assert check(text).status == 0
