"""Assets that exercise every path of the writers."""

import io
from dataclasses import replace

import numpy as np
from PIL import Image

from kitbash.geometry.frames import random_rotations
from kitbash.geometry.transforms import affine, apply, rotation, unit
from kitbash.kit.parts import hinge, slide
from kitbash.model.asset import Asset
from kitbash.model.constraints import Coordinate, Coupling
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import Part
from mechanisms import block, mechanism
from reference import scenes

ODD_NAMES = ["world", 'a <b> & "c"', "Tür", "tür", "扉", "1st/..", "a b", "a_b", "a_b_joint", "CON", "joints"]


def cuboid(low, high, material=None):
    vertices, faces = scenes.box(np.array(low, float), np.array(high, float))
    return Mesh(vertices, faces.astype(np.int32), material)


def image(kind, color=(200, 40, 40)):
    out = io.BytesIO()
    Image.new("RGB", (4, 4), color).save(out, kind)
    return out.getvalue()


def random_joint(rng):
    def freedom(slides, axis=None):
        axis = unit(rng.normal(size=3)) if axis is None else axis
        if not slides and rng.random() < 0.25:
            return Freedom(False, rng.normal(size=3), axis, (-np.pi, np.pi), True)
        return Freedom(slides, rng.normal(size=3), axis, tuple(np.sort(rng.uniform(-1.5, 1.5, 2)).tolist()))

    axis = np.eye(3)[rng.integers(3)]
    kinds = [(), (False,), (True,), (True, True), (False, False, False)]
    if (kind := rng.integers(len(kinds) + 1)) == len(kinds):
        return Joint((freedom(True, axis), freedom(False, axis)))
    return Joint(tuple(map(freedom, kinds[kind])))


def random_asset(rng, names):
    """A tree whose parts are turned and scaled copies of one shape; every other one is pitched by a right angle."""
    shape = cuboid((0, 0, 0), (0.3, 0.2, 0.1))
    shape = replace(shape, vertices=shape.vertices + rng.normal(0, 0.01, (8, 3)))
    parts = {}
    for number, name in enumerate(names):
        turn = random_rotations(1, rng)[0] if number else np.eye(3)
        if number % 2:
            roll, yaw = rng.uniform(-3, 3, 2)
            turn = (
                rotation((0, 0, 1), yaw)
                @ rotation((0, 1, 0), rng.choice([-1, 1]) * np.pi / 2)
                @ rotation((1, 0, 0), roll)
            )
        mesh = shape.transformed(affine(turn * rng.uniform(0.5, 2), rng.normal(size=3)))
        parent = names[rng.integers(number)] if number else None
        parts[name] = Part(name, (mesh,), parent, random_joint(rng) if number or rng.random() < 0.3 else Joint())
    return Asset("random", parts)


def menagerie():
    """Odd names, each kind of joint, a gear, textures, vertex colours, a sheet, a lone triangle and a needle."""
    uv = np.linspace(0, 1, 16).reshape(8, 2)
    looks = [Material("wood <1>", texture=image("JPEG")), Material("wood <1>", texture=image("PNG"))]
    looks += [Material("glass", (0.2, 0.4, 0.9, 0.5), metallic=0.3), None]
    turn, shift = hinge((0, 0, 1), (0, 0, 1), (-1, 2)), slide((0, 0, 1), (0, 0, 1), (0.1, 0.3))
    joints = [Joint(), turn, shift, Joint(shift.freedoms + turn.freedoms), hinge((4, 0, 0), (1, 0, 0)), Joint()]
    joints += [Joint(shift.freedoms + slide((0, 0, 0), (0, 1, 0), (-0.2, 0)).freedoms), hinge((7, 0, 0), (1, 0, 0))]
    joints += [Joint(), slide((0, 0, 0), (1, 0, 0), (0.0, 0.0)), Joint()]
    meshes = [replace(cuboid((i, 0, 0), (i + 0.5, 0.3, 0.2), looks[i % 4]), uv=uv) for i in range(len(joints))]
    meshes[3] = replace(meshes[3], colors=np.linspace(0, 1, 32).reshape(8, 4))
    meshes[6] = cuboid((6, 0, 0), (6.5, 0.5, 0))
    meshes[7] = Mesh(np.array([[7.0, 0, 0], [7.5, 0, 0], [7, 0.5, 0]]), np.array([[0, 1, 2]], np.int32))
    meshes[10] = cuboid((10, 0, 0), (10.5, 0, 0))
    parents = [None, *(ODD_NAMES[i] for i in (0, 0, 0, 0, 1, 2, 0, 0, 0, 0))]
    parts = {name: Part(name, (meshes[i],), parents[i], joints[i]) for i, name in enumerate(ODD_NAMES)}
    return Asset("a <menagerie>", parts, (Coupling(Coordinate("a_b"), Coordinate("扉"), -2.0, 0.1),))


def carcass(wall=0.02):
    """The five panels of a unit cube that is open towards -y."""
    far = 1 - wall
    spans = [((0, 0, 0), (wall, 1, 1)), ((far, 0, 0), (1, 1, 1)), ((0, 0, 0), (1, 1, wall))]
    spans += [((0, 0, far), (1, 1, 1)), ((0, far, 0), (1, 1, 1))]
    return Part("body", tuple(cuboid(*span) for span in spans))


def drawer(oversize=0.0, front=0.05):
    """A block that slides in the carcass, and reaches into its side walls by `oversize`."""
    low, high = (0.02 - oversize, front, 0.02), (0.98 + oversize, 0.9, 0.1)
    return block("drawer", low, high, "body", slide((0, 0, 0), (0, -1, 0), (0, 0.8)))


def door(swing=1.9):
    return block("door", (0, -0.02, 0), (1, 0, 1), "body", hinge((0, -0.02, 0), (0, 0, -1), (0, swing)))


def cabinet(*parts):
    return mechanism(carcass(), *parts)


def moved_points(asset, pose):
    """Each part's vertices at the complete `pose`."""
    motions = asset.kinematics.motions(pose)
    return {name: apply(motions[row], part.surface.vertices) for row, (name, part) in enumerate(asset.parts.items())}


def some_pose(asset, seed=0):
    return asset.kinematics.complete(np.random.default_rng(seed).uniform(*asset.kinematics.limits.T))


def assert_same_points(found, expected, tolerance=1e-5):
    """Each of `expected` is among `found`, and the bounds agree. A writer may split or add vertices."""
    found = np.asarray(found, float)
    assert np.linalg.norm(expected[:, None] - found, axis=2).min(1).max() < tolerance
    np.testing.assert_allclose([found.min(0), found.max(0)], [expected.min(0), expected.max(0)], atol=tolerance)
