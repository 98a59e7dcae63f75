"""A damaged file gives a model that compiles, or an error at an element, and nothing else."""

import copy
import random
from xml.etree import ElementTree

import pytest

from tests.exchange.openpsa.test_export import LINKED, exported
from tests.support import errors, run

VALUES = ("", "0", "-1", "1.5", "1e308", "1e-320", "a.b", '"', "h", "true", "fit", "first")


def damage(root, chance):
    pairs = [(parent, child) for parent in root.iter() for child in parent]
    (parent, child), (_, other) = chance.sample(pairs, 2)
    match chance.randrange(5):
        case 0:
            parent.remove(child)
        case 1:
            parent.append(copy.deepcopy(other))
        case 2:
            child.tag = other.tag
        case 3:
            child.set(chance.choice([*child.attrib, "unit"]), chance.choice(VALUES))
        case 4:
            chance.choice([*root.iter("float")]).set("value", chance.choice(VALUES))


def test_damaged_files_are_imported_soundly_or_refused_with_a_place(tmp_path):
    file = exported(LINKED, tmp_path, "--periodic-tests")
    whole, statuses = file.read_bytes(), set()
    for seed in range(30):
        root = ElementTree.fromstring(whole)
        damage(root, random.Random(seed))
        file.write_bytes(ElementTree.tostring(root))
        result = run("import", "openpsa", file, "--average-tests")
        statuses.add(result.status)
        assert "out.xml:" in result.err if result.status else not errors(result.out), seed
    assert statuses == {0, 2}


EVERY_KIND = """<opsa-mef name="Depot">
<define-initiating-event name="I" event-tree="E"><gate name="top"/></define-initiating-event>
<define-rule name="R"><block><set-house-event name="on"><constant value="true"/></set-house-event>
</block></define-rule>
<define-event-tree name="E"><define-functional-event name="F"/><define-sequence name="OK"/>
<define-sequence name="S"><collect-expression><float value="0.5"/></collect-expression>
</define-sequence><define-branch name="B"><sequence name="S"/></define-branch>
<initial-state><rule name="R"/><fork functional-event="F">
<path state="no"><collect-formula><not><event name="a"/></not></collect-formula>
<sequence name="OK"/></path>
<path state="yes"><collect-formula><event name="a"/></collect-formula><branch name="B"/></path>
</fork></initial-state></define-event-tree>
<define-fault-tree name="T"><label>Tree</label>
<attributes><attribute name="by" value="me" type="text"/></attributes>
<define-component name="C"><define-gate name="top"><atleast min="2"><event name="a"/>
<basic-event name="b"/><house-event name="on"/><event name="c"/><event name="d"/></atleast>
</define-gate></define-component>
<define-CCF-group name="G" model="MGL"><members><basic-event name="a"/><basic-event name="b"/>
</members><distribution><exponential><parameter name="r"/><system-mission-time/></exponential>
</distribution><factors><factor level="2"><float value="0.1"/></factor></factors></define-CCF-group>
</define-fault-tree>
<model-data><define-house-event name="on"><constant value="false"/></define-house-event>
<define-parameter name="r" unit="hours-1"><uniform-deviate><float value="1e-6"/>
<float value="2e-6"/></uniform-deviate></define-parameter>
<define-basic-event name="c"><GLM><int value="0"/><float value="1e-4"/><float value="0.1"/>
<system-mission-time/></GLM></define-basic-event>
<define-basic-event name="d"><switch><case><bool value="true"/><float value="0.1"/></case><pi/>
</switch></define-basic-event></model-data></opsa-mef>"""
ADDITIONS = {
    "element": lambda at: at.append(ElementTree.Element("float", value="0.5")),
    "label": lambda at: at.append(ElementTree.fromstring("<label>stray words</label>")),
    "attribute": lambda at: at.set("inverted", "true"),
    "text": lambda at: setattr(at, "text", "stray words"),
}


@pytest.mark.parametrize("addition", ADDITIONS)
def test_nothing_that_is_added_anywhere_goes_unmentioned(addition, tmp_path):
    file = tmp_path / "all.xml"
    file.write_text(EVERY_KIND)
    whole = run("import", "openpsa", file)
    assert whole.status == 0 and "Left out" not in whole.err, whole.err
    for index in range(len([*ElementTree.fromstring(EVERY_KIND).iter()])):
        root = ElementTree.fromstring(EVERY_KIND)
        ADDITIONS[addition](at := [*root.iter()][index])
        file.write_bytes(ElementTree.tostring(root))
        result = run("import", "openpsa", file)
        assert result.out != whole.out, at.tag
        assert result.status == 0 or "all.xml:" in result.err, at.tag
