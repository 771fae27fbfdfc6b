"""Small bodies with known sockets, and ways to disguise them."""

import numpy as np

from kitbash.geometry.transforms import affine, apply, rotation
from kitbash.kit.shapes import box
from kitbash.model.mesh import Material, Mesh

WALL = 0.02


def boxes(*corners):
    return Mesh.merged([box(low, high, Material(), bevel=0) for low, high in corners])


def carcass(width, height, depth=0.5, shelves=(), posts=(), wall=WALL):
    """A box that is open towards -y, with its front in the plane y = 0 and a corner at the origin."""
    flats = [wall / 2, *shelves, height - wall / 2]
    uprights = [wall / 2, *posts, width - wall / 2]
    return boxes(
        ((0, depth - wall, 0), (width, depth, height)),
        *(((0, 0, z - wall / 2), (width, depth, z + wall / 2)) for z in flats),
        *(((x - wall / 2, 0, 0), (x + wall / 2, depth, height)) for x in uprights),
    )


def disguised(mesh, seed, tumble=False):
    """`mesh` turned, scaled, moved and cut into other triangles, and the transform that did it."""
    rng = np.random.default_rng(seed)
    axis = rng.normal(size=3) if tumble else np.array([0.0, 0, 1])
    frame = affine(
        rotation(axis / np.linalg.norm(axis), rng.uniform(0.5, 6)) * np.exp(rng.uniform(-1, 1)), rng.uniform(-3, 3, 3)
    )
    a, b, c = mesh.triangles.swapaxes(0, 1)
    cut = b + rng.uniform(0.3, 0.7, (len(a), 1)) * (c - b)
    corners = rng.permutation(np.concatenate([np.stack([a, b, cut], 1), np.stack([a, cut, c], 1)])).reshape(-1, 3)
    return Mesh(apply(frame, corners), np.arange(len(corners), dtype=np.int32).reshape(-1, 3)), frame


def bounds_of(request, candidate, frame=None):
    """The placed part's bounds, before the body was moved by `frame`."""
    back = np.eye(4) if frame is None else np.linalg.inv(frame)
    return request.part.part.surface.transformed(back @ candidate.transform).bounds


def write_obj(file, mesh):
    lines = [f"v {x!r} {y!r} {z!r}" for x, y, z in mesh.vertices.tolist()]
    file.write_text("\n".join(lines + [f"f {a} {b} {c}" for a, b, c in mesh.faces + 1]))
    return file
