"""A picture of each ablation, on the built-in kit."""

from __future__ import annotations

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image

from kitbash import Result, load
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply, unit
from kitbash.library.library import Library
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.mesh import Mesh
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.viewer.picture import sheet, thumbnail
from paper.attachers import Find, attached, registered
from paper.solvers import Queries, Solver
from paper.trials import trials

SIZE = 280  # pixels
# A source, its part, and the new parent.
DOOR, DRAWER = ("kit:table", "door", "kit:cabinet"), ("kit:table", "drawer", "kit:cabinet")
WHEEL, ARM = ("kit:bin", "wheel_left", "kit:car"), ("kit:picker", "upper_arm", "kit:robot_body")
CUTS = {ARM: 0, WHEEL: 1, DRAWER: 1}  # the axis that each is cut across
FRONT = unit([0.5, -1, 0.4])


def placements(file: Path, ways: Mapping[str, Find], seed: int) -> None:
    """A row for each of the `ways`."""
    images, captions = [], []
    for way, find in ways.items():
        for source, name, parent in (DOOR, DRAWER, WHEEL):
            part, body = load(source).part(name), load(parent).part()
            transform = find(part, body.part.surface, seed)
            asset = Assembly(way, {"body": Placement(body), name: Placement(part, "body", transform)}).asset
            images.append(thumbnail(asset, 0.6, SIZE, by_part=True))
            captions.append(f"{_spoken(name)}: {way}")
    _save(file, sheet(images, captions, 3))


def gaps(file: Path, seed: int) -> None:
    """Cuts through the closed part and its parent. Both solves start from our own placement."""
    figure = Figure((7.5, 5), layout="constrained")
    for column, ((source, name, parent), across) in zip(figure.subplots(2, 3).T, CUTS.items(), strict=True):
        part, body = load(source).part(name), load(parent).part().part.surface
        start = attached(part, body, seed)
        centre, shown = apply(start, exemplar_of(part).centre), np.delete(np.arange(3), across)
        reach = 0.6 * np.ptp(part.part.surface.transformed(start).bounds, axis=0)[shown].max()
        for axes, way in zip(column, ("ICP", "VDF"), strict=True):
            placed = part.part.surface.transformed(registered(part, body, start, keep_gaps=way == "VDF"))
            for mesh, colour in ((body, "0.45"), (placed, "tab:blue")):
                lines = (_cut(mesh, across, centre[across]) - centre)[..., shown]
                axes.add_collection(LineCollection(lines, colors=colour, linewidths=1))
            axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect=1, xticks=[], yticks=[])
            axes.set_title(f"{_spoken(name)}: {way}", fontsize=10)
    _save(file, _drawn(figure))


def lamps(file: Path, results: Mapping[str, Result]) -> None:
    scenes = [(one.asset, one._scene) for one in results.values()]
    images = [thumbnail(asset, scene.poses[0], 3 * SIZE // 2, scene, direction=FRONT) for asset, scene in scenes]
    _save(file, sheet(images, list(results)))


def convergence(file: Path, solvers: Mapping[str, Solver], poses: int, points: int, seed: int) -> None:
    """The median error over the kit's doors and drawers, against closest-point passes."""
    figure, passes = Figure((7, 3.2), layout="constrained"), np.arange(31)
    axes, cases = figure.subplots(), list(trials(Library.open("kit:"), seed))
    for name, solve in solvers.items():
        curves = []
        for one in cases:
            exemplar, queries, start = exemplar_of(one.own), Queries(one.body), one.near_start()
            steps = solve(exemplar.sampled_field(poses, points), queries, start @ exemplar.from_field)
            history = [(0, one.error(start)), *((queries.passes, one.error(at @ exemplar.to_field)) for at in steps)]
            spent, errors = np.transpose(history)
            curves.append(errors[np.searchsorted(spent, passes, "right") - 1])
        axes.semilogy(passes, np.median(curves, axis=0), label=name)
    axes.set(xlabel="Closest-point passes", ylabel="Error, in part diagonals", xlim=passes[[0, -1]])
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    _save(file, _drawn(figure))


def _cut(mesh: Mesh, axis: int, level: float) -> Floats:
    """The segments (n, 2, 3) in which the mesh meets a plane across one of the world's axes."""
    starts, ends = mesh.triangles, np.roll(mesh.triangles, 1, axis=1)
    crossing = (starts[..., axis] < level) != (ends[..., axis] < level)
    starts, steps = starts[crossing], (ends - starts)[crossing]
    return (starts + steps * ((level - starts[:, axis]) / steps[:, axis])[:, None]).reshape(-1, 2, 3)


def _spoken(name: str) -> str:
    return name.removesuffix("_left").replace("_", " ")


def _drawn(figure: Figure) -> Image.Image:
    figure.savefig(file := io.BytesIO(), format="png", dpi=110)
    return Image.open(file).convert("RGB")


def _save(file: Path, image: Image.Image) -> None:
    image.quantize(128, kmeans=2).save(file, optimize=True)
