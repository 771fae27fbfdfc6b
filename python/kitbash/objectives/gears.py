"""Whether two wheels can drive each other: their rims, their teeth, and how they stand."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, apply, cross, rotation, unit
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
    first = unit(cross(np.eye(3)[np.abs(freedom.axis).argmin()], freedom.axis))
    x, y, z = np.array([first, cross(freedom.axis, first), freedom.axis]) @ (points - freedom.origin).T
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


class GearPair:
    """Two wheels that are to turn at a + ratio b = offset, as they stand in each of `variants`."""

    def __init__(self, variants: Variants, names: Sequence[str], ratio: float, offset: float) -> None:
        self.ratio = ratio
        self.wheels = [wheel(variants.assembly.placements[name].source.part) for name in names]
        pose = variants.kinematics.vector({names[0]: [offset]})
        motions = variants.linkage.motions(np.tile(pose, (len(variants), 1, 1)))
        placed = [variants.transform(name, motions)[:, 0] for name in names]
        joints = [variants.assembly.placements[name].source.part.joint for name in names]
        self.unturned = [placed[0] @ joints[0].motion([-offset]), placed[1]]
        self.centres = [apply(at, each.centre) for at, each in zip(placed, self.wheels, strict=True)]
        self.spokes = [at[:, :3, :3] @ each.spoke for at, each in zip(placed, self.wheels, strict=True)]
        self.axes = [variants.linkage.screws[:, variants.kinematics.columns[Coordinate(name)], 3:6] for name in names]
        self.radii = np.linalg.norm(self.spokes, axis=-1)
        self.toothed = all(each.teeth for each in self.wheels)
        self.proportion = self.wheels[1].teeth / self.wheels[0].teeth if self.toothed else abs(ratio)  # of the radii

    def errors(self) -> Floats:
        """How far the wheels are from meshing, as lengths (variants, 5).

        They are: the gap between the pitch circles, the step between their planes, the tilt between their axes (in the
        sense that the ratio needs), the slip in a radian, and how far a tooth is from the middle of the other's gap.
        """
        radii, axis, apart = self.radii, self.axes[0], self.centres[1] - self.centres[0]
        gap = np.linalg.norm(cross(apart, axis), axis=-1) - self._distance(radii)
        tilt = np.linalg.norm(axis - np.sign(self.ratio) * self.axes[1], axis=-1) * radii.max(0)
        slip = np.abs(radii[0] * self.proportion - radii[1]) + radii[0] * abs(abs(self.ratio) - self.proportion)
        phase = self._phase(self.spokes, apart, axis) * radii[0] / max(self.wheels[0].teeth, 1)
        return STRICTNESS * np.abs(np.stack([gap, (apart * axis).sum(-1), tilt, slip, phase], 1))

    def adjustment(self, own: int) -> Floats:
        """The similarities (variants, 4, 4), in its source's frame, that take wheel `own` (0 or 1) into mesh."""
        other, radii, spokes = 1 - own, self.radii.copy(), list(self.spokes)
        axis, wanted = self.axes[own], np.sign(self.ratio) * self.axes[other]
        turn = rotation(unit(cross(axis, wanted)), np.arccos(np.clip((axis * wanted).sum(-1), -1, 1)))
        radii[own] = radii[other] * self.proportion ** (1 if own else -1)
        outward = unit(cross(wanted, cross(self.centres[own] - self.centres[other], wanted)))
        spokes[own] = (turn @ spokes[own][..., None])[..., 0]
        phase = self._phase(spokes, outward if own else -outward, wanted)
        linear = rotation(wanted, -phase / max(self.wheels[own].teeth, 1)) @ turn
        linear *= (radii[own] / self.radii[own])[:, None, None]
        centre = self.centres[other] + outward * self._distance(radii)[:, None]
        change = affine(linear, centre - (linear @ self.centres[own][..., None])[..., 0])
        return np.linalg.inv(self.unturned[own]) @ change @ self.unturned[own]

    def _distance(self, radii: Floats) -> Floats:
        return radii.sum(0) + BACKLASH * np.maximum(radii[0] * self.wheels[0].height, radii[1] * self.wheels[1].height)

    def _phase(self, spokes: Sequence[Floats], apart: Floats, axis: Floats) -> Floats:
        """Counted in teeth from the line of centres, the two should add up to a half: the excess, in radians."""
        turned = sum(
            each.teeth * np.arctan2((cross(line, spoke) * axis).sum(-1), (line * spoke).sum(-1))
            for each, spoke, line in zip(self.wheels, spokes, (apart, -apart), strict=True)
        )
        return self.toothed * (np.asarray(turned) % (2 * np.pi) - np.pi)
