"""What an asset holds, as plain values."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

from kitbash.formats.load import load
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh


def inspect(
    file: Asset | str | os.PathLike[str],
    pose: Mapping[str, Sequence[float]] | None = None,
    *,
    up: str | None = None,
    units: str | None = None,
    height: float | None = None,
) -> dict[str, Any]:
    """List an asset's parts, joints, sizes and warnings.

    Args:
        file: An asset, or anything that `load` reads.
        pose: Values for some parts' joints, by name, in radians and metres. The others are at zero.
        up, units, height: How to read the file, as for `load`.

    Returns:
        What `kitbash inspect --json` prints: each part's parent, joint, label, and bounds in that pose.

    Raises:
        KitbashError: The file cannot be read, or `pose` does not suit its joints.
    """
    asset = file if isinstance(file, Asset) else load(file, up, units=units, height=height)
    pose = pose or {}
    posed = asset.posed_vertices(pose)
    warnings = list(asset.warnings)
    for name, values in pose.items():
        if not asset.kinematics.driven[asset.kinematics.span(name)].all():
            warnings.append(f"{name!r} follows another joint, which sets its pose.")
        elif not all(
            low <= value <= high for value, (low, high) in zip(values, asset.parts[name].joint.limits, strict=True)
        ):
            warnings.append(f"{name!r} is posed outside its limits.")
    parts = {}
    for name, part in asset.parts.items():
        jointed = part.parent is not None or part.joint.freedoms
        parts[name] = {
            "parent": part.parent,
            "joint": {"type": part.joint.type, "limits": part.joint.limits.tolist()} if jointed else None,
            "bounds": Mesh(posed[name], part.surface.faces).bounds.tolist(),
            "triangles": len(part.surface.faces),
            "label": part.label,
        }
    for coupling in asset.couplings:
        joint: Any = parts[coupling.follower.part]["joint"]
        joint.setdefault("follows", []).append(coupling.leader.part)
    loops = list(dict.fromkeys(loop.parts for loop in asset.loops))
    summary = {"name": asset.name, "category": asset.category, "parts": parts, "loops": loops, "warnings": warnings}
    surfaces = {name: Mesh.merged(meshes) for name, meshes in asset.nodes.items()}
    nodes = {name: {"bounds": own.bounds.tolist(), "triangles": len(own.faces)} for name, own in surfaces.items()}
    return summary | ({"nodes": nodes} if nodes else {})
