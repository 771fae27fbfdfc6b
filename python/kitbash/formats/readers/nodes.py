"""One node of a file, with all that hangs below it, as an asset of its own."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from kitbash.errors import KitbashError, unknown_name
from kitbash.formats.readers import meshes
from kitbash.formats.readers.reading import MeshFile, Reading
from kitbash.model.asset import Asset
from kitbash.model.joint import Joint


def of_mesh_file(file: MeshFile, name: str, path: Path, reading: Reading) -> MeshFile:
    """The meshes of the node `name` and of its descendants, where they stand. An OBJ's objects and groups count too."""
    if file.groups and (group := meshes.read_submesh(path, name, reading)):
        return MeshFile(group)
    places = [mesh.node for mesh in file.meshes]
    scene = next((place.scene for place in places if place), None)
    nodes = scene.nodes if scene else ()
    listed = list(zip(file.names, places, strict=False))  # as `inspect` has them: those that share a name are numbered
    tops = {place.index for label, place in listed if place and name in (label, meshes.node_name(label, path.stem))}
    tops = tops or {index for index, node in enumerate(nodes) if node.name == name}
    if scene is None or not tops:
        if name == path.stem or name in file.names:
            return file
        known = [*file.names, *file.groups, *(node.name for node in nodes)]
        raise unknown_name("node", name, dict.fromkeys(filter(None, known)) or [path.stem], str(path))
    below = {index for top in tops for index in scene.below(top)}
    kept = [row for row, place in enumerate(places) if place and place.index in below]
    if not kept:
        raise KitbashError(f"{path}: the node {name!r} has no mesh, and nor has any below it.")
    return file._replace(
        meshes=[file.meshes[row] for row in kept],
        names=[file.names[row] for row in kept],
        origins=[file.origins[row] for row in kept] if file.origins else (),
    )


def of_asset(asset: Asset, name: str, reading: Reading) -> Asset:
    """The part `name` as a fixed root, with the parts below it; or the parts of the SDF model `name`."""
    names = asset.below(name) if name in asset.parts else [part for part in asset.parts if part.startswith(f"{name}::")]
    if not names:
        raise unknown_name("part", name, asset.parts, reading.file)
    parts = {part: asset.parts[part] for part in names}
    root = names[0]
    frames = tuple(frame for frame in parts[root].frames if frame.after is None)
    parts[root] = replace(parts[root], parent=None, joint=Joint(), frames=frames, mass=parts[root].mass or None)
    for part in names[1:]:
        if parts[part].parent not in parts:  # a model's loose links hang from the world's first
            parts[part] = replace(parts[part], parent=root)
    moving = set(names[1:])
    couplings = tuple(each for each in asset.couplings if {each.leader.part, each.follower.part} <= moving)
    loops = tuple(loop for loop in asset.loops if set(loop.parts) <= parts.keys() and set(loop.passive) <= moving)
    freed = {each.follower.part for each in asset.couplings if each not in couplings}
    freed.update(part for loop in asset.loops if loop not in loops for part in loop.passive)
    for part in sorted(freed & moving):
        reading.warn(f"{reading.file}: {part!r} was tied to a joint outside {name!r}, and now moves by itself.")
    return replace(asset, name=name, parts=parts, couplings=couplings, loops=loops, category="")
