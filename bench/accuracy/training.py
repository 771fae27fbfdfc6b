"""What the ranking is fitted on: a part goes on another object of its kind, whose real part is the answer.

Labels and categories only pair the objects up. The product never sees them.
"""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

import kitbash
from kitbash.features.pieces import WHOLE, Pieces
from kitbash.features.symmetry import symmetries
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP, random_rotations
from kitbash.geometry.transforms import affine, apply, rotation, translation
from kitbash.kit.catalogue import names as kit_names
from kitbash.model.closed import closed_values
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.vdf.exemplar import Exemplar
from motion import UNMARKED, Motion

MOST_MISFIT = 0.55  # log ratio between the donor's proportions and the real part's
MOST_SHARE = np.log(2.0)  # log ratio between their sizes, each against its own parent
MOST_RECUT = 5000  # triangles
HARDWARE = 0.3  # part diagonals: a smaller piece of the parent is a pin or a lug, which an artist might leave out


def motion_of(part: Part, transform: Floats) -> Motion:
    freedom = min(part.joint.freedoms, key=lambda freedom: freedom.slides).transformed(transform)
    linear = transform[:3, :3]
    return Motion.of(apply(transform, part.surface.centroid), linear @ part.surface.covariance @ linear.T, freedom)


@dataclass(frozen=True, eq=False)
class Family:
    """The moving parts of one label on one parent."""

    category: str
    name: str  # of the object
    label: str
    on_root: bool
    parts: tuple[KinematicPart, ...]

    @property
    def group(self) -> tuple[str, str, bool, bool]:
        """Families of one group can lend each other parts."""
        return self.category, self.label, self.on_root, self.motion.hinge is None

    @cached_property
    def motion(self) -> Motion:
        return motion_of(self.parts[0].part, np.eye(4))

    @cached_property
    def log_share(self) -> float:
        """The first part's size against its parent's."""
        return float(np.log(self.motion.diagonal / np.sqrt(np.trace(self.parts[0].exemplar.covariance))))

    def misfit(self, other: Family) -> float:
        """How unlike the two first parts are in proportions."""
        shapes = [family.motion.spread / family.motion.diagonal + 0.03 for family in (self, other)]
        return float(np.abs(np.log(shapes[0] / shapes[1])).max())


@dataclass(frozen=True, eq=False)
class Trial:
    name: str
    category: str
    donor: KinematicPart
    parent: Mesh
    real: tuple[Part, ...]  # the parent's own parts of the donor's kind
    upright: bool = True  # otherwise the body lies at any angle, as a robot's link may

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(zlib.crc32(self.name.encode()))

    @cached_property
    def disguise(self) -> Floats:
        turn = rotation(UP, self.rng.uniform(0, 2 * np.pi)) if self.upright else random_rotations(1, self.rng)[0]
        return affine(turn * np.exp(self.rng.uniform(-1, 1)), self.rng.uniform(-2, 2, 3))

    @cached_property
    def body(self) -> Mesh:
        """Half of the bodies are cut into other triangles too, so that no cue comes to rely on a modeller's."""
        body = self.parent.transformed(self.disguise)
        if self.rng.random() < 1 / 2 or len(body.faces) > MOST_RECUT:
            return body
        first, second, third = body.triangles.swapaxes(0, 1)
        cuts = second + self.rng.uniform(0.3, 0.7, (len(first), 1)) * (third - second)
        corners = np.stack([first, second, cuts, first, cuts, third], axis=1).reshape(-1, 3)
        return Mesh(corners, np.arange(len(corners), dtype=np.int32).reshape(-1, 3))

    def errors(self, transforms: Floats) -> Floats:
        """How far (n, 5) each placement is from the nearest answer, as in `Motion.errors_of`; right is under 1."""
        images = symmetries(self.body) @ self.disguise
        source = motion_of(self.donor.part, np.eye(4))
        covariance = self.donor.part.surface.covariance
        best = np.full((len(transforms), 5), np.inf)
        for part in self.real:
            real = motion_of(part, np.eye(4))
            answers = [real.moved(image) for image in images]
            for answer in _drop_repeats(answers):
                errors = answer.errors_of(source, covariance, transforms)
                is_better = errors.max(1) < best.max(1)
                best[is_better] = errors[is_better]
        return best


def _drop_repeats(motions: Sequence[Motion]) -> list[Motion]:
    """A part on the axis of a round body has 72 images that are all alike."""
    distinct = {}
    for motion in motions:
        hinge = np.zeros(3) if motion.hinge is None else motion.hinge
        marks = np.concatenate([hinge, motion.path.mean(0), np.abs(motion.axis) * motion.diagonal])
        distinct.setdefault(np.rint(20 * marks / motion.diagonal).astype(int).tobytes(), motion)
    return list(distinct.values())


def read_families(category: Path) -> list[Family]:
    families = []
    for file in sorted(category.glob("*/mobility.urdf")):
        asset = kitbash.load(file)
        members = defaultdict(list)
        for name, part in asset.parts.items():
            label = part.label.removeprefix("rotation ").removeprefix("translation ")
            if part.parent and part.joint.freedoms and label and label not in UNMARKED:
                members[asset.rigid_top(part.parent), label].append(asset.part(name))
        for (parent, label), parts in members.items():
            if parts[0].part.surface.areas.any() and parts[0].exemplar.areas.any():
                families.append(Family(category.name, file.parent.name, label, parent == asset.root, tuple(parts)))
    return families


