"""Components in the language server. `‸` marks the cursor."""

import re

import pytest

from tests.lsp.client import Client

LIBRARY = """param mttr = 8 h
function twice(x) = 2 * x
component Channel(rate, supply, interval = 1 year) "One channel" {
  fault_tree Fails {
    mission = 1 year
    event own { rate = rate; test_interval = interval }
    gate lost = own or supply
  }
}
"""
MODEL = """import "lib.rsm" as maker
param mttr = 24 h
param rate = 1e-6 /h
fault_tree Power { mission = 1 year; event feed = 1e-5; gate lost = feed }
instance A = maker.Channel(rate = rate, supply = Power.gates.lost)
for n in 1..2 { instance ("C" + n) = maker.Channel(maker.twice(rate), Power.gates.lost) }
component Watch(unit, rate) {
  param mttr = 1 h
  require unit.Fails.probability < rate * mttr
}
instance W = Watch(unit = A, rate = 1 /h)
fault_tree Vote {
  mission = 1 year
  gate top = all(c.Fails.gates.lost for c in instances(maker.Channel) where name(c) != "A")
}
require A.Fails.probability + C1.Fails.probability < 1 and maker.mttr < mttr
scenario worse { C2.rate = 2 * rate }
"""


@pytest.fixture(scope="module")
def editor(tmp_path_factory):
    folder = tmp_path_factory.mktemp("components")
    (folder / "lib.rsm").write_text(LIBRARY)
    client = Client(folder)
    yield client, folder / "model.rsm"
    assert client.stop() == 0


def ask(editor, what, marked, **params):
    """`marked` is a piece of the model with the cursor in it, or else is added to its end."""
    client, path = editor
    plain = marked.replace("‸", "")
    is_piece = plain in MODEL and what != "completion"
    text = MODEL.replace(plain, marked, 1) if is_piece else MODEL + marked
    *above, line = text[: text.index("‸")].split("\n")
    client.type(path, text.replace("‸", ""))
    return client.ask(what, path, position={"line": len(above), "character": len(line)}, **params)


@pytest.mark.parametrize(
    ("marked", "file", "line"),
    [
        ("maker.Cha‸nnel(rate", "lib", 2),
        ("ma‸ker.Channel(rate", "model", 0),
        ("Channel(ra‸te =", "lib", 2),
        ("rate = ra‸te,", "model", 2),
        ("maker.mt‸tr", "lib", 0),
        ("* mt‸tr", "model", 7),
        ("< ra‸te *", "model", 6),
        ("unit.Fa‸ils", "lib", 3),
        ("C1.Fa‸ils", "lib", 3),
        ("c.Fails.gates.lo‸st", "lib", 6),
        ("all(‸c.", "model", 13),
        ("C2.ra‸te", "lib", 2),
    ],
)
def test_definition(editor, marked, file, line):
    found = ask(editor, "definition", marked)
    assert found["uri"].endswith(f"{file}.rsm") and found["range"]["start"]["line"] == line


@pytest.mark.parametrize(
    ("marked", "shown"),
    [
        ("maker.mt‸tr", "8 h"),
        ("* mt‸tr", "Value: 1 h"),
        ("maker.Cha‸nnel(rate", "interval = 1 year"),
        ("< ra‸te *", "a parameter of component"),
        ("A.Fails.prob‸ability", "A result"),
    ],
)
def test_hover(editor, marked, shown):
    text = ask(editor, "hover", marked)["contents"]["value"].replace("\\", "")
    assert shown in text and "24" not in text


@pytest.mark.parametrize(
    ("marked", "offered", "withheld"),
    [
        ("param x = maker.‸", {"mttr", "twice", "Channel"}, "Power"),
        ("param x = A.‸", {"rate", "Fails"}, "mttr"),
        ("param x = C2.Fails.‸", {"probability"}, "Fails"),
        ("param x = sum(p.‸ for p in instances(maker.Channel))", {"Fails"}, "mttr"),
        ("for p in instances(Watch) {\n  require p.‸\n}", {"unit", "mttr"}, "Fails"),
        ("instance B = maker.Channel(rate = 1 /h, ‸)", {"supply", "interval"}, "unit"),
        ("instance B = ‸", {"Watch", "maker"}, "mttr"),
        ("component K(speed) {\n  param x = ‸\n}", {"speed", "mttr"}, "unit"),
        ("‸", {"component", "instance"}, "as"),
        ('import "lib.rsm" ‸', {"as"}, "mttr"),
    ],
)
def test_completion(editor, marked, offered, withheld):
    labels = {item["label"] for item in ask(editor, "completion", marked)["items"]}
    assert offered <= labels and withheld not in labels


@pytest.mark.parametrize(
    ("marked", "in_model", "in_library"),
    [
        ("Channel(ra‸te =", [4, 16], [2, 5]),
        ("param ra‸te", [2, 4, 5, 16], []),
        ("A.Fa‸ils", [8, 13, 15, 15], [3]),
        ("maker.mt‸tr", [15], [0]),
        ("* mt‸tr", [7, 8], []),
        ("maker.Cha‸nnel(rate", [4, 5, 13], [2]),
        ("as ma‸ker", [0, 4, 5, 5, 13, 15], []),
        ("sup‸ply = Power", [4], [2, 6]),
        ("instance ‸A", [4, 10, 13, 15], []),
    ],
)
def test_rename_reaches_every_use_and_nothing_else(editor, marked, in_model, in_library):
    changes = ask(editor, "rename", marked, newName="fresh")["changes"]
    lines = {
        re.findall(r"\w+", uri)[-2]: sorted(edit["range"]["start"]["line"] for edit in edits)
        for uri, edits in changes.items()
    }
    assert (lines["model"], lines.get("lib", [])) == (in_model, in_library)


@pytest.mark.parametrize(("marked", "name"), [("C‸1.Fails", "D1"), ("Watch(un‸it,", "mttr")])
def test_rename_is_refused_where_it_cannot_keep_the_meaning(editor, marked, name):
    assert "changes" not in ask(editor, "rename", marked, newName=name)


def test_an_error_in_a_component_shows_once(editor):
    client, path = editor
    client.type(
        path,
        "component K(t) { param x = t + 1 m; require x > 0 m }\n"
        'for n in 1..9 { instance ("K" + n) = K(n * 1 h) }\n',
    )
    (found,) = client.diagnostics(path)
    assert "K1" in found["message"]
    component, _ = client.ask("documentSymbol", path)
    assert (component["name"], component["children"][0]["name"]) == ("K", "x")
