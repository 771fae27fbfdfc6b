"""Make the nodes that an artist has separated move: real glTF files are given, as they are, to `kitbash articulate`.

The folder's nodes.tsv has the columns file, node, motion and axis. It lists the nodes that should `turn` or `slide`,
with the file's axis or `-`, and those that `may` move or not. Other nodes stay with the listed node above them, or else
with the body. If all nodes are listed, as in pliers, any one may be the body. A file is right only if:
  - at zero it looks as it did;
  - each node that should move is one part, hung from what carries it: whole (nine tenths of what shows of it, and of
    each node fixed to it) and alone (at most a twentieth is torn from other nodes). New surface is allowed;
  - nothing else moves, except knobs cut out of a node (under an eighth of the diagonal) in a file that has parts;
  - a part has one joint (a wheel may steer too), of the right type, and its axis is within 15 degrees;
  - its range includes zero. A wheel or a mill goes round, a door or a lid turns 60 degrees, and anything else 25;
    a slide goes a quarter of the part's length, and a fortieth of the object's diagonal;
  - a round part turns about its middle. Any other hinge meets both the part and its parent, and is near the node's
    origin if one there would meet both too;
  - through its range, a part that is not spinning in place stays in touch with its parent, goes through the parent's
    surface only where it was at rest, and does not vanish inside.
"""

from __future__ import annotations

import csv
import io
import json
import re
import struct
from dataclasses import dataclass
from pathlib import Path

import igl
import numpy as np
import trimesh
from scipy.linalg import null_space
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import harness
import urdf
from articulate import ALIKE, distances, seen

TO_Z_UP = trimesh.transformations.rotation_matrix(np.pi / 2, [1, 0, 0])
AXES = dict(zip("xyz", TO_Z_UP[:3, :3].T, strict=True))
SPINS = re.compile(r"wheel|blades|mill", re.IGNORECASE)
SWINGS = re.compile(r"door(?!_?handle|knob)|lid|cover|gate", re.IGNORECASE)
POINTS = 1500  # for each node or part
STEPS = 12  # from zero to each end of a range
SAME = 1e-3  # of the object's diagonal: surfaces as near as this are one

Labels = dict[str, tuple[str, str]]  # motion and axis, by name; a name stands for every node that has it


@dataclass(eq=False)
class Node:
    """A node that has a mesh, with z up. `carrier` is the nearest listed node above it."""

    name: str
    mesh: trimesh.Trimesh
    origin: np.ndarray
    motion: str
    axis: str
    carrier: Node | None = None

    @property
    def moves(self) -> bool:
        return self.motion in ("turn", "slide")

    @property
    def head(self) -> Node | None:
        """The node that should move and take this one along, or None for the body."""
        return self if self.moves else self.carrier and self.carrier.head


def read(path: Path, labels: Labels) -> list[Node]:
    """The nodes of a self-contained glTF or GLB, numbered for trimesh, which would rename and split them."""
    data = path.read_bytes()
    end = 20 + struct.unpack_from("<I", data, 12)[0] if path.suffix == ".glb" else 0
    tree = json.loads(data[20:end] if end else data)
    names = [node.get("name", "") for node in tree["nodes"]]
    for index, node in enumerate(tree["nodes"]):
        node["name"] = str(index)
    text = json.dumps(tree).encode()
    if end:
        text += b" " * (-len(text) % 4)
        text = (
            struct.pack("<4sIII4s", b"glTF", 2, 20 + len(text) + len(data) - end, len(text), b"JSON")
            + text
            + data[end:]
        )
    scene = trimesh.load_scene(io.BytesIO(text), file_type=path.suffix[1:], process=False, skip_materials=True)
    pieces: dict[int, list[trimesh.Trimesh]] = {}
    for key in sorted(scene.graph.nodes_geometry):
        frame, name = scene.graph[key]
        vertices = trimesh.transform_points(scene.geometry[name].vertices, TO_Z_UP @ frame)
        pieces.setdefault(int(key.split("_")[0]), []).append(
            trimesh.Trimesh(vertices, scene.geometry[name].faces, process=False)
        )
    nodes = {}
    for index in sorted(pieces):
        mesh = trimesh.util.concatenate(sorted(pieces[index], key=lambda piece: piece.area))
        origin = (TO_Z_UP @ scene.graph[str(index)][0])[:3, 3]
        nodes[index] = Node(names[index], mesh, origin, *labels.get(names[index], ("", "-")))
    above = {child: index for index, node in enumerate(tree["nodes"]) for child in node.get("children", [])}
    for index, node in nodes.items():
        while index in above and node.carrier is None:
            index = above[index]
            node.carrier = nodes[index] if index in nodes and nodes[index].motion else None
    if missing := set(labels) - {node.name for node in nodes.values()}:
        raise ValueError(f"{path} has no nodes {sorted(missing)}")
    return list(nodes.values())


