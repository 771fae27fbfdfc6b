"""Whether two wheels can drive each other: their rims, their teeth, and how they stand."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply, rotation, unit
from kitbash.model.constraints import Coordinate
from kitbash.model.part import Part
from kitbash.objectives.variants import Variants

BINS = 720  # of the outline, by angle: six to a tooth, on a gear of 120
SAMPLES = 60_000  # by area: enough that each bin gets one on the rim
FEWEST_TEETH = 6
TOOTHED = 0.01  # of the radius: the least ripple in the outline that counts as teeth
BACKLASH = 0.3  # of a tooth's height: the room left between one gear's tips and the other's roots
STRICTNESS = 4.0  # teeth are small against the whole object, so their errors count for this much more


class Wheel(NamedTuple):
    """In the part's source frame."""

    centre: Floats  # on the axis, in the middle of the rim
    spoke: Floats  # from the centre to the pitch circle, through the middle of a tooth
    teeth: int  # zero for a smooth rim
    height: float  # of a tooth, over the pitch radius


@lru_cache(maxsize=16)
def wheel(part: Part) -> Wheel:
    """Read the rim from the part's outline about its axis. A crank or a handle that stands out of it is ignored."""
    freedom = part.joint.freedoms[0]
    points = np.concatenate([part.surface.sample(SAMPLES, np.random.default_rng(0))[0], part.surface.vertices])
    first = unit(np.cross(np.eye(3)[np.abs(freedom.axis).argmin()], freedom.axis))
    x, y, z = np.array([first, np.cross(freedom.axis, first), freedom.axis]) @ (points - freedom.origin).T
    radii, outline = np.hypot(x, y), np.zeros(BINS)
    np.maximum.at(outline, np.round(np.arctan2(y, x) / (2 * np.pi) * BINS).astype(int) % BINS, radii)
    root, tip = np.quantile(outline, [0.1, 0.8])
    spectrum = np.fft.rfft(np.clip(outline, root, tip)) / BINS
    teeth = FEWEST_TEETH + int(np.abs(spectrum[FEWEST_TEETH:]).argmax())
    centre = freedom.origin + np.median(z[(radii >= root) & (radii <= tip)]) * freedom.axis
    if 2 * abs(spectrum[teeth]) < TOOTHED * tip:
        return Wheel(centre, tip * first, 0, 0.0)
    pitch = (root + tip) / 2
    spoke = pitch * rotation(freedom.axis, -np.angle(spectrum[teeth]) / teeth) @ first
    return Wheel(centre, spoke, teeth, (tip - root) / pitch)


def mesh_errors(variants: Variants, names: Sequence[str], ratio: float, offset: float) -> Floats:
    """How far two wheels, at a + ratio b = offset, are from meshing, as lengths (variants, 5).

    They are: the gap between the pitch circles, the step between their planes, the tilt between their axes (in the
    sense that the ratio needs), the slip in a radian, and how far a tooth is from the middle of the other's gap.
    """
    wheels = [wheel(variants.assembly.placements[name].source.part) for name in names]
    pose = variants.kinematics.vector({names[0]: [offset]})
    motions = variants.linkage.motions(np.tile(pose, (len(variants), 1, 1)))
    placed = [variants.transform(name, motions)[:, 0] for name in names]
    centres = [apply(matrix, each.centre) for matrix, each in zip(placed, wheels, strict=True)]
    spokes = [matrix[:, :3, :3] @ each.spoke for matrix, each in zip(placed, wheels, strict=True)]
    axes = [variants.linkage.screws[:, variants.kinematics.columns[Coordinate(name)], 3:6] for name in names]
    radii, apart = np.linalg.norm(spokes, axis=-1), centres[1] - centres[0]

    step = np.abs((apart * axes[0]).sum(-1))
    distance = np.linalg.norm(np.cross(apart, axes[0]), axis=-1)
    room = BACKLASH * np.maximum(radii[0] * wheels[0].height, radii[1] * wheels[1].height)
    tilt = np.linalg.norm(axes[0] - np.sign(ratio) * axes[1], axis=-1) * radii.max(0)
    phase = np.zeros(len(variants))
    if wheels[0].teeth and wheels[1].teeth:  # counted in teeth from the line of centres, the two add up to a half
        turned = sum(
            each.teeth * np.arctan2((np.cross(line, spoke) * axes[0]).sum(-1), (line * spoke).sum(-1))
            for each, spoke, line in zip(wheels, spokes, (apart, -apart), strict=True)
        )
        phase = np.abs(turned % (2 * np.pi) - np.pi) * radii[0] / wheels[0].teeth
        slip = np.abs(radii[0] * wheels[1].teeth / wheels[0].teeth - radii[1])
        slip += radii[0] * abs(abs(ratio) - wheels[1].teeth / wheels[0].teeth)
    else:
        slip = np.abs(radii[0] * abs(ratio) - radii[1])
    return STRICTNESS * np.stack([np.abs(distance - radii.sum(0) - room), step, tilt, slip, phase], 1)
