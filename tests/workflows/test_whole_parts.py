"""Nodes and groups of pieces move whole: found by `articulate`, or listed in a design."""

import json

import numpy as np
import pytest
import trimesh
import yaml

import kitbash
from kitbash.cli.main import main
from kitbash.cutting.entry import FrontEntry
from kitbash.features.static import StaticMesh
from kitbash.features.views import WALLS
from kitbash.geometry.transforms import Y_UP_TO_Z_UP, affine, cross, rotation, translation
from kitbash.kit.materials import BIRCH
from kitbash.kit.outlines import arc
from kitbash.kit.shapes import box, cylinder, extrusion
from kitbash.model.mesh import Mesh
from kitbash.pipeline.choice import choose
from kitbash.placement.occupant import Occupant
from kitbash.roles.front import Fronts
from kitbash.roles.front.finding.candidates import propose_regions
from kitbash.roles.front.finding.names import is_named_to_open
from kitbash.roles.whole.listed import likeliest_entries

TO_Y_UP = np.linalg.inv(Y_UP_TO_Z_UP)


def block(low, high):
    return box(low, high, BIRCH, 0)


def save_nodes(file, nodes, origins=None):
    """A GLB with a node for each named list of meshes, which are given with z up."""
    scene = trimesh.Scene()
    for name, meshes in nodes.items():
        frame = translation(TO_Y_UP[:3, :3] @ (origins or {}).get(name, (0, 0, 0)))
        mesh = Mesh.merged(meshes).transformed(np.linalg.inv(frame) @ TO_Y_UP)
        scene.add_geometry(trimesh.Trimesh(mesh.vertices, mesh.faces, process=False), node_name=name, transform=frame)
    scene.export(file)
    return file


def freedoms(result):
    return {name: part.joint.freedoms[0] for name, part in result.asset.parts.items() if part.parent}


def distance_to_axis(freedom, point):
    return np.linalg.norm(cross(np.subtract(point, freedom.origin), freedom.axis))


def cupboard():
    """A hollow case that faces -y. Its door is hinged on the left, and has a lever on the right."""
    case = [block((x, 0, 0), (x + 0.02, 0.4, 0.9)) for x in (-0.3, 0.28)]
    case += [block((-0.28, 0, z), (0.28, 0.38, z + 0.02)) for z in (0, 0.88)]
    case.append(block((-0.28, 0.38, 0), (0.28, 0.4, 0.9)))
    lever = [cylinder((0.24, -0.02, 0.45), (0.24, -0.07, 0.45), 0.01, BIRCH)]
    lever.append(cylinder((0.25, -0.06, 0.45), (0.12, -0.06, 0.45), 0.009, BIRCH))
    return {"Case": case, "MainDoor": [block((-0.3, -0.02, 0.005), (0.3, 0, 0.895))], "Lever": lever}


@pytest.fixture(scope="module")
def cupboard_file(tmp_path_factory):
    origins = {"MainDoor": (-0.3, -0.02, 0.45), "Lever": (0.24, -0.02, 0.45)}
    return save_nodes(tmp_path_factory.mktemp("cupboard") / "cupboard.glb", cupboard(), origins)


def test_nested_nodes_move_uncut_and_the_design_rebuilds(cupboard_file, tmp_path):
    result = kitbash.articulate(cupboard_file)
    door, lever = (result.asset.parts[name] for name in ("door", "lever"))
    assert (door.parent, door.label, lever.parent) == ("body", "MainDoor", "door")
    assert len(door.surface.faces) == 12
    assert np.allclose(freedoms(result)["door"].axis, (0, 0, -1), atol=1e-3)
    assert distance_to_axis(freedoms(result)["door"], (-0.3, -0.02, 0)) < 0.025
    assert distance_to_axis(freedoms(result)["lever"], (0.24, -0.5, 0.45)) < 0.01
    assert "MainDoor" in trimesh.load(result.save(tmp_path / "out") / "model.glb").graph.nodes
    for name, freedom in freedoms(kitbash.build(tmp_path / "out/design.yaml")).items():
        assert np.array_equal(freedom.origin, freedoms(result)[name].origin)
        assert freedom.limits == freedoms(result)[name].limits


def test_keep_names_names_parts_after_their_nodes(cupboard_file, tmp_path):
    assert main(["articulate", str(cupboard_file), "--keep-names", "-o", str(tmp_path / "out")]) in (0, 3)
    assert list(json.loads((tmp_path / "out/report.json").read_text())["parts"]) == ["body", "MainDoor", "Lever"]


def test_what_a_listed_node_leaves_out_is_inferred(cupboard_file):
    fronts = {"flap": {"node": "MainDoor", "hinge": "bottom"}, "latch": {"node": "Lever", "limits": [0, 0.5]}}
    result = kitbash.build({"articulate": {"from": cupboard_file, "fronts": fronts}})
    assert result.asset.parts["latch"].parent == "flap"
    assert freedoms(result)["latch"].limits == (0, 0.5)
    assert np.allclose(freedoms(result)["flap"].axis, (1, 0, 0), atol=1e-3)
    assert freedoms(result)["flap"].origin[2] < 0.03
    assert freedoms(result)["flap"].limits[1] > 1


