"""Static meshes, made here, are opened; and what must stay shut does."""

import json

import mujoco
import numpy as np
import pytest
import trimesh
import yaml

import kitbash
from kitbash.cli.main import main
from kitbash.cutting.entry import ArticulateEntry
from kitbash.features.static import StaticMesh
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import affine, rotation, unit
from kitbash.kit.materials import BIRCH
from kitbash.kit.shapes import box, cylinder
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import Part
from kitbash.pipeline.assemble import articulated
from kitbash.placement.occupant import compatible
from kitbash.trees import Trees


def block(low, high):
    return box(low, high, BIRCH, 0)


def saved(file, meshes, matrix=None):
    mesh = Mesh.merged(meshes).transformed(np.eye(4) if matrix is None else matrix)
    trimesh.Trimesh(mesh.vertices, mesh.faces, process=False).export(file)
    return file


def scene(file, nodes):
    """A GLB of the named lists of meshes."""
    meshes = {
        name: Mesh.merged(own).transformed(affine(rotation((1, 0, 0), -np.pi / 2))) for name, own in nodes.items()
    }
    trimesh.Scene({name: trimesh.Trimesh(own.vertices, own.faces) for name, own in meshes.items()}).export(file)
    return file


def sideboard():
    """A solid block with a drawer over two doors stuck on, and nothing behind them. It faces -y."""
    meshes = [block((-0.4, 0, 0), (0.4, 0.5, 0.9)), block((-0.37, -0.02, 0.68), (0.37, 0, 0.87))]
    meshes.append(block((-0.08, -0.05, 0.765), (0.08, -0.02, 0.785)))
    for side in (-1, 1):
        meshes.append(block((0.005 * side, -0.02, 0.05), (0.37 * side, 0, 0.66)))
        meshes.append(block((0.04 * side, -0.05, 0.4), (0.06 * side, -0.02, 0.55)))
    return meshes


def outside(meshes):
    """How far rays from all round go before they meet `meshes`, and the same again for any other mesh."""
    rng, whole = np.random.default_rng(0), Mesh.merged(meshes)
    ways = unit(rng.normal(size=(4000, 3)))
    starts = whole.sample(4000, rng)[0] - 2 * whole.diagonal * ways
    return lambda mesh: raycast(mesh.index, starts, ways)[0] / whole.diagonal


def assert_looks_the_same(result, file):
    given = kitbash.load(file).part().part.surface
    made, depths = Mesh.merged([part.surface for part in result.asset.parts.values()]), outside([given])
    assert np.allclose(made.bounds, given.bounds, atol=1e-3 * given.diagonal)
    assert np.mean(np.abs(depths(made) - depths(given)) < 0.003) > 0.98


def joints(result):
    return {name: part.joint.freedoms[0] for name, part in result.asset.parts.items() if part.parent}


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sideboard")
    result = kitbash.articulate(saved(folder / "sideboard.obj", sideboard()))
    result.save(folder / "out")
    return result, folder


def test_a_solid_sideboard_opens(opened):
    result, folder = opened
    found = joints(result)
    assert result.ok and result.report["checks"]["collision"]["verdict"] == "clear"
    assert list(found) == ["drawer", "door_1", "door_2"]
    assert found["drawer"].slides and np.allclose(found["drawer"].axis, (0, -1, 0)) and found["drawer"].limits[1] > 0.3
    for name, side in (("door_1", -1), ("door_2", 1)):
        assert np.allclose(found[name].origin[:2], (0.37 * side, -0.02), atol=0.002)
        assert np.allclose(found[name].axis, (0, 0, side)) and found[name].limits == (0, np.pi / 2)
        assert np.isclose(result.asset.parts[name].surface.bounds[0, 1], -0.05, atol=0.002)  # with its handle
    room = raycast(result.asset.parts["body"].surface.index, (0.2, -0.1, 0.3), (0, 1, 0))[0]
    assert 0.55 < room < 0.6
    assert_looks_the_same(result, folder / "sideboard.obj")


