"""What the renderer sees and what a light reaches, by casting every ray at every triangle."""

import numpy as np


def first_hits(triangles, origins, directions):
    """For each ray, the index of the nearest triangle ahead of it, or -1, and the distance to it."""
    a, ab, ac = triangles[:, 0], triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    origins, directions = np.broadcast_arrays(origins, directions)
    systems = np.stack(np.broadcast_arrays(ab, ac, -directions[..., None, :]), axis=-1)
    u, v, t = np.moveaxis(np.linalg.solve(systems, (origins[..., None, :] - a)[..., None])[..., 0], -1, 0)
    t = np.where((u >= 0) & (v >= 0) & (u + v <= 1) & (t > 0), t, np.inf)
    return np.where(np.isfinite(t.min(-1)), t.argmin(-1), -1), t.min(-1)


def pixel_rays(camera, width, height):
    """The eye, and the direction through the centre of each pixel, (height, width, 3)."""
    inverse = np.linalg.inv(camera[:, :3])
    x, y = np.meshgrid(np.arange(width) + 0.5, np.arange(height) + 0.5)
    return -inverse @ camera[:, 3], np.stack([x, y, np.ones_like(x)], axis=-1) @ inverse.T
