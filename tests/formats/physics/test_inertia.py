from dataclasses import replace

import numpy as np
import pytest

from exported import cabinet, carcass, cuboid, door
from kitbash.formats.physics.drives import COASTING
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.physics.inertia import DENSITY, estimate_inertia
from kitbash.geometry.transforms import affine, rotation
from kitbash.model.constraints import Coordinate
from mechanisms import arm, block, mechanism


def test_a_box_in_two_pieces_far_from_the_origin():
    frame = affine(0.01 * (turn := rotation((0.6, 0, 0.8), 1.0)), (100, 0, 0))
    halves = [cuboid((0, 0, 0), (1, 2, 1)).transformed(frame), cuboid((0, 0, 1), (1, 2, 3)).transformed(frame)]
    for inertia in (
        estimate_inertia(halves, 100),
        estimate_inertia(halves[:1], 100) + estimate_inertia(halves[1:], 100),
    ):
        assert inertia.mass == pytest.approx(6e-6 * DENSITY)
        np.testing.assert_allclose(inertia.centre, (frame @ (0.5, 1, 1.5, 1))[:3])
        own = turn.T @ inertia.tensor @ turn / 1e-4
        np.testing.assert_allclose(own, inertia.mass / 12 * np.diag([13, 10, 5]), atol=1e-7)


def test_a_soup_weighs_what_its_panels_do():
    body = carcass(wall=0.01)
    backs = tuple(replace(mesh, faces=mesh.faces[:, ::-1]) for mesh in body.meshes)
    mass = Dynamics(mechanism(replace(body, meshes=body.meshes + backs))).inertias["body"].mass
    assert mass == pytest.approx(DENSITY * (1 - 0.98 * 0.98 * 0.99), rel=0.04)


def test_a_solid_block_weighs_as_a_box_of_boards():
    mass = Dynamics(mechanism(block("drawer", (0, 0, 0), (0.8, 0.5, 0.3)))).inertias["drawer"].mass
    assert mass == pytest.approx(4.74)  # 1.58 m^2 of 6 mm, where solid pine would be 60 kg


def test_a_known_mass_is_kept_and_scales():
    body = replace(carcass(), mass=7.0)
    one, two = (Dynamics(mechanism(body.transformed(affine(s * np.eye(3))))).inertias["body"] for s in (1, 2))
    assert (one.mass, two.mass) == pytest.approx((7, 56))
    np.testing.assert_allclose(two.tensor, 32 * one.tensor, atol=1e-6)


def test_damping_follows_the_whole_load():
    dynamics = Dynamics(cabinet(door()))
    about_hinge = dynamics.inertias["door"].mass / 3
    assert dynamics.drives[Coordinate("door")].damping == pytest.approx(about_hinge / COASTING, rel=0.01)
    drives = Dynamics(arm()).drives
    assert drives[Coordinate("link0")].damping == pytest.approx(8 * drives[Coordinate("link1")].damping, rel=0.01)
