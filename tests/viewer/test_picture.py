import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import gltf_files
from kitbash import load
from kitbash.formats.readers import primitives
from kitbash.geometry.transforms import affine, rotation
from kitbash.kit.catalogue import make
from kitbash.model.mesh import Material
from kitbash.model.part import Part
from kitbash.viewer.camera import facing
from kitbash.viewer.motion import Motion
from kitbash.viewer.palette import BACKGROUND, MOVING, SCENE
from kitbash.viewer.picture import gif, png, thumbnail
from kitbash.viewer.scene import Scene
from kitbash.viewer.stage import Stage
from mechanisms import mechanism


def moved(asset, matrix):
    return replace(asset, parts={name: part.transformed(matrix) for name, part in asset.parts.items()})


def difference(a, b):
    """The share of pixels that differ visibly."""
    return (np.abs(np.asarray(a, int) - np.asarray(b, int)).max(-1) > 16).mean()


def share_of(image, color):
    """The share of pixels with the hue and saturation of `color`, however they are lit."""
    return (
        np.abs(image / np.maximum(image.sum(-1, keepdims=True), 1) - np.divide(color, sum(color))).max(-1) < 0.04
    ).mean()


@pytest.mark.parametrize("name", ["table", "oven", "chest", "dresser", "sideboard", "fridge"])
@pytest.mark.parametrize("quarters", range(4))
def test_the_camera_faces_the_moving_parts(name, quarters):
    turn = rotation((0, 0, 1), quarters * np.pi / 2)
    assert facing(Motion(moved(make(name), affine(turn)))) @ turn @ (0, -1, 0) > 0.7


@pytest.mark.parametrize(("name", "side"), [("microwave", 1), ("fridge", -1)])
def test_the_camera_stands_away_from_the_hinge(name, side):
    assert side * facing(Motion(make(name)))[0] > 0


@pytest.mark.parametrize("wheel", ["wheel_left", "wheel_right"])
def test_a_wheel_is_seen_from_its_side_and_from_the_front(wheel):
    whole = make("bin")
    x, y, _ = facing(Motion(replace(whole, parts={name: whole.parts[name] for name in ("body", wheel)})))
    assert x * whole.parts[wheel].surface.centroid[0] > 0
    assert y < 0


def test_closed_is_not_taken_to_be_zero(table):
    door = table.parts["door"]
    (freedom,) = door.joint.freedoms
    ajar = door.transformed(freedom.motion(1.0))
    ajar = replace(ajar, joint=replace(door.joint, freedoms=(replace(freedom, limits=(-1.0, np.pi / 2 - 1)),)))
    shifted = replace(table, parts={**table.parts, "door": ajar})
    for openness in (0, 1):
        assert difference(thumbnail(shifted, openness, 96), thumbnail(table, openness, 96)) < 0.002


@pytest.mark.parametrize(("scale", "shift"), [(1e-4, 0), (1e4, 0), (1, 1e6)])
def test_units_and_place_do_not_change_the_picture(table, scale, shift):
    other = moved(table, affine(scale * np.eye(3), (shift, shift, shift)))
    assert difference(thumbnail(other, size=96), thumbnail(table, size=96)) < 0.002


def test_the_object_is_whole_in_the_frame_and_coloured_as_asked(table):
    textured, plain = thumbnail(table, size=96), thumbnail(table, size=96, by_part=True)
    assert (textured.shape, textured.dtype) == ((96, 96, 3), np.uint8)
    assert textured[0] == pytest.approx(np.tile(255 * np.array(BACKGROUND), (96, 1)), abs=1)
    assert share_of(textured, (0xC9, 0x9E, 0x6F)) > 0.1
    assert share_of(textured, MOVING[0]) == 0
    assert share_of(plain, MOVING[0]) > 0.005


def test_a_damaged_texture_leaves_the_colour(table):
    damaged = Material(color=(0.2, 0.7, 0.3, 1), texture=b"\x89PNG not really")
    body = table.parts["body"]
    body = replace(body, meshes=tuple(replace(mesh, material=damaged) for mesh in body.meshes))
    assert share_of(thumbnail(replace(table, parts={"body": body}), size=64), damaged.color[:3]) > 0.1


@pytest.mark.parametrize("kind", ["targets", "paths", "obstacles", "boxes", "regions"])
def test_each_kind_of_thing_in_a_scene_is_drawn(table, scene, kind):
    whole = thumbnail(table, scene=scene)
    assert difference(thumbnail(table, scene=replace(scene, **{kind: ()})), whole) > 0.0003
    assert share_of(whole, SCENE["target"]) > 0


def test_a_png_has_closed_beside_open_and_a_row_for_before(table):
    image = np.asarray(Image.open(io.BytesIO(png(table, size=96))))
    assert image.shape == (96, 192, 3)
    assert 0.02 < difference(image[:80, :96], image[:80, 96:]) < 0.3
    assert Image.open(io.BytesIO(png(table, Scene(before=make("cabinet")), size=64))).size == (128, 128)


def test_a_gif_opens_and_comes_back(table):
    movie, frames = Image.open(io.BytesIO(gif(table, size=64, frames=8))), []
    for index in range(8):
        movie.seek(index)
        frames.append(movie.convert("RGB"))
    assert difference(frames[0], frames[4]) > 0.02
    assert difference(frames[1], frames[7]) == 0
    assert movie.info["loop"] == 0
    assert frames[0].getpixel((0, 0)) == pytest.approx(255 * np.array(BACKGROUND), abs=1)


def test_an_asset_with_no_joints_has_pictures_too():
    assert Image.open(io.BytesIO(gif(make("cabinet"), size=48, frames=4))).size == (48, 48)
    image = np.asarray(Image.open(io.BytesIO(png(make("cabinet"), size=64))))
    assert difference(image[:50, :64], image[:50, 64:]) > 0.05


def test_the_picture_is_the_same_at_any_thread_count(table, monkeypatch):
    expected = thumbnail(table, size=64)
    monkeypatch.setenv("KITBASH_THREADS", "1")
    assert (thumbnail(table, size=64) == expected).all()


@pytest.mark.parametrize(("mode", "hidden"), [("auto", True), ("blend", False), ("mask", False)])
def test_a_glowing_box_shows_through_a_texture_whose_alpha_counts(mode, hidden):
    lamp = replace(primitives.box([0.9] * 3), material=Material(color=(0, 0, 0, 1), roughness=1, emissive=(0, 1, 0)))
    clear = Material(texture=gltf_files.png([(255, 0, 0, 0)]), alpha_mode=mode)
    image = thumbnail(mechanism(Part("body", (lamp, replace(primitives.box([1] * 3, uv=True), material=clear)))))
    green = share_of(image, (0, 1, 0))
    assert green == 0 if hidden else green > 0.1


def test_pictures_are_shaded_by_authored_normals():
    asset = load("kit:cabinet")
    body = asset.parts[asset.root]
    slanted = tuple(replace(mesh, normals=np.tile([0.6, 0, 0.8], (len(mesh.vertices), 1))) for mesh in body.meshes)
    asset = replace(asset, parts={asset.root: replace(body, meshes=slanted)})
    for by_part in (False, True):
        normals = [normals for row, _, normals, _ in Stage(asset, Scene(), by_part).shapes if row == 0]
        assert np.allclose(np.concatenate(normals), [0.6, 0, 0.8])
