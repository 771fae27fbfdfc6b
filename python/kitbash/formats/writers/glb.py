"""Write binary glTF: the source's nodes, a node for each link with its pivot at the joint, clips and colliders."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kitbash.formats.physics.colliders import Piece
from kitbash.formats.physics.marks import Mark
from kitbash.formats.readers.gltf_file import VISIBILITY
from kitbash.formats.readers.gltf_joints import COLLIDER
from kitbash.formats.writers.backs import with_backs
from kitbash.formats.writers.glb_clips import joint_clips, kept_clips, local_axis, write_clip
from kitbash.formats.writers.glb_document import Document
from kitbash.formats.writers.glb_meshes import GlbMeshes
from kitbash.formats.writers.glb_tree import GlbNode, GlbTree
from kitbash.formats.writers.links import Links
from kitbash.formats.writers.names import listed, printable
from kitbash.geometry.transforms import translation
from kitbash.model.asset import Asset
from kitbash.model.inertia import Inertia
from kitbash.model.joint import JointPhysics
from kitbash.model.part import Part

Z_UP_TO_Y_UP = [-(0.5**0.5), 0.0, 0.0, 0.5**0.5]
CONVEX_SUFFIX = "-convcolonly"  # Godot's importer makes a static body with a convex shape of a node so named
# The extras by which kitbash knows its own nodes, and all that it reads from a link's. A source's cannot stay.
MARKERS = {"part", "coordinate", "loops", "mark", "collider", "frame"}
LINK_EXTRAS = {"label", "hidden", "mass", "inertia", "friction", "frames", "slides", "axis", "limits", "continuous"}
LINK_EXTRAS |= {"physics", "start", "joint", "follows", "loose"}


def glb_bytes(
    asset: Asset,
    marks: Mapping[str, Mark] | None = None,
    keep_names: bool = False,
    prefix: str = "",
    colliders: Mapping[str, Sequence[Piece]] | None = None,
    hierarchy: bool = True,
) -> bytes:
    """The GLB file of `asset`, as docs/engines.md describes it.

    Without `hierarchy` it has none of the sources' nodes, clips or skins: each part is one mesh, as it stands at rest.
    """
    asset = with_backs(asset) if hierarchy else asset
    links = Links(asset, keep_names=keep_names, prefix=prefix)
    tree = GlbTree(asset, links, hierarchy)
    document = Document(prefix)
    meshes = GlbMeshes(document)
    entries = {node: _entry(node, tree, meshes, keep_names) for node in tree.nodes}
    entries[tree.top] = _top_entry(tree)
    for frame in links.frames:
        pose = translation(frame.parent.origin) @ frame.pose
        entries[tree.add(frame.name, tree.of_link[frame.parent], pose)] = {"extras": {"frame": True}}
    for name, mark in (marks or {}).items():
        node = tree.add(name, tree.of_link[links.of_part[mark.part]], mark.pose)
        entries[node] = {"extras": {"mark": mark.kind, "size": mark.size.tolist()}}
    for part, pieces in (colliders or {}).items():
        holder = tree.of_link[links.of_part[part]]
        for number, piece in enumerate(pieces):
            name = f"{links.of_part[part].name}_collider_{number}"
            node = tree.add(name + CONVEX_SUFFIX, holder, translation(piece.mesh.bounds.mean(0)))
            entries[node] = {"mesh": meshes.collider(name, piece.mesh, node), "extras": {"collider": COLLIDER}}

    indices = {node: index for index, node in enumerate(tree.nodes)}
    for node in tree.nodes:
        if node.stored and node.stored.skin:
            joints = [indices[tree.of_source[joint]] for joint in node.stored.skin.joints]
            entries[node]["skin"] = meshes.skin(node.stored.skin, joints)
        if node.parent:
            entries[node.parent].setdefault("children", []).append(indices[node])
    for node in tree.nodes:
        document.add("nodes", name=node.name, **node.trs, **entries[node])
    document.add("scenes", nodes=[indices[node] for node in tree.nodes if node.parent is None])
    for clip in [*joint_clips(tree, indices), *kept_clips(tree, indices)[0]]:
        write_clip(document, clip)
    return document.pack()


def glb_warnings(asset: Asset) -> list[str]:
    """What the GLB leaves out of the glTF files that `asset` came from."""
    placed = [mesh.node for part in asset.parts.values() for mesh in part.meshes if mesh.node and mesh.is_from_gltf]
    home = asset.scene
    lost_clips: list[str] = []
    kept = set()
    if home and (home.clips or any(source.stored for source in home.nodes)):
        tree = GlbTree(asset, Links(asset))
        lost_clips = kept_clips(tree, {node: index for index, node in enumerate(tree.nodes)})[1]
        kept = {node.source for node in tree.nodes if node.stored}
    for node in placed:
        if node.scene is not home:
            moved = node.scene.lineage(node.index)
            stored = node.scene.nodes[node.index].stored
            moved += stored.skin.joints if stored and stored.skin else ()
            lost_clips += [clip.name for clip in node.scene.clips if any(track.node in moved for track in clip.tracks)]
    sources = [node.scene.nodes[node.index] for node in placed]
    frozen = [source.name for source in sources if source.stored and source not in kept]
    warnings = []
    if lost_clips:
        warnings.append(
            f"The GLB leaves out all or part of the source's clips {listed(lost_clips, None)}: what they animate has"
            " been cut, moved or borrowed, or is not read."
        )
    if frozen:
        warnings.append(
            f"The GLB has {listed(frozen, None)} as posed at rest, without skin or morph targets: the mesh or its"
            " skeleton has been cut, moved or borrowed."
        )
    if home and home.unread:
        warnings.append(f"The GLB leaves out the source's {', '.join(home.unread)}.")
    return warnings


def _top_entry(tree: GlbTree) -> dict[str, Any]:
    asset = tree.asset
    loops = [{"parts": loop.parts, "points": loop.points.tolist(), "passive": loop.passive} for loop in asset.loops]
    extras = {"category": asset.category, "loops": loops}
    if tree.top.name != printable(asset.name):
        extras["name"] = printable(asset.name)
    return {"rotation": Z_UP_TO_Y_UP, "extras": extras}


def _entry(node: GlbNode, tree: GlbTree, meshes: GlbMeshes, keep_names: bool) -> dict[str, Any]:
    """The node's JSON, but for its name, its transform and what it says of other nodes."""
    entry: dict[str, Any] = {"mesh": meshes.of_node(node), "extras": {}}
    if node.source:
        taken = MARKERS | LINK_EXTRAS if node.link else MARKERS
        entry["extras"] = {key: value for key, value in node.source.extras.items() if key not in taken}
        if not node.source.visible:
            entry["extensions"] = {VISIBILITY: {"visible": False}}
            meshes.document.extensions.add(VISIBILITY)
    if node.link and node.link.part is not None:
        entry["extras"] |= {"part": node.link.part, **_part_extras(tree.asset.parts[node.link.part], node)}
    if node.link and node.link.freedom:
        entry["extras"] |= _joint_extras(tree.asset, node, keep_names)
    return entry


