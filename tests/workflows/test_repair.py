import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kitbash
from kitbash.cli.main import main
from kitbash.geometry.transforms import about, rotation, translation, unit
from kitbash.model.assembly import Assembly
from kitbash.model.joint import Joint

EXAMPLES = Path(__file__).parents[2] / "examples" / "editing"


def changed(asset, name, change):
    return replace(asset, parts={**asset.parts, name: change(asset.parts[name])})


def displaced(asset, name, linear=((1, 0, 0), (0, 1, 0), (0, 0, 1)), shift=(0, 0, 0)):
    centre = asset.parts[name].surface.bounds.mean(0)
    return changed(asset, name, lambda part: part.transformed(translation(shift) @ about(linear, centre)))


def error(result, truth, name):
    """How far the part's box is from the true one, closed and open, in its diagonals."""
    boxes = []
    for part in (result.asset.parts[name], truth.parts[name]):
        boxes.append([part.surface.transformed(part.joint.motion(end)).bounds for end in part.joint.limits.T])
    return np.abs(np.subtract(*boxes)).max() / truth.parts[name].surface.diagonal


def untouched(result, asset, names):
    return all(
        np.array_equal(result.asset.parts[name].surface.vertices, asset.parts[name].surface.vertices)
        and np.array_equal(result.asset.parts[name].joint.limits, asset.parts[name].joint.limits)
        for name in names
    )


@pytest.mark.parametrize("name", ["bureau", "sideboard", "oven", "bin", "chest", "reading_lamp", "drop_leaf_table"])
def test_a_sound_asset_is_left_exactly_as_it_is(name):
    asset = kitbash.load(f"kit:{name}")
    result = kitbash.repair(asset)
    assert result.report["edits"] == []
    assert result.report["checks"]["sound"]["verdict"] == "sound"
    assert untouched(result, asset, asset.parts)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(
    st.sampled_from([("wardrobe", "door_left"), ("dresser", "drawer_middle"), ("bureau", "door_right")]),
    st.integers(0, 2**31),
)
def test_a_part_that_is_shifted_tilted_and_resized_goes_back(which, seed):
    truth, name, rng = kitbash.load(f"kit:{which[0]}"), which[1], np.random.default_rng(seed)
    linear = rotation(unit(rng.uniform(0.3, 1, 3) * rng.choice([-1, 1], 3)), 0.15) * rng.uniform(0.85, 1.2)
    result = kitbash.repair(displaced(truth, name, linear, rng.uniform(-0.03, 0.03, 3)))
    assert result.ok
    assert error(result, truth, name) < 0.04
    assert untouched(result, truth, set(truth.parts) - {name})


@pytest.mark.parametrize(
    ("shift", "fault"),
    [((0, -0.08, 0), "floated"), ((0, 0.07, 0), "was sunk in"), ((0.09, 0, -0.05), "missed its opening")],
)
def test_each_fault_is_named(shift, fault):
    truth = kitbash.load("kit:nightstand")
    result = kitbash.repair(displaced(truth, "door", shift=shift))
    assert result.report["checks"]["sound"]["faults"] == {"door": fault}
    assert error(result, truth, "door") < 0.03


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("door", {"axis": np.array([0, 0, -1.0])}),  # opens inward
        ("door", {"origin": np.array([0, 0, 0.3])}),  # turns about its middle
        ("door", {"axis": np.array([0, 1.0, 0])}),  # spins in its plane
        ("door", {"axis": unit([0.2, 0.1, 1])}),  # leans
        ("drawer", {"axis": np.array([1.0, 0, 0])}),  # slides through the side
        ("drawer", {"axis": np.array([0, 1.0, 0])}),  # and through the back
    ],
)
def test_a_wrong_axis_is_set_right(name, wrong):
    truth = kitbash.load("kit:nightstand")
    joint = Joint((replace(truth.parts[name].joint.freedoms[0], **wrong),))
    result = kitbash.repair(changed(truth, name, lambda part: replace(part, joint=joint)))
    assert result.ok
    assert result.report["checks"]["sound"]["faults"] == {name: "moved about a wrong axis"}
    assert error(result, truth, name) < 0.05


def test_a_part_of_the_wrong_shape_is_replaced_from_the_library():
    truth = kitbash.load("kit:nightstand")
    result = kitbash.repair(displaced(truth, "door", np.diag([1.4, 1, 0.8])))
    assert result.ok
    assert result.report["parts"]["door"]["source"]["file"] not in ("", "kit:nightstand")
    assert "replaced by" in result.report["edits"][0]
    laps = np.subtract(*(asset.parts["door"].surface.bounds[:, ::2] for asset in (result.asset, truth))) * [[-1], [1]]
    assert ((laps > -0.005) & (laps < 0.03)).all()


