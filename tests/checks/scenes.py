"""Assemblies of plain boxes and cylinders, whose collisions can be worked out by hand."""

import itertools
import math

import numpy as np

from kitbash.geometry.transforms import affine
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part

X, Y, Z = np.eye(3)
QUADS = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])


def box(low, high):
    corners = np.array(list(itertools.product(*zip(low, high, strict=True))), float)
    return Mesh(corners, np.vstack([QUADS[:, :3], QUADS[:, [0, 2, 3]]]).astype(np.int32))


def tube(radius, low, high, sides=64):
    """An open cylinder about the z axis."""
    angles, step = np.arange(sides) * 2 * np.pi / sides, np.arange(sides)
    rings = [np.c_[radius * np.cos(angles), radius * np.sin(angles), np.full(sides, z)] for z in (low, high)]
    after = (step + 1) % sides
    faces = np.vstack([np.c_[step, after, after + sides], np.c_[step, after + sides, step + sides]])
    return Mesh(np.vstack(rings), faces.astype(np.int32))


def turn(origin, axis, low=None, high=None):
    limits = (-math.pi, math.pi) if low is None else (low, high)
    return Freedom(False, np.array(origin, float), np.array(axis, float), limits, continuous=low is None)


def slide(axis, low, high):
    return Freedom(True, np.zeros(3), np.array(axis, float), (low, high))


def part(name, meshes, parent=None, *freedoms):
    return Part(name, (meshes,) if isinstance(meshes, Mesh) else tuple(meshes), parent, Joint(freedoms))


def asset(*parts, file="", **ties):
    return Asset("scene", {each.name: each for each in parts}, file=file, **ties)


def strangers(*parts, **ties):
    """Parts with no exemplars, so that no contact is allowed."""
    return Assembly("scene", {each.name: Placement(KinematicPart(each), each.parent) for each in parts}, **ties)


def onto(body, source, **transforms):
    """The named parts of `source`, each under its transform or shift, on a body made of the meshes `body`."""
    placements = {"body": Placement(KinematicPart(part("body", body), file="body.obj"))}
    for name, change in transforms.items():
        matrix = change if np.ndim(change) == 2 else affine(np.eye(3), change)
        placements[name] = Placement(source.part(name), "body", matrix)
    return Assembly("scene", placements)


def carcass(width=0.5):
    """Boards 2 cm thick round the space from (0, 0, 0) to (width, 0.5, 0.4), open towards -y."""
    return [
        box((-0.02, 0, 0), (0, 0.5, 0.4)),
        box((width, 0, 0), (width + 0.02, 0.5, 0.4)),
        box((-0.02, 0, -0.02), (width + 0.02, 0.5, 0)),
        box((-0.02, 0, 0.4), (width + 0.02, 0.5, 0.42)),
        box((-0.02, 0.5, -0.02), (width + 0.02, 0.52, 0.42)),
    ]


def drawer(gap=0.001, floor=0.001, top=0.3, name="drawer"):
    return part(name, box((gap, 0, floor), (0.5 - gap, 0.48, top)), "body", slide(-Y, 0, 0.4))


def door(hinge=(-0.02, -0.001), name="door", limit=math.pi / 2):
    """It lies over the carcass's front, 1 mm off it."""
    return part(name, box((-0.02, -0.021, 0), (0.52, -0.001, 0.4)), "body", turn((*hinge, 0), -Z, 0, limit))
