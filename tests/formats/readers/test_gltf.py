import json
import struct
from dataclasses import replace

import DracoPy
import meshopt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from exported import assert_same_points, menagerie, moved_points, some_pose
from gltf_files import UV, Gltf, full_material, png
from kitbash import KitbashError, load
from kitbash.formats.writers.glb import glb_bytes
from kitbash.geometry.transforms import translation
from kitbash.model.mesh import Sampler
from mechanisms import jansen_leg
from sample_files import TRIANGLES, corners, put, volume


def only_mesh(asset):
    (mesh,) = asset.parts["a"].meshes
    return mesh


def draco(cut=None):
    file = Gltf()
    primitive = file.box({"pbrMetallicRoughness": {"baseColorTexture": file.texture(png([(1, 2, 3)]))}}, TEXCOORD_0=UV)
    data = DracoPy.encode(corners(), np.array(TRIANGLES), tex_coord=UV)
    ids = {len(each["data"].T): each["unique_id"] for each in DracoPy.decode(data).attributes}
    packed = {"bufferView": file.view(data[:cut]), "attributes": {"POSITION": ids[3], "TEXCOORD_0": ids[2]}}
    primitive["extensions"] = {"KHR_draco_mesh_compression": packed}
    for accessor in file.tree["accessors"]:
        del accessor["bufferView"]
    file.tree["extensionsRequired"] = ["KHR_draco_mesh_compression"]
    return file


def meshopted(cut=None):
    file = Gltf()
    file.box()
    positions = meshopt.encode_filter_exp(corners().astype(np.float32), 16)
    streams = [(positions, "ATTRIBUTES", 12, "EXPONENTIAL"), (np.uint16(TRIANGLES).ravel(), "TRIANGLES", 2, "NONE")]
    for index, (rows, mode, stride, kind) in enumerate(streams):
        stored = file.tree["bufferViews"][file.view(meshopt.encode_gltf_buffer(rows, mode)[:cut])]
        packed = stored | {"count": len(rows), "byteStride": stride, "mode": mode, "filter": kind}
        file.tree["bufferViews"][index]["extensions"] = {"EXT_meshopt_compression": packed}
        del file.tree["buffers"][index]["uri"]
    file.tree["extensionsRequired"] = ["EXT_meshopt_compression"]
    return file


@pytest.mark.parametrize("make", [draco, meshopted])
def test_compressed_meshes(tmp_path, make):
    mesh = only_mesh(make().load(tmp_path))
    assert_allclose(mesh.bounds, [[0, 0, 0], [1, 2, 3]], atol=1e-3)
    assert volume(mesh) == pytest.approx(6, rel=1e-3)
    if make is draco:
        expected = mesh.vertices[:, :2] / (1, 2) * 0.8 + mesh.vertices[:, 2:] / 30
        assert_allclose(mesh.uv * (1, -1) + (0, 1), expected, atol=1e-3)
    with pytest.raises(KitbashError, match="data is damaged"):
        make(cut=20).load(tmp_path)


@pytest.mark.parametrize("mirror", [1, -1])
def test_a_skin_follows_its_joints_and_not_its_node(tmp_path, mirror):
    file, top = Gltf(), corners()[:, 2:] > 0
    primitive = file.box(WEIGHTS_0=np.where(top, (0.5, 0.5, 0, 0), (1, 0, 0, 0)))
    primitive["attributes"]["JOINTS_0"] = file.accessor([(0, 1, 0, 0)] * 8, "uint8")
    file.add("skins", joints=[1, 2], inverseBindMatrices=file.accessor([np.eye(4), translation((0, 0, -3)).T]))
    file.add("nodes", mesh=0, skin=0, translation=[50, 0, 0])
    file.add("nodes", scale=[0.1 * mirror, 0.1, 0.1], children=[2])
    file.add("nodes", translation=[0, 0, 5])  # 2 above where it was bound, and it carries half of the top
    file.add("scenes", nodes=[0])
    mesh = only_mesh(file.load(tmp_path))
    assert_allclose(mesh.bounds, np.sort([[0, 0, 0], [0.1 * mirror, 0.2, 0.4]], axis=0), atol=1e-7)
    assert volume(mesh) == pytest.approx(0.008)


@pytest.mark.parametrize(("node", "height"), [({}, 4.5), ({"weights": [1]}, 6)])
def test_default_morph_weights(tmp_path, node, height):
    file = Gltf()
    file.box()["targets"] = [{"POSITION": file.accessor(corners() * (0, 0, 1))}]
    file.tree["meshes"][0]["weights"] = [0.5]
    file.add("nodes", mesh=0, **node)
    assert_allclose(file.load(tmp_path).bounds[1], [1, 2, height])


@pytest.mark.parametrize(("mode", "order"), [(5, [0, 2, 1, 3]), (6, [0, 2, 3, 1])])
def test_strips_and_fans_keep_their_winding(tmp_path, mode, order):
    file = Gltf()
    file.box().update(mode=mode, indices=file.accessor(order, "uint16"))
    assert_allclose(only_mesh(file.load(tmp_path)).area_vectors, [[3, 0, 0]] * 2)


