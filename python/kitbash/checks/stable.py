"""Whether an object stays standing: welded shut, set on a floor, nudged and simulated in MuJoCo."""

from __future__ import annotations

import numpy as np

from kitbash.checks.rooted import rooted
from kitbash.checks.states import opening_motions
from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh
from kitbash.model.verdict import Verdict

STEPS = 10_000  # of 2 ms
HEIGHT_CHANGE = 0.025  # the most that a stable object's height may change, as a share of it
NUDGE = 0.05  # of its weight, sideways: it fells what a tilt of three degrees would
NUDGE_STEPS = 750  # for each of four directions, and as many again to settle; enough for a tall thing to tip
THICKNESS = 1e-4  # of the diagonal: MuJoCo refuses a flat hull, and a flat object's height would be zero


def stable(asset: Asset) -> Verdict:
    """`stable` if the object is rooted and keeps its height. Its mass is spread evenly over its surface."""
    import mujoco
    from scipy.spatial import ConvexHull

    if not (whole := rooted(asset)).passed:
        return Verdict(False, "floating", whole.message, {"height_change": None})
    closed = zip(asset.parts.values(), opening_motions(asset, 1)[0], strict=True)
    surface = Mesh.merged([part.surface.transformed(motion) for part, motion in closed])
    # At unit size about its centre of mass, so that the same nudge serves a cup and a wardrobe.
    points = (surface.vertices - surface.centroid) / surface.diagonal
    points = points[ConvexHull(points, qhull_options="QJ").vertices]
    hull = (points[:, None] + THICKNESS / 2 * np.vstack([np.eye(3), -np.eye(3)])).reshape(-1, 3)
    hull = hull[ConvexHull(hull, qhull_options="QJ").vertices]  # a floor touches nothing but the hull

    model = mujoco.MjModel.from_xml_string(_scene(hull, _shell_inertia(surface)))
    data = mujoco.MjData(model)
    for direction in ((1, 0), (0, 1), (-1, 0), (0, -1)):
        for push in (NUDGE, 0.0):
            data.xfrc_applied[1, :2] = -push * model.opt.gravity[2] * np.array(direction)
            mujoco.mj_step(model, data, nstep=NUDGE_STEPS)
    mujoco.mj_step(model, data, nstep=STEPS - 8 * NUDGE_STEPS)

    change = abs(float(np.ptp(hull @ data.xmat[1, 6:]) / np.ptp(hull[:, 2])) - 1)
    stands = change <= HEIGHT_CHANGE
    message = f"After {STEPS:,} steps its height has changed by {change:.1%}."
    return Verdict(stands, "stable" if stands else "falls", message, {"height_change": change})


def _shell_inertia(surface: Mesh) -> Floats:
    """Of unit mass at unit size, about the centroid. The edges' midpoints integrate a quadratic exactly."""
    corners = (surface.triangles - surface.centroid) / surface.diagonal
    midpoints = (corners + np.roll(corners, 1, axis=1)) / 2
    moments = np.einsum("f,fki,fkj->ij", surface.areas / (3 * surface.areas.sum()), midpoints, midpoints)
    return (np.trace(moments) + THICKNESS) * np.eye(3) - moments


def _scene(hull: Floats, inertia: Floats) -> str:
    def text(values: Floats) -> str:
        return " ".join(f"{value:.9g}" for value in values.ravel())

    return f"""
    <mujoco>
      <asset><mesh name="hull" vertex="{text(hull)}"/></asset>
      <worldbody>
        <geom type="plane" size="0 0 1" pos="0 0 {hull[:, 2].min():.9g}"/>
        <body>
          <freejoint/>
          <inertial pos="0 0 0" mass="1" fullinertia="{text(inertia[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)])}"/>
          <geom type="mesh" mesh="hull"/>
        </body>
      </worldbody>
    </mujoco>"""
