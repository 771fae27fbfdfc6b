"""Real doors and drawers in real bodies, and what it takes for a placed part to match one."""

from __future__ import annotations

import shutil
import tempfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import igl
import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

import urdf

UP = 2
MOST_PARTS = 8
FOLDS = 4


@dataclass
class Socket:
    """How a door or drawer sits in an upright, axis-aligned body."""

    slides: bool
    closed: np.ndarray  # bounds, 2 x 3
    opened: np.ndarray
    travel: np.ndarray  # how the centroid moves over the first part of the opening
    surface: np.ndarray  # points on the closed part
    ends: tuple[float, float]  # the joint's value when closed and when open

    @classmethod
    def of(cls, part: urdf.Part, body: np.ndarray, frame: np.ndarray) -> Socket:
        """`frame` takes the part into the frame in which the body has the bounds `body`."""
        freedom = part.freedoms[0]
        samples = trimesh.sample.sample_surface(part.mesh, 2000, seed=0)[0]

        def at(points: np.ndarray, value: float) -> np.ndarray:
            return trimesh.transform_points(points, frame @ freedom.motion(value))

        def bulk(value: float) -> float:
            return np.ptp(np.vstack([body, at(samples, value)]), axis=0).prod()

        shut, wide = sorted(freedom.limits, key=bulk)
        nudge = shut + (wide - shut) * (0.2 if freedom.slides else 0.3 / max(abs(wide - shut), 0.3))
        vertices = part.mesh.vertices[np.unique(part.mesh.faces)]
        travel = at(samples, nudge).mean(0) - at(samples, shut).mean(0)
        closed, opened = _bounds(at(vertices, shut)), _bounds(at(vertices, wide))
        return cls(freedom.slides, closed, opened, travel, at(samples, shut), (shut, wide))

    @property
    def front(self) -> int:
        return int(np.abs(self.travel).argmax())

    @property
    def face(self) -> list[int]:
        return [axis for axis in range(3) if axis != self.front]

    @property
    def size(self) -> np.ndarray:
        """Width, height and depth."""
        return np.ptp(self.closed, axis=0)[[*self.face, self.front]]


@dataclass
class Furniture:
    path: Path
    body: urdf.Part
    parts: dict[str, urdf.Part]
    sockets: dict[str, Socket]

    @property
    def name(self) -> str:
        return self.path.parent.name

    def placed(self, out: Path, frame: np.ndarray) -> dict[str, Socket]:
        """The moving parts of the model in `out`, which was built on this body as moved by `frame`."""
        parts = urdf.read(out / "model.urdf").values()
        return {
            part.name: Socket.of(part, self.body.mesh.bounds, np.linalg.inv(frame)) for part in parts if part.freedoms
        }


def _bounds(points: np.ndarray) -> np.ndarray:
    return np.array([points.min(0), points.max(0)])


def _fronts(path: Path) -> set[str]:
    """The links that the asset's own labels call doors or drawers."""
    rows = [line.split() for line in path.with_name("semantics.txt").read_text().splitlines()]
    return {row[0] for row in rows if row and row[-1].endswith(("door", "drawer"))}


def find(folders: list[Path], weld: bool = False) -> Iterator[Furniture]:
    """The assets under `folders` that are one body with doors and drawers that open sideways.

    With `weld`, those with knobs, trays or wheels too, which are fixed to whatever carries them.
    """
    for path in sorted(path for folder in folders for path in folder.glob("**/mobility.urdf")):
        if not (fronts := _fronts(path)):
            continue
        body, *moving = urdf.read(path).values()
        if weld:
            for part in reversed(moving):
                if part.name not in fronts and part.parent:
                    part.parent.pieces.append(part.mesh)
            moving = [part for part in moving if part.name in fronts]
        if not 0 < len(moving) <= MOST_PARTS or any(part.name not in fronts for part in moving):
            continue
        if any(part.parent is not body or len(part.freedoms) != 1 for part in moving):
            continue
        if any(not 0 < np.ptp(part.freedoms[0].limits) < 6 for part in moving):
            continue
        sockets = {part.name: Socket.of(part, body.mesh.bounds, np.eye(4)) for part in moving}
        if all(socket.front != UP for socket in sockets.values()):
            yield Furniture(path.resolve(), body, {part.name: part for part in moving}, sockets)