def test_the_example_is_repaired_from_urdf_and_mjcf_and_its_design_rebuilds_it(tmp_path, capsys):
    assert main(["build", str(EXAMPLES / "damaged_cabinet.yaml"), "-o", str(tmp_path / "damaged")]) == 3
    assert main(["repair", str(tmp_path / "damaged" / "model.urdf"), "-o", str(tmp_path / "out")]) == 0
    assert (
        "door_right moved about a wrong axis: it is now hinged at the right (hinge offset 0.5 to 0)."
        in capsys.readouterr().out
    )
    truth, rebuilt = kitbash.load("kit:bureau"), kitbash.build(tmp_path / "out" / "design.yaml")
    direct = kitbash.repair(tmp_path / "damaged" / "model.urdf")
    assert untouched(rebuilt, direct.asset, truth.parts)
    assert max(error(rebuilt, truth, name) for name in list(truth.parts)[1:]) < 0.03
    assert error(rebuilt, direct.asset, "door_right") < 1e-12
    pytest.importorskip("mujoco")
    assert error(kitbash.repair(tmp_path / "damaged" / "model.xml"), truth, "door_left") < 0.03


def test_cage_boxes_with_a_door_adrift_and_a_floating_handle(tmp_path):
    def node(number, name, parent, centre, size, **joint):
        box = {"center": centre, "size": size}
        return {"id": number, "name": name, "parent": parent, "aabb": box, "joint": joint or {"type": "fixed"}}

    hinge = {"type": "revolute", "range": [0, 90], "axis": {"origin": [-0.4, 0, 0.41], "direction": [0, -1, 0]}}
    tree = [
        node(0, "base", -1, [0, 0, 0], [0.8, 1, 0.5]),
        node(1, "door", 0, [0, 0, 0.4], [0.8, 1, 0.02], **hinge),
        node(2, "handle", 1, [0.3, 0, 0.5], [0.03, 0.2, 0.04]),
    ]
    (tmp_path / "object.json").write_text(json.dumps({"diffuse_tree": tree}))
    result = kitbash.repair(tmp_path / "object.json")
    assert result.ok
    base, door, handle = (part.surface.bounds for part in result.asset.parts.values())
    assert door[:, ::2] == pytest.approx(base[:, ::2], abs=0.01)
    assert door[1, 1] == pytest.approx(base[0, 1], abs=0.01)
    assert handle[1, 1] == pytest.approx(door[0, 1], abs=0.002)


def test_a_missing_library_is_refused_even_if_it_is_not_needed(tmp_path):
    with pytest.raises(kitbash.KitbashError, match="nowhere: no such library folder"):
        kitbash.repair("kit:nightstand", tmp_path / "nowhere")


def test_a_change_comes_with_its_measures_before_and_after():
    result = kitbash.repair(displaced(kitbash.load("kit:nightstand"), "door", shift=(0, -0.08, 0)))
    measures = result.report["checks"]["sound"]["measures"]["door"]
    assert measures["gap in metres"]["before"] == pytest.approx(0.062, abs=0.002)
    assert all(figures["after"] <= figures["limit"] for figures in measures.values())
    assert [part["energy"] for part in result.report["parts"].values()] == [None] * 3


def test_a_buried_wheel_is_reported_and_left_where_it_is():
    buried = displaced(kitbash.load("kit:bin"), "wheel_left", shift=(-0.06, 0, 0))
    result = kitbash.repair(buried)
    assert not result.ok and result.report["checks"]["sound"]["unmended"] == ["wheel_left"]
    assert result.report["checks"]["collision"]["verdict"] != "clear" and untouched(result, buried, buried.parts)


@pytest.mark.parametrize("shift", [(0.13, 0, 0), (0, 0, 0.13), (0, -0.13, 0)])
def test_an_arm_whose_elbow_was_moved_is_not_sound(shift):
    arm = kitbash.load(Path(pytest.importorskip("pybullet_data").getDataPath(), "kuka_iiwa/model.urdf"))
    assert kitbash.repair(arm).report["checks"]["sound"]["verdict"] == "sound"
    report = kitbash.repair(Assembly.of(arm).moved("lbr_iiwa_link_4", translation(shift)).asset).report
    assert (report["checks"]["sound"]["unmended"], report["edits"]) == (["lbr_iiwa_link_4"], [])
