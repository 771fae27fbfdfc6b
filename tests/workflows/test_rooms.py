import json
import pickle
import runpy
from pathlib import Path

import mujoco
import numpy as np
import pytest
import yaml
from pxr import Usd, UsdGeom, UsdPhysics

import kitbash
from kitbash.cli.main import main
from kitbash.viewer.picture import thumbnail
from rooms import box, kitchen, save, unit

FRONTS = {
    "counter_drawer": "prismatic",
    "counter_door": "revolute",
    "cupboard_drawer": "prismatic",
    "cupboard_door": "revolute",
}


def joints(asset):
    return {name: part.joint.type for name, part in asset.parts.items() if part.joint.freedoms}


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    folder = tmp_path_factory.mktemp("room")
    result = kitbash.articulate(save(kitchen(), folder / "kitchen.glb", turn=0.4))
    result.save(folder / "out", kitbash.Export(scene=True, usd=True))
    return result, folder / "out"


def test_each_object_opens_in_its_own_frame_and_the_walls_stay(room):
    result, out = room
    assert joints(result.asset) == FRONTS
    assert result.asset.parts["counter_door"].parent == "counter"
    assert result.report["checks"]["rooted"]["passed"] and result.report["checks"]["collision"]["passed"]
    given = kitbash.load(out.parent / "kitchen.glb")
    np.testing.assert_allclose(kitbash.load(out / "model.urdf").bounds, given.bounds, atol=1e-5)


def test_the_design_rebuilds_the_room_with_any_number_of_workers(room, monkeypatch):
    result, out = room
    monkeypatch.setenv("KITBASH_THREADS", "1")
    again = kitbash.build(out / "design.yaml").asset
    assert list(again.parts) == list(result.asset.parts)
    for name, part in again.parts.items():
        np.testing.assert_allclose(part.surface.vertices, result.asset.parts[name].surface.vertices, atol=1e-9)
        np.testing.assert_allclose(part.joint.limits, result.asset.parts[name].joint.limits)


def test_the_glb_keeps_the_file_s_nodes(room):
    _, out = room
    assert set(kitchen()) <= {node.name for node in kitbash.load(out / "model.glb").scene.nodes}


def test_each_object_stands_on_the_origin_and_faces_the_same_way(room):
    _, out = room
    for name in ("counter", "cupboard"):
        thing = kitbash.load(out / "objects" / name / "model.urdf")
        np.testing.assert_allclose([*thing.bounds.mean(0)[:2], thing.bounds[0, 2]], 0, atol=1e-5)
        np.testing.assert_allclose(thing.parts[f"{name}_drawer"].joint.freedoms[0].axis, (0, -1, 0), atol=1e-4)


def test_loose_things_are_free_and_nothing_moves_when_left_alone(room):
    result, out = room
    assert {name for name, thing in result.report["scene"].items() if thing["free"]} == {"crate", "tin"}
    assert any("'balloon' would not rest" in warning for warning in result.report["warnings"])
    model = mujoco.MjModel.from_xml_path(str(out / "scene.xml"))
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    places = data.xpos.copy()
    np.testing.assert_allclose(data.body("tin/tin").xpos[2], 0.88, atol=0.003)
    mujoco.mj_step(model, data, round(5 / model.opt.timestep))
    assert np.abs(data.xpos - places).max() < 1e-3 and np.abs(data.qpos - model.qpos0).max() < 0.005

    data.body("tin/tin").xfrc_applied[2] = 20 * model.body("tin/tin").mass[0]
    mujoco.mj_step(model, data, 50)
    assert data.body("tin/tin").xpos[2] > 0.9


def test_a_crate_rests_on_a_floor_that_is_one_piece_with_its_walls(tmp_path):
    """The floor's collider then had a vertex along an edge, and MuJoCo gave the crate one contact."""
    walls = {
        "floor": box([0, 0, -0.1], [3.2, 3.2, 0]),
        "north": box([0, 3.2, 0], [3.2, 3.3, 2.4]),
        "west": box([-0.1, 0, 0], [0, 3.3, 2.4]),
    }
    things = {"crate": box([2, 1.2, 0], [2.4, 1.6, 0.3]), "counter": unit().apply_translation([1, 3.2, 0])}
    result = kitbash.articulate(save(walls | things, tmp_path / "corner.glb"))
    result.save(tmp_path / "out", kitbash.Export(scene=True))
    assert result.report["scene"]["crate"]["free"]


def test_a_mesh_with_an_index_can_be_sent_to_a_worker(room):
    surface = room[0].asset.parts["tin"].surface
    distance = surface.index.closest([[0, 0, 0]]).distances
    assert pickle.loads(pickle.dumps(surface)).index.closest([[0, 0, 0]]).distances == distance


def test_a_picture_sees_the_furniture_in_a_closed_room(tmp_path):
    closed = {
        "south": box([0, -0.1, 0], [4, 0, 2.6]),
        "east": box([4, 0, 0], [4.1, 4, 2.6]),
        "ceiling": box([0, 0, 2.6], [4, 4, 2.7]),
    }
    asset = kitbash.articulate(save(kitchen() | closed, tmp_path / "closed.glb")).asset
    shut, opened = (thumbnail(asset, openness, size=96).astype(int) for openness in (0, 1))
    assert (np.abs(shut - opened).max(2) > 20).sum() > 20


