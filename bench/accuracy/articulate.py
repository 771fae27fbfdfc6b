"""Make a static mesh open: real furniture is closed, fused into one OBJ, and given to `kitbash articulate`.

    python bench/accuracy/articulate.py pieces FOLDER ...

  pieces  Every triangle is kept, in random order, as in a mesh that an artist has modelled board by board.
  shell   Only what can be seen from outside is kept, so there are no drawer boxes, shelves or inner walls.
  skin    One closed surface is wrapped round the outside, as generators and scanners make. Thin gaps are lost.
  files   Real static files, listed in the folder's parts.tsv by `file`, `hinged` and `sliding`. One is right if it gets
          that many parts of each kind, each of which moves a fair way, on a body that still looks the same.

For the first three, the score is F1 over doors and drawers. A part is right if
  - it has the real one's visible surface (overlap 0.7 or more), and its handle moves with it;
  - it slides or swings as the real one does: axis within 10 degrees, hinge within a tenth of its diagonal, outward;
  - there is room behind it where the real body has room, and a drawer has a floor to put things on;
  - and the closed object still looks like the mesh that was given.
"""

from __future__ import annotations

import csv
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import igl
import numpy as np
import trimesh
from scipy import ndimage
from scipy.spatial.transform import Rotation

import furniture
import harness
import urdf
from furniture import UP, Furniture, Socket

CELLS = 220  # along the diagonal, for `skin`
ALIKE = 0.012  # of the object's diagonal


def posed(part: urdf.Part, value: float) -> trimesh.Trimesh:
    return part.mesh.copy().apply_transform(part.freedoms[0].motion(value))


def seen(mesh: trimesh.Trimesh, points: np.ndarray) -> np.ndarray:
    """Whether each point can be seen from a fair share of directions, and not only through a crack."""
    free, step = np.zeros(len(points), int), 1e-4 * mesh.scale
    for way in Rotation.random(48, random_state=0).apply([0, 0, 1]):
        if len(hidden := np.flatnonzero(free < 4)):
            free[hidden] += ~mesh.ray.intersects_any(points[hidden] + step * way, np.tile(way, (len(hidden), 1)))
    return free >= 4


def shell(mesh: trimesh.Trimesh) -> trimesh.Trimesh:
    points, faces = trimesh.sample.sample_surface(mesh, 30_000, seed=0)
    points, faces = np.vstack([points, mesh.triangles_center]), np.append(faces, np.arange(len(mesh.faces)))
    return trimesh.Trimesh(mesh.vertices, mesh.faces[np.unique(faces[seen(mesh, points)])], process=False)


def skin(mesh: trimesh.Trimesh) -> trimesh.Trimesh:
    pitch = mesh.scale / CELLS
    corner = mesh.bounds[0] - 4 * pitch
    shape = np.ceil(mesh.extents / pitch).astype(int) + 9
    touched = np.zeros(shape, bool)
    points = trimesh.sample.sample_surface(mesh, min(int(12 * mesh.area / pitch**2), 4_000_000), seed=0)[0]
    touched[tuple(np.rint((points - corner) / pitch).astype(int).T)] = True
    near = np.argwhere(ndimage.binary_dilation(touched, iterations=2))
    field = np.full(shape, 2.0)
    squares = igl.point_mesh_squared_distance(corner + near * pitch, mesh.vertices, mesh.faces)[0]
    field[tuple(near.T)] = np.sqrt(squares) / pitch - 0.9
    rooms = ndimage.label(field > 0)[0]
    field[(rooms != rooms[0, 0, 0]) & (field > 0)] = -1
    grid = corner + np.indices(shape).reshape(3, -1, order="F").T * pitch
    vertices, faces = igl.marching_cubes(field.ravel(order="F"), grid, *shape, 0.0)[:2]
    return trimesh.Trimesh(vertices, faces, process=False)


KINDS = {"pieces": trimesh.Trimesh.copy, "shell": shell, "skin": skin}


def distances(mesh: trimesh.Trimesh, points: np.ndarray) -> np.ndarray:
    return np.sqrt(igl.point_mesh_squared_distance(points, mesh.vertices, mesh.faces)[0])


