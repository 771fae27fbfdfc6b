"""Which way up a glTF mesh stands inside a URDF or an SDF. Drake turns it from y up to z up; Gazebo leaves it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from kitbash.formats.readers.reading import Reading
from kitbash.geometry.transforms import Y_UP_TO_Z_UP
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh

GLTF_SUFFIXES = (".glb", ".gltf")
DRAKE_PREFIXES = ("drake:", "xmlns:drake", "package://drake")
MISFIT = 0.1  # of a part's diagonal: visuals whose bounds are further from the colliders' may be lying on their side
BETTER = 0.5  # they are turned if that leaves no more than this share of the misfit


def is_for_drake(root: Element) -> bool:
    """Whether a URDF or an SDF uses Drake's tags or its packages."""
    return any(
        word.lstrip().startswith(DRAKE_PREFIXES)
        for element in root.iter()
        for word in (element.tag, element.text or "", *element.attrib, *element.attrib.values())
    )


def upright(meshes: Sequence[Mesh], path: Path, reading: Reading) -> list[Mesh]:
    """The meshes of the file `path` in the axes of the description that names it."""
    if reading.gltf_is_y_up and path.suffix.lower() in GLTF_SUFFIXES:
        return [mesh.transformed(Y_UP_TO_Z_UP) for mesh in meshes]
    return list(meshes)


def fitting_colliders(read: Callable[[], Asset], reading: Reading) -> Asset:
    """The asset that `read` makes. Where its file does not say, its glTF meshes stand as its colliders do."""
    asset = read()
    if reading.gltf_is_y_up or not any(path.suffix.lower() in GLTF_SUFFIXES for path in reading.mesh_files):
        return asset
    misfits = _misfits(asset)
    if max(misfits, default=0) < MISFIT:
        return asset
    reading.gltf_is_y_up = True
    reading.triangles = 0
    turned = read()
    if sum(_misfits(turned)) > BETTER * sum(misfits):
        return asset
    reading.warn(f"{reading.file}: its glTF meshes are turned from y up to z up, where they fit its collision shapes.")
    return turned


def _misfits(asset: Asset) -> list[float]:
    """For each part with colliders, how far its bounds are from theirs, as a share of its diagonal."""
    misfits = []
    for part in asset.parts.values():
        if part.colliders:
            colliders = Mesh.merged([shape.mesh for shape in part.colliders])
            misfits.append(float(np.abs(part.surface.bounds - colliders.bounds).max()) / part.surface.diagonal)
    return misfits
