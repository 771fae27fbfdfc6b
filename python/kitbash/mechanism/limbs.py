"""Tell legs and wheels from wings, rotors and arms, and find which way their body faces."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.features.discs import Disc, disc_of
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP, frame_about, is_upright
from kitbash.geometry.transforms import apply, cross, reflection, unit
from kitbash.model.asset import Asset
from kitbash.model.closed import spins
from kitbash.model.joint import Freedom
from kitbash.model.mechanism import Limb
from kitbash.model.mesh import Mesh

LEVEL = 0.3  # the sine of the steepest axis that counts as level: a cambered wheel's
FOOT = 0.1  # of a last link's reach: its far end
NEAR_FLOOR = 0.25  # of a limb's length: a foot is this near the floor, and the body at least this far above it
WHEELED_LEG = 3.0  # wheel radii: a limb that is longer is a leg, though it ends in a wheel
CONVENTION = np.array([1.0, -1.0, 0.0])  # robots face +x, and game props -y
MIRROR_TIE = 0.01  # of the body's size: planes of symmetry that differ by less are told apart by the joints' axes


def read_limbs(asset: Asset, holder: str, pose: Floats) -> list[Limb]:
    """The limbs on the part `holder` and on what is fixed to it, as they stand in `pose`."""
    motions = dict(zip(asset.parts, asset.kinematics.motions(pose), strict=True))
    whole = asset.part(holder)
    limbs = [_read_limb(asset, child.name, motions) for child in whole.children]
    soles = [apply(motions[limb.tip_link], limb.tip)[2] - limb.tip_radius for limb in limbs]
    floor = min(soles, default=0.0)
    ground_clearance = whole.part.surface.bounds[0, 2] - floor

    def carries(limb: Limb, sole: float) -> bool:
        least_clearance = NEAR_FLOOR * limb.length if limb.kind == "leg" else 0.0
        return bool(limb.carries and sole < floor + NEAR_FLOOR * limb.length and ground_clearance > least_clearance)

    carrying = [carries(limb, sole) for limb, sole in zip(limbs, soles, strict=True)]
    stands = holder == asset.root and sum(carrying) > 1
    return [
        limb if stands and carrier else replace(limb, kind="appendage")
        for limb, carrier in zip(limbs, carrying, strict=True)
    ]


def folded_legs(asset: Asset, holder: str, pose: Floats) -> list[Limb]:
    """Chains that could be legs, though they do not stand in `pose`: four or more, all round the root."""
    motions = dict(zip(asset.parts, asset.kinematics.motions(pose), strict=True))
    whole = asset.part(holder)
    limbs = [_read_limb(asset, child.name, motions) for child in whole.children]
    legs = [limb for limb in limbs if limb.kind == "leg" and not _ends_in_rotor(asset, limb)]
    return legs if holder == asset.root and _surround(legs, whole.part.surface, axes=[0, 1]) else []


def is_y_up(asset: Asset) -> bool:
    """Whether it has four or more legs all round its root, that hang towards -y with every joint at zero."""
    whole = asset.part()
    motions: dict[str, Floats] = dict.fromkeys(asset.parts, np.eye(4))
    limbs = [_read_limb(asset, child.name, motions) for child in whole.children]
    legs = [limb for limb in limbs if limb.kind == "leg" and (limb.anchor - limb.tip)[1] > limb.length / 2]
    return _surround(legs, whole.part.surface, axes=[0, 2])


def _surround(legs: list[Limb], body: Mesh, axes: list[int]) -> bool:
    """Whether there are four or more, all round the body in the plane of these two axes."""
    if len(legs) < 4:
        return False
    offsets = np.array([leg.anchor - body.centroid for leg in legs])
    bearings = np.sort(np.arctan2(*offsets.T[axes]))
    return bool(np.diff(bearings, append=bearings[0] + 2 * np.pi).max() < np.pi)


def _ends_in_rotor(asset: Asset, limb: Limb) -> bool:
    joint = asset.parts[limb.tip_link].joint.freedoms[-1]
    return spins(joint) and abs(joint.axis @ UP) > 1 - LEVEL


def chain_to(asset: Asset, limb_top: str, link: str) -> list[int]:
    """The columns of the freedoms that move `link`, from the top of its limb down."""
    span = asset.kinematics.span(link)
    above = [] if link == limb_top else chain_to(asset, limb_top, asset.parts[link].parent or limb_top)
    return [*above, *range(span.start, span.stop)]


def wheel_disc(asset: Asset, link: str) -> Disc | None:
    """The link as a disc that spins on a level axle, if it is one."""
    whole = asset.part(link)
    axle = whole.part.joint.freedoms[-1]
    if whole.children or not spins(axle) or abs(axle.axis @ UP) > LEVEL:
        return None
    disc = disc_of(whole.part.surface.vertices, frame_about(axle.axis))
    if disc is None or np.linalg.norm(_onto_axis(axle, disc.centre) - disc.centre) > FOOT * disc.radius:
        return None
    return disc


def find_heading(asset: Asset, holder: str, limbs: list[Limb]) -> Floats:
    """The frame (3, 3) whose rows are forward, left and up: the limbs are mirrored from left to right."""
    body = asset.part(holder).part.surface
    supports = [limb for limb in limbs if limb.carries]
    freedoms = [freedom for limb in supports for link in limb.links for freedom in asset.parts[link].joint.freedoms]
    axes = np.reshape([freedom.axis for freedom in freedoms], (-1, 3))
    places = np.array([asset.part(link).part.surface.centroid for limb in supports or limbs for link in limb.links])

    def cost(left: Floats) -> float:
        """Axles and knees run from left to right."""
        images = apply(reflection(left, places.mean(0) if supports else body.centroid), places)
        mismatch = np.linalg.norm(images[:, None] - places, axis=2).min(1).mean() / body.size
        along_axes = np.square(axes @ left).mean() if len(axes) else -_asymmetry(body, left) / MIRROR_TIE
        return round(float(mismatch / MIRROR_TIE - along_axes), 2)

    directions = [*np.eye(3)[:2], *body.frame, *axes]
    left = min((unit(way * [1, 1, 0]) for way in directions if abs(way @ UP) < LEVEL), key=cost)
    forward = cross(left, UP)
    pose = asset.parts[holder].pose
    ahead = pose[:3, :3] @ CONVENTION if pose is not None and is_upright(pose) else CONVENTION
    steered = [limb.anchor for limb in supports if limb.kind == "wheel" and steering_columns(asset, limb)]
    if 0 < len(steered) < len(supports) and len(steered) % 2 == 0:
        ahead = np.mean(steered, axis=0) - np.mean([limb.anchor for limb in supports], axis=0)
    forward = forward if forward @ ahead >= 0 else -forward
    return np.array([forward, cross(UP, forward), UP])


def steering_columns(asset: Asset, limb: Limb) -> list[int]:
    """Those of the limb's freedoms that turn about the vertical."""
    kinematics = asset.kinematics
    return [
        kinematics.span(link).start + index
        for link in limb.links
        for index, freedom in enumerate(asset.parts[link].joint.freedoms)
        if not freedom.slides and abs(freedom.axis @ UP) > 1 - LEVEL
    ]


