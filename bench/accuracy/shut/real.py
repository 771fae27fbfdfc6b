"""Real objects, closed: those with a URDF, the kit's, and the OBJ files of Sweet Home 3D."""

from __future__ import annotations

import re
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import trimesh

import kitbash
from kitbash.cutting.entry import Hinge
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import Y_UP_TO_Z_UP, apply
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh
from shut.example import Example, KnownFront

FRONT = re.compile(r"\b(door|drawer)\b")
MAYBE_FRONT = re.compile(r"\b(flap|panel|gate|sash|leaf|hatch|cover|shutter|window|drop|tailgate)\b")
LEAST_SHOWN = 0.3  # share of a front's rectangle that it must show, as a tray behind a door does not
THIN = 0.3  # of a door's longer side: where the whole mesh is thinner, the door may open either way


def is_held_out(category: str) -> bool:
    """A fifth of Articraft's categories are in no fit."""
    return zlib.crc32(category.encode()) % 5 == 0


def may_have_front(file: Path) -> bool:
    """By the labels beside a URDF."""
    return bool(FRONT.search(file.with_name("semantics.txt").read_text().replace("_", " ")))


def read_jointed(file: str) -> Example | None:
    """None if some part may be a front that is not labelled as one, or is one that opens in no way that we list."""
    asset = kitbash.load(file)
    moving = {name: part for name, part in asset.parts.items() if part.joint.freedoms}
    words = {name: re.sub(r"[^a-z]", " ", (part.label or name).lower()) for name, part in moving.items()}
    names = [
        name for name in moving if FRONT.search(words[name]) and asset.rigid_top(moving[name].parent) == asset.root
    ]
    if not names and any(MAYBE_FRONT.search(text) or FRONT.search(text) for text in words.values()):
        return None

    owned = {name: asset.below(name) for name in names}
    taken = {member for members in owned.values() for member in members}
    body = Mesh.merged([part.surface for name, part in asset.parts.items() if name not in taken])
    parts = []
    for name, members in owned.items():
        surface = Mesh.merged([asset.parts[member].surface for member in members])
        parts.append(_close(surface, moving[name].joint.freedoms[0], body))
    return _label(file, body, parts)


def read_sweet_home(file: str) -> Example | None:
    """Groups named `..._opening_on_hinge_N` turn about the group `..._hinge_N`. Those on rails are left out."""
    scene = trimesh.load_scene(file, split_objects=True, split_groups=True, group_material=False, skip_materials=True)
    groups: dict[str, list[Mesh]] = {}
    for name, shape in scene.geometry.items():
        kind = re.match(r"sweethome3d_(opening_on_hinge_\d+|hinge_\d+|opening_on_rail)", name)
        mesh = Mesh(np.array(shape.vertices), np.array(shape.faces, np.int32)).transformed(Y_UP_TO_Z_UP)
        groups.setdefault(kind[1] if kind else "body", []).append(mesh)
    if "opening_on_rail" in groups or "body" not in groups:
        return None

    parts = []
    for name in sorted(name for name in groups if name.startswith("opening")):
        leaf = Mesh.merged(groups.pop(name))
        pin = Mesh.merged(groups.get(name.removeprefix("opening_on_"), [leaf])).bounds
        axis = np.eye(3)[np.ptp(pin, axis=0).argmax()]
        # It opens toward the side that its pin is on.
        normal = np.eye(3)[np.ptp(leaf.bounds, axis=0).argmin()]
        outward = normal * np.sign((pin.mean(0) - leaf.centroid) @ normal)
        parts.append((leaf, Freedom(False, pin.mean(0), axis, (0, 1)), outward))
    return _label(file, Mesh.merged([mesh for meshes in groups.values() for mesh in meshes]), parts)


def _close(surface: Mesh, freedom: Freedom, body: Mesh) -> tuple[Mesh, Freedom, Floats]:
    """The part at the end of its range where the object is least bulky, and the way that it moves from there."""

    def bulk(value: float) -> float:
        return np.ptp(np.vstack([body.bounds, apply(freedom.motion(value), surface.vertices)]), axis=0).prod()

    shut, wide = sorted(freedom.limits, key=bulk)
    ajar = shut + 0.05 * (wide - shut)
    travel = apply(freedom.motion(ajar), surface.centroid) - apply(freedom.motion(shut), surface.centroid)
    return surface.transformed(freedom.motion(shut)), freedom, travel


def _label(name: str, body: Mesh, parts: Sequence[tuple[Mesh, Freedom, Floats]]) -> Example | None:
    whole = Mesh.merged([body, *(surface for surface, _, _ in parts)])
    whole = Mesh(whole.vertices, whole.faces)
    fronts = []
    for surface, freedom, travel in parts:
        axis = int(np.abs(travel).argmax())
        facing = np.eye(3)[axis] * np.sign(travel[axis])
        if axis == 2:  # a lid
            continue
        if not facing.any() or (corners := _find_shown(surface, whole, facing)) is None:
            return None
        front = KnownFront(corners, facing, _name_hinge(freedom, corners.mean(0), facing), meshes=[surface])
        fronts.append(front)
        is_thin = np.ptp(whole.bounds[:, axis]) < THIN * np.ptp(corners, axis=0).max()
        if front.hinge and is_thin and _find_shown(surface, whole, -facing) is not None:
            fronts.append(front.from_behind(0.4))
    return Example(name, whole, fronts)


def _find_shown(part: Mesh, whole: Mesh, facing: Floats) -> Floats | None:
    """Opposite corners of the rectangle that holds the bulk of what shows of `part`; None if little does."""
    across = np.abs(np.cross(UP, facing))
    xs = np.linspace(*part.bounds @ across, 80)
    zs = np.linspace(*part.bounds[:, 2], 80)
    starts = xs[:, None, None] * across + zs[:, None] * UP + ((whole.bounds @ facing).max() + 1) * facing
    shown = raycast(part.index, starts, -facing)[0] < raycast(whole.index, starts, -facing)[0] + 1e-3 * whole.diagonal
    if shown.mean() < LEAST_SHOWN:
        return None
    columns = np.flatnonzero(shown.sum(1) >= 0.3 * shown.sum(1).max())
    rows = np.flatnonzero(shown.sum(0) >= 0.3 * shown.sum(0).max())
    return starts[columns[[0, -1]], rows[[0, -1]]]


def _name_hinge(freedom: Freedom, centre: Floats, facing: Floats) -> Hinge | None:
    offset = freedom.origin - centre
    if freedom.slides:
        return None
    if abs(freedom.axis @ UP) > 0.7:
        return "right" if offset @ np.cross(UP, facing) > 0 else "left"
    return "top" if offset @ UP > 0 else "bottom"