@pytest.mark.parametrize(("start", "pulled"), [((0, 0.1, 0.78), 0.3), ((0.2, 0.25, 0.15), 0.0)])
def test_a_cube_stays_in_the_drawer_and_in_the_compartment(opened, start, pulled):
    spec = mujoco.MjSpec.from_file(str(opened[1] / "out/model.xml"))
    cube = spec.worldbody.add_body(name="cube", pos=start)
    cube.add_freejoint()
    cube.add_geom(type=mujoco.mjtGeom.mjGEOM_BOX, size=[0.02] * 3, mass=0.05, contype=0xFFFF, conaffinity=0xFFFF)
    model = spec.compile()
    data = mujoco.MjData(model)
    slide = data.joint("drawer_joint")
    while data.time < 3:
        slide.qvel[0] = 5 * (pulled * np.clip(data.time - 0.5, 0, 1) - slide.qpos[0])
        mujoco.mj_step(model, data)
    assert np.allclose(data.body("cube").xpos[:2], (start[0], start[1] - pulled), atol=0.04)
    assert start[2] - 0.09 < data.body("cube").xpos[2] < start[2]


def test_the_design_rebuilds_and_can_be_corrected(opened):
    result, folder = opened
    again = kitbash.build(folder / "out/design.yaml")
    for name, part in result.asset.parts.items():
        assert np.array_equal(again.asset.parts[name].surface.vertices, part.surface.vertices)
    design = yaml.safe_load((folder / "out/design.yaml").read_text())
    assert design["articulate"]["from"] == "../sideboard.obj"
    fronts = design["articulate"]["fronts"]
    del fronts["door_2"]
    fronts["door_1"]["hinge"] = "right"
    fronts["drawer"] |= {"joint": "hinge", "hinge": "bottom"}
    (folder / "out/mine.yaml").write_text(yaml.safe_dump(design))
    assert main(["build", str(folder / "out/mine.yaml"), "-o", str(folder / "corrected")]) == 0
    corrected = kitbash.build(folder / "corrected/design.yaml")
    found = joints(corrected)
    assert set(found) == {"drawer", "door_1"} and abs(found["door_1"].origin[0]) < 0.01
    assert not found["drawer"].slides and np.allclose(found["drawer"].axis, (1, 0, 0))
    assert_looks_the_same(corrected, folder / "sideboard.obj")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"centre": [9, 0, 9]}, "fronts.door_1: its `centre` and `size` cover too little"),
        ({"hinge": None}, "fronts.door_1: a hinged front needs `hinge`"),
        ({"hing": "left"}, "hinge"),
        ({"joint": "spin", "size": [0.1, 0.1]}, "no piece of the mesh lies within this wheel"),
    ],
)
def test_a_bad_front_is_named(opened, change, message):
    design = yaml.safe_load((opened[1] / "out/design.yaml").read_text())
    design["articulate"]["from"] = opened[1] / "sideboard.obj"
    design["articulate"]["fronts"]["door_1"] |= change
    with pytest.raises(kitbash.KitbashError, match=message):
        kitbash.build(design)


def test_its_drawer_can_be_borrowed(opened):
    result = kitbash.attach(f"{opened[1]}/out/model.urdf:drawer", f"{opened[1]}/out/model.urdf:body")
    assert np.allclose(result.report["parts"]["drawer"]["transform"], np.eye(4), atol=0.02)


def test_the_pose_and_the_size_do_not_matter(tmp_path):
    matrix = affine(3 * rotation((0, 0, 1), 2.2), (5, -1, 2))
    result = kitbash.articulate(saved(tmp_path / "turned.obj", sideboard(), matrix))
    assert result.ok and np.allclose(joints(result)["drawer"].axis, -matrix[:3, 1] / 3, atol=1e-4)
    assert len(joints(result)) == 3
    assert_looks_the_same(result, tmp_path / "turned.obj")


