"""What a glTF file holds comes out of the GLB as it went in."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import kitbash
from exported import assert_same_points, cuboid, moved_points
from gltf_files import UV, Glb, Gltf, assert_valid
from kitbash.formats.writers.glb import glb_bytes, glb_warnings
from kitbash.geometry.transforms import affine, translation, unit
from kitbash.model.joint import Freedom, Joint
from kitbash.model.part import Part
from mechanisms import mechanism
from sample_files import TRIANGLES, corners, put

NORMALS = unit(corners() - corners().mean(0))
TURN = Rotation.from_rotvec([0, 0.5, 0]).as_quat().tolist()


def load(file, folder, **options):
    return kitbash.load(put(folder / "shed.gltf", json.dumps(file.tree)), **options)


def read_back(asset, folder, **options):
    return kitbash.load(put(folder / "model.glb", glb_bytes(asset, **options)))


def add_clip(file, name, node, path, values):
    sampler = {"input": file.accessor([0, 2]), "output": file.accessor(values)}
    channel = {"sampler": 0, "target": {"node": node, "path": path}}
    file.add("animations", name=name, samplers=[sampler], channels=[channel])


def shed():
    """Four instances of a smooth box, with names that repeat or are missing, a mirror, and two clips."""
    file = Gltf()
    file.box({"name": "tin"}, NORMAL=NORMALS, TEXCOORD_0=UV, TANGENT=[(1, 0, 0, -1)] * 8)
    file.add("nodes", name="shed", rotation=TURN, scale=[0.5] * 3, children=[1, 2, 4, 5], extras={"hp": 3, "part": 1})
    file.add("nodes", name="wall", mesh=0, scale=[2, 1, 0.5])
    file.add("nodes", name="door", mesh=0, translation=[4, 0, 0], rotation=TURN, children=[3])
    file.add("nodes", name="wall", mesh=0, translation=[0, 3, 0], scale=[-0.1, 0.1, 0.1])
    file.add("nodes", mesh=0, translation=[0, 0, 5])
    file.add("nodes", name="spawn", translation=[1, 2, 3])
    add_clip(file, "Shake", 0, "translation", [(0, 0, 0), (1, 0, 0)])
    add_clip(file, "Slam", 2, "rotation", [TURN, (0, 0, 0, 1)])
    return file


def rigged():
    """A box with a skin and a morph target, and a clip for each."""
    file = Gltf()
    top = corners()[:, 2:] > 0
    primitive = file.box({}, NORMAL=NORMALS, WEIGHTS_0=np.where(top, (0.5, 0.5, 0, 0), (1, 0, 0, 0)))
    primitive["attributes"]["JOINTS_0"] = file.accessor([(0, 1, 0, 0)] * 8, "uint8")
    primitive["targets"] = [{"POSITION": file.accessor(corners() * (0, 0, 1))}]
    file.tree["meshes"][0]["weights"] = [0.5]
    file.add("skins", joints=[1, 2], inverseBindMatrices=file.accessor([np.eye(4), translation((0, 0, -3)).T]))
    file.add("nodes", name="skin", mesh=0, skin=0)
    file.add("nodes", name="hip", scale=[0.1] * 3, children=[2])
    file.add("nodes", name="neck", translation=[0, 0, 5])
    add_clip(file, "Nod", 2, "rotation", [(0, 0, 0, 1), TURN])
    add_clip(file, "Swell", 0, "weights", [0, 1])
    return file


def with_moving(asset, nodes, slides=False, label=""):
    """`asset` with the meshes of `nodes` as a part of their own."""
    meshes = asset.parts[asset.root].meshes
    joint = Joint((Freedom(slides, np.array([1.0, 2, 3]), unit([1, 2, 2]), (0.0, 1.0)),))
    moving = Part("flap", tuple(mesh for mesh in meshes if mesh.node.index in nodes), "body", joint, label)
    body = Part("body", tuple(mesh for mesh in meshes if mesh.node.index not in nodes))
    return replace(asset, parts={"body": body, "flap": moving})


@pytest.mark.parametrize("options", [{}, {"units": "cm"}, {"up": "z"}])
@pytest.mark.parametrize("passes", [1, 2])
def test_nodes_instances_and_clips_come_out_as_they_went_in(tmp_path, options, passes):
    asset = load(shed(), tmp_path, **options)
    again = read_back(asset, tmp_path)
    assert_same_points(again.parts["shed"].surface.vertices, asset.parts["shed"].surface.vertices)
    glb = Glb(glb_bytes(asset if passes == 1 else again))
    assert glb.outline() == "shed_2(shed_3(shed(wall door(wall) ? spawn)))"
    for got, want in zip(glb.json["nodes"][2:], shed().tree["nodes"], strict=True):
        for key in ("translation", "rotation", "scale"):
            assert got.get(key, []) == pytest.approx(want.get(key, []))
    assert glb.node("shed")["extras"] == {"hp": 3}
    ((primitive,),) = (mesh["primitives"] for mesh in glb.json["meshes"])
    wanted = {"POSITION": corners(), "NORMAL": NORMALS, "TEXCOORD_0": UV, "TANGENT": [(1, 0, 0, -1)] * 8}
    for name, rows in wanted.items():
        assert_allclose(glb.array(primitive["attributes"][name]), rows, atol=1e-6)
    assert [(material["name"], material["doubleSided"]) for material in glb.json["materials"]] == [("tin", False)]
    assert_allclose(glb.frame(glb.clip("Slam"), 0)[glb.json["nodes"].index(glb.node("door")), "rotation"], TURN)
    assert glb_warnings(asset) == []


def test_a_mesh_without_normals_or_a_material_gains_none(tmp_path):
    file = Gltf()
    file.box()
    (primitive,) = Glb(glb_bytes(file.load(tmp_path))).json["meshes"][0]["primitives"]
    assert (list(primitive["attributes"]), "material" in primitive) == (["POSITION"], False)


def test_primitives_that_shared_their_vertices_still_do(tmp_path):
    file = Gltf()
    first = file.box({"name": "oak"}, NORMAL=NORMALS)
    first["indices"], rest = (file.accessor(np.ravel(faces), "uint16") for faces in (TRIANGLES[:6], TRIANGLES[6:]))
    file.tree["meshes"][0]["primitives"].append(
        first | {"indices": rest, "material": file.add("materials", name="elm")}
    )
    glb = Glb(glb_bytes(file.load(tmp_path)))
    (positions,) = {primitive["attributes"]["POSITION"] for primitive in glb.json["meshes"][0]["primitives"]}
    assert len(glb.array(positions)) == 8
    assert [material["name"] for material in glb.json["materials"]] == ["oak", "elm"]


@pytest.mark.parametrize("slides", [False, True])
@pytest.mark.parametrize("scale", [(0.5, 0.5, 0.5), (0.5, 1, 2), (-1, 1, 1)])
def test_a_node_that_becomes_a_part_keeps_its_name_and_moves_rigidly(tmp_path, slides, scale):
    file = shed()
    file.tree["nodes"][0]["scale"] = scale
    asset = with_moving(load(file, tmp_path), {2, 3}, slides)
    glb = Glb(glb_bytes(asset))
    if scale == (0.5, 0.5, 0.5):
        assert glb.outline() == "shed_2(body(shed(wall ? spawn door(wall))))"
    opened = glb.points(glb.frame(glb.clip("flap_joint"), 24))
    back = read_back(asset, tmp_path)
    for name, points in moved_points(asset, np.ones(1)).items():
        assert_same_points(opened[name], points, 2e-3)  # a back lies just behind its face
        assert_same_points(moved_points(back, np.ones(1))[name], points, 2e-3)
    assert Glb(glb_bytes(back)).outline() == glb.outline()
    assert [clip["name"] for clip in glb.json["animations"]][1:] == ["flap_joint_Open", "flap_joint_Close", "Shake"]
    (warning,) = glb_warnings(asset)
    assert "clips 'Slam':" in warning


def test_the_label_says_which_node_a_part_is(tmp_path):
    asset = with_moving(load(shed(), tmp_path), {2, 3}, label="wall")
    assert Glb(glb_bytes(asset)).node("wall", -1)["extras"]["part"] == "flap"


def test_a_borrowed_part_brings_its_nodes_and_names_its_lost_clips(tmp_path):
    flap = with_moving(load(shed(), tmp_path), {2, 3}).parts["flap"].transformed(affine(np.diag([1, 2, -3])))
    asset = mechanism(Part("body", (cuboid((0, 0, 0), (1, 1, 1)),)), flap)
    glb = Glb(glb_bytes(asset))
    assert glb.outline() == "mechanism(body(flap(wall)))"
    assert_same_points(glb.points({})["flap"], flap.surface.vertices, 1e-2)
    assert "'Shake', 'Slam'" in glb_warnings(asset)[0]


@pytest.mark.parametrize("passes", [1, 2])
def test_a_skin_and_morph_targets_are_kept(tmp_path, passes):
    asset = load(rigged(), tmp_path, units="in")
    back = read_back(asset, tmp_path)
    assert list(back.parts) == ["shed"]
    assert_allclose(back.bounds, asset.bounds, atol=1e-7)
    glb = Glb(glb_bytes(asset if passes == 1 else back))
    assert [glb.json["nodes"][joint]["name"] for joint in glb.json["skins"][0]["joints"]] == ["hip", "neck"]
    assert [clip["name"] for clip in glb.json["animations"]] == ["Nod", "Swell"]
    assert_allclose(glb.array(glb.json["meshes"][0]["primitives"][0]["attributes"]["POSITION"]), corners())
    assert glb_warnings(asset) == []


@pytest.mark.parametrize(
    "change", [lambda mesh: mesh.selected(np.arange(12) > 0), lambda mesh: replace(mesh, vertices=2 * mesh.vertices)]
)
def test_a_skin_that_is_cut_or_resized_is_posed_and_named(tmp_path, change):
    asset = load(rigged(), tmp_path)
    asset = replace(asset, parts={"shed": Part("shed", tuple(map(change, asset.parts["shed"].meshes)))})
    assert not Glb(glb_bytes(asset)).json.keys() & {"skins", "animations"}
    assert_allclose(read_back(asset, tmp_path).bounds, asset.bounds, atol=1e-6)
    clips, skins = glb_warnings(asset)
    assert "'Nod', 'Swell'" in clips and "'skin' as posed at rest" in skins


def test_a_damaged_clip_and_a_camera_are_named(tmp_path):
    file = shed()
    add_clip(file, "Short", 1, "scale", [(1, 1, 1)])
    file.add("cameras", type="orthographic")
    clips, rest = glb_warnings(load(file, tmp_path))
    assert "clips 'Short':" in clips and "cameras" in rest


HIDDEN = [{"scale": [0, 0, 0]}, {"extensions": {"KHR_node_visibility": {"visible": False}}}, {"name": "a-colonly.001"}]


@pytest.mark.parametrize("hiding", HIDDEN)
def test_a_hidden_node_is_no_geometry_but_stays_in_the_glb(tmp_path, hiding):
    file = Gltf()
    file.box()
    file.add("nodes", mesh=0)
    file.add("nodes", **{"name": "spare", "mesh": 0, "translation": [9, 0, 0]} | hiding)
    asset = file.load(tmp_path)
    assert "hidden nodes" in asset.warnings[0]
    for read in (asset, read_back(asset, tmp_path)):
        assert_allclose(read.bounds, [(0, 0, 0), (1, 2, 3)], atol=1e-6)
    node = Glb(glb_bytes(asset)).json["nodes"][-1]
    assert "mesh" in node and node.items() >= hiding.items()


def test_a_node_that_flattens_its_mesh_is_still_drawn(tmp_path):
    file = shed()
    file.tree["nodes"][2]["scale"] = [1, 0, 1]
    asset = load(file, tmp_path)
    assert_same_points(Glb(glb_bytes(asset)).points({})["shed"], asset.parts["shed"].surface.vertices)


def test_every_name_takes_the_prefix(tmp_path):
    content = Glb(glb_bytes(with_moving(load(shed(), tmp_path), {2, 3}), prefix="b_")).json
    names = [entry.get("name") for kind in ("nodes", "meshes", "materials", "animations") for entry in content[kind]]
    assert {name[:2] for name in names if name} == {"b_"}


def test_only_the_backs_that_opening_shows_are_added(tmp_path):
    file = Gltf()
    for faces in (TRIANGLES[2:], TRIANGLES[:2]):  # a box, and one of its sides
        file.box({})["indices"] = file.accessor(np.ravel(faces), "uint16")
    file.tree["nodes"] = [
        {"name": "box", "mesh": 0},
        {"name": "side", "mesh": 1},
        {"mesh": 1, "translation": [9, 0, 0]},
    ]
    back = read_back(with_moving(load(file, tmp_path), {1}), tmp_path)
    assert [len(mesh.faces) for mesh in back.parts["body"].meshes] == [20, 2]  # the last showed its back before
    assert_allclose(back.parts["body"].meshes[0].area_vectors.sum(0), 0, atol=1e-2)


@pytest.mark.parametrize("make", [shed, rigged])
def test_the_khronos_validator_accepts_what_is_kept(tmp_path, make):
    asset = load(make(), tmp_path)
    assert_valid(glb_bytes(with_moving(asset, {2, 3}) if make is shed else asset))


def test_an_empty_node_at_no_finite_place_does_no_harm(tmp_path):
    file = shed()
    file.tree["nodes"][5]["translation"] = [1e300, 0, 0]
    file.tree["nodes"][5]["scale"] = [1e300] * 3
    assert Glb(glb_bytes(load(file, tmp_path))).node("spawn")["translation"] == pytest.approx([0, 0, 0])