@dataclass
class Closed:
    """The real object, closed, and points of its outside with the part that each lies on (0 is the body)."""

    mesh: trimesh.Trimesh
    points: np.ndarray
    owners: np.ndarray

    @classmethod
    def of(cls, target: Furniture) -> Closed:
        meshes = [target.body.mesh] + [posed(part, target.sockets[name].ends[0]) for name, part in target.parts.items()]
        mesh = trimesh.util.concatenate(meshes)
        points, faces = trimesh.sample.sample_surface(mesh, 30_000, seed=1)
        outside = seen(mesh, points)
        owners = np.repeat(np.arange(len(meshes)), [len(one.faces) for one in meshes])
        return cls(mesh, points[outside], owners[faces[outside]])

    def shows(self, target: Furniture) -> bool:
        """Whether every part shows, as a tray behind a door does not."""
        return bool(np.bincount(self.owners, minlength=len(target.parts) + 1).min() >= 40)


def room(body: trimesh.Trimesh, socket: Socket) -> float:
    """The share of the middle of `socket` that is free for three tenths of the body's depth."""
    outward = np.eye(3)[socket.front] * np.sign(socket.travel[socket.front])
    starts = np.random.default_rng(0).uniform(
        *(socket.closed.mean(0) + np.outer([-0.3, 0.3], np.ptp(socket.closed, axis=0))), (60, 3)
    )
    starts += outward * (np.quantile(socket.surface @ outward, 0.85) - starts @ outward)[:, None]
    hits, rays, _ = body.ray.intersects_location(starts, np.tile(-outward, (60, 1)), multiple_hits=False)
    blocked = (starts[rays] - hits.reshape(-1, 3)) @ outward < 0.3 * body.extents[socket.front]
    return 1 - blocked.sum() / 60


def has_floor(part: urdf.Part, socket: Socket) -> bool:
    """Whether a thing dropped into the middle of the drawer falls past half its height, and is then caught."""
    start = socket.closed.mean(0)
    start[UP] = socket.closed[1, UP] + 0.01 * socket.size[1]
    hits = posed(part, socket.ends[0]).ray.intersects_location([start], [-np.eye(3)[UP]], multiple_hits=False)[0]
    return len(hits) > 0 and hits[0, UP] < socket.closed[:, UP].mean()


def fault(
    target: Furniture, name: str, part: urdf.Part, body: trimesh.Trimesh, points: np.ndarray, moved: np.ndarray
) -> str:
    """What is wrong with `part` as the real part `name`, whose visible `points` it moves where `moved`."""
    true, real = target.sockets[name], target.parts[name].freedoms[0]
    placed, freedom = Socket.of(part, target.body.mesh.bounds, np.eye(4)), part.freedoms[0]
    diagonal = np.linalg.norm(true.size[:2])
    heights = points[:, true.front] * np.sign(true.travel[true.front])
    handle = heights > np.median(heights) + 0.02 * diagonal
    middle = true.closed.mean(0)
    hinges = [one.origin + one.axis * (one.axis @ (middle - one.origin)) for one in (real, freedom)]
    if freedom.slides != real.slides:
        return "type"
    if abs(freedom.axis @ real.axis) < np.cos(np.radians(10)) or placed.travel @ true.travel <= 0:
        return "axis"
    if not real.slides and np.linalg.norm(hinges[0] - hinges[1]) > 0.1 * diagonal:
        return "hinge"
    if handle.sum() >= 8 and moved[handle].mean() < 0.7:
        return "handle"
    if room(target.body.mesh, true) >= 0.8 and room(body, true) < 0.6:
        return "room"
    if (
        real.slides
        and has_floor(target.parts[name], true)
        and not (has_floor(part, placed) and placed.size[2] > 0.4 * true.size[2])
    ):
        return "floor"
    return ""