def sample(mesh: trimesh.Trimesh, count: int = POINTS) -> np.ndarray:
    return trimesh.sample.sample_surface(mesh, count, seed=0)[0]


def looks_alike(given: trimesh.Trimesh, made: trimesh.Trimesh) -> bool:
    def kept(one: trimesh.Trimesh, other: trimesh.Trimesh) -> float:
        points = sample(one, 2 * POINTS)
        return np.mean(distances(other, points[seen(one, points)]) < ALIKE * given.scale)

    return min(kept(given, made), kept(made, given)) >= 0.95


def is_round(mesh: trimesh.Trimesh, axis: np.ndarray) -> bool:
    """Whether a third, a quarter or a fifth of a turn about its middle leaves `mesh` as it was."""
    turns = (trimesh.transformations.rotation_matrix(2 * np.pi / count, axis, mesh.centroid) for count in (3, 4, 5))
    points = sample(mesh, 300)
    return any(
        np.quantile(distances(mesh, trimesh.transform_points(points, turn)), 0.9) < 0.02 * mesh.scale for turn in turns
    )


def offsets(node: Node, joint: urdf.Freedom) -> np.ndarray:
    """The hinge and the artist's origin, seen along the axis, from the node's middle and in units of its radius."""
    across = np.eye(3) - np.outer(joint.axis, joint.axis)
    radius = np.linalg.norm((node.mesh.vertices - node.mesh.centroid) @ across, axis=1).max()
    return (np.array([joint.origin, node.origin]) - node.mesh.centroid) @ across / radius


def aloft(part: urdf.Part, point: np.ndarray, axis: np.ndarray) -> float:
    """How far the line through `point` misses the hull of the part or of its parent, in the part's diagonals."""
    plane = null_space([axis])
    hulls = (ConvexHull((one.mesh.vertices - point) @ plane, qhull_options="QJ") for one in (part, part.parent))
    return max(hull.equations[:, -1].max() for hull in hulls) / part.mesh.scale


def exposure(parent: trimesh.Trimesh, points: np.ndarray) -> float:
    """The share of lines of sight from `points` that `parent` leaves free."""
    ways = Rotation.random(8 * len(points), random_state=0).apply([0, 0, 1])
    return 1 - parent.ray.intersects_any(np.repeat(points, 8, axis=0) + 1e-4 * parent.scale * ways, ways).mean()


def crosses(mesh: trimesh.Trimesh, parent: trimesh.Trimesh, paths: np.ndarray) -> np.ndarray:
    """Whether each of `paths` (pose, point, xyz) goes through `parent`, away from `mesh` and before its end."""
    slack = 0.03 * mesh.scale
    starts = paths[:-1].reshape(-1, 3)
    steps = np.diff(paths, axis=0).reshape(-1, 3)
    lengths = np.linalg.norm(steps, axis=1) + 1e-12
    left = np.cumsum(lengths.reshape(STEPS, -1)[::-1], axis=0)[::-1].ravel()
    hits, rays, _ = parent.ray.intersects_location(starts, steps / lengths[:, None], multiple_hits=False)
    reached = np.linalg.norm(hits.reshape(-1, 3) - starts[rays], axis=1) < np.minimum(lengths, left - slack)[rays]
    result = np.zeros(paths.shape[1], bool)
    if reached.any():
        hits = hits[reached]
        rays = rays[reached]
        new = (distances(mesh, hits) > slack) & (np.abs(igl.winding_number(mesh.vertices, mesh.faces, hits)) < 0.5)
        result[rays[new] % len(result)] = True
    return result


