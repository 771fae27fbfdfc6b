"""Fit the weights that rank layouts of doors and drawers, and score them on objects that they never saw.

    python bench/accuracy/fit_openings.py ARTICRAFT FURNITURE [--test FOLDER ...] [--write]

They learn from four fifths of Articraft's categories, a folder of jointed furniture, the kit, and made-up cabinets.
A trial strips an object of its fronts, and asks for other objects' fronts in their place: as they are, with `stretch`,
or tailored. All weights start equal. Each round collects the arrangements that the selector offers under random
multiples of the weights so far, and then maximises the expected number of right parts under a softmax over them all.

The table scores the choice of slots alone. `run.py` also judges how the parts are seated. Needs the `bench` extra.
"""

from __future__ import annotations

import argparse
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize

import kitbash
from carcasses.cabinets import Cabinet
from kitbash.features.symmetry import symmetries
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import iou
from kitbash.geometry.transforms import apply
from kitbash.kit.catalogue import names as kit_names
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart
from kitbash.placement.cost import crowding_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.select import selections
from kitbash.roles.front.fitting import weights
from kitbash.roles.front.fitting.layout import layouts
from kitbash.roles.front.fitting.panel import Panel, panel_of
from kitbash.roles.front.fitting.slot import Slot
from kitbash.roles.front.fitting.weights import WEIGHTS
from motion import is_left_out

CABINETS = 300
MOST_FRONTS = 8
# For each kind of trial: the options of its parts, and how far their proportions are from the sockets', as log ratios.
KINDS = {"swap": ({}, 0.0, 0.12), "stretch": ({"stretch": 1.5}, 0.14, 0.34), "tailor": ({"tailor": True}, 0.14, 0.7)}
START = 0.3  # every weight, before the fit
SPREADS = (1.0, 0.7, 0.0)  # for each round, the deviation of the log weights from one trial to the next
# Of the softmax, for each unit of cost. A blunt one has fewer local minima, but rewards weights for mere size.
SHARPNESSES = (6.0, 18.0, 40.0)
RIDGE = 2.0  # right parts that a weight must gain to move by a factor of e; with less, right places cost too much
# A tray can hit its door, and a drawer a post or whatever is in its way. The trials see no collisions.
LEAST = {"tray": 3.0, "through_post": 1.0, "obstructed": 1.5}
MOST = {"no_shelf": 0.6, "door_no_shelf": 0.6, "no_post": 0.3}  # seams over nothing must cost less than a collision
FILLS = 0.7  # overlap of a slot with the real front, if it is right
FLUSH = 0.15  # of the real front's diagonal: how far before or behind it a right slot may lie


@dataclass(frozen=True, eq=False)
class Furnished:
    """A body with the fronts that it came with."""

    body: Mesh
    fronts: list[tuple[KinematicPart, Panel]]

    @staticmethod
    def of(asset: Asset) -> Furnished | None:
        movers = [name for name, part in asset.parts.items() if part.parent and part.joint.freedoms]
        parts = [asset.part(name) for name in movers if asset.rigid_top(asset.parts[name].parent) == asset.root]
        body = asset.part().part.surface
        panels = [(part, panel_of(part, False)) for part in parts]
        fronts = [(part, panel) for part, panel in panels if panel and panel.is_whole_front(body)]
        is_usable = all(panel.front.side == "sideways" and panel.front.kind != "slider" for _, panel in fronts)
        return Furnished(body, fronts) if is_usable and 0 < len(fronts) <= MOST_FRONTS else None

    @cached_property
    def corners(self) -> Floats:
        """Two opposite corners of each front, under each of the body's symmetries, (s, n, 2, 3)."""
        corners = [np.insert(panel.face, 2, panel.level, axis=1) @ panel.frame for _, panel in self.fronts]
        return np.array([apply(image, np.array(corners)) for image in symmetries(self.body)])

    def find_filled(self, slot: Slot, is_drawer: bool) -> Floats:
        """For each symmetry and front (s, n), whether a part in `slot` stands in for it."""
        corners = np.sort(self.corners @ slot.view.frame.T, axis=2)
        diagonals = np.linalg.norm(np.ptp(corners, axis=2), axis=-1)
        is_flush = (np.abs(corners[..., 2] - slot.level) < FLUSH * diagonals[..., None]).all(-1)
        is_alike = np.array([panel.pulls_out == is_drawer for _, panel in self.fronts])
        return is_flush & is_alike & (iou(corners[..., :2], slot.face) > FILLS)


