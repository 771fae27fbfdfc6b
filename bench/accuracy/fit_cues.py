"""Fit the trees that tell `articulate` which panels open and how, and score them on objects left out of the fit.

    python bench/accuracy/fit_cues.py FOLDER ... [--write]

Each folder holds jointed objects, as for `articulate.py`. Those with doors or drawers are closed and given in its three
forms, each also mirrored and stretched, and once more with their fronts taken off.
The other objects show what stays shut, and `cabinets.py` adds made-up furniture. The labels of the links only say which
parts are fronts: the product never sees them.

The table is of the real objects, in folds. It scores the choice and the motion alone: a front is found if its outline
overlaps the real one by 0.7. `articulate.py` also judges the cut. Needs the `bench` extra.
"""

from __future__ import annotations

import argparse
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import lightgbm
import numpy as np
import trimesh

import articulate
import furniture
import urdf
from cabinets import Cabinet, Front
from kitbash.features.elevation import FAR, Elevation
from kitbash.features.static import StaticMesh
from kitbash.features.views import WALLS
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import iou
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part
from kitbash.pipeline.choice import choose_cut
from kitbash.placement.occupant import Occupant
from kitbash.roles.front.finding.candidates import propose_regions
from kitbash.roles.front.finding.cues.front import measure_front_cues
from kitbash.roles.front.finding.cues.motion import MOTIONS, measure_motion_cues
from kitbash.roles.front.finding.detect import front_odds
from kitbash.trees import Cues, Trees

FOLDS = 5
CABINETS = 400  # of which every fourth is also given as a skin
FOUND = 0.7
DEPTH = 4
ROUNDS = {"front": 500, "motion": 260}
SETTINGS = {
    "objective": "cross_entropy",
    "learning_rate": 0.12,
    "max_depth": DEPTH,
    "feature_fraction": 0.25,
    "extra_trees": True,
    "min_data_in_leaf": 15,
    "lambda_l2": 5.0,
    "max_bin": 63,
    "use_missing": False,
    "num_threads": 1,
    "verbose": -1,
}
MADE_UP, DISTORTED = "made up", "distorted"


class Example(NamedTuple):
    name: str  # of the object, whose examples are all in one fold
    kind: str
    mesh: Mesh
    fronts: Sequence[Front] = ()
    whole: Mesh | None = None  # of which the fronts are parts, if that is not `mesh`


class Sample(NamedTuple):
    name: str
    kind: str
    rooms: list[tuple[int, Floats]]  # the wall and the box of each panel
    cues: Cues  # of all the walls' panels
    overlaps: Floats  # (panels, fronts)
    motions: dict[int, tuple[Cues, int]]  # for each front that some panel matches: the cues, and the right row

    @property
    def weight(self) -> float:
        return 0.3 if self.kind == MADE_UP else 1.0

    @property
    def fold(self) -> int:
        return -1 if self.kind == MADE_UP else zlib.crc32(self.name.encode()) % FOLDS


def mesh_of(mesh: trimesh.Trimesh) -> Mesh:
    used, faces = np.unique(mesh.faces, return_inverse=True)
    return Mesh(np.array(mesh.vertices[used]), faces.reshape(-1, 3).astype(np.int32))


def fronts_of(target: furniture.Furniture) -> Iterator[Front]:
    for name, part in target.parts.items():
        socket, freedom, hinge = target.sockets[name], part.freedoms[0], None
        facing = np.eye(3)[socket.front] * np.sign(socket.travel[socket.front])
        offset = freedom.origin - socket.closed.mean(0)
        if not socket.slides and abs(freedom.axis[2]) > 0.7:
            hinge = "right" if offset @ np.cross((0, 0, 1), facing) > 0 else "left"
        elif not socket.slides:
            hinge = "top" if offset[2] > 0 else "bottom"
        yield Front(mesh_of(articulate.posed(part, socket.ends[0])), facing, hinge)


def real(folders: list[Path]) -> Iterator[Example]:
    for target in furniture.find(folders, weld=True):
        if (closed := articulate.Closed.of(target)).shows(target):
            for kind, form in articulate.KINDS.items():
                mesh = mesh_of(form(closed.mesh))
                yield (example := Example(target.name, kind, mesh, list(fronts_of(target)), mesh_of(closed.mesh)))
                yield distorted(example)
            yield Example(target.name, "emptied", mesh_of(target.body.mesh))
    yield from without_fronts(folders)