def test_a_texture_without_an_image_leaves_the_plain_colour(tmp_path):
    file = Gltf()
    empty = {"index": file.add("textures")}
    surface = {"baseColorTexture": empty, "baseColorFactor": [1, 0, 0, 1]}
    file.box({"pbrMetallicRoughness": surface, "emissiveTexture": empty, "emissiveFactor": [1, 1, 1]}, TEXCOORD_0=UV)
    asset = file.load(tmp_path)
    material = only_mesh(asset).material
    assert (material.color, material.emissive, material.maps) == ((1, 0, 0, 1), (0, 0, 0), {})
    assert "texture 0 has no image" in asset.warnings[0]


def test_all_of_a_material_is_read(tmp_path):
    asset = full_material(tmp_path)
    mesh = only_mesh(asset)
    material, normal = mesh.material, mesh.material.normal_map
    assert (len(material.maps), asset.warnings) == (5, ())
    assert material.sampler == Sampler(("clamp", "mirror"), 9728)
    assert (material.alpha_mode, material.alpha_cutoff, material.color) == ("mask", 0.25, (1, 0, 0, 0.9))
    assert (material.emissive, material.emissive_strength, material.transmission) == ((1, 1, 0), 3, 0.5)
    assert (material.metallic, material.roughness, normal.strength, material.occlusion_map.strength) == (
        0.5,
        1,
        0.5,
        0.25,
    )
    down = mesh.uv * (1, -1) + (0, 1)
    assert_allclose(down, UV * 2 + (0.5, 0), atol=1e-6)
    u, v = (UV * (6, 4)).T
    expected = np.column_stack([np.cos(0.5) * u + np.sin(0.5) * v, np.cos(0.5) * v - np.sin(0.5) * u + 0.25])
    assert_allclose(np.column_stack([down, np.ones(8)]) @ normal.matrix.T, expected, atol=1e-5)


def test_what_is_left_out_of_a_material_is_named(tmp_path):
    file = Gltf()
    image = file.texture(png([(1, 2, 3)]))
    material = {"pbrMetallicRoughness": {"baseColorTexture": image}, "occlusionTexture": image | {"texCoord": 1}}
    file.box(material | {"extensions": {"KHR_materials_sheen": {}}}, TEXCOORD_0=UV, TEXCOORD_1=UV**3)
    asset = file.load(tmp_path)
    assert list(only_mesh(asset).material.maps) == ["texture"]
    assert "KHR_materials_sheen" in asset.warnings[0] and "occlusionTexture" in asset.warnings[1]


def rewritten(glb, change):
    """`glb` after `change` to its JSON."""
    end = 20 + struct.unpack_from("<I", glb, 12)[0]
    change(tree := json.loads(glb[20:end]))
    text = json.dumps(tree).encode()
    return struct.pack("<4sIII4s", b"glTF", 2, 20 + len(text) + len(glb) - end, len(text), b"JSON") + text + glb[end:]


def as_first_released(tree):
    kept = ("part", "coordinate", "slides", "axis", "limits")
    for node in tree["nodes"]:
        node["extras"] = {key: value for key, value in node.get("extras", {}).items() if key in kept}


def joints(asset):
    return {
        name: (part.parent, [(each.slides, each.continuous, *np.round(each.limits, 9)) for each in part.joint.freedoms])
        for name, part in asset.parts.items()
    }


@pytest.mark.parametrize(("make", "change"), [(menagerie, len), (jansen_leg, len), (menagerie, as_first_released)])
def test_our_own_glb_reads_back_with_its_joints(tmp_path, make, change):
    asset = make()
    back = load(put(tmp_path / "model.glb", rewritten(glb_bytes(asset), change)))
    assert joints(back) == joints(asset) and all("--units" in warning for warning in back.warnings)
    assert set(back.couplings) == set(asset.couplings)
    assert [(loop.parts, loop.passive) for loop in back.loops] == [(loop.parts, loop.passive) for loop in asset.loops]
    pose = some_pose(asset)
    values = dict(zip(asset.kinematics.coordinates, pose * asset.kinematics.driven, strict=True))
    found = moved_points(back, back.kinematics.complete(np.array([values[c] for c in back.kinematics.coordinates])))
    for name, points in moved_points(asset, pose).items():
        assert_same_points(found[name], points, 1e-4)


def test_labels_masses_and_the_category_read_back(tmp_path):
    asset = load("kit:bin")
    parts = {name: replace(part, label=f"a {name}", mass=2.5) for name, part in asset.parts.items()}
    back = load(put(tmp_path / "model.glb", glb_bytes(replace(asset, parts=parts, category="bin"))))
    assert {name: (part.label, part.mass) for name, part in back.parts.items()} == {n: (f"a {n}", 2.5) for n in parts}
    assert back.category == "bin"


def test_an_old_glb_says_that_its_loops_are_open(tmp_path):
    back = load(put(tmp_path / "model.glb", rewritten(glb_bytes(jansen_leg()), as_first_released)))
    assert "closed loops" in back.warnings[0]


@pytest.mark.parametrize("extras", [{"axis": [0, 0, 0]}, {"limits": "wide"}, {"follows": {"coordinate": 99}}])
def test_damaged_joints_are_refused(tmp_path, extras):
    def damage(tree):
        next(node for node in tree["nodes"] if "axis" in node.get("extras", {}))["extras"].update(extras)

    with pytest.raises(KitbashError, match=r"model\.glb"):
        load(put(tmp_path / "model.glb", rewritten(glb_bytes(load("kit:bin")), damage)))
