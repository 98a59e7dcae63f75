"""A total that misses members is in doubt, and one that leaves them out on purpose is not."""

import json

import pytest

from tests.support import run

LOOP = 'for row in table("t.csv") %s { hardware (row["Part"]) { rate = %s } }'
RATE = 'row["FIT"] * FIT'
DANGEROUS = 'row["Effect"] == "dangerous"'


def mode(where="", rate=RATE, name="F"):
    body = LOOP % (where and f"where {where}", rate)
    return f"""failure_mode {name} {{ exposure = 1 h; escalation = 1; {body} }}
    require {name}.failure_rate < 1 /h
    """


def parts(effect, fit="40"):
    return f"Part,FIT,Effect,Board\nA,2,dangerous,cpu\nB,3,safe,cpu\nC,{fit},{effect},io\n"


@pytest.fixture
def doubts(tmp_path):
    """The codes of each requirement's doubts."""

    def found(model, table, **others):
        for name, content in {"t": table, **others}.items():
            (tmp_path / f"{name}.csv").write_text(content, "utf-8")
        (tmp_path / "m.rsm").write_text(model, "utf-8")
        result = run("evaluate", tmp_path / "m.rsm", "--format", "json")
        assert result.status == 0, result.err
        verdicts = json.loads(result.out)["requirements"]
        return [sorted({doubt["code"] for doubt in verdict["doubts"]}) for verdict in verdicts]

    return found


@pytest.mark.parametrize(
    "effect",
    [
        "", "?", "TBD", "dangerou", "dnagerous", "dangrus", "danger0us", "dang.", "D", "dängerous",
        "dangerous?", "Dangerous (latent)", "dangerous undetected",
    ],
)  # fmt: skip
@pytest.mark.parametrize(
    "model",
    [
        mode(DANGEROUS),
        mode(rate=f"if {DANGEROUS} then {RATE} else 0 /h"),
        'param kind = "dangerous"\n' + mode('row["FIT"] > 1 and not row["Effect"] != kind'),
        'function bad(e) = e == "dangerous"\n' + mode('bad(row["Effect"]) or row["FIT"] > 99'),
    ],
    ids=["where", "if", "parameter", "function"],
)
def test_a_blank_or_misspelt_label(doubts, model, effect):
    assert doubts(model, parts(effect)) == [["W0405"]]


@pytest.mark.parametrize(
    ("model", "effect"),
    [
        (mode(DANGEROUS), "no effect"),
        (mode(DANGEROUS), "not dangerous"),
        (mode(DANGEROUS), " DANGEROUS"),
        (mode(DANGEROUS + ' and row["Board"] == "cpu"'), "dangerou"),
        (mode(DANGEROUS + ' or row["Board"] == "io"'), ""),
        (mode(DANGEROUS + ' or missing(row["Effect"])'), ""),
        (mode(DANGEROUS + ' and not missing(row["Effect"])'), ""),
        (mode(DANGEROUS + ' and row["Effect"] != "dangerou"'), "dangerou"),
        (mode('row["Effect"] != "safe"'), ""),
        (mode(rate=f'if row["Effect"] == "safe" then 0 /h else {RATE}'), ""),
        (
            mode(rate=f'if missing(row["Effect"]) then FIT else if {DANGEROUS} then FIT else 0 /h'),
            "",
        ),
        (mode(DANGEROUS) + mode('missing(row["Effect"])', name="G"), ""),
    ],
)
def test_rows_left_out_on_purpose(doubts, model, effect):
    assert not any(doubts(model, parts(effect)))


def test_only_the_total_that_misses_a_row_is_in_doubt(doubts):
    model = mode(DANGEROUS) + mode('row["Effect"] == "safe"', name="G") + mode(name="H")
    assert doubts(model, parts("dangerou")) == [["W0405"], [], []]
    assert doubts(model, parts("")) == [["W0405"], ["W0405"], []]


REGIONS = [
    "North", "North East", "Northeast", "Northwest", "Northern", "Southern", "Eastern", "Western",
    "Essex", "Wessex", "Sussex", "Line A", "Line B", "Zone 1", "Zone 11", "Zone II", "Zone III",
    "NB", "NS", "FLB", "FLBG", "York", "York Central", "Upper Austria", "Lower Austria",
]  # fmt: skip


def test_one_region_of_a_national_table(doubts):
    table = "Part,FIT,Region\n" + "".join(f"p{n},1,{name}\n" for n, name in enumerate(REGIONS))
    model = "".join(
        mode(f'row["Region"] == "{name}"', name=f"F{n}") for n, name in enumerate(REGIONS)
    )
    assert not any(doubts(model, table))
    for name in REGIONS:
        assert doubts(mode(f'row["Region"] == "{name}"'), table) == [[]], name


def test_a_label_that_no_cell_holds(doubts):
    rate = f'if row["Effect"] == "hazardous" then {RATE} else 0 /h'
    assert "W0403" in doubts(mode(rate=rate), parts("safe"))[0]


@pytest.mark.parametrize(("fit", "found"), [("10E-1", ["W0102"]), ("1.10E-1", []), ("1E0", [])])
def test_ten_e_in_a_cell(doubts, fit, found):
    assert doubts(mode(), parts("safe", fit)) == [found]
    assert doubts(mode(DANGEROUS), parts("safe", fit)) == [[]]


JOINED = """for m in table("modes.csv") {
  failure_mode (m["Mode"]) {
    exposure = 1 h; escalation = 1
    for row in table("t.csv") where row["FIT"] > 0 and row["Mode"] == m["Mode"] {
      hardware (row["Part"]) { rate = row["FIT"] * FIT }
    }
  }
}
require Lamp.failure_rate < 1 /h"""


def test_a_part_that_a_join_drops(doubts):
    table = "Part,FIT,Mode\nA,1,Lamp\n"
    assert doubts(JOINED, table + "B,9,Lmap\n", modes="Mode\nLamp\n") == [["W0403"]]
    register = table + "".join(f"p{n},1,Site {n}\n" for n in range(30))
    assert doubts(JOINED, register, modes="Mode\nLamp\n") == [[]]
    assert doubts(JOINED, register + "B,9,Lmap\n", modes="Mode\nLamp\n") == [["W0403"]]


@pytest.mark.parametrize(("region", "found"), [("Coastl", ["W0406"]), ("Inland", [])])
def test_a_misspelt_free_label(doubts, region, found):
    model = """catalogue C { protection a { p_collision = 1e-6; cost = 0 EUR } }
    network N { catalogue = C; period = 1 day; budget = 1 EUR; limit Coastal = 1 EUR
      for row in table("t.csv") {
        crossing (row["ID"]) { trains = 1 /day; installed = a; region = row["Region"] }
      }
    }
    require N.expected_collisions < 1"""
    assert doubts(model, f"ID,Region\n1,coastal\n2,{region}\n") == [found]
