import csv
import io
import json
import math
import os
from fractions import Fraction

import pytest
from markdown_it import MarkdownIt

from railsafe_dsl.core.diagnostics.reporting import ModelError
from railsafe_dsl.core.documents.document import Heading, Paragraph, Table
from railsafe_dsl.output.data import csv_text, json_text
from railsafe_dsl.output.files import write_file
from railsafe_dsl.output.markdown import document_markdown
from railsafe_dsl.output.text import document_text
from tests.support import MODELS, run

AWKWARD = [
    "<b>x</b>",
    "a|b",
    "*x* _y_",
    "[a](b)",
    "# 1",
    "- x",
    "1. x",
    "&amp;",
    "\\",
    "[red]x",
    "~~x~~",
    "`",
]


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text_in_markdown(text):
    blocks = [Heading(text), Paragraph(text), Table("", [text], "l", [[text]])]
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(document_markdown(blocks))
    shown = [[(c.type, c.content) for c in t.children] for t in tokens if t.type == "inline"]
    assert shown == [[("text", text)]] * 4


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text_in_the_terminal(text):
    assert document_text([Paragraph(text)]).strip() == text


def test_long_tables_are_shortened_and_say_how_to_see_the_rest():
    table = Table("Rows", ["n"], "r", [[str(n)] for n in range(1000, 1050)], path="A.rows")
    short = document_text([table])
    assert "1009" in short and "1010" not in short and "40 more" in short and "A.rows" in short
    assert "1049" in document_text([table], whole=True)


def test_wide_content_is_wrapped_and_never_cut():
    text = document_text([Table("", ["a", "b"], "ll", [["x" * 150, "y" * 150]])])
    assert max(map(len, text.splitlines())) <= 100
    assert (text.count("x"), text.count("y")) == (150, 150)


def test_json_is_strict_and_round_trips():
    document = {
        "a": {"b": {"c": {"d": Fraction(1, 4), "e": math.inf}, "f": {}}},
        "g": [{"я": None}],
        "h": [],
    }
    assert json.loads(json_text(document)) == {
        "a": {"b": {"c": {"d": 0.25, "e": "inf"}, "f": {}}}, "g": [{"я": None}], "h": [],
    }  # fmt: skip
    with pytest.raises(ModelError):
        json_text({"a": math.nan})


def test_csv_cells_are_not_formulas_and_keep_their_rows():
    text = csv_text([["=1+1", "@x", -1.5, "a\rb", 'q"', True]])
    assert list(csv.reader(io.StringIO(text, newline=""))) == [
        ["'=1+1", "'@x", "-1.5", "a\rb", 'q"', "true"]
    ]


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_earlier_file_whole(tmp_path, monkeypatch, failure):
    target = tmp_path / "out.json"
    target.write_text("earlier")

    def fail(descriptor):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((ModelError, KeyboardInterrupt)):
        write_file(target, "later")
    assert target.read_text() == "earlier" and list(tmp_path.iterdir()) == [target]


def test_exact_does_not_hide_an_irrational_result_that_was_asked_for():
    paths = ["FalseProceed.p_failure", "Overrun.p_accident"]
    only = [word for path in paths for word in ("--only", path)]
    shown = run("evaluate", MODELS / "interlocking.rsm", *only, "--exact").out
    assert all(words in shown for words in (*paths, "1589/100000"))
