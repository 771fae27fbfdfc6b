"""Let a scene's free objects come to rest in MuJoCo, so that they stay still in a simulator from the first step."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from kitbash.formats.writers.scene import SceneObject
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine

SETTLING = 1.0  # seconds, twice: to come to rest, and to show that it has
MOST_SHIFT = 0.04  # metres: a thing that goes farther was hanging, or was modelled inside another
MOST_TILT = 0.1  # radians, likewise
STILL_SHIFT = 1e-4  # metres in the last second: a tenth of a millimetre
STILL_TILT = 1e-3  # radians, likewise


def settle(file: Path, objects: Sequence[SceneObject]) -> list[SceneObject]:
    """The `objects` of the MJCF scene `file`, with the free ones at rest.

    If some do not rest where they stood, those are returned as no longer free, and the others as they were.
    """
    import mujoco

    free = [thing for thing in objects if thing.is_free]
    if not free:
        return list(objects)
    model = mujoco.MjModel.from_xml_path(str(file))
    data = mujoco.MjData(model)

    def run() -> dict[str, Floats]:
        mujoco.mj_step(model, data, round(SETTLING / model.opt.timestep))
        bodies = {thing.name: data.body(f"{thing.name}/{thing.root}") for thing in free}
        return {name: affine(body.xmat.reshape(3, 3), body.xpos) for name, body in bodies.items()}

    settled = run()
    later = run()
    restless = {
        thing.name
        for thing in free
        if _differ(thing.pose, settled[thing.name], MOST_SHIFT, MOST_TILT)
        or _differ(settled[thing.name], later[thing.name], STILL_SHIFT, STILL_TILT)
    }
    if restless:
        return [thing._replace(is_free=False) if thing.name in restless else thing for thing in objects]
    return [thing._replace(pose=later.get(thing.name, thing.pose)) for thing in objects]


def _differ(first: Floats, second: Floats, shift: float, tilt: float) -> bool:
    angle = np.linalg.norm(first[:3, :3] - second[:3, :3]) / np.sqrt(2)  # for small angles
    return not (np.linalg.norm(first[:3, 3] - second[:3, 3]) <= shift and angle <= tilt)
