"""The real size of an asset whose file does not state its unit, or states the wrong one."""

from __future__ import annotations

import math
from numbers import Real

import numpy as np

from kitbash.errors import KitbashError, unknown_name
from kitbash.formats.limits import MOST_METRES
from kitbash.formats.readers.reading import Reading
from kitbash.model.asset import Asset

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}  # in metres
PLAUSIBLE = (0.015, 20.0)  # metres, of an asset's longest side: from a die to a bus
FLAT = 1e-6  # of the longest side: a height below this is rounding


def check_size(units: str | None, height: float | None, file: str) -> None:
    if units is not None and height is not None:
        raise KitbashError(f"{file}: `units` and `height` both set its size. Give only one.")
    if units not in (None, *UNITS):
        raise unknown_name("unit", str(units), UNITS, file)
    if height is not None and not (isinstance(height, Real) and 1 / MOST_METRES < height < MOST_METRES):
        raise KitbashError(f"{file}: `height` is {height!r}. Give a number of metres above 0.")


def real_scale(asset: Asset, units: str | None, height: float | None, reading: Reading) -> float:
    """What brings the upright `asset` to its real size. With neither option it is 1, and an odd size is a warning."""
    if units is not None:
        return UNITS[units] / reading.unit
    sides = np.ptp(asset.bounds, axis=0)
    longest = float(sides.max())
    if height is not None:
        if sides[2] <= FLAT * longest:
            raise KitbashError(f"{reading.file}: is flat, so it has no height to set. Give --units, or another --up.")
        return float(height / sides[2])
    if not PLAUSIBLE[0] <= longest <= PLAUSIBLE[1]:
        sizes = {name: longest * metres / reading.unit for name, metres in UNITS.items()}
        likely = [name for name, size in sizes.items() if PLAUSIBLE[0] <= size <= PLAUSIBLE[1]]
        likely.sort(key=lambda name: abs(math.log(sizes[name])))  # most objects are about a metre long
        options = [f"--units {name} makes it {sizes[name]:.3g} m" for name in likely]
        remedy = f"If that is wrong, {', '.join(options)}, or" if options else "If that is wrong, give --units, or"
        reading.warn(f"{reading.file}: is {longest:.4g} m long, as if in other units. {remedy} --height sets its size.")
    return 1.0