def score(target: Furniture, closed: Closed, made: list[urdf.Part]) -> tuple[int, str]:
    """How many of the parts `made`, body first and in the real object's frame, are right; and what is wrong."""
    whole, limit = trimesh.util.concatenate([part.mesh for part in made]), ALIKE * closed.mesh.scale
    outside = trimesh.sample.sample_surface(whole, 5000, seed=0)[0]
    gaps = np.array([distances(part.mesh, closed.points) for part in made])
    if min(np.mean(gaps.min(0) < limit), np.mean(distances(closed.mesh, outside[seen(whole, outside)]) < limit)) < 0.95:
        return 0, "closed, it looks different"
    gaps[0] += 1e-3 * closed.mesh.scale  # where a front and the body's face coincide, the point is the front's
    owners, faults = gaps.argmin(0), []
    for number, name in enumerate(target.parts, 1):
        own = closed.owners == number
        overlaps = [np.sum(own & (owners == i)) / max(np.sum(own | (owners == i)), 1) for i in range(1, len(made))]
        if max(overlaps, default=0) < 0.7:
            faults.append("not found")
            continue
        best = 1 + int(np.argmax(overlaps))
        faults.append(fault(target, name, made[best], made[0].mesh, closed.points[own], owners[own] == best))
    return faults.count(""), f"{len(made) - 1} made for {len(faults)}; {', '.join(filter(None, faults))}"


def attempt(kind: str, target: Furniture, run: harness.Run) -> tuple[float, float]:
    closed = Closed.of(target)
    if not closed.shows(target):
        run.remark = "left out: a part is hidden"
        return 0, 0
    given = KINDS[kind](closed.mesh)
    frame = furniture.pose(False, run.rng)
    given = trimesh.Trimesh(trimesh.transform_points(given.vertices, frame), run.rng.permutation(given.faces))
    given.remove_unreferenced_vertices()
    given.export(run.folder / "static.obj")
    if not run.product("articulate", run.folder / "static.obj"):
        return 0, len(target.parts) / 2
    body, *parts = (part.moved(np.linalg.inv(frame)) for part in urdf.read(run.out / "model.urdf").values())
    small = [part for part in parts if part.mesh.scale < 0.12 * closed.mesh.scale]  # knobs and buttons may move too
    body.pieces += [part.mesh for part in small]
    made = [body] + [part for part in parts if not any(part is one for one in small)]
    right, run.remark = score(target, closed, made)
    return right, (len(made) - 1 + len(target.parts)) / 2


def attempt_file(trial: tuple[Path, list[int]], run: harness.Run) -> tuple[int, int]:
    path, wanted = trial
    if not run.product("convert", path):
        return 0, 1
    given = trimesh.util.concatenate([part.mesh for part in urdf.read(run.out / "model.urdf").values()])
    if not run.product("articulate", path):
        return 0, 1
    body, *parts = urdf.read(run.out / "model.urdf").values()
    whole = trimesh.util.concatenate([part.mesh for part in [body, *parts]])
    joints = [part.freedoms[-1] for part in parts if part.mesh.scale >= 0.12 * given.scale]
    moving = [one.slides for one in joints if np.ptp(one.limits) > (0.1 * given.extents.min() if one.slides else 1.0)]
    points = trimesh.sample.sample_surface(given, 3000, seed=0)[0]
    alike = np.mean(distances(whole, points[seen(given, points)]) < ALIKE * given.scale) >= 0.95
    run.remark = f"{moving.count(False)} hinged and {moving.count(True)} sliding" + (
        "" if alike else "; closed, it looks different"
    )
    return int(alike and len(moving) == len(joints) and [moving.count(False), moving.count(True)] == wanted), 1


def main() -> None:
    args = harness.options(__doc__, [*KINDS, "files"]).parse_args()
    if args.kind == "files":
        files = {
            Path(row["file"]).stem: (folder / row["file"], [int(row["hinged"]), int(row["sliding"])])
            for folder in args.assets
            for row in csv.DictReader((folder / "parts.tsv").read_text().splitlines(), delimiter="\t")
        }
        harness.judge("files", args, files, attempt_file)
    else:
        targets = {target.name: target for target in furniture.find(args.assets, weld=True)}
        harness.judge(args.kind, args, targets, partial(attempt, args.kind))


if __name__ == "__main__":
    main()
