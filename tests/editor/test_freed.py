import numpy as np
import pytest

import kitbash
from editing import act, rebuilds
from kitbash.editor.session import Session

TABLE = kitbash.load("kit:table")
AREAS = {name: part.surface.areas.sum() for name, part in TABLE.parts.items()}


def areas(asset):
    return {name: part.surface.areas.sum() for name, part in asset.parts.items()}


def picked(part, node, **options):
    """A click on the largest face that the table's part `node` has, while it belongs to `part`."""
    surface = TABLE.parts[node].surface
    return {"part": part, "points": [surface.triangles[surface.areas.argmax()].mean(0)], **options}


def fronts(session):
    return session.revision.design["articulate"]["fronts"]


def test_a_node_becomes_a_part_under_its_own_name(open_static):
    session = Session(open_static(".glb"), ["kit:"])
    asset = act(session, "make", picked=picked("body", "drawer"))
    assert areas(asset)["drawer"] == pytest.approx(AREAS["drawer"])
    assert (fronts(session)["drawer"]["node"], asset.parts["drawer"].joint.type) == ("drawer", "prismatic")
    assert rebuilds(session)


def test_a_node_goes_back_to_the_body_though_the_node_above_it_moves(open_static):
    session = Session(open_static(".glb", door={"node": "door"}), ["kit:"])
    assert areas(session.revision.asset)["door"] == pytest.approx(AREAS["door"] + AREAS["drawer"])
    asset = act(session, "give", picked=picked("door", "drawer"), taker="body")
    assert areas(asset) == pytest.approx({"body": AREAS["body"] + AREAS["drawer"], "door": AREAS["door"]})
    assert rebuilds(session)


def test_a_single_piece_is_split_off_and_merged_back(open_static):
    session = Session(open_static(".glb", drawer={"node": "drawer"}), ["kit:"])
    split = areas(act(session, "make", picked=picked("drawer", "drawer", by_piece=True)))
    assert 0 < split["part"] < AREAS["drawer"] / 2
    assert split["part"] + split["drawer"] == pytest.approx(AREAS["drawer"])
    assert areas(act(session, "merge", part="part", other="drawer"))["drawer"] == pytest.approx(AREAS["drawer"])
    assert fronts(session)["drawer"]["node"] == "drawer"
    assert "pieces" not in fronts(session)["drawer"]


def test_fixing_a_part_leaves_what_it_carried_moving(open_static):
    session = Session(open_static(".glb", door={"node": "door"}, drawer={"node": "drawer", "parent": "door"}), ["kit:"])
    asset = act(session, "merge", part="door", other="body")
    assert areas(asset) == pytest.approx({"body": AREAS["body"] + AREAS["door"], "drawer": AREAS["drawer"]})
    assert asset.parts["drawer"].parent == "body"


@pytest.mark.parametrize("is_drawn", [False, True])
def test_two_rectangles_are_merged_or_drawn_over(open_static, is_drawn):
    low, high = TABLE.parts["door"].surface.bounds
    width, _, height = high - low
    halves = {
        name: {"joint": "hinge", "hinge": "left", "facing": [0, -1, 0], "size": [width, height / 2]}
        | {"centre": (low + high) / 2 + (0, 0, share * height)}
        for name, share in (("upper", 0.25), ("lower", -0.25))
    }
    session = Session(open_static(".obj", **halves), ["kit:"])
    if is_drawn:
        asset = act(session, "cut", corners=[low, high], facing=(0, -1, 0))
    else:
        asset = act(session, "merge", part="upper", other="lower")
    _, front = asset.parts.values()
    assert np.ptp(front.surface.bounds[:, 2]) == pytest.approx(height, abs=0.003)


def test_a_rectangle_off_the_mesh_changes_nothing(open_static):
    session = Session(open_static(".obj"), ["kit:"])
    with pytest.raises(kitbash.KitbashError, match="too little of the mesh"):
        act(session, "cut", corners=[(5, 0, 5), (6, 0, 6)], facing=(0, -1, 0))
    assert session.is_saved
