"""The clips of a GLB: three for each driven joint, and those of the source that still apply."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from kitbash.formats.physics.poses import open_pose, rest_pose
from kitbash.formats.readers.gltf_clips import ROWS_PER_KEY
from kitbash.formats.writers.glb_document import Document
from kitbash.formats.writers.glb_tree import GlbNode, GlbTree
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import unit
from kitbash.model.animation import Channel, Clip
from kitbash.model.asset import Asset
from kitbash.model.closed import closed_pose
from kitbash.model.playback import pose_clips

CYCLE_SECONDS = 4.0
OPENING_SECONDS = 1.0
KEYS_PER_SECOND = 12  # unless a joint turns so fast that it needs more
MOST_REFINEMENT = 100  # times as many keys
LARGEST_TURN = 1.0  # radians between two keys: a player takes the shorter way round

Keys = dict[int, Floats]  # the values at even times of each coordinate that moves, by its column


def joint_clips(tree: GlbTree, indices: Mapping[GlbNode, int]) -> list[Clip]:
    """For each driven joint a clip that loops; then for each its Open and its Close; then the asset's own clips."""
    asset = tree.asset
    kinematics = asset.kinematics
    driven = np.flatnonzero(kinematics.driven).tolist()
    if not driven:
        return []
    links = [tree.links.of_coordinate[coordinate] for coordinate in kinematics.coordinates]
    nodes = [tree.of_link[link] for link in links]
    rest = rest_pose(kinematics)
    closed = closed_pose(asset)
    opened = open_pose(kinematics, closed)

    def clip(name: str, keys: Keys, seconds: float) -> Clip:
        tracks = [
            _joint_track(nodes[column], indices[nodes[column]], np.linspace(0, seconds, len(values)), values)
            for column, values in keys.items()
        ]
        return Clip(name, tuple(tracks))

    cycles = []
    strokes = []
    for column in driven:
        freedom = links[column].freedom
        assert freedom
        name = links[column].joint
        start = rest[column]
        if freedom.continuous:
            cycle = [start, start + 2 * np.pi]
            stroke = cycle
        else:
            cycle = [start, *(end for end in freedom.limits[::-1] if end != start), start]
            stroke = [closed[column], opened[column]]
        looping = _keys(asset, rest, column, cycle, CYCLE_SECONDS, eased=not freedom.continuous)
        cycles.append(clip(name, looping, CYCLE_SECONDS))
        opening = _keys(asset, rest, column, stroke, OPENING_SECONDS, eased=True)
        closing = {changing: values[::-1] for changing, values in opening.items()}
        strokes += [clip(f"{name}_Open", opening, OPENING_SECONDS), clip(f"{name}_Close", closing, OPENING_SECONDS)]
    played = []
    for own in pose_clips(asset):
        columns = zip(nodes, own.poses.T, strict=True)
        tracks = tuple(_joint_track(node, indices[node], own.times, values) for node, values in columns)
        played.append(Clip(tree.links.prefix + own.name, tracks))
    return [clip for clip in cycles + strokes + played if clip.tracks]


def kept_clips(tree: GlbTree, indices: Mapping[GlbNode, int]) -> tuple[list[Clip], list[str]]:
    """The source's clips, with the tracks that still apply; and the names of those that lose any."""
    if tree.scene is None:
        return [], []
    idle = set(_idle_joints(tree))
    clips = []
    lost = []
    for clip in tree.scene.clips:
        tracks = [
            replace(track, node=indices[node])
            for track in clip.tracks
            if (node := tree.of_source.get(track.node)) and track.node not in idle and _applies(track, node)
        ]
        if tracks:
            clips.append(Clip(tree.links.prefix + clip.name, tuple(tracks)))
        if len(tracks) < len(clip.tracks) or not clip.complete:
            lost.append(clip.name)
    return clips, lost


def write_clip(document: Document, clip: Clip) -> None:
    samplers = []
    channels = []
    for number, track in enumerate(clip.tracks):
        times = document.accessor(track.times[:, None], bounded=True)
        values = document.accessor(track.values)
        samplers.append({"input": times, "output": values, "interpolation": track.interpolation})
        channels.append({"sampler": number, "target": {"node": track.node, "path": track.path}})
    document.add("animations", name=clip.name, samplers=samplers, channels=channels)


def local_axis(node: GlbNode) -> Floats:
    """The axis of a link's joint in its node's frame. That of a slide is one metre long."""
    assert node.link and node.link.freedom
    axis = np.linalg.solve(node.world[:3, :3], node.link.freedom.axis)
    return axis if node.link.freedom.slides else unit(axis)


def _keys(asset: Asset, rest: Floats, column: int, stops: list[float], seconds: float, eased: bool) -> Keys:
    """The motion as one coordinate goes through `stops`. If `eased`, it comes to rest at each."""

    def sampled(intervals: int) -> Keys:
        legs = np.linspace(0, len(stops) - 1, intervals + 1)
        if eased:
            legs -= np.sin(2 * np.pi * legs) / (2 * np.pi)
        return asset.kinematics.stroke(rest, column, np.interp(legs, range(len(stops)), stops))

    intervals = round(KEYS_PER_SECOND * seconds)
    keys = sampled(intervals)
    largest = 0.0
    for changing, values in keys.items():
        part, freedom = asset.kinematics.coordinates[changing]
        if not asset.parts[part].joint.freedoms[freedom].slides:
            largest = max(largest, np.abs(np.diff(values)).max())
    refinement = min(int(largest // LARGEST_TURN + 1), MOST_REFINEMENT)
    return keys if refinement == 1 else sampled(refinement * intervals)


def _joint_track(node: GlbNode, index: int, times: Floats, values: Floats) -> Channel:
    assert node.link and node.link.freedom
    axis = local_axis(node)
    if node.link.freedom.slides:
        return Channel(index, "translation", times, node.trs["translation"] + np.outer(values, axis))
    return Channel(index, "rotation", times, np.column_stack([np.outer(np.sin(values / 2), axis), np.cos(values / 2)]))


def _applies(track: Channel, node: GlbNode) -> bool:
    if track.path != "weights":
        return node.intact
    count = max(len(primitive.targets) for primitive in node.stored.primitives) if node.stored else 0
    return count > 0 and len(track.values) == count * len(track.times) * ROWS_PER_KEY[track.interpolation]


def _idle_joints(tree: GlbTree) -> Iterator[int]:
    """The joints of skins that are lost, unless they still move a mesh."""
    assert tree.scene
    moving: set[GlbNode] = set()
    for node in reversed(tree.nodes):
        if node.stored and node.stored.skin:
            moving.update(tree.of_source[joint] for joint in node.stored.skin.joints)
    for node in reversed(tree.nodes):
        if node.meshes or node.stored or node in moving:
            moving.update([node, node.parent or node])
    for source in tree.scene.nodes:
        if source.stored and source.stored.skin:
            yield from (joint for joint in source.stored.skin.joints if tree.of_source.get(joint) not in moving)