def test_fronts_are_found_as_grooves_in_one_surface(tmp_path):
    xs = np.array([-0.4, -0.36, -0.355, -0.35, -0.08, -0.075, 0.075, 0.08, 0.35, 0.355, 0.36, 0.4])
    zs = np.array([0, 0.04, 0.045, 0.05, 0.16, 0.165, 0.185, 0.19, 0.295, 0.3])
    x, z = np.meshgrid(xs, np.concatenate([zs, 0.6 - zs[-2::-1]]), indexing="ij")
    up = np.minimum(z, 0.6 - z).round(6)
    groove = (np.isin(abs(x), 0.355) & (up > 0.04)) | (np.isin(up, (0.045, 0.3)) & (abs(x) < 0.36))
    y = 0.005 * groove - 0.03 * ((abs(x) < 0.08) & (up > 0.16) & (up < 0.19))
    points = np.stack([np.pad(x, 2, "edge"), np.pad(y, 2, constant_values=0.5), np.pad(z, 2, "edge")], axis=-1)
    points[[0, -1], :, 0] = points[:, [0, -1], 0] = 0
    points[[0, -1], :, 2] = points[:, [0, -1], 2] = 0.3
    grid = np.arange(points[..., 0].size, dtype=np.int32).reshape(points.shape[:2])
    quads = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=-1).reshape(-1, 4)
    file = saved(tmp_path / "skin.obj", [Mesh(points.reshape(-1, 3), quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))])
    result = kitbash.articulate(file)
    assert [freedom.slides for freedom in joints(result).values()] == [True, True]
    assert result.report["checks"]["collision"]["verdict"] == "clear"
    assert_looks_the_same(result, file)


def test_a_drawer_keeps_its_own_box_and_a_body_its_own_inside(tmp_path):
    source = kitbash.load("kit:dresser")
    file = saved(tmp_path / "dresser.obj", [part.surface for part in source.parts.values()])
    result = kitbash.articulate(file)
    made, real = (sorted(part.surface.areas.sum() for part in asset.parts.values()) for asset in (result.asset, source))
    assert result.ok and np.allclose(made, real, rtol=0.05)
    assert_looks_the_same(result, file)


def test_a_shelf_is_written_as_it_is_with_exit_3(tmp_path, capsys):
    boards = [block((-0.4, 0, z), (0.4, 0.3, z + 0.02)) for z in (0.05, 0.4, 0.75, 1.1)]
    boards += [block((x, 0, 0), (x + 0.02, 0.3, 1.15)) for x in (-0.42, 0.4)]
    assert main(["articulate", str(saved(tmp_path / "shelf.obj", boards)), "-o", str(tmp_path / "out")]) == 3
    assert "Found no door" in capsys.readouterr().err
    (body,) = kitbash.build(tmp_path / "out/design.yaml").asset.parts.values()
    assert len(body.surface.faces) == len(Mesh.merged(boards).faces)


def test_a_hinge_that_no_handle_shows_is_a_doubt(tmp_path):
    nodes = {"case": [block((-0.3, 0, 0), (0.3, 0.5, 0.9))], "door": [block((-0.28, -0.02, 0.02), (0.28, 0, 0.88))]}
    result = kitbash.articulate(scene(tmp_path / "plain.glb", nodes))
    assert list(joints(result)) == ["door"] and not result.ok
    assert result.report["checks"]["fronts"]["verdict"] == "doubtful"


def test_a_name_alone_opens_nothing(tmp_path):
    nodes = {"case": [block((-0.3, 0, 0), (0.3, 0.5, 0.9))], "door": [block((-0.02, -0.002, 0.4), (0.02, 0, 0.5))]}
    assert not joints(kitbash.articulate(scene(tmp_path / "label.glb", nodes)))


def test_dials_turn_but_their_panel_and_a_plate_on_a_wall_stay_shut(tmp_path):
    hob = [block((-0.4, 0, 0), (0.4, 0.6, 0.5)), block((-0.35, -0.01, 0.04), (0.35, 0, 0.3))]
    hob.append(block((-0.38, -0.02, 0.34), (0.38, 0, 0.48)))
    hob += [cylinder((x, -0.02, 0.41), (x, -0.05, 0.41), 0.03, BIRCH) for x in (-0.27, -0.09, 0.09, 0.27)]
    found = joints(kitbash.articulate(saved(tmp_path / "hob.obj", hob)))
    assert list(found) == ["knob_1", "knob_2", "knob_3", "knob_4"]
    assert all(abs(knob.axis[1]) > 0.999 for knob in found.values())