def test_the_likeliest_joints_of_a_node_are_ranked(cupboard_file):
    static = StaticMesh(kitbash.load(cupboard_file))
    entries = {"door": FrontEntry(node="MainDoor", with_nodes=["Lever"], joint="slide")}
    ranked, chances = zip(*likeliest_entries(static, entries, "door", 3), strict=True)
    assert len(ranked) == 3 and all(entry.is_complete for entry in ranked)
    assert ranked[0].joint == "hinge" and ranked[0].pivot[0] == pytest.approx(-0.3, abs=0.025)
    assert 1 >= sum(chances) > chances[0] > chances[1] >= chances[2]


@pytest.mark.parametrize(
    ("fronts", "message"),
    [
        ({"a": {"node": "MainDor"}}, "fronts.a: .*MainDoor"),
        ({"a": {"pieces": [99]}}, "fronts.a: the mesh has no piece 99"),
        ({"a": {"node": "Lever"}, "b": {"node": "Lever"}}, "another front has taken all of it"),
        ({"a": {"node": "Case", "with_nodes": ["MainDoor", "Lever"]}}, "leave no body"),
        ({"a": {"node": "Lever", "parent": "dor"}}, "fronts.a: .*dor"),
        ({"a": {"node": "Lever", "parent": "b"}, "b": {"node": "MainDoor", "parent": "a"}}, "hangs from itself"),
        ({"a": {"node": "Lever", "limits": [1, 2]}}, "fronts.a: `limits` must go from 0 or less"),
        ({"a": {"node": "Lever", "axis": [0, 0, 0]}}, "`axis` that has a length"),
        ({"a": {"joint": "slide"}}, "needs `centre`; or name its `node`"),
    ],
)
def test_a_bad_whole_part_is_named(cupboard_file, fronts, message):
    with pytest.raises(kitbash.KitbashError, match=message):
        kitbash.build({"articulate": {"from": cupboard_file, "fronts": fronts}})


def test_a_range_ends_where_the_certificate_finds_new_contact(tmp_path):
    """The plate lies on the base at zero, and meets the post after 0.25 m."""
    base = [block((-0.2, -0.2, -0.1), (0.2, 0.2, 0)), block((0.2, 0.55, -0.1), (0.25, 0.6, 0.3))]
    file = save_nodes(tmp_path / "plate.glb", {"base": base, "plate": [block((-0.3, -0.3, 0), (0.3, 0.3, 0.05))]})
    plate = {"node": "plate", "joint": "slide", "axis": [0, 1, 0], "limits": [0, 0.3]}
    result = kitbash.build({"articulate": {"from": file, "fronts": {"plate": plate}}})
    assert freedoms(result)["plate"].limits[1] == pytest.approx(0.25, abs=0.004)
    collision = result.report["checks"]["collision"]
    assert collision["verdict"] == "clear" and len(collision["allowed"]) == 1
    design = yaml.safe_load((result.save(tmp_path / "out") / "design.yaml").read_text())
    assert design["articulate"]["fronts"]["plate"]["limits"][1] == freedoms(result)["plate"].limits[1]


def test_a_pair_of_wheels_in_one_unnamed_node_spins(tmp_path):
    nodes = {"n0": [block((-1, -0.4, 0.15), (1, 0.4, 0.7))]}
    for name, x in (("n1", -0.6), ("n2", 0.6)):
        nodes[name] = [cylinder((x, 0.4 * side, 0.2), (x, 0.5 * side, 0.2), 0.2, BIRCH) for side in (-1, 1)]
    axles = freedoms(kitbash.articulate(save_nodes(tmp_path / "cart.glb", nodes))).values()
    assert all(axle.continuous and abs(axle.axis[1]) > 0.999 for axle in axles)
    assert np.allclose(sorted(axle.origin[::2].tolist() for axle in axles), [(-0.6, 0.2), (0.6, 0.2)], atol=0.005)