def _asymmetry(body: Mesh, normal: Floats) -> float:
    points, _ = body.sample(128, np.random.default_rng(0))
    return float(body.index.closest(apply(reflection(normal, body.centroid), points)).distances.mean() / body.size)


def _read_limb(asset: Asset, top: str, motions: dict[str, Floats]) -> Limb:
    """Its `kind` is what it would be if it stood on the floor."""
    links = tuple(name for name in asset.below(top) if asset.parts[name].joint.freedoms)
    ends = [link for link in links if not asset.part(link).children]
    tip_link = min(ends, key=lambda link: apply(motions[link], asset.part(link).part.surface.vertices)[:, 2].min())
    coordinates = [asset.kinematics.coordinates[column] for column in chain_to(asset, top, tip_link)]
    chain = [asset.parts[name].joint.freedoms[index] for name, index in coordinates]
    disc = wheel_disc(asset, tip_link)
    tip, radius = (disc.centre, disc.radius) if disc else _far_end(asset.part(tip_link).part.surface, chain[-1])

    # A joint's origin may be anywhere on its axis, so each is taken where it is nearest to the next.
    joints = [tip]
    for freedom in reversed(chain):
        joints.append(joints[-1] if freedom.slides else _onto_axis(freedom, joints[-1]))
    length = float(np.linalg.norm(np.diff(joints, axis=0), axis=1).sum())
    if disc and length < WHEELED_LEG * radius:
        return Limb(links, "wheel", tip, tip_link, tip, radius, 2 * radius)
    has_knee = sum(not freedom.slides for freedom in chain) > 1 + bool(disc)
    length = length or asset.part(top).part.surface.size
    return Limb(links, "leg" if has_knee else "appendage", joints[-1], tip_link, tip, radius, length)


def _far_end(link: Mesh, joint: Freedom) -> tuple[Floats, float]:
    """The centre and the radius of the end of `link` that is farthest from its joint."""
    reach = np.linalg.norm(cross(link.vertices - joint.origin, joint.axis), axis=1)
    end = link.vertices[reach >= (1 - FOOT) * reach.max()]
    centre = (end.min(0) + end.max(0)) / 2
    return centre, float(FOOT * reach.max() / 2)


def _onto_axis(freedom: Freedom, point: Floats) -> Floats:
    return freedom.origin + freedom.axis * (freedom.axis @ (point - freedom.origin))
