"""What the weights are fitted on: a part goes on another object of its kind, and the real part there is the answer.

Labels and categories only pair the objects up. The product never sees them.
"""

from __future__ import annotations

import itertools
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

import kitbash
from kitbash.features.symmetry import symmetries
from kitbash.formats.readers.partnet import as_words
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, apply, rotation, translation
from kitbash.kit.catalogue import names as kit_names
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.vdf.exemplar import exemplar_of
from motion import KINDS, Motion

LABELS = {as_words(kind) for kind in (*KINDS, "seat")}


def motion_of(part: Part, transform: Floats) -> Motion:
    freedom = min(part.joint.freedoms, key=lambda freedom: freedom.slides).transformed(transform)
    linear = transform[:3, :3]
    return Motion.of(apply(transform, part.surface.centroid), linear @ part.surface.covariance @ linear.T, freedom)


@dataclass(frozen=True, eq=False)
class Trial:
    name: str
    category: str
    donor: KinematicPart
    real: tuple[KinematicPart, ...]  # the target's own parts of that kind
    seed: int
    parent: Mesh | None = None  # in place of theirs

    @cached_property
    def disguise(self) -> Floats:
        rng = np.random.default_rng([self.seed, zlib.crc32(self.name.encode())])
        return affine(
            rotation([0, 0, 1], rng.uniform(0, 2 * np.pi)) * np.exp(rng.uniform(-1, 1)), rng.uniform(-2, 2, 3)
        )

    @cached_property
    def body(self) -> Mesh:
        parent = self.parent or self.real[0].exemplar
        assert parent is not None
        return parent.transformed(self.disguise)

    def is_right(self, transform: Floats) -> bool:
        placed = motion_of(self.donor.part, transform)
        return any(not placed.faults(answer) for answer in self._answers)

    @cached_property
    def _answers(self) -> list[Motion]:
        return [motion_of(own.part, image @ self.disguise) for image in symmetries(self.body) for own in self.real]


def trials(folder: Path, seed: int) -> Iterator[Trial]:
    """Each family of like parts on a body, with a donor from each other such family of its category."""
    families: dict[tuple[str, str, bool], list[list[KinematicPart]]] = {}
    for file in sorted(folder.glob("**/mobility.urdf")):
        asset, found = kitbash.load(file), {}
        for name, part in asset.parts.items():
            kind = part.label.removeprefix("rotation ").removeprefix("translation ")
            if kind in LABELS and part.joint.freedoms and asset.rigid_top(part.parent or name) == asset.root:
                slides = all(freedom.slides for freedom in part.joint.freedoms)
                found.setdefault((file.parents[1].name, kind, slides), []).append(asset.part(name))
        for key, parts in found.items():
            families.setdefault(key, []).append(parts)
    for (category, kind, _), members in families.items():
        for real, (donor, *_) in itertools.permutations(members, 2):
            names = [Path(part.file).parent.name for part in (real[0], donor)]
            yield Trial(f"{category}-{names[0]}-{kind}-{names[1]}", category, donor, tuple(real), seed)


def transplants(seed: int) -> Iterator[Trial]:
    """Parts of the kit whose socket is cut out and set beside another body, so that only the socket says where."""
    assets = [kitbash.load(f"kit:{name}") for name in kit_names()]
    rng = np.random.default_rng(seed)
    for asset in assets:
        for name in [name for name, part in asset.parts.items() if part.parent and part.joint.freedoms][:2]:
            donor, host = asset.part(name), assets[rng.integers(len(assets))].part().part.surface
            own = exemplar_of(donor)
            near = np.linalg.norm(own.parent.triangles.mean(1) - own.contact, axis=1) < own.diagonal / 3
            near[own.parent.index.closest(apply(own.from_field, own.field.targets)).faces] = True
            socket = Mesh(
                own.parent.triangles[near].reshape(-1, 3), np.arange(3 * near.sum(), dtype=np.int32).reshape(-1, 3)
            )
            host = host.transformed(affine(np.eye(3) * own.parent.size / host.size * rng.uniform(0.8, 2)))
            taken = np.concatenate([socket.vertices, *apply(own.motions(9), donor.part.surface.vertices)])
            axis = rng.integers(2)
            offset = taken.mean(0) - rng.uniform(*host.bounds)
            offset[axis] = taken[:, axis].max() - host.bounds[0, axis]
            parent = Mesh.merged([socket, host.transformed(translation(offset))])
            yield Trial(f"kit-{asset.name}-{name}", "kit", donor, (donor,), seed, parent)
