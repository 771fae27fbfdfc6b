"""What MuJoCo accepts is read, textures included; what can be neither seen nor touched is no part."""

import numpy as np
import pytest

import kitbash
from exported import image

BODY = '<body name="body"><geom type="box" size=".3 .2 .4"/>{}</body>'


def read(tmp_path, world, assets=""):
    (tmp_path / "a.xml").write_text(f"<mujoco><asset>{assets}</asset><worldbody>{world}</worldbody></mujoco>")
    return kitbash.load(tmp_path / "a.xml")


def test_attributes_run_together_and_bare_characters(tmp_path):
    asset = read(tmp_path, BODY.format('<body name="a&b<c &amp; d"pos=\'0 0 1\'><geom size=".1"mass="2"/></body>'))
    assert asset.parts["a&b<c & d"].mass == 2


def test_a_light_with_a_texture(tmp_path):
    sky = '<texture name="sky" type="cube" builtin="flat" width="8" height="8"/>'
    assert list(read(tmp_path, '<light type="image" texture="sky"/>' + BODY.format(""), sky).parts) == ["body"]


@pytest.mark.parametrize(("contype", "parts"), [(0, ["body"]), (1, ["body", "zone"])])
def test_an_invisible_geom_is_a_part_only_if_it_collides(tmp_path, contype, parts):
    zone = f'<body name="zone"><geom size="1" rgba="0 1 0 0" contype="{contype}" conaffinity="0"/></body>'
    assert list(read(tmp_path, BODY.format(zone)).parts) == parts


@pytest.mark.parametrize(("alpha", "parts"), [("0.0", ["body"]), ("0.05", ["body", "zone"])])
def test_an_invisible_urdf_link_is_no_part(tmp_path, alpha, parts):
    ball = '<visual><geometry><sphere radius="1"/></geometry>{}</visual>'
    clear = ball.format(f'<material name="m"><color rgba="0 1 0 {alpha}"/></material>')
    links = f'<link name="body">{ball.format("")}</link><link name="zone">{clear}</link>'
    joint = '<joint name="j" type="fixed"><parent link="body"/><child link="zone"/></joint>'
    (tmp_path / "a.urdf").write_text(f"<robot>{links}{joint}</robot>")
    assert list(kitbash.load(tmp_path / "a.urdf").parts) == parts


@pytest.mark.parametrize(("texture", "repeats"), [('type="2d" file', 3), ("file", 1), ("fileup", 1)])
@pytest.mark.parametrize("kind", ["box", "cylinder", "capsule", "sphere", "ellipsoid"])
def test_a_primitive_keeps_its_texture(tmp_path, kind, texture, repeats):
    (tmp_path / "wood.png").write_bytes(image("PNG"))
    assets = f'<texture name="t" {texture}="wood.png"/><material name="m" texture="t" texrepeat="3 3"/>'
    (mesh,) = read(tmp_path, f'<geom type="{kind}" size=".1 .2 .3" material="m"/>', assets).parts["world"].meshes
    assert mesh.material.texture == image("PNG")
    np.testing.assert_allclose([mesh.uv.min(0), mesh.uv.max(0)], [(0, 0), (repeats, repeats)], atol=1e-9)


def test_a_mesh_without_coordinates_keeps_its_texture(tmp_path):
    (tmp_path / "wood.png").write_bytes(image("PNG"))
    assets = '<texture file="wood.png"/><material name="m" texture="wood"/>'
    assets += '<mesh name="s" vertex="0 0 0 1 0 0 0 1 0 0 0 1"/>'
    (mesh,) = read(tmp_path, '<geom type="mesh" mesh="s" material="m"/>', assets).parts["world"].meshes
    assert mesh.material.texture == image("PNG")
    assert mesh.areas.sum() == pytest.approx(1.5 + 0.75**0.5)


def test_a_built_in_texture_gives_its_mean_colour(tmp_path):
    assets = '<texture name="t" builtin="checker" rgb1="1 0 0" rgb2="0 0 1" width="8"/><material name="m" texture="t"/>'
    asset = read(tmp_path, '<geom size="1" material="m"/>', assets)
    assert asset.parts["world"].meshes[0].material.color == (0.5, 0, 0.5, 1)
    assert "built-in texture" in asset.warnings[0]