@dataclass(eq=False)
class Trial:
    kind: str
    target: Furnished
    counts: Counter[Request]
    rows: dict[bytes, Floats] = field(default_factory=dict)  # an arrangement's measures, fixed cost and right parts

    def collect(self, values: Floats) -> int:
        """Add the arrangements that are offered under the weights `values`; return how many of the best are right."""
        with patch.dict(WEIGHTS, zip(WEIGHTS, values, strict=True)):
            offered = layouts(self.counts, Site(self.target.body), self.target.body)
        rows = {}
        for layout in offered:
            terms = np.array([sum(slot.costs[name] for _, slot in layout.sockets) for name in WEIGHTS])
            rows[layout] = np.append(terms / values, layout.estimate - terms.sum())
        filled = {}
        rights = []
        for chosen in selections(self.counts, offered, lambda layout: layout.estimate) if offered else ():
            sockets = [pair for layout in chosen for pair in layout.sockets]
            if len(sockets) < self.counts.total():
                rights.append(0)
                continue
            for requests, slot in sockets:
                if slot not in filled:
                    filled[slot] = self.target.find_filled(slot, panel_of(requests[0].part, False).pulls_out)
            rights.append(int(np.any([filled[slot] for _, slot in sockets], axis=0).sum(1).max()))
            row = np.sum([rows[layout] for layout in chosen], axis=0)
            boxes = np.concatenate([layout.boxes for layout in chosen])
            row[-1] += np.triu(crowding_costs(boxes, boxes), 1).sum()
            self.rows[row.round(5).tobytes()] = np.append(row, rights[-1])
        return rights[0] if rights else 0


def read_furnished(files: Sequence[Path | str]) -> list[Furnished]:
    return list(filter(None, (Furnished.of(kitbash.load(file)) for file in files)))


def may_have_front(file: Path) -> bool:
    """By the labels beside a URDF."""
    return bool(re.search(r"\b(door|drawer)\b", file.with_name("semantics.txt").read_text().replace("_", " ")))


def list_jointed(*folders: Path) -> list[Path]:
    return [file for folder in folders for file in sorted(folder.glob("**/mobility.urdf")) if may_have_front(file)]


def measure_misfit(socket: Panel, donor: Panel) -> float:
    """How far the donor's proportions are from the socket's, as a log ratio. A drawer may be too short."""
    width, height, depth = np.log(donor.size / socket.size)
    too_deep = depth - (width + height) / 2 if socket.pulls_out else 0.0
    return max(abs(width - height), too_deep, -too_deep / 3)


def make_trials(objects: Sequence[Furnished]) -> Iterator[Trial]:
    """Fronts of one size get one donor, as a user would give them."""
    rng = np.random.default_rng(0)
    for target in objects:
        library = [front for other in objects if other is not target for front in other.fronts]
        for kind, (options, least, most) in KINDS.items():
            requests = {}
            counts = Counter[Request]()
            for _, socket in target.fronts:
                donors = [
                    part
                    for part, panel in library
                    if panel.pulls_out == socket.pulls_out and least <= measure_misfit(socket, panel) <= most
                ]
                if not donors:
                    break
                request = Request(donors[rng.integers(len(donors))], **options)
                counts[requests.setdefault((socket.pulls_out, *np.log(socket.size).round(1)), request)] += 1
            else:
                yield Trial(kind, target, counts)