def distorted(example: Example) -> Example:
    """Its mirror image, in other proportions."""
    rng = np.random.default_rng(zlib.crc32(f"{example.name}{example.kind}".encode()))
    change, swapped = np.diag([*rng.lognormal(0, 0.15, 3) * (-1, 1, 1), 1]), {"left": "right", "right": "left"}
    fronts = [
        Front(front.mesh.transformed(change), front.facing * (-1, 1, 1), swapped.get(front.hinge, front.hinge))
        for front in example.fronts
    ]
    return Example(example.name, DISTORTED, example.mesh.transformed(change), fronts, example.whole.transformed(change))


def without_fronts(folders: list[Path]) -> Iterator[Example]:
    for file in sorted(file for folder in folders for file in folder.glob("**/mobility.urdf")):
        if not {"door", "drawer"} & set(file.with_name("semantics.txt").read_text().replace("_", " ").split()):
            meshes = [mesh_of(part.mesh) for part in urdf.read(file).values()]
            yield Example(file.parent.name, "other", Mesh.merged(meshes))


def made_up() -> Iterator[Example]:
    for seed in range(CABINETS):
        cabinet = Cabinet(seed)
        whole = Mesh.merged([*cabinet.body, *(front.mesh for front in cabinet.fronts)])
        yield Example(str(seed), MADE_UP, whole, cabinet.fronts)
        if not seed % 4:
            skin = articulate.skin(trimesh.Trimesh(whole.vertices, whole.faces, process=False))
            yield Example(str(seed), MADE_UP, mesh_of(skin), cabinet.fronts, whole)


def outline_of(front: Front, whole: Mesh, view: Elevation) -> Floats:
    """The rectangle that holds the bulk of what shows of a front."""
    corners = view.cells(front.mesh.vertices)
    xs, ys = np.linspace(corners.min(0), corners.max(0), 80).T[:2]
    starts = np.stack(np.meshgrid(xs, ys, FAR, indexing="ij"), axis=-1)[:, :, 0]
    shows = view.distances(starts, (0, 0, -1), front.mesh) < view.distances(starts, (0, 0, -1), whole) + 0.5
    xs, ys = (at[counts >= 0.3 * counts.max()] for at, counts in ((xs, shows.sum(1)), (ys, shows.sum(0))))
    return np.array([(xs[0], ys[0]), (xs[-1], ys[-1])])


def measured(example: Example) -> Sample:
    static = StaticMesh(Asset(example.name, {"body": Part("body", (example.mesh,))}))
    rooms, tables, overlaps, motions = [], [], [], {}
    for side in WALLS:
        panels = propose_regions(view := static.view(side))
        rooms += [(side, panel.room) for panel in panels]
        outlines = np.reshape([panel.outline for panel in panels], (-1, 2, 2))
        overlaps.append(np.zeros((len(panels), len(example.fronts))))
        if not panels:
            continue
        tables.append(measure_front_cues(static, side, panels))
        for index, front in enumerate(example.fronts):
            if static.side(front.facing) == side:
                true = outline_of(front, example.whole or example.mesh, view)
                overlaps[-1][:, index] = iou(outlines, true)
        best = {index: panels[own.argmax()] for index, own in enumerate(overlaps[-1].T) if own.max() > FOUND}
        for index, panel in best.items():
            others = [other for other in best.values() if other is not panel]
            motions[index] = measure_motion_cues(panel, others), MOTIONS.index(example.fronts[index].hinge)
    return Sample(example.name, example.kind, rooms, stacked(tables), np.concatenate(overlaps), motions)


def stacked(tables: Sequence[Cues]) -> Cues:
    tables = [table for table in tables if table]
    return {name: np.concatenate([table[name] for table in tables]) for name in (tables[0] if tables else ())}


