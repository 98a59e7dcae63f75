import codecs
import random
import re

import pytest

from railsafe_dsl.core.diagnostics.spans import Source
from railsafe_dsl.syntax.formatter import format_source
from railsafe_dsl.syntax.parser import parse
from tests.support import MODELS, ROOT, evaluation, run

ALL_MODELS = sorted([*MODELS.rglob("*.rsm"), *(ROOT / "railsafe_dsl").rglob("*.rsm")])


def formatted(text):
    return format_source(Source("model.rsm", text))


@pytest.mark.parametrize(
    "text, expected",
    [
        ("param  a=1+-2*( 3- f( x ,y=2 ) )^ -2", "param a = 1 + -2 * (3 - f(x, y = 2))^-2"),
        ("param a=12%+1_0.50E3   km/h+2/h+2 /n", "param a = 12% + 1_0.50E3 km/h + 2/h + 2 / n"),
        ('require not(A . b [ "c" ] <=[1 , 2])"Why"', 'require not (A.b["c"] <= [1, 2]) "Why"'),
        ('x(r["a"]){(r["b"])->1=rest;}', 'x (r["a"]) { (r["b"]) -> 1 = rest }'),
        ("x y{a=1;b=2\n}", "x y {\n  a = 1\n  b = 2\n}"),
        ("x y {\n\n}", "x y {}"),
        (
            "\n\n#top\n\n\n\nx y { #why \n\n\ta=1;#one\n\n\n #two\n\n}#end",
            "#top\n\nx y {  #why\n  a = 1  #one\n\n  #two\n}  #end",
        ),
        (
            "param a = f(\n1, # one\n[\n2,\n]\n) +\n3",
            "param a = f(\n  1,  # one\n  [\n    2,\n  ]\n) +\n  3",
        ),
        ("x y { a = " + "1" * 90 + "; b = 2 }", "x y {\n  a = " + "1" * 90 + "\n  b = 2\n}"),
    ],
)
def test_layout(text, expected):
    assert formatted(text) == formatted(expected) == expected + "\n"


@pytest.mark.parametrize("path", ALL_MODELS, ids=lambda path: path.stem)
def test_the_shipped_models_are_formatted(path):
    assert run("fmt", "--check", path).status == 0


def scrambled(text, generator, breaks):
    """The same tokens and comments, with other white space between them."""
    tokens, pieces, position = [], [], 0
    parse(Source("model.rsm", text), tokens)
    previous = None
    for token in tokens:
        gap = text[position : token.start_pos]
        if token.type != "UNIT" and "#" not in gap:
            gap += generator.choice(["", "", " ", "\t ", "\u00a0"])
        if (
            breaks
            and previous in ("=", ",", "+", "->", "(", "[", "{", "\n")
            and generator.random() < 0.2
        ):
            gap = generator.choice(["\n", "\n\n\n", " # why\n", "\n# why\n\n"]) + gap
        pieces += [gap, token.value]
        position, previous = token.end_pos, token.value
    return "".join(pieces) + text[position:]


@pytest.mark.parametrize("path", ALL_MODELS, ids=lambda path: path.stem)
def test_spacing_does_not_matter_and_nothing_is_lost(path):
    text, generator = path.read_text("utf-8"), random.Random(path.stem)
    assert formatted(scrambled(text, generator, breaks=False)) == formatted(text)
    for _ in range(4):
        untidy = scrambled(text, generator, breaks=True)
        tidy = formatted(untidy)
        assert formatted(tidy) == tidy
        assert re.sub(r"[\s;]", "", tidy) == re.sub(r"[\s;]", "", untidy)


def test_results_do_not_change():
    text = (MODELS / "station.rsm").read_text("utf-8")
    tidy = formatted(scrambled(text, random.Random(1), breaks=True))
    assert evaluation(tidy).value("Junction.p_collision") == evaluation(text).value(
        "Junction.p_collision"
    )


def test_the_command_keeps_a_files_mark_and_line_ends(tmp_path):
    path = tmp_path / "a.rsm"
    path.write_bytes(codecs.BOM_UTF8 + "param я=1\r\n".encode())
    assert run("fmt", "--check", path).status == 1
    assert "+param я = 1" in run("fmt", "--diff", path).out
    assert run("fmt", path).status == run("fmt", "--check", path).status == 0
    assert path.read_bytes() == codecs.BOM_UTF8 + "param я = 1\r\n".encode()


def test_a_file_with_errors_is_left_alone_and_the_others_are_formatted(tmp_path):
    bad, good = tmp_path / "bad.rsm", tmp_path / "good.rsm"
    bad.write_text("param a=(")
    good.write_text("param a=1")
    assert run("fmt", bad, good).status == 2
    assert (bad.read_text(), good.read_text()) == ("param a=(", "param a = 1\n")


def test_standard_input():
    assert (
        run("fmt", stdin=b"param a=1").out
        == run("fmt", "-", stdin=b"param a=1").out
        == "param a = 1\n"
    )


def test_a_folder_stands_for_all_its_files_also_the_imported_ones(tmp_path):
    files = {
        "a.rsm": 'import  "parts/b.rsm"',
        "parts/b.rsm": "param b=1",
        ".old/c.rsm": "param c=1",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    assert [run("fmt", *words, tmp_path).status for words in (["--check"], [])] == [1, 0]
    saved = [(tmp_path / name).read_text() for name in files]
    assert saved == ['import "parts/b.rsm"\n', "param b = 1\n", "param c=1"]
