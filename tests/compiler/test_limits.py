"""Past a stated limit there is a clear refusal. Below it, large models just work."""

import os
import random

import pytest

from tests.support import MODELS, diagnostics, errors, evaluation, run

DOUBLING = "function f0(x) = x\n" + "".join(
    f"function f{n + 1}(x) = f{n}(x) + f{n}(x)\n" for n in range(60)
)


@pytest.mark.parametrize(
    "text, code",
    [
        ("param x = 9^9^9^9", "E0305"),
        ("param x = 1e999999999", "E0106"),
        ("param x = " + "1" * 5000, "E0106"),
        ("param x = " + "(" * 100_000, "L0001"),
        ("param x = " + "-" * 100_000 + "1", "L0001"),
        ("a b {\n" * 100_000, "L0001"),
        (DOUBLING + "param x = f60(1)", "L0001"),
        (
            "param p0 = 1.5\n" + "".join(f"param p{n + 1} = p{n} * p{n}\n" for n in range(60)),
            "E0305",
        ),
        (
            'param p0 = "ab"\n'
            + "".join(f'param p{n + 1} = p{n} + "" + p{n}\n' for n in range(60)),
            "E0301",
        ),
        (
            "".join(f"function f{n}(x) = f{n + 1}(x)\n" for n in range(2000))
            + "function f2000(x) = x\nparam x = f0(1)",
            "L0001",
        ),
    ],
    ids=lambda value: value[:16],
)
def test_refusals(text, code):
    assert [error.code for error in errors(text)] == [code]


def test_a_long_sum():
    assert evaluation("param x = " + " + ".join(["0.1"] * 20_000)).run().value("x") == 2000


def test_a_long_conditional():
    branches = "".join(f"if n == {n} then {2 * n} else " for n in range(2000))
    assert evaluation(f"param n = 1999\nparam x = {branches} 0").run().value("x") == 3998


@pytest.mark.parametrize("start", ["0", "G.p_hazard - 1"])
def test_a_long_chain_written_backwards(start):
    chain = "".join(f"param p{n} = p{n + 1} + 1\n" for n in range(2000))
    graph = "state_graph G { safe a; hazardous b; a -> b = 1 }"
    assert evaluation(f"{chain}param p2000 = {start}\n{graph}").run().value("p0") == 2000


def test_an_argument_that_is_used_twice_is_computed_once():
    assert (
        evaluation("function f(x) = x + x\nparam x = " + "f(" * 25 + "1" + ")" * 25)
        .run()
        .value("x")
        == 2**25
    )


def test_fractions_that_double_in_length_go_on_as_decimals():
    steps = "".join(f"param p{n + 1} = 2 * p{n} * (1 - p{n})\n" for n in range(200))
    assert evaluation("param p0 = 0.3\n" + steps).run().value("p200") == pytest.approx(0.5)


def test_a_binary_file(tmp_path):
    (tmp_path / "picture.rsm").write_bytes(random.Random(1).randbytes(5000))
    done = run("check", tmp_path / "picture.rsm")
    assert done.status == 2 and "E0401" in done.err


@pytest.mark.parametrize("statement", ['import "{}"', 'for row in table("{}") {{ }}'])
@pytest.mark.parametrize("way", ["../outside.txt", "link.txt", "{outside}"])
def test_root_confines_what_is_read(tmp_path, statement, way):
    inside, outside = tmp_path / "inside", tmp_path / "outside.txt"
    inside.mkdir()
    outside.write_text("confidential words\n")
    os.symlink(outside, inside / "link.txt")
    (inside / "model.rsm").write_text(statement.format(way.format(outside=outside.as_posix())))
    done = run("check", inside / "model.rsm", "--root", inside)
    assert done.status == 2 and "outside the root" in done.err and "confidential" not in done.err


def test_root_keeps_gits_own_files_closed(tmp_path):
    (tmp_path / ".git").mkdir()
    (tmp_path / ".git" / "config").write_text("token = confidential words\n")
    (tmp_path / "model.rsm").write_text('import ".git/config"')
    done = run("check", tmp_path / "model.rsm", "--root", tmp_path)
    assert done.status == 2 and "confidential" not in done.err


def test_checking_stops_when_errors_pile_up():
    found = errors("".join(f"param p{n} = q{n}\n" for n in range(600)))
    assert len(found) == 501 and "stopped" in found[0].message


PIECES = [
    *'{}()[]=,;.\n"#-+*/^<>', "->", " 0 ", " 1e300 ", " 1e-300 ", " -1 ",
    " rest ", " none ", " if ", " true ", " h ",
    " /h", " %", " EUR", '""', "\u0301", "\x00", "for r in table(\"x\") {", " param ", " require ",
]  # fmt: skip


def mutated(text, generator):
    for _ in range(generator.randint(1, 3)):
        start = generator.randrange(len(text))
        end = start + generator.choice([0, 0, 1, 3, 10, 60])
        elsewhere = generator.randrange(len(text))
        piece = generator.choice([generator.choice(PIECES), text[elsewhere : elsewhere + 30], ""])
        text = text[:start] + piece + text[end:]
    return text


@pytest.mark.parametrize("path", sorted(MODELS.glob("*.rsm")), ids=lambda path: path.stem)
def test_damaged_models_give_placed_diagnostics_and_never_crash(path):
    generator = random.Random(path.stem)
    lines = path.read_text("utf-8").splitlines(keepends=True)
    text = "".join(line for line in lines if not line.lstrip().startswith("#"))
    for _ in range(15):
        for found in diagnostics(mutated(text, generator), name=path):
            assert found.span and found.code != "E0599" and "_END" not in found.message
