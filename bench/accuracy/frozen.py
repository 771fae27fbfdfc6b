"""Make any static object move: a jointed one is frozen at zero, turned, scaled, and given to `kitbash articulate`.

  nodes  A GLB with a node for each moving part, and up to three more for pieces of the body. The nodes have no telling
         names, no order, no parents and no origins of their own. So the parts are given, and the joints are not.
  soup   One OBJ of shuffled triangles. The parts must be found too.

The score is F1 over moving parts, each object counting once. A part is right if
  - it has the real one's surface (overlap 0.7 or more), and hangs from the part that stands for the real one's parent;
  - it slides or turns as the real one does: axis within 10 degrees, and a hinge within a tenth of the part's diagonal;
  - it has a third or more of the real one's range, on the same side of zero;
  - and at zero the object still looks like the mesh that was given.
Objects with over 12 moving parts, or a joint of several freedoms, are left out.
"""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np
import trimesh

import harness
import urdf
from articulate import ALIKE, distances, seen
from furniture import pose
from motion import is_left_out

MOST_PARTS = 12
DECOYS = 3  # the most nodes that are only pieces of the body
POINTS = 400  # on each moving part, and ten times as many on the body
TO_Y_UP = trimesh.transformations.rotation_matrix(-np.pi / 2, [1, 0, 0])


def is_fair(path: Path) -> bool:
    return 0 < len(path.with_name("semantics.txt").read_text().splitlines()) <= MOST_PARTS


def nodes(parts: list[urdf.Part], rng: np.random.Generator) -> list[trimesh.Trimesh]:
    """The meshes of the nodes. Call this before the body's `mesh`, which joins its pieces."""
    pieces = sorted(parts[0].pieces, key=lambda piece: -piece.area)
    loose = set(1 + rng.permutation(len(pieces) - 1)[: rng.integers(DECOYS + 1)])
    body = trimesh.util.concatenate([piece for index, piece in enumerate(pieces) if index not in loose])
    meshes = [body, *(pieces[index] for index in sorted(loose)), *(part.mesh for part in parts[1:])]
    return [meshes[index] for index in rng.permutation(len(meshes))]


def write(kind: str, meshes: list[trimesh.Trimesh], frame: np.ndarray, run: harness.Run) -> Path:
    if kind == "soup":
        whole = trimesh.util.concatenate(meshes)
        trimesh.Trimesh(trimesh.transform_points(whole.vertices, frame), run.rng.permutation(whole.faces)).export(
            run.folder / "static.obj"
        )
        return run.folder / "static.obj"
    scene = trimesh.Scene()
    for index, mesh in enumerate(meshes):
        moved = trimesh.Trimesh(trimesh.transform_points(mesh.vertices, TO_Y_UP @ frame), mesh.faces, process=False)
        scene.add_geometry(moved, node_name=f"Object_{index}", geom_name=f"Object_{index}")
    scene.export(run.folder / "static.glb")
    return run.folder / "static.glb"


def fault(true: urdf.Part, made: urdf.Part) -> str:
    real = true.freedoms[0]
    joint = made.freedoms[-1]
    middle = true.mesh.bounds.mean(0)
    hinges = [one.origin + one.axis * (one.axis @ (middle - one.origin)) for one in (real, joint)]
    if joint.slides != real.slides:
        return "type"
    if abs(joint.axis @ real.axis) < np.cos(np.radians(10)):
        return "axis"
    if not real.slides and np.linalg.norm(hinges[0] - hinges[1]) > 0.1 * true.mesh.scale:
        return "hinge"
    low, high = sorted(np.sign(joint.axis @ real.axis) * np.array(joint.limits))
    return "range" if min(high, real.limits[1]) - max(low, real.limits[0]) < np.ptp(real.limits) / 3 else ""


def score(true: list[urdf.Part], made: list[urdf.Part]) -> tuple[int, str]:
    """How many of the moving parts `made` are right, and what is wrong. Both lists begin with the body."""
    whole = trimesh.util.concatenate([part.mesh for part in true])
    samples = [
        trimesh.sample.sample_surface(part.mesh, POINTS * (1 if index else 10), seed=0)[0]
        for index, part in enumerate(true)
    ]
    areas = np.concatenate(
        [np.full(len(points), part.mesh.area / len(points)) for part, points in zip(true, samples, strict=True)]
    )
    points = np.vstack(samples)
    owners = np.repeat(np.arange(len(true)), list(map(len, samples)))
    gaps = np.array([distances(part.mesh, points) for part in made])
    if np.average(gaps.min(0) < ALIKE * whole.scale, weights=areas * seen(whole, points) + 1e-12) < 0.95:
        return 0, "at zero it looks different"
    alone = np.array([distances(part.mesh, points) for part in true])
    weights = areas * (np.sort(alone, axis=0)[1] > 1e-4 * whole.scale)  # a face that two parts share is neither's
    found = gaps.argmin(0)

    def overlap(real: int, other: int) -> float:
        return weights[(owners == real) & (found == other)].sum() / max(
            weights[(owners == real) | (found == other)].sum(), 1e-300
        )

    twins = {part.name: made[max(range(len(made)), key=partial(overlap, index))] for index, part in enumerate(true)}
    faults = []
    for index, part in enumerate(true[1:], 1):
        twin = twins[part.name]
        if not twin.freedoms or overlap(index, [one.name for one in made].index(twin.name)) < 0.7:
            faults.append("not found")
        else:
            faults.append("parent" if twin.parent.name != twins[part.parent.name].name else fault(part, twin))
    return faults.count(""), f"{len(made) - 1} made for {len(faults)}; {', '.join(filter(None, faults))}"


def attempt(kind: str, path: Path, run: harness.Run) -> tuple[float, float]:
    true = list(urdf.read(path).values())
    if len(true) < 2 or any(len(part.freedoms) != 1 or part.parent is None for part in true[1:]):
        run.remark = "left out"
        return 0, 0
    frame = pose(False, run.rng)
    if not run.product("articulate", write(kind, nodes(true, run.rng), frame, run)):
        return 0, 1
    made = [part.moved(np.linalg.inv(frame)) for part in urdf.read(run.out / "model.urdf").values()]
    right, run.remark = score(true, made)
    return 2 * right / (len(made) + len(true) - 2), 1


def main() -> None:
    parser = harness.options(__doc__, ["nodes", "soup"])
    parser.add_argument("--left-out", action="store_true", help="only the categories of Articraft that no fit has seen")
    args = parser.parse_args()
    paths = sorted(path.resolve() for folder in args.assets for path in folder.glob("**/mobility.urdf"))
    paths = [path for path in paths if is_fair(path) and (not args.left_out or is_left_out(path.parents[1].name))]
    trials = {f"{path.parents[1].name}-{path.parent.name}": path for path in paths}
    harness.judge(args.kind, args, trials, partial(attempt, args.kind))


if __name__ == "__main__":
    main()