def motion_fault(mesh: trimesh.Trimesh, parent: trimesh.Trimesh, joint: urdf.Freedom) -> str:
    points, faces = trimesh.sample.sample_surface(mesh, POINTS, seed=0)
    skin = 0.005 * mesh.scale * mesh.face_normals[faces]  # a face that only rubs on the parent has a free side
    own, others = (one.vertices[:: 1 + len(one.vertices) // POINTS] for one in (mesh, parent))

    def gaps(to: trimesh.Trimesh, paths: np.ndarray) -> np.ndarray:
        return distances(to, paths.reshape(-1, 3)).reshape(STEPS + 1, -1).min(1)

    def trace(starts: np.ndarray, end: float) -> np.ndarray:
        return np.array(
            [trimesh.transform_points(starts, joint.motion(value)) for value in np.linspace(0, end, STEPS + 1)]
        )

    for end in filter(None, joint.limits):
        gap = np.minimum(gaps(parent, trace(np.vstack([points, own]), end)), gaps(mesh, trace(others, -end)))
        if gap.max() > gap[0] + 0.04 * mesh.scale:
            return "loses touch"
        if (
            np.mean(crosses(mesh, parent, trace(points + skin, end)) & crosses(mesh, parent, trace(points - skin, end)))
            > 0.05
        ):
            return "ploughs through its parent"
        rest, *later = (exposure(parent, posed) for posed in trace(points[:400], end)[:: STEPS // 3])
        if min(later) < min(0.7 * rest, 0.18):
            return "vanishes inside its parent"
    return ""


def fault(node: Node, part: urdf.Part, size: float) -> str:
    """What is wrong with the way that `part`, which stands for `node`, moves."""
    joint = part.freedoms[-1]
    spins = SPINS.search(node.name)
    if joint.slides != (node.motion == "slide") or len(part.freedoms) > (2 if spins else 1):
        return "type"
    if node.axis in AXES and abs(joint.axis @ AXES[node.axis]) < np.cos(np.radians(15)):
        return "axis"
    least = np.radians(360 if spins else 60 if SWINGS.search(node.name) else 25)
    if joint.slides:
        least = max(np.ptp(node.mesh.vertices @ joint.axis) / 4, size / 40)
    if np.ptp(joint.limits) < 0.99 * least or joint.limits[0] > 0 or joint.limits[1] < 0:
        return "range"
    if not joint.slides:
        hinge, origin = offsets(node, joint)
        if is_round(node.mesh, joint.axis):
            return "turns off its centre" if np.linalg.norm(hinge) > 0.1 else ""
        if aloft(part, joint.origin, joint.axis) > 0.1:
            return "hinged in mid-air"
        if aloft(part, node.origin, joint.axis) < 0.05 and np.linalg.norm(hinge - origin) > 0.2 + 0.3 * np.linalg.norm(
            origin
        ):
            return "hinged away from the artist's pivot"
    return motion_fault(part.mesh, part.parent.mesh, joint)


def shares(nodes: list[Node], made: list[urdf.Part], given: trimesh.Trimesh) -> np.ndarray:
    """For each node and part, the share of the node's surface that is the part's: of what shows, if any does."""
    rows = []
    for node in nodes:
        points = sample(node.mesh)
        on = np.array([distances(part.mesh, points) < SAME * given.scale for part in made])
        own = np.ones(POINTS, bool)  # a face that two nodes share is neither's
        for other in nodes:
            if other is not node:
                own &= distances(other.mesh, points) > 2 * SAME * given.scale
        choices = own & seen(given, points), own & on.any(0), np.ones(POINTS, bool)
        rows.append(on[:, next(choice for choice in choices if choice.sum() >= 30)].mean(1))
    return np.array(rows)


def torn(part: urdf.Part, own: list[Node], given: trimesh.Trimesh) -> float:
    """The share of what shows of `part` at rest that was taken from other nodes than `own`."""
    squares, _, points = igl.point_mesh_squared_distance(sample(part.mesh), given.vertices, given.faces)
    points = points[(np.sqrt(squares) < SAME * given.scale) & seen(given, points)]
    mine = trimesh.util.concatenate([node.mesh for node in own])
    return np.mean(distances(mine, points) > 2 * SAME * given.scale) if len(points) >= 30 else 0.0


def faults(nodes: list[Node], made: list[urdf.Part]) -> list[str]:
    """What is wrong with the parts `made`, body first."""
    given = trimesh.util.concatenate([node.mesh for node in nodes])
    if not looks_alike(given, trimesh.util.concatenate([part.mesh for part in made])):
        return ["at zero it looks different"]
    table = shares(nodes, made, given)
    order = {part.name: index for index, part in enumerate(made)}
    twins = {None: 0} | {node: int(row.argmax()) for node, row in zip(nodes, table, strict=True) if node.moves}
    optional = np.array([(node if node.motion else node.carrier or node).motion == "may" for node in nodes])
    surfaces = table * np.array([[node.mesh.area] for node in nodes])
    found = []
    for index, part in reversed(list(enumerate(made))):
        if index in twins.values():
            continue
        free = surfaces[optional, index].sum() > 10 * surfaces[~optional, index].sum()
        knob = len(twins) > 1 and part.mesh.scale < given.scale / 8 and 0 < table[:, index].max() < 0.5
        if not free and not knob:
            name = nodes[surfaces[:, index].argmax()].name if table[:, index].any() else "new surface"
            found.append(f"{name}: {'a piece' if table[:, index].max() < 0.9 else 'it'} should not move")
        table[:, order[part.parent.name]] += table[:, index]  # from here on it counts as its parent's
        table[:, index] = 0
    rootless = all(node.motion for node in nodes)
    taken = list(twins.values())
    for node, row in zip(nodes, table, strict=True):
        index = twins[node.head]
        if not node.moves:
            if row[index] < max(0.5, 0.9 * min(row.sum(), 1)):
                found.append(f"{node.name}: does not stay with {node.head.name if node.head else 'the body'}")
        elif index == 0 and not (rootless and taken.count(0) == 2):
            found.append(f"{node.name}: does not move")
        elif row[index] < 0.9 or row.sum() - row[index] > 0.2:
            found.append(f"{node.name}: not whole")
        elif index and (
            taken.count(index) > 1 or torn(made[index], [one for one in nodes if one.head is node], given) > 0.05
        ):
            found.append(f"{node.name}: not alone")
        elif index and not rootless and order[made[index].parent.name] != twins[node.carrier and node.carrier.head]:
            found.append(f"{node.name}: parent")
        elif index and (wrong := fault(node, made[index], given.scale)):
            found.append(f"{node.name}: {wrong}")
    return found


def attempt(trial: tuple[Path, Labels], run: harness.Run) -> tuple[int, int]:
    if not run.product("articulate", trial[0]):
        return 0, 1
    found = faults(read(*trial), list(urdf.read(run.out / "model.urdf").values()))
    run.remark = "; ".join(dict.fromkeys(found))
    return int(not found), 1


def main() -> None:
    args = harness.options(__doc__).parse_args()
    trials: dict[str, tuple[Path, Labels]] = {}
    for folder in args.assets:
        for row in csv.DictReader((folder / "nodes.tsv").read_text().splitlines(), delimiter="\t"):
            labels = trials.setdefault(Path(row["file"]).stem, (folder.resolve() / row["file"], {}))[1]
            if row["node"]:
                labels[row["node"]] = row["motion"], row["axis"]
    harness.judge("props", args, trials, attempt)


if __name__ == "__main__":
    main()
