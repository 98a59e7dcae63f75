"""What a release has promised. Mend a failure here in the product, not in the records.

The one exception is a result that was wrong: correct its record, and say why in the commit.
"""

import json

import jsonschema
import pytest

from railsafe_dsl.core.language.results import leaves
from tests.promises.surface import CORPUS, RECORD, evaluated, surface
from tests.support import MODELS, ROOT, run


def test_every_public_name_flag_field_and_result_is_still_there():
    recorded, present = set(RECORD.read_text("utf-8").splitlines()), surface()
    assert sorted(recorded - present) == []
    assert sorted(present - recorded) == [], "record these: python -m tests.promises.surface"


@pytest.mark.parametrize("model", CORPUS, ids=lambda path: path.stem)
def test_a_format_1_model_gives_what_it_gave(model):
    found = dict(leaves(evaluated(model)))
    for path, value in leaves(json.loads(model.with_suffix(".json").read_text("utf-8"))):
        expected = pytest.approx(value, rel=1e-9, abs=0) if isinstance(value, float) else value
        # An error estimate depends on the machine's rounding.
        assert found[path] == expected or path[-1].endswith("_error"), path


@pytest.mark.parametrize(
    "arguments",
    [
        [MODELS / "line.rsm"],
        [MODELS / "safety_index.rsm", "--exact"],
        [MODELS / "cable_fire.rsm", MODELS / "interlocking.rsm"],
    ],
    ids=["requirements", "warnings and fractions", "several"],
)
def test_json_follows_its_schema(arguments):
    schema = json.loads((ROOT / "docs" / "output.schema.json").read_text("utf-8"))
    jsonschema.validate(json.loads(run("evaluate", *arguments, "--format", "json").out), schema)