def fit_weights(trials: Sequence[Trial], values: Floats) -> Floats:
    trials = [trial for trial in trials if trial.rows]
    rows = np.array([row for trial in trials for row in trial.rows.values()])
    sizes = [len(trial.rows) for trial in trials]
    starts = np.cumsum(sizes) - sizes
    measures = rows[:, :-2]
    # Without the root, a chest of eight drawers would decide everything.
    gains = rows[:, -1] / np.repeat([trial.counts.total() ** 0.5 for trial in trials], sizes)

    def loss(logs: Floats, sharpness: float) -> tuple[float, Floats]:
        costs = measures @ np.exp(logs) + rows[:, -2]
        chances = np.exp(sharpness * (np.minimum.reduceat(costs, starts).repeat(sizes) - costs))
        chances /= np.add.reduceat(chances, starts).repeat(sizes)
        expected = np.add.reduceat(chances * gains, starts)
        slopes = sharpness * (chances * (gains - expected.repeat(sizes))) @ measures * np.exp(logs)
        moves = logs - np.log(START)
        return RIDGE * moves @ moves - expected.sum(), slopes + 2 * RIDGE * moves

    bounds = [(np.log(LEAST.get(name, 1e-3)), np.log(MOST.get(name, 1e3))) for name in WEIGHTS]
    logs = np.log(values)
    for sharpness in SHARPNESSES:
        logs = minimize(loss, logs, (sharpness,), jac=True, bounds=bounds, method="L-BFGS-B").x
    return np.exp(logs).round(2).clip(0.01)


def train(trials: Sequence[Trial]) -> Floats:
    rng = np.random.default_rng(0)
    values = np.array([LEAST.get(name, START) for name in WEIGHTS])
    for spread in SPREADS:
        for trial in trials:
            trial.collect(values * rng.lognormal(0, spread, len(values)))
        values = fit_weights(trials, values)
    return values


def report(title: str, trials: Sequence[Trial], values: Floats) -> None:
    scores = []
    for kind in KINDS:
        chosen = [trial for trial in trials if trial.kind == kind]
        right = sum(trial.collect(values) for trial in chosen)
        scores.append(f"{right} of {sum(trial.counts.total() for trial in chosen)}")
    print("", title, *scores, "", sep=" | ")


def write(values: Floats) -> None:
    lines = [
        '"""The weights of a layout\'s costs. `bench/accuracy/fit_openings.py` fits them, and writes this file."""\n',
        "WEIGHTS = {  # against an opening's own cost",
        *(f'    "{name}": {value:.2f},' for name, value in zip(WEIGHTS, values, strict=True)),
        "}\n",
    ]
    Path(weights.__file__).write_text("\n".join(lines))


def list_training_objects(articraft: Path, furniture: Path) -> list[Furnished]:
    categories = [folder for folder in sorted(articraft.iterdir()) if not is_left_out(folder.name)]
    objects = read_furnished([*list_jointed(*categories, furniture), *(f"kit:{name}" for name in kit_names())])
    made_up = (Furnished.of(Cabinet(seed).to_asset()) for seed in range(CABINETS))
    return objects + list(filter(None, made_up))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("articraft", type=Path, help="laid out as CATEGORY/ID/mobility.urdf")
    parser.add_argument("furniture", type=Path, help="a folder of jointed cabinets and appliances")
    parser.add_argument("--test", type=Path, nargs="*", default=[], help="folders of jointed objects to score on")
    parser.add_argument("--write", action="store_true", help="put the weights into the source")
    args = parser.parse_args()
    values = train(list(make_trials(list_training_objects(args.articraft, args.furniture))))
    if args.write:
        write(values)
    print("| Objects |", " | ".join(KINDS), "|\n" + "|---" * 4 + "|")
    for folder in args.test:
        report(folder.name, list(make_trials(read_furnished(list_jointed(folder)))), values)


if __name__ == "__main__":
    main()