def test_a_soup_s_pieces_are_grouped_into_a_chain(tmp_path):
    meshes = [block((-0.15, -0.15, 0), (0.15, 0.15, 0.04))]
    meshes += [block((-0.04, y, 0.03), (0.04, y + 0.015, 0.2)) for y in (-0.037, 0.022)]
    meshes += [cylinder((0, -0.04, 0.16), (0, 0.04, 0.16), 0.008, BIRCH)]
    arm = [
        cylinder((0, -0.02, 0.16), (0, 0.02, 0.16), 0.035, BIRCH),
        block((0.02, -0.015, 0.145), (0.45, 0.015, 0.175)),
    ]
    arm.append(block((0.44, -0.04, 0.12), (0.47, 0.04, 0.2)))
    turn = affine(rotation((0, 0, 1), 0.7))
    whole = Mesh.merged(meshes + arm).transformed(turn)
    trimesh.Trimesh(whole.vertices, whole.faces, process=False).export(tmp_path / "arm.obj")
    result = kitbash.articulate(tmp_path / "arm.obj")
    ((name, hinge),) = freedoms(result).items()
    assert len(result.asset.parts[name].surface.faces) == len(Mesh.merged(arm).faces)
    assert not hinge.slides and distance_to_axis(hinge, turn[:3, :3] @ (0, 0.1, 0.16)) < 0.01


@pytest.mark.parametrize(
    ("name", "meshes", "is_left_out"),
    [
        ("Case collision", [block((-0.3, -0.07, 0), (0.3, 0.4, 0.9))], True),
        ("UCX_Case_01", [block((-0.3, 0, 0), (0, 0.4, 0.4))], True),
        ("Case-col", [block((-0.3, -0.07, 0), (0.3, 0.4, 0.9))], False),  # Godot draws this one
        ("Collider", [block((-0.1, 0.4, 0.4), (0.1, 0.41, 0.5))], False),
        ("Shadow", [block((-1, -1, -1e-4), (1, 1, 0))], True),
        ("Rug", [block((-1, -1, -1e-4), (1, 1, 0))], False),
    ],
)
def test_only_what_an_engine_never_draws_as_a_solid_is_left_out(tmp_path, name, meshes, is_left_out):
    static = StaticMesh(kitbash.load(save_nodes(tmp_path / "scene.glb", cupboard() | {name: meshes})))
    assert list(static.left_out) == [name] * is_left_out
    assert len(static.nodes) == 4 - is_left_out


@pytest.mark.parametrize(("name", "opens"), [("Solid", False), ("Collider", False), ("front_lid", True)])
def test_only_a_whole_word_says_that_a_front_opens(tmp_path, name, opens):
    nodes = {"case": cupboard()["Case"], name: [block((-0.2, -0.02, 0.2), (0.2, 0, 0.7))]}
    static = StaticMesh(kitbash.load(save_nodes(tmp_path / "plate.glb", nodes)))
    regions = [region for side in WALLS for region in propose_regions(static.view(side))]
    assert any(is_named_to_open(static, region) for region in regions) == opens


def test_a_lid_swings_about_its_rim_and_not_across_its_origin(tmp_path):
    """The origin is in the middle of the back edge, so an axis from front to back goes through it too."""
    dome = extrusion(arc((0, 0.4), 0.3, 0, np.pi, 9), -0.35, 0.35, BIRCH, "x")
    nodes = {"chest": [block((-0.33, -0.28, 0), (0.33, 0.28, 0.45))], "chest_lid": [dome]}
    result = kitbash.articulate(save_nodes(tmp_path / "chest.glb", nodes, {"chest_lid": (0, 0.3, 0.4)}))
    assert np.allclose(freedoms(result)["lid"].axis, (-1, 0, 0), atol=1e-3)
    assert distance_to_axis(freedoms(result)["lid"], (0, 0.3, 0.4)) < 0.03


def test_no_front_is_looked_for_once_a_large_node_turns(tmp_path, monkeypatch):
    monkeypatch.setattr(Fronts, "occupants", lambda *_: pytest.fail("The walls were searched."))
    tower = [block((-0.3, 0, 0), (0.3, 0.6, 2))]
    blades = [block((-0.8, -0.06, 1.55), (0.8, -0.02, 1.65)), block((-0.05, -0.06, 0.8), (0.05, -0.02, 2.4))]
    result = kitbash.articulate(save_nodes(tmp_path / "mill.glb", {"tower": tower, "blades": blades}))
    (rotor,) = freedoms(result).values()
    assert rotor.continuous and distance_to_axis(rotor, (0, 1, 1.6)) < 0.01


@pytest.mark.parametrize(("guess", "is_cut"), [("", True), ("its outline is a guess", False)])
def test_a_doubtful_front_is_not_cut_across_two_nodes(tmp_path, guess, is_cut):
    nodes = {"left": [block((-0.3, 0, 0), (0.01, 0.5, 0.6))], "right": [block((0.01, 0, 0), (0.3, 0.5, 0.6))]}
    static = StaticMesh(kitbash.load(save_nodes(tmp_path / "halves.glb", nodes)))
    entry = FrontEntry(joint="hinge", hinge="bottom", centre=(0, 0, 0.3), facing=(0, -1, 0), size=(0.56, 0.56))
    door = Occupant(entry, "door", 3.0, affine(np.diag([0.56, 0.02, 0.56]), (0, 0, 0.3)), "wall", guess=guess)
    assert choose(static, [door]) == (([door], []) if is_cut else ([], [door]))
