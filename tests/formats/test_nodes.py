"""FILE:NODE: one node or part of a file, as an asset."""

import pytest
from numpy.testing import assert_allclose

from kitbash import KitbashError, load
from sample_files import BOX, box_obj, collada, joint, link, put, robot


@pytest.fixture
def room(tmp_path):
    def node(name, x, inside=""):
        return f'<node name="{name}"><translate>{x} 0 0</translate><instance_geometry url="#g"/>{inside}</node>'

    group = f'<node name="corner">{node("desk", 4, node("drawer", 2))}{node("lamp", 9)}</node>'
    return put(tmp_path / "room.dae", collada(node=group))


@pytest.mark.parametrize(("node", "span"), [("drawer", (6, 7)), ("desk", (4, 7)), ("corner", (4, 10))])
def test_a_node_brings_all_below_it(room, node, span):
    asset = load(f"{room}:{node}")
    assert (asset.root, asset.file) == (node, f"{room}:{node}")
    assert_allclose(asset.bounds[:, 0], span)


def test_a_height_is_that_of_the_node(tmp_path):
    path = put(tmp_path / "a.obj", box_obj(head="o case\n") + "o flag\nv 0 0 7\nv 1 0 7\nv 0 0 8\nf -3 -2 -1\n")
    assert_allclose(load(f"{path}:case", height=6).bounds, [[0, 0, 0], [2, 4, 6]])


def test_an_unknown_node_lists_the_known(room):
    with pytest.raises(KitbashError, match=r"'dask'.*desk"):
        load(f"{room}:dask")


def test_a_part_becomes_a_fixed_root_and_keeps_the_joints_below(tmp_path):
    links = [link(name, BOX) for name in ("case", "door", "knob")]
    joints = joint("case", "door") + joint("door", "knob", inside='<mimic joint="to_door"/>')
    asset = load(f"{put(tmp_path / 'a.urdf', robot(*links, joints))}:door")
    assert {name: part.joint.type for name, part in asset.parts.items()} == {"door": "fixed", "knob": "revolute"}
    assert not asset.couplings
    assert "'knob' was tied" in asset.warnings[0]