def test_handles_part_fronts_that_no_seam_does(tmp_path):
    handles = [block((0.03 * side, -0.03, 0.2), (0.05 * side, 0, 0.35)) for side in (-1, 1)]
    result = kitbash.articulate(saved(tmp_path / "flush.obj", [block((-0.4, 0, 0), (0.4, 0.3, 0.7)), *handles]))
    assert np.allclose([door.origin[0] for door in joints(result).values()], (-0.4, 0.4), atol=0.005)
    assert result.asset.parts["door_1"].surface.bounds[1, 1] < 0.02  # a thin door, and not a slice of the block
    assert "its outline is a guess" in result.report["checks"]["fronts"]["message"] and not result.ok


def test_a_lid_is_hinged_opposite_its_handle(tmp_path):
    chest = [block((-0.39, -0.24, 0), (0.39, 0.24, 0.02))]
    chest += [block((x, -0.25, 0), (x + 0.02, 0.25, 0.4)) for x in (-0.4, 0.38)]
    chest += [block((-0.39, y, 0), (0.39, y + 0.02, 0.4)) for y in (-0.25, 0.23)]
    chest += [block((-0.41, -0.26, 0.4), (0.41, 0.26, 0.43)), block((-0.06, -0.22, 0.43), (0.06, -0.2, 0.46))]
    result = kitbash.articulate(saved(tmp_path / "chest.obj", chest))
    (lid,) = joints(result).values()
    assert np.allclose(lid.axis, (-1, 0, 0)) and np.isclose(lid.origin[1], 0.26, atol=0.002)
    assert result.report["checks"]["collision"]["verdict"] == "clear"


def test_wheels_that_are_sunk_into_a_body_spin_clear(tmp_path):
    places = [(x, side) for x in (-0.6, 0.6) for side in (-1, 1)]
    tyres = [cylinder((x, 0.35 * side, 0.2), (x, 0.5 * side, 0.2), 0.2, BIRCH) for x, side in places]
    result = kitbash.articulate(saved(tmp_path / "cart.obj", [block((-1, -0.4, 0.15), (1, 0.4, 0.7)), *tyres]))
    found = joints(result).values()
    assert result.ok and all(wheel.continuous and abs(wheel.axis[1]) > 0.999 for wheel in found)
    assert sorted((round(wheel.origin[0], 2), np.sign(wheel.origin[1])) for wheel in found) == places


def test_a_drawer_takes_along_the_underside_that_shows_below_a_table(tmp_path):
    table = [block((-0.45, -0.02, 0.72), (0.45, 0.52, 0.75)), block((-0.4, 0.47, 0.58), (0.4, 0.49, 0.72))]
    for x in (-0.4, 0.35):
        table.append(block((x, 0, 0.58), (x + 0.05, 0.5, 0.72)))
        table += [block((x, y, 0), (x + 0.05, y + 0.05, 0.58)) for y in (0, 0.45)]
    table += [block((-0.34, 0, 0.59), (0.34, 0.02, 0.71)), block((-0.06, -0.03, 0.64), (0.06, 0, 0.66))]
    table.append(block((-0.32, 0.02, 0.6), (0.32, 0.42, 0.7)))  # solid, and so no box
    result = kitbash.articulate(file := saved(tmp_path / "table.obj", table))
    assert result.report["checks"]["collision"]["passed"]
    assert_looks_the_same(result, file)
    body, drawer = (result.asset.parts[name].surface.index for name in ("body", "drawer"))
    assert raycast(drawer, (0, 0.3, 0), (0, 0, 1))[0] == pytest.approx(0.6, abs=0.002)
    assert raycast(body, (0, 0.3, 0), (0, 0, 1))[0] == pytest.approx(0.72)
    assert raycast(drawer, (0, 0.3, 0.715), (0, 0, -1))[0] > 0.09


