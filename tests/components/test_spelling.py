"""How components and loops are formatted and highlighted, and what their usual slips are told."""

import pytest
from pygments.token import Keyword, Operator

from railsafe_dsl.syntax.highlighting import RsmLexer
from tests.support import errors, run

ITEM = "machine.Moves.accident_rate * machine.passes for machine in instances(vendor.Points)"
WHERE = "where machine.speed > 50 km/h"


@pytest.mark.parametrize(
    ("written", "formatted"),
    [
        ('import  "v.rsm"as   v', 'import "v.rsm" as v'),
        ('component K (a,b=1 h)"T"{param x=a}', 'component K(a, b = 1 h) "T" { param x = a }'),
        (
            "component K(){\n# why\nparam x=1 # so\n}",
            "component K() {\n  # why\n  param x = 1  # so\n}",
        ),
        ("component K(\na, # one\nb\n){}", "component K(\n  a,  # one\n  b\n) {}"),
        (
            'for n in -1 .. m+1{instance("C"+n)=v . K (n)}',
            'for n in -1..m + 1 { instance ("C" + n) = v.K(n) }',
        ),
        ("param x=[2 for n in[1,2]where(n>1)]", "param x = [2 for n in [1, 2] where (n > 1)]"),
        ("param x=sum(n # each\nfor n in 1..3)", "param x = sum(n  # each\n  for n in 1..3)"),
        (f"param whole_line = sum({ITEM})", f"param whole_line = sum(\n  {ITEM}\n)"),
        (
            f'require sum({ITEM} {WHERE}) < 1 "Line"',
            f'require sum(\n  {ITEM}\n  {WHERE}\n) < 1 "Line"'.replace(" for", "\n  for"),
        ),
        (
            f"component K() {{ param whole_line = sum({ITEM}) }}",
            f"component K() {{\n  param whole_line = sum(\n    {ITEM}\n  )\n}}",
        ),
    ],
)
def test_formatting_settles_at_once(tmp_path, written, formatted):
    path = tmp_path / "model.rsm"
    path.write_text(written)
    assert run("fmt", path).status == 0
    assert path.read_text() == formatted + "\n"
    assert run("fmt", "--check", path).status == 0


@pytest.mark.parametrize(
    ("text", "marked", "said"),
    [
        ("component X { param a = 1 }", "X", "component X()"),
        ('component X "T" { param a = 1 }', "X", "component X()"),
        ("component X() {}\ninstance A = X", "X", "= X(…)"),
        ("component X() {}\ninstance A: X()", ":", "write `=`"),
        ("for i in 1...3 { require i > 0 }", "...", "two dots"),
        ("param n = 3\nfor i in 1...n { require i > 0 }", "...", "two dots"),
        ("param a = sum(1..3)", "..", "after `in`"),
        ("param a = sum(x for x in 1..3, 2)", ",", "before it"),
        ("param a = sum(x for x in [1, 2] if x > 1)", "if", "`where`"),
        ("param a = sum(x * y for x in [1] for y in [2])", "for", "one `for`"),
        ("param a = (x for x in [1])", "for", "total or a list"),
        ("import vendor as v", "vendor", '"vendor.rsm"'),
        ('import "v.rsm" as "v"', '"v"', "plain word"),
        ("param a = 2 * if b then 1 else 2", "if", "cannot stand here"),
    ],
)
def test_a_slip_is_marked_where_it_is(text, marked, said):
    (error,) = errors(text + "\n")
    assert error.span.text == marked and said in f"{error.message} {error.hint}"


def test_highlighting():
    text = 'import "v.rsm" as v\nparam n = sum(2 for i in 1..3)\n'
    kinds = {word: kind for kind, word in RsmLexer().get_tokens(text)}
    assert (kinds["as"], kinds["for"], kinds[".."]) == (Keyword, Operator.Word, Operator)