def _part_extras(part: Part, node: GlbNode) -> dict[str, Any]:
    """What the source says of `part`, in the frame of its `node`."""
    to_node = np.linalg.inv(node.world)

    def spread(inertia: Inertia | None) -> dict[str, Any] | None:
        if inertia is None:
            return None
        local = inertia.transformed(to_node).with_mass(inertia.mass)
        return {"mass": inertia.mass, "centre": local.centre.tolist(), "tensor": local.tensor.tolist()}

    frames = [
        {**vars(frame), "pose": frame.transformed(to_node).pose.tolist(), "inertia": spread(frame.inertia)}
        for frame in part.frames
    ]
    given = {"label": part.label, "hidden": part.hidden, "inertia": spread(part.inertia), "frames": frames}
    given["loose"] = part.is_loose
    numbers = {"mass": part.mass, "friction": part.friction}
    return {key: value for key, value in given.items() if value} | {k: v for k, v in numbers.items() if v is not None}


def _joint_extras(asset: Asset, node: GlbNode, keep_names: bool) -> dict[str, Any]:
    assert node.link and node.link.freedom and node.link.coordinate
    freedom = node.link.freedom
    columns = asset.kinematics.columns
    extras: dict[str, Any] = {
        "coordinate": columns[node.link.coordinate],
        "slides": bool(freedom.slides),
        "axis": local_axis(node).tolist(),
        "limits": [float(limit) for limit in freedom.limits],
        "continuous": bool(freedom.continuous),
    }
    physics = {key: value for key, value in vars(freedom.physics).items() if value != getattr(JointPhysics, key)}
    optional = {"physics": physics, "start": freedom.start, "joint": node.link.joint if keep_names else ""}
    extras |= {key: value for key, value in optional.items() if value}
    gear = asset.coupling(node.link.coordinate)
    if gear.leader != gear.follower:
        multiplier = float(gear.multiplier)
        extras["follows"] = {"coordinate": columns[gear.leader], "multiplier": multiplier, "offset": float(gear.offset)}
    return extras