def fit_fronts(samples: Sequence[Sample]) -> Trees:
    """A panel is a front so far as it overlaps one. An object with very many panels counts as one with fewer."""
    labels, weights = [], []
    for sample in samples:
        labels.append(np.clip((sample.overlaps.max(1, initial=0) - 0.68) / 0.17, 0, 1))
        crowd = min(1, 100 / max(len(labels[-1]), 1))
        weights.append(np.where(labels[-1] > 0, 1, crowd) * sample.weight)
    return boosted(stacked([sample.cues for sample in samples]), labels, weights, ROUNDS["front"])


def fit_motions(samples: Sequence[Sample]) -> Trees:
    cases = [(*motion, sample.weight) for sample in samples for motion in sample.motions.values()]
    labels = [np.eye(len(MOTIONS))[right] for _, right, _ in cases]
    weights = [np.full(len(MOTIONS), weight) for *_, weight in cases]
    return boosted(stacked([case[0] for case in cases]), labels, weights, ROUNDS["motion"])


def boosted(table: Cues, labels: list[Floats], weights: list[Floats], rounds: int) -> Trees:
    data = lightgbm.Dataset(
        np.column_stack(list(table.values())), np.concatenate(labels), weight=np.concatenate(weights)
    )
    grown = lightgbm.train(SETTINGS, data, rounds).dump_model()["tree_info"]
    inner = 2**DEPTH - 1
    asked, values = np.zeros((len(grown), inner), int), np.zeros((len(grown), 2 * inner + 1))

    def copy(tree: int, index: int, node: dict[str, Any]) -> None:
        """A leaf above the last level is repeated below it."""
        if index >= inner:
            values[tree, index] = round(node["leaf_value"], 3)
            return
        asked[tree, index], values[tree, index] = node.get("split_feature", 0), float(f"{node.get('threshold', 0):.4g}")
        copy(tree, 2 * index + 1, node.get("left_child", node))
        copy(tree, 2 * index + 2, node.get("right_child", node))

    for tree, info in enumerate(grown):
        copy(tree, 0, info["tree_structure"])
    return Trees(list(table), asked, values[:, :inner], values[:, inner:])


def counted(sample: Sample, odds: Floats, motions: Trees) -> Counter[str]:
    occupants = [Occupant(None, "", own, box, wall) for own, (wall, box) in zip(odds, sample.rooms, strict=True)]
    taken = [occupants.index(occupant) for occupant in choose_cut(occupants).taken]
    found = np.flatnonzero((sample.overlaps[taken] > FOUND).any(0))
    moving = [motions.odds(table).argmax() == right for table, right in map(sample.motions.__getitem__, found)]
    return Counter(
        meshes=1,
        opened=bool(taken),
        real=sample.overlaps.shape[1],
        proposed=len(sample.motions),
        taken=len(taken),
        found=len(found),
        right=sum(moving),
    )


def report(samples: Sequence[Sample]) -> None:
    totals: dict[str, Counter[str]] = {}
    for fold in range(FOLDS):
        rest = [sample for sample in samples if sample.fold != fold]
        fronts, motions = fit_fronts(rest), fit_motions(rest)
        for sample in samples:
            if sample.fold == fold and sample.kind != DISTORTED:
                odds = front_odds(fronts, sample.cues) if sample.cues else np.zeros(0)
                totals.setdefault(sample.kind, Counter()).update(counted(sample, odds, motions))
    print("| Held out | Meshes | Opened | Fronts | Proposed | Taken | Found | Right motion | F1 |\n" + "|---" * 9 + "|")
    for kind, total in sorted(totals.items()):
        counts = (total[key] for key in ("meshes", "opened", "real", "proposed", "taken", "found", "right"))
        f1 = f"{200 * total['right'] / (total['real'] + total['taken']):.1f}" if total["real"] else ""
        print("", kind, *counts, f1, "", sep=" | ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("assets", type=Path, nargs="+", help="folders of objects")
    parser.add_argument("--write", action="store_true", help="fit on all of them, and replace the product's trees")
    args = parser.parse_args()
    samples = [measured(example) for examples in (real(args.assets), made_up()) for example in examples]
    report(samples)
    if args.write:
        fit_fronts(samples).save("front")
        fit_motions(samples).save("motion")


if __name__ == "__main__":
    main()
