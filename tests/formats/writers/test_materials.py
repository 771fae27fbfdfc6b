from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kitbash
from gltf_files import full_material
from kitbash.formats.readers import primitives
from kitbash.formats.writers.losses import material_warnings
from kitbash.formats.writers.surfaces import shaded, tangents


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("materials")
    asset = full_material(folder)
    kitbash.convert(asset, folder / "out", kitbash.Export(usd=True))
    return asset.parts["a"].meshes[0].material, folder / "out"


def test_the_glb_keeps_all_of_a_material(written):
    material, folder = written
    back = kitbash.load(folder / "model.glb").parts["a"].meshes[0].material
    assert replace(back, normal_map=None) == replace(material, normal_map=None)
    assert (back.normal_map.image, back.normal_map.strength) == (material.normal_map.image, 0.5)
    assert_allclose(back.normal_map.matrix, material.normal_map.matrix, atol=1e-5)


def test_the_mtl_keeps_what_it_can_and_the_mean_of_the_rest(written):
    material, folder = written
    back = kitbash.load(folder / "model.urdf").parts["a"].meshes[0].material
    assert (back.texture, back.emissive_map, back.emissive) == (material.texture, material.emissive_map, (1, 1, 0))
    assert (back.metallic, back.roughness, back.color[3]) == pytest.approx((0.5 * 0.4, 0.2, 0.9 * 0.625))


def test_usd_has_every_map(written):
    from pxr import Usd, UsdShade

    material, folder = written
    stage = Usd.Stage.Open(str(folder / "model.usd"))
    shaders = {prim.GetName(): UsdShade.Shader(prim) for prim in stage.Traverse() if prim.IsA(UsdShade.Shader)}
    for key, (slot, channel) in {
        "diffuseColor": ("texture", "rgb"),
        "opacity": ("texture", "a"),
        "roughness": ("metallic_roughness_map", "g"),
        "metallic": ("metallic_roughness_map", "b"),
        "normal": ("normal_map", "rgb"),
        "occlusion": ("occlusion_map", "r"),
        "emissiveColor": ("emissive_map", "rgb"),
    }.items():
        node, output, _ = shaders["surface"].GetInput(key).GetConnectedSource()
        assert ((folder / node.GetInput("file").Get().path).read_bytes(), output) == (
            material.maps[slot].image,
            channel,
        )
    assert [shaders["texture"].GetInput(key).Get() for key in ("wrapS", "wrapT")] == ["clamp", "mirror"]
    assert shaders["surface"].GetInput("opacityThreshold").Get() == 0.25
    scale, degrees, shift = (shaders["normal_map_st"].GetInput(k).Get() for k in ("scale", "rotation", "translation"))
    placed = complex(0.3 * scale[0], 0.6 * scale[1]) * np.exp(1j * np.radians(degrees)) + complex(*shift)
    assert_allclose([placed.real, 1 - placed.imag], material.normal_map.matrix @ (0.3, 0.4, 1), atol=1e-5)


def test_what_a_format_cannot_hold_is_a_warning(tmp_path):
    asset = full_material(tmp_path)
    simulators, usd = material_warnings(asset, ["glb", "urdf", "mjcf", "usd"])
    assert all(word in simulators for word in ("URDF and MJCF", "normal maps", "emission", "mirrored", "'steel'"))
    assert "USD" in usd and "transmission" in usd and "normal" not in usd
    assert material_warnings(asset, ["glb"]) == material_warnings(kitbash.load("kit:oven"), ["urdf", "usd"]) == []


@pytest.mark.parametrize("mirror", [1, -1])
def test_tangents_follow_u_and_their_sign_gives_v(mirror):
    box = primitives.box((1, 2, 3), uv=True)
    mesh, normals = shaded(replace(box, uv=box.uv * (mirror, 1)), np.zeros(3))
    assert_allclose(tangents(mesh, normals)[normals[:, 1] < -0.9], [[mirror, 0, 0, mirror]] * 4, atol=1e-6)