def list_grafts(families: Sequence[Family], donors: int) -> Iterator[Trial]:
    """Each family's parent, with the parts of as many as `donors` other objects that are most like its own."""
    for target in families:
        offers = _list_offers(target, families, 1)
        offers.sort(key=lambda family: target.misfit(family) + abs(family.log_share - target.log_share))
        yield from (_graft(donor, target) for donor in offers[:donors])


def list_odd_grafts(families: Sequence[Family]) -> Iterator[Trial]:
    """Each family's parent, with a part that is most out of proportion to it, so that only its bearing gives a size."""
    for target in families:
        oddness = {family: abs(family.log_share - target.log_share) for family in _list_offers(target, families, 2)}
        if max(oddness.values(), default=0) > MOST_SHARE / 2:
            yield _graft(max(oddness, key=oddness.__getitem__), target)


def _list_offers(target: Family, families: Sequence[Family], slack: float) -> list[Family]:
    """The families of other objects that are like `target`, within `slack` times the limits."""
    return [
        family
        for family in families
        if family.group == target.group
        and family.name != target.name
        and target.misfit(family) < slack * MOST_MISFIT
        and abs(family.log_share - target.log_share) < slack * MOST_SHARE
    ]


def _graft(donor: Family, target: Family) -> Trial:
    real = tuple(part.part for part in target.parts)
    name = f"{target.category}-{target.name}-{real[0].name}-{donor.name}"
    upright = target.on_root or zlib.crc32(name.encode()) % 3 > 0
    return Trial(name, target.category, donor.parts[0], target.parts[0].exemplar, real, upright)


def roughen(trial: Trial) -> Trial:
    """The trial as an artist might have modelled it: with no small hardware, on a body of other proportions."""
    donor = replace(trial.donor, exemplar=_strip_hardware(trial.donor.exemplar, trial.donor.part))
    stretch = affine(np.diag(np.exp(trial.rng.normal(0, 0.1, 3))))
    parent = _strip_hardware(trial.parent, trial.real[0]).transformed(stretch)
    real = tuple(part.transformed(stretch) for part in trial.real)
    return Trial(f"{trial.name}-rough", trial.category, donor, parent, real, trial.upright)


def shut(trial: Trial) -> Trial:
    """The trial on a body that has its own parts modelled in place, so that no placement is right."""
    closed = [part.surface.transformed(part.joint.motion(closed_values(part, trial.parent))) for part in trial.real]
    return replace(trial, name=f"{trial.name}-shut", parent=Mesh.merged([trial.parent, *closed]), real=())


def _strip_hardware(parent: Mesh, part: Part) -> Mesh:
    pieces = Pieces.of([parent], {})
    sizes = np.linalg.norm(np.ptp(pieces.bounds_in(parent.frame), axis=1), axis=1)
    areas = np.bincount(pieces.labels[:, WHOLE], parent.areas, pieces.count)
    is_hardware = (sizes < HARDWARE * part.surface.size) | (areas < 0.03 * areas.sum())
    is_hardware[areas.argmax()] = False
    return parent.selected(~is_hardware[pieces.labels[:, WHOLE]])


def list_transplants(seed: int) -> Iterator[Trial]:
    """Parts of the kit, each with its own socket on another body."""
    for asset in map(kitbash.load, (f"kit:{name}" for name in kit_names())):
        moving = [name for name, part in asset.parts.items() if part.parent and part.joint.freedoms]
        for name in moving[:2]:
            donor = asset.part(name)
            yield transplant(Trial(f"kit-{asset.name}-{name}-{seed}", "kit", donor, donor.exemplar, (donor.part,)))


def transplant(trial: Trial) -> Trial:
    """The trial with its socket cut out and set against a body of the kit, so that only the socket says where."""
    name = f"{trial.name}-moved"
    rng = np.random.default_rng(zlib.crc32(name.encode()) + 1)
    real = trial.real[0]
    exemplar = Exemplar(KinematicPart(real, trial.parent))
    is_socket = np.linalg.norm(trial.parent.triangles.mean(1) - exemplar.pivot, axis=1) < exemplar.diagonal / 3
    is_socket[trial.parent.index.closest(exemplar.contact_points).faces] = True
    pieces = Pieces.of([trial.parent], {})
    is_small = np.linalg.norm(np.ptp(pieces.bounds_in(trial.parent.frame), axis=1), axis=1) < 1.5 * exemplar.diagonal
    wholes = pieces.labels[:, WHOLE]
    socket = trial.parent.selected(is_socket | (is_small[wholes] & np.isin(wholes, wholes[is_socket])))

    host = Mesh.merged([part.surface for part in kitbash.load(f"kit:{rng.choice(kit_names())}").parts.values()])
    host = host.transformed(affine(np.eye(3) * trial.parent.size / host.size * np.exp(rng.uniform(-0.7, 1))))
    taken = np.concatenate([socket.vertices, *apply(exemplar.sweep(9), real.surface.vertices)])
    offset = taken.mean(0) - rng.uniform(*host.bounds)
    side = rng.integers(3)
    offset[side] = taken[:, side].min() - host.bounds[1, side]
    parent = Mesh.merged([socket, host.transformed(translation(offset))])
    return replace(trial, name=name, parent=parent, real=_keep_held(trial.real, socket, exemplar.diagonal))


def _keep_held(parts: Sequence[Part], socket: Mesh, diagonal: float) -> tuple[Part, ...]:
    """The first part, and those of its siblings whose sockets were cut out with its own."""
    gaps = np.array([socket.index.closest(part.surface.vertices).distances.min() for part in parts])
    return tuple(part for part, gap in zip(parts, gaps, strict=True) if gap < gaps[0] + 0.02 * diagonal)
