"""A file's own clips, skins and morph targets, as glTF holds them. Nodes are indices into its scene graph."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from kitbash.geometry.arrays import Floats

if TYPE_CHECKING:
    from kitbash.model.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Channel:
    """The keys of one property of one node, in the frame of the node's parent."""

    node: int
    path: str  # "translation", "rotation" as (x, y, z, w), "scale", or the "weights" of morph targets
    times: Floats = field(repr=False)  # (k,) seconds, rising
    values: Floats = field(repr=False)  # a row for each key, or each weight of it; a spline has (in, value, out)
    interpolation: str = "LINEAR"  # or "STEP" or "CUBICSPLINE"


@dataclass(frozen=True, eq=False)
class Clip:
    name: str
    tracks: tuple[Channel, ...]
    complete: bool = True  # no track of the file's was left unread


@dataclass(frozen=True, eq=False)
class Skin:
    name: str
    joints: tuple[int, ...]
    inverse_binds: Floats = field(repr=False)  # (j, 4, 4), from the mesh's frame to each joint's


@dataclass(frozen=True, eq=False)
class Primitive:
    """A mesh before any pose, with what deforms it. Arrays have a row for each vertex, and glTF's names."""

    mesh: Mesh
    influences: Mapping[str, Floats] = field(default_factory=dict)  # JOINTS_n and WEIGHTS_n
    targets: tuple[Mapping[str, Floats], ...] = ()  # what each morph target adds to POSITION and NORMAL


@dataclass(frozen=True, eq=False)
class StoredMesh:
    """A node's mesh as its file stores it, where a part's triangles cannot stand for it: it deforms, or is hidden."""

    primitives: tuple[Primitive, ...] = field(repr=False)
    skin: Skin | None = None
    weights: tuple[float, ...] = ()  # of the morph targets, at rest
    target_names: tuple[str, ...] = ()
    posed_bounds: Floats | None = None  # (2, 3) in the scene's frame, at rest; None if it is hidden

    @property
    def deforms(self) -> bool:
        return self.skin is not None or any(primitive.targets for primitive in self.primitives)