@pytest.mark.parametrize(
    ("origin", "axis"), [((-0.29, 0.4), (0, 0, -1)), ((0.29, 0.4), (0, 0, 1)), ((0, 0.02), (1, 0, 0))]
)
def test_a_door_s_node_is_hinged_at_its_origin(tmp_path, origin, axis):
    nodes, pivot = trimesh.Scene(), np.array([origin[0], origin[1], 0.02])  # y is up, and the door faces +z
    nodes.add_geometry(trimesh.creation.box(bounds=[(-0.3, 0, -0.5), (0.3, 0.8, 0)]), node_name="case")
    door = trimesh.creation.box(bounds=np.array([(-0.29, 0.02, 0), (0.29, 0.78, 0.02)]) - pivot)
    nodes.add_geometry(door, node_name="door", transform=affine(np.eye(3), pivot))
    nodes.export(tmp_path / "cupboard.glb")
    result = kitbash.articulate(tmp_path / "cupboard.glb")
    assert joints(result)["door"].axis == pytest.approx(axis, abs=1e-6)


def test_two_fronts_outweigh_the_one_panel_that_holds_them():
    boxes = [affine(np.diag([1, height, 0.1]), (0, middle, 0)) for height, middle in ((2, 0), (1, -0.5), (1, 0.5))]
    assert compatible(boxes, [1.0, 0.8, 0.7]) == [1, 2]
    assert compatible(boxes, [1.0, -0.8, -0.7]) == [0]
    assert compatible(boxes, [-3.0, -1.5, -2.5]) == [1]


def test_trees_add_the_leaves_that_the_cues_lead_to():
    leaves = np.array([[1.0, 2, 4, 8], [16, 32, 64, 128]])
    trees = Trees(["a", "b"], np.array([[0, 1, 1], [1, 0, 0]]), np.array([[0.5, 0.5, 2], [0.5, 0.5, 0.5]]), leaves)
    assert trees.odds({"b": np.array([0, 1, 1, 3]), "a": np.array([0, 0, 1, 1])}).tolist() == [17, 66, 132, 136]


def test_a_door_s_back_takes_the_colour_of_its_face_and_not_of_its_knob():
    white, red = Material("white", (1, 1, 1, 1)), Material("red", (1, 0, 0, 1))
    meshes = (box((-0.3, 0, 0), (0.3, 0.5, 0.8), white, 0), box((0.2, -0.06, 0.38), (0.24, 0, 0.42), red, 0))
    front = {"joint": "hinge", "hinge": "left", "centre": [0, 0, 0.4], "facing": [0, -1, 0], "size": [0.54, 0.74]}
    entry = ArticulateEntry.model_validate({"from": "cupboard", "fronts": {"door": front}})
    static = StaticMesh(Asset("cupboard", {"body": Part("body", meshes)}))
    door = articulated(static, entry, drawers=lambda sides, warnings: ())[0].asset.parts["door"]
    assert sum(mesh.areas.sum() for mesh in door.meshes if mesh.material.color[1] < 0.5) < 0.02


def test_a_jointed_asset_is_refused():
    with pytest.raises(kitbash.KitbashError, match="has joints already"):
        kitbash.articulate("kit:dresser")


def test_furnish_and_attach_point_to_articulate(opened):
    file = opened[1] / "sideboard.obj"
    assert "kitbash articulate" in kitbash.furnish(file).report["checks"]["sockets"]["message"]
    assert "kitbash articulate" in json.dumps(kitbash.attach("kit:dresser:drawer_left", file).report)


def test_nodes_are_listed_and_can_be_taken(tmp_path, capsys):
    door = block((-0.28, -0.02, 0.02), (0.28, 0, 0.88))
    file = scene(tmp_path / "two.glb", {"case": [block((-0.3, 0, 0), (0.3, 0.5, 0.9))], "door": [door]})
    assert main(["inspect", str(file), "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert list(listed["parts"]) == ["two"] and np.allclose(listed["nodes"]["door"]["bounds"], door.bounds, atol=1e-6)
    assert np.allclose(kitbash.load(file, height=1.8).part("door").part.surface.bounds, 2 * door.bounds, atol=1e-6)
    kitbash.attach(f"{file}:door", f"{file}:case").save(tmp_path / "out")
    rebuilt = kitbash.build(tmp_path / "out/design.yaml").asset
    assert list(rebuilt.parts) == ["case", "door"] and np.allclose(rebuilt.bounds, kitbash.load(file).bounds, atol=0.03)
    with pytest.raises(kitbash.KitbashError, match="door"):
        kitbash.load(file).part("dor")
