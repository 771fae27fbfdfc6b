"""The real size of an asset whose file does not state its unit, or states the wrong one."""

from __future__ import annotations

import math
from dataclasses import replace
from numbers import Real
from typing import Literal

import numpy as np

from kitbash.errors import KitbashError, unknown_name
from kitbash.formats.limits import MAX_METRES
from kitbash.formats.readers.reading import Reading
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, apply
from kitbash.model.asset import Asset
from kitbash.model.constraints import Coordinate
from kitbash.model.inertia import Inertia
from kitbash.model.part import Part

Units = Literal["m", "cm", "mm", "in"]
UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}  # in metres
PLAUSIBLE = (0.015, 20.0)  # metres, of an asset's longest side: from a die to a bus
DENSITIES = (0.1, 25_000.0)  # kg/m^3, of an asset's bounds: from a tenth of air's to above osmium's
FLAT = 1e-6  # of the longest side: a height below this is rounding


def check_size(units: str | None, height: float | None, file: str) -> None:
    if units is not None and height is not None:
        raise KitbashError(f"{file}: `units` and `height` both set its size. Give only one.")
    if units not in (None, *UNITS):
        raise unknown_name("unit", str(units), UNITS, file)
    if height is not None and not (isinstance(height, Real) and 1 / MAX_METRES < height < MAX_METRES):
        raise KitbashError(f"{file}: `height` is {height!r}. Give a number of metres above 0.")


def real_size(asset: Asset, units: str | None, height: float | None, reading: Reading) -> Asset:
    """The upright `asset` at its real size. With neither option it stays as it is, and an odd size is a warning."""
    sides = np.ptp(asset.bounds, axis=0)
    if units is not None:
        asset = _rescaled(asset, UNITS[units] / reading.unit, reading)
    elif height is not None:
        if sides[2] <= max(FLAT * sides.max(), 1 / MAX_METRES):
            raise KitbashError(f"{reading.file}: is flat, so it has no height to set. Give --units, or another --up.")
        asset = _rescaled(asset, float(height / sides[2]), reading)
    elif not PLAUSIBLE[0] <= (longest := float(sides.max())) <= PLAUSIBLE[1]:
        sizes = {name: longest * metres / reading.unit for name, metres in UNITS.items()}
        likely = [name for name, size in sizes.items() if PLAUSIBLE[0] <= size <= PLAUSIBLE[1]]
        likely.sort(key=lambda name: abs(math.log(sizes[name])))  # most objects are about a metre long
        options = " or ".join(f"--units {name} ({sizes[name]:.3g} m)" for name in likely) or "--units"
        reading.warn(f"{reading.file}: is {longest:.4g} m long. If its unit is misread, give {options}, or --height.")
    if (density := _density(asset)) > DENSITIES[1]:
        reading.warn(f"{reading.file}: its masses come to {density:.3g} kg/m^3, more than any metal. Check their unit.")
    return asset


def transformed(asset: Asset, matrix: Floats) -> Asset:
    """A copy under the affine `matrix`, at the same density."""

    def gain(coordinate: Coordinate) -> float:
        return asset.parts[coordinate.part].joint.freedoms[coordinate.freedom].gain(matrix)

    scaled = [each.scaled(gain(each.follower)) for each in asset.couplings]
    return replace(
        asset,
        parts={name: part.transformed(matrix) for name, part in asset.parts.items()},
        couplings=tuple(replace(each, multiplier=each.multiplier / gain(each.leader)) for each in scaled),
        loops=tuple(replace(loop, points=apply(matrix, loop.points)) for loop in asset.loops),
        nodes={name: tuple(mesh.transformed(matrix) for mesh in meshes) for name, meshes in asset.nodes.items()},
        origins={name: apply(matrix, origin) for name, origin in asset.origins.items()},
    )


def _rescaled(asset: Asset, scale: float, reading: Reading) -> Asset:
    """Only lengths change: kilograms and newtons stay, unless the masses were worked out from the wrong size."""
    if scale == 1:
        return asset
    scaled = transformed(asset, affine(scale * np.eye(3)))
    lightest, heaviest = DENSITIES
    if lightest <= (before := _density(asset)) <= heaviest and not lightest <= before / scale**3 <= heaviest:
        reading.warn(f"{reading.file}: its masses only fit its old size, so they are scaled with its volume.")
        return scaled
    return replace(
        scaled, parts={name: _weighing(part, asset.parts[name], scale) for name, part in scaled.parts.items()}
    )


def _weighing(part: Part, source: Part, scale: float) -> Part:
    """`part`, which is `source` at `scale`, with the masses and the forces of `source`."""

    def kept(inertia: Inertia | None) -> Inertia | None:
        return inertia and inertia.with_mass(inertia.mass / scale**3)

    freedoms = []
    for freedom, old in zip(part.joint.freedoms, source.joint.freedoms, strict=True):
        gain, physics = scale if freedom.slides else 1.0, old.physics
        physics = replace(
            physics, spring_rest=physics.spring_rest * gain, velocity=physics.velocity and physics.velocity * gain
        )
        freedoms.append(replace(freedom, physics=physics, actuators=old.actuators))
    frames = tuple(replace(frame, inertia=kept(frame.inertia)) for frame in part.frames)
    joint = replace(part.joint, freedoms=tuple(freedoms))
    return replace(part, joint=joint, mass=source.mass, inertia=kept(part.inertia), frames=frames)


def _density(asset: Asset) -> float:
    """The stated masses over the volume of the bounds, in kg/m^3. A thin side counts as a tenth of the longest."""
    sides = np.ptp(asset.bounds, axis=0)
    return sum(part.mass or 0 for part in asset.parts.values()) / float(
        sides.clip(max(sides.max() / 10, 1 / MAX_METRES)).prod()
    )