def test_a_gripper_opens_the_drawers_of_the_tutorial_s_kitchen(tmp_path):
    examples = Path(__file__).parents[2] / "examples"
    example = runpy.run_path(str(examples / "open_by_handle.py"))
    out = kitbash.articulate(examples / "kitchen.glb").save(tmp_path, kitbash.Export(scene=True))
    opened = example["open_by_handle"](example["with_gripper"](out / "scene.xml"), "counter/counter_drawer_handle_0")
    assert opened == pytest.approx(0.8, abs=0.05)


def test_the_usd_scene_has_the_same_places_and_welds(room):
    result, out = room
    stage = Usd.Stage.Open(str(out / "scene.usd"))
    for name, thing in result.report["scene"].items():
        prim = stage.GetDefaultPrim().GetChild(name)
        np.testing.assert_allclose(
            np.array(UsdGeom.XformCache().GetLocalToWorldTransform(prim)).T, thing["pose"], atol=1e-9
        )
        weld = prim.GetPrimAtPath("joints/world_joint")
        assert weld.IsValid() != thing["free"]
        if not thing["free"]:
            np.testing.assert_allclose(
                UsdPhysics.Joint(weld).GetLocalPos0Attr().Get(), np.array(thing["pose"])[:3, 3], atol=1e-5
            )


def test_nothing_opens_into_a_wall_and_a_drawer_stops_at_a_crate(tmp_path):
    nodes = kitchen() | {
        "crate": box([1.5, 2.7, 0], [2.1, 3.1, 1.0]),
        "reversed": unit().apply_translation([3, 0.66, 0]),
    }
    nodes["south"] = box([0, -0.1, 0], [4, 0, 2.6])
    asset = kitbash.articulate(save(nodes, tmp_path / "tight.glb")).asset
    assert {name for name in joints(asset) if name.endswith(("door", "drawer"))} == set(FRONTS)
    assert 0.24 < asset.parts["counter_drawer"].joint.limits[0, 1] <= 3.359 - 3.1
    assert asset.parts["counter_door"].joint.limits[0, 1] < 0.6 < 1.4 < asset.parts["cupboard_door"].joint.limits[0, 1]


def test_a_door_with_no_frame_hangs_from_its_wall(tmp_path):
    nodes = {name: kitchen()[name] for name in ("floor", "north", "west", "crate")} | {
        "east_a": box([4, 0, 0], [4.1, 1, 2.6]),
        "east_b": box([4, 1.9, 0], [4.1, 4, 2.6]),
        "bench": box([1, 0.5, 0], [2.5, 1, 0.4]),
        "door": box([4.03, 1.005, 0.005], [4.07, 1.895, 2.045]),
    }
    result = kitbash.articulate(save(nodes, tmp_path / "hall.glb"))
    assert joints(result.asset) == {"door": "revolute"}
    (hinge,) = result.asset.parts["door"].joint.freedoms
    assert abs(hinge.axis[2]) > 0.999 and abs(abs(hinge.origin[1] - 1.45) - 0.445) < 0.05
    assert "its hinge is a guess" in result.report["checks"]["fronts"]["message"]


@pytest.mark.parametrize(
    ("objects", "message"),
    [
        ({"a": {"nodes": ["cuonter"]}}, "objects.a.*counter"),
        ({"a": {"pieces": [9999]}}, "objects.a: has no surface"),
        ({"a": {}}, "`nodes` or its `pieces`"),
        ({"a": {"nodes": ["counter"], "fronts": {"a": {"pieces": [1]}}}}, "two parts are called 'a'"),
    ],
)
def test_a_wrong_object_is_refused_by_name(room, objects, message):
    _, out = room
    design = yaml.safe_load((out / "design.yaml").read_text())
    design["articulate"] |= {"from": str(out.parent / "kitchen.glb"), "objects": objects}
    with pytest.raises(kitbash.KitbashError, match=message):
        kitbash.build(design)


def test_a_folder_is_done_file_by_file_and_resumes(tmp_path, capsys):
    meshes = tmp_path / "meshes"
    (meshes / "more").mkdir(parents=True)
    unit().export(meshes / "a unit.obj")
    box([0, 0, 0], [1, 1, 1]).export(meshes / "more" / "block.stl")
    (meshes / "<broken>.glb").write_text("no mesh")
    out = meshes / "out"
    assert main(["articulate", str(meshes), "-o", str(out), "--workers", "1"]) == 3
    assert "Objects: 2." in capsys.readouterr().out
    sheet = (out / "index.html").read_text()
    assert sheet.index("&lt;broken&gt;.glb") < sheet.index("more_block/") < sheet.index("a_unit/")
    assert len(joints(kitbash.load(out / "a_unit"))) == 2

    written = (out / "a_unit/report.json").stat().st_mtime_ns
    box([0, 0, 0], [2, 1, 1]).export(meshes / "more" / "block.stl")
    batch = kitbash.articulate_folder(meshes, out, workers=1)
    assert (batch.resumed, list(batch.failures), batch.ok) == (1, ["<broken>.glb"], False)
    assert (out / "a_unit/report.json").stat().st_mtime_ns == written
    assert np.ptp(kitbash.load(out / "more_block").bounds[:, 0]) == pytest.approx(2)
    assert json.loads((out / "more_block/report.json").read_text())["checks"]["fronts"]["verdict"] == "none"


def test_a_folder_with_no_mesh_is_refused(tmp_path):
    with pytest.raises(kitbash.KitbashError, match="holds no mesh"):
        kitbash.articulate_folder(tmp_path, tmp_path / "out")
