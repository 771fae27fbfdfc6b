"""Resizing by structure, and the finish."""

import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from kitbash.kit.parts import slide
from kitbash.kit.shapes import box, cylinder
from kitbash.model.inertia import Inertia
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.model.shape import Shape
from kitbash.tailor.finish import Finish, refinished
from kitbash.tailor.resize import resized, unstretched

OAK, BRASS, PINE = (Material(name, (red, 0.5, 0.2, 1)) for name, red in (("oak", 0.6), ("brass", 0.9), ("pine", 0.8)))


def sides(mesh):
    return np.ptp(mesh.vertices, axis=0)


def drawer():
    """A front 0.4 by 0.2 and 20 mm thick that faces -y, a knob, two 10 mm walls and a floor."""
    meshes = (
        box((0, 0, 0), (0.4, 0.02, 0.2), OAK),
        cylinder((0.2, -0.03, 0.1), (0.2, 0, 0.1), 0.015, BRASS),
        box((0.01, 0.02, 0.01), (0.02, 0.4, 0.18), PINE),
        box((0.38, 0.02, 0.01), (0.39, 0.4, 0.18), PINE),
        box((0.02, 0.02, 0.01), (0.38, 0.4, 0.02), PINE),
    )
    return Part("drawer", meshes, joint=slide((0.2, 0, 0.1), (0, -1, 0), (0, 0.3)))


def textured(mesh, tiles_per_metre, color=(200, 100, 0)):
    image = io.BytesIO()
    Image.new("RGB", (4, 4), color).save(image, "PNG")
    material = Material("veneer", (1, 1, 1, 1), image.getvalue())
    return Mesh(mesh.vertices, mesh.faces, material, mesh.vertices[:, [0, 2]] * tiles_per_metre)


def wall(width, height):
    corners = np.array([[0, 0, 0], [width, 0, 0], [width, 0, height], [0, 0, height]], float)
    return Mesh(corners, np.array([[0, 1, 2], [0, 2, 3]], np.int32))


@pytest.mark.parametrize("wanted", [(0.9, 0.3, 0.15), (0.25, 0.86, 0.4)])
def test_boards_and_knobs_keep_their_size(wanted):
    old = drawer()
    new = resized(old, wanted)
    assert sides(new.surface) == pytest.approx(wanted)
    assert new.surface.bounds.mean(0) == pytest.approx(old.surface.bounds.mean(0))
    assert sides(new.meshes[1]) == pytest.approx(sides(old.meshes[1]))
    assert [sides(new.meshes[i])[axis] for i, axis in ((0, 1), (2, 0), (4, 2))] == pytest.approx([0.02, 0.01, 0.01])
    assert new.joint.limits[0, 1] == pytest.approx(0.3 * wanted[1] / 0.43)


def test_detail_that_does_not_fit_shrinks_in_shape():
    knob = sides(resized(drawer(), (0.4, 0.43, 0.03)).meshes[1])
    assert knob[0] < 0.015 and knob == pytest.approx([knob[0]] * 3)


def test_the_sources_physics_does_not_outlive_its_shape():
    old = drawer()
    old = replace(old, mass=2.0, inertia=Inertia(2.0, np.zeros(3), np.eye(3)), colliders=(Shape(old.surface),))
    new = resized(old, (0.8, 0.43, 0.2))
    assert (new.mass, new.inertia, new.colliders) == (pytest.approx(4.0), None, ())


@pytest.mark.parametrize(("tiles_per_metre", "span"), [(10, [8, 2]), (2, [0.8, 0.4])])
def test_a_texture_keeps_its_scale_only_if_it_tiles(tiles_per_metre, span):
    old = drawer()
    old = replace(old, meshes=(textured(wall(0.4, 0.2), tiles_per_metre), *old.meshes[1:]))
    assert np.ptp(resized(old, (0.8, 0.43, 0.2)).meshes[0].uv, axis=0) == pytest.approx(span)


def test_a_wheel_that_is_widened_stays_round_and_keeps_its_flanges():
    spans = ((0, 0.01, 0.2), (0.01, 0.09, 0.15), (0.09, 0.1, 0.2))
    wheel = Part("wheel", tuple(cylinder((0, a, 0), (0, b, 0), radius, OAK) for a, b, radius in spans))
    transform = np.diag([2.0, 5, 2, 1])
    flange = unstretched(KinematicPart(wheel), transform).part.transformed(transform).meshes[0]
    assert flange.vertices == pytest.approx(2 * wheel.meshes[0].vertices)


def test_only_the_face_takes_the_finish_and_at_the_bodys_scale():
    finish = Finish.of([textured(wall(2, 1), 5)])
    new = refinished(drawer(), finish, np.array([0.2, 0.3, 0.1]))
    assert [mesh.material.name for mesh in new.meshes] == ["veneer", "brass", "pine", "pine", "pine"]
    assert np.ptp(new.meshes[0].uv, axis=0) == pytest.approx([2, 1])


def test_an_atlas_lends_its_colour_and_glass_is_kept():
    finish = Finish.of([textured(wall(2, 1), 0.5, (255, 0, 51))])
    assert finish.material.texture is None and finish.material.color == pytest.approx((1, 0, 0.2, 1))
    pane = Part("pane", (box((0, 0, 0), (1, 0.01, 1), Material("glass", (1, 1, 1, 0.3))),))
    assert refinished(pane, finish, np.ones(3)).meshes == pane.meshes
    assert Finish.of([wall(1, 1)]) is None


@pytest.mark.parametrize("seed", range(8))
def test_a_door_that_is_a_sheet_behind_its_knob_takes_the_finish(seed):
    rng = np.random.default_rng(seed)
    sheet = replace(wall(*rng.uniform(0.4, 0.8, 2)), material=OAK)
    knob = cylinder((0.2, -rng.uniform(0.02, 0.05), 0.2), (0.2, 0, 0.2), 0.04, BRASS)
    door = refinished(Part("door", (sheet, knob)), Finish(PINE), np.array([0.2, 0.3, 0.2]))
    assert [mesh.material for mesh in door.meshes] == [PINE, BRASS]