class Libraries:
    """Copies of the assets, each with a quarter left out, so that no object is in its own library."""

    def __init__(self, folders: list[Path]) -> None:
        self._objects = sorted(path.parent for folder in folders for path in folder.glob("**/mobility.urdf"))
        self._scratch = tempfile.TemporaryDirectory()

    def without(self, target: Furniture) -> Path:
        fold = zlib.crc32(target.name.encode()) % FOLDS
        library = Path(self._scratch.name) / str(fold)
        if not library.exists():
            for source in self._objects:
                if zlib.crc32(source.name.encode()) % FOLDS != fold:
                    shutil.copytree(source, library / source.parent.name / source.name)
        return library


def pose(tumble: bool, rng: np.random.Generator) -> np.ndarray:
    """A random similarity, which keeps the vertical unless `tumble`."""
    turn = Rotation.random(random_state=rng) if tumble else Rotation.from_rotvec([0, 0, rng.uniform(0, 2 * np.pi)])
    frame = np.eye(4)
    frame[:3, :3] = turn.as_matrix() * np.exp(rng.uniform(-1.2, 1.2))
    frame[:3, 3] = rng.uniform(-2, 2, 3)
    return frame


def disguise(body: trimesh.Trimesh, tumble: bool, rng: np.random.Generator, file: Path) -> np.ndarray:
    """Save `body` turned, scaled, moved and re-triangulated; return the transform."""
    frame = pose(tumble, rng)
    triangles = body.triangles
    if len(triangles) < 20_000:
        weight = rng.uniform(0.3, 0.7, (len(triangles), 1))
        a, b, c = triangles.transpose(1, 0, 2)
        cut = weight * b + (1 - weight) * c
        triangles = np.concatenate([np.stack([a, b, cut], 1), np.stack([a, cut, c], 1)])
    vertices = trimesh.transform_points(rng.permutation(triangles).reshape(-1, 3), frame)
    trimesh.Trimesh(vertices, np.arange(len(vertices)).reshape(-1, 3), process=False).export(file)
    return frame


def symmetries(body: trimesh.Trimesh, step: int = 90, share: float = 0.99) -> Iterator[np.ndarray]:
    """The turns about the vertical, by `step` degrees and mirrored or not, that leave `share` of `body` in place."""
    points, middle = trimesh.sample.sample_surface(body, 600, seed=0)[0], body.bounds.mean(0)
    for degrees in range(0, 360, step):
        for side in (1, -1):
            frame = np.eye(4)
            frame[:3, :3] = Rotation.from_euler("z", degrees, degrees=True).as_matrix() * [side, 1, 1]
            frame[:3, 3] = middle - frame[:3, :3] @ middle
            squares = igl.point_mesh_squared_distance(
                trimesh.transform_points(points, frame), body.vertices, body.faces
            )[0]
            if np.quantile(squares, share) <= (0.012 * body.scale) ** 2:
                yield frame


def same_place(true: Socket, placed: Socket, tolerance: float = 0.03) -> bool:
    error = max(np.abs(true.closed - placed.closed).max(), np.abs(true.opened - placed.opened).max())
    return bool(error <= tolerance * np.linalg.norm(true.size))


def seated(true: Socket, placed: Socket) -> bool:
    """Whether `placed` is flush with the true part's front, and opens outward."""
    outward = np.sign(true.travel[true.front])
    fronts = [np.quantile(outward * socket.surface[:, true.front], 0.85) for socket in (true, placed)]
    flush = abs(fronts[0] - fronts[1]) <= 0.1 * np.linalg.norm(true.size[:2])
    return bool(flush and placed.front == true.front and outward * placed.travel[true.front] > 0)


def share_within(box: np.ndarray, others: list[np.ndarray], face: list[int]) -> float:
    """The share of the bounds `box` that the bounds `others` hide, seen along the axis that `face` leaves out."""
    steps = (np.arange(40) + 0.5) / 40
    points = box[0, face] + np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2) * np.ptp(box[:, face], axis=0)
    hidden = np.zeros(len(points), bool)
    for other in others:
        hidden |= ((other[0, face] <= points) & (points <= other[1, face])).all(1)
    return float(hidden.mean())


def fills(true: Socket, placed: Socket) -> bool:
    a, b = true.closed[:, true.face], placed.closed[:, true.face]
    shared = np.clip(np.minimum(a[1], b[1]) - np.maximum(a[0], b[0]), 0, None).prod()
    overlap = shared / (np.ptp(a, axis=0).prod() + np.ptp(b, axis=0).prod() - shared)
    return bool(overlap >= 0.7) and seated(true, placed)
