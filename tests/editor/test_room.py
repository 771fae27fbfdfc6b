import json
from pathlib import Path

import pytest

import kitbash
from editing import act, rebuilds
from kitbash.editor.actions import editable
from kitbash.editor.replies import Replies
from kitbash.editor.session import Session

KITCHEN = Path(__file__).parents[2] / "examples/kitchen.glb"


@pytest.fixture(scope="module")
def kitchen():
    return kitbash.articulate(KITCHEN)


@pytest.fixture
def session(kitchen, tmp_path):
    return Session(kitchen.save(tmp_path / "out"), ["kit:"])


def test_a_front_of_an_object_is_fixed_and_cut_out_again(session):
    editing = json.loads(Replies(session).state())["editing"]
    kinds = dict(zip(session.revision.asset.parts, (part["kind"] for part in editing["parts"]), strict=True))
    assert (kinds["counter"], kinds["counter_drawer"]) == ("root", "cut")

    asset = act(session, "merge", part="counter_drawer", other="counter")
    assert "counter_drawer" not in asset.parts and "sideboard_drawer" in asset.parts
    asset = act(session, "cut", corners=[(1.01, 2.6, 0.69), (1.59, 2.6, 0.86)], facing=(0, -1, 0))
    assert (asset.parts["front"].parent, asset.parts["front"].joint.type) == ("counter", "prismatic")
    assert rebuilds(session)


def test_a_part_stays_with_its_object(session):
    with pytest.raises(kitbash.KitbashError, match="sideboard is none"):
        act(session, "merge", part="counter_drawer", other="sideboard")
    with pytest.raises(kitbash.KitbashError, match="one of the room's objects"):
        editable(session.workshop, session.revision, "counter")
