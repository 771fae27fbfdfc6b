import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kitbash import KitbashError, load
from sample_files import box_obj, posed_bounds, put


def node(number, name, parent, kind="fixed", limits=(0, 0), direction=(0, 1, 0), **more):
    joint = {"type": kind, "range": limits, "axis": {"origin": [1, 0, 0], "direction": direction}}
    box = {"center": [0, 1, 0], "size": [2, 2, 4]}
    return {"id": number, "name": name, "parent": parent, "aabb": box, "joint": joint, **more}


def cage(folder, *nodes):
    return load(put(folder / "object.json", json.dumps({"meta": {"obj_cat": "WashingMachine"}, "diffuse_tree": nodes})))


def test_cage_is_y_up_in_degrees_with_boxes_for_absent_meshes(tmp_path):
    put(tmp_path / "objs/door.obj", box_obj())
    asset = cage(
        tmp_path,
        node(1, "door", 0, "revolute", (0, -90), objs=["objs/door.obj"]),
        node(0, "base", -1, plys=["gone.ply"]),
        node(2, "handle", 1, "revolute", direction=None),
        node(3, "door", 0, "screw", (0, 0.2)),
    )
    kinds = {name: part.joint.type for name, part in asset.parts.items()}
    assert kinds == {"base": "fixed", "door_1": "revolute", "handle": "fixed", "door_3": "cylindrical"}
    assert (asset.category, asset.parts["door_1"].label) == ("washing machine", "door")
    assert_allclose(asset.parts["base"].surface.bounds, [[-1, -2, 0], [1, 2, 2]])
    assert_allclose(asset.parts["door_1"].joint.limits, [[-np.pi / 2, 0]])
    assert_allclose(posed_bounds(asset, "door_1", door_1=[-np.pi / 2]), [[-2, 0, 0], [1, 1, 2]], atol=1e-12)
    assert "gone.ply" in asset.warnings[0]


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        ([node(0, "base", -1), node(1, "door", 7)], "unknown parent id '7'"),
        ([node(0, "base", -1), node(0, "door", 0)], "one id"),
        ([{"id": 0, "name": "base", "parent": -1}], "'aabb' is missing"),
    ],
)
def test_cage_faults_are_named(tmp_path, nodes, message):
    with pytest.raises(KitbashError, match=message):
        cage(tmp_path, *nodes)


def joint_set(folder, motion, **geometry):
    def xyz(*values):
        return dict(zip("xyz", values, strict=True))

    def side(origin, x, y):
        transform = {"origin": xyz(*origin), "x_axis": xyz(*x), "y_axis": xyz(*y), "z_axis": xyz(0, 0, 1)}
        return {"transform": transform, "axis_line": {"origin": xyz(10, 0, 0), "direction": xyz(0, 0, 2)}}

    put(folder / "bar.obj", box_obj())
    one, two = side((10, 0, 0), (0, 1, 0), (-1, 0, 0)), side((0, 0, 0), (1, 0, 0), (0, 1, 0))
    joint = {"joint_motion": motion, "geometry_or_origin_one": one | geometry, "geometry_or_origin_two": two}
    return load(put(folder / "set.json", json.dumps({"body_one": "bar", "body_two": "bar", "joints": [joint]})))


def test_joinable_is_in_centimetres_and_assembled(tmp_path):
    limits = {
        "minimum_value": -1,
        "maximum_value": 4,
        "is_minimum_value_enabled": True,
        "is_maximum_value_enabled": True,
    }
    asset = joint_set(tmp_path, {"joint_type": "CylindricalJointType", "slide_limits": limits})
    assert_allclose(asset.parts["bar_2"].surface.bounds, [[0.08, 0, 0], [0.1, 0.01, 0.03]])
    assert_allclose(asset.parts["bar_2"].joint.limits, [[-0.01, 0.04], [-np.pi, np.pi]])
    assert_allclose(
        posed_bounds(asset, "bar_2", bar_2=[0.01, np.pi]), [[0.1, -0.01, 0.01], [0.12, 0, 0.04]], atol=1e-12
    )


@pytest.mark.parametrize(
    ("kind", "slides"),
    [
        ("Rigid", []),
        ("Revolute", [0]),
        ("Slider", [1]),
        ("PinSlot", [1, 0]),
        ("Planar", [1, 1, 0]),
        ("Ball", [0, 0, 0]),
    ],
)
def test_every_joinable_motion(tmp_path, kind, slides):
    joint = joint_set(tmp_path, {"joint_type": f"{kind}JointType"}).parts["bar_2"].joint
    assert [freedom.slides for freedom in joint.freedoms] == slides


def test_joinable_limits_count_along_the_primary_axis(tmp_path):
    asset = joint_set(tmp_path, {"joint_type": "SliderJointType"}, primary_axis_vector={"x": 0, "y": 0, "z": -1})
    assert_allclose(asset.parts["bar_2"].joint.freedoms[0].axis, [0, 0, -1])


def test_cage_adds_attached_meshes_to_their_node(tmp_path):
    put(tmp_path / "base.obj", box_obj())
    put(tmp_path / "button.obj", box_obj((5, 1, 1)))
    asset = cage(tmp_path, node(0, "base", -1, objs=["base.obj"], attach_objs=["button.obj"]))
    assert_allclose(asset.bounds, [[0, -3, 0], [5, 0, 2]])


def test_cage_numbers_may_be_text_and_names_missing(tmp_path):
    box = {"center": ["0"] * 3, "size": ["2"] * 3}
    hinge = {"type": "revolute", "range": ["0", "90"], "axis": {"direction": ["0", "1", "0"]}}
    base = {"id": "0", "parent": "-1", "name": " base ", "aabb": box}
    nodes = [base, {"id": 1, "parent": 0, "aabb": box, "joint": hinge}]
    asset = load(put(tmp_path / "a.json", json.dumps({"diffuse_tree": nodes})))
    assert asset.parts["part"].parent == "base"
    assert_allclose(asset.parts["part"].joint.limits, [[0, np.pi / 2]])
