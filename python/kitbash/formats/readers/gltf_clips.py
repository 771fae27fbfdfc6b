"""glTF's animations, as clips. A damaged one costs the clip, and not the asset."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from kitbash.formats.limits import MAX_MESH_BYTES
from kitbash.formats.readers.gltf_file import GltfFile
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import unit
from kitbash.model.animation import Channel, Clip
from kitbash.model.control import JointTrack

WIDTHS = {"translation": 3, "rotation": 4, "scale": 3, "weights": 1}
ROWS_PER_KEY = {"LINEAR": 1, "STEP": 1, "CUBICSPLINE": 3}


def read_clips(file: GltfFile, places: Mapping[int, int], joints: Collection[int]) -> tuple[Clip, ...]:
    """The file's clips. `places` has each node's index in the scene graph.

    A clip that moves only the nodes `joints` is left out: it is written again from the joints and their tracks.
    """
    keys = _Keys(file)
    clips = []
    for number, animation in enumerate(file.tree.get("animations", [])):
        channels = animation.get("channels", [])
        if all(channel.get("target", {}).get("node") in joints for channel in channels):
            continue
        tracks = {}
        for channel in channels:
            with suppress(ValueError, LookupError, TypeError):
                target = channel["target"]
                track = _track(places[target["node"]], target["path"], animation["samplers"][channel["sampler"]], keys)
                tracks[track.node, track.path] = track
        name = str(animation.get("name") or f"animation_{number}")
        clips.append(Clip(name, tuple(tracks.values()), len(tracks) == len(channels)))
    return tuple(clips)


def read_joint_tracks(
    file: GltfFile, joints: Mapping[int, Mapping[str, Any]], is_generated: Callable[[str], bool]
) -> dict[int, list[JointTrack]]:
    """The tracks of each node of `joints`, which has their extras, in the clips that move no other node.

    A clip whose name `is_generated` is left out.
    """
    keys = _Keys(file)
    tracks: dict[int, list[JointTrack]] = {node: [] for node in joints}
    for number, animation in enumerate(file.tree.get("animations", [])):
        name = str(animation.get("name") or f"animation_{number}")
        targets = [channel.get("target", {}) for channel in animation.get("channels", [])]
        if is_generated(name) or not all(target.get("node") in joints for target in targets):
            continue
        for target, channel in zip(targets, animation.get("channels", []), strict=True):
            node = target["node"]
            if target.get("path") == ("translation" if joints[node]["slides"] else "rotation"):
                with suppress(ValueError, LookupError, TypeError):
                    keyed = _track(node, target["path"], animation["samplers"][channel["sampler"]], keys)
                    values = _joint_values(keyed, file.item("nodes", node), joints[node])
                    tracks[node].append(JointTrack(name, keyed.times, values))
    return tracks


def _joint_values(channel: Channel, node: Any, joint: Mapping[str, Any]) -> Floats:
    """The joint's coordinate at each key: how far the node has gone along, or turned about, the joint's axis."""
    values = channel.values[1::3] if channel.interpolation == "CUBICSPLINE" else channel.values
    axis = np.array(joint["axis"], float)
    if joint["slides"]:
        return (values - node.get("translation", 0)) @ axis / (axis @ axis)
    angles = np.unwrap(2 * np.arctan2(values[:, :3] @ unit(axis), values[:, 3]))
    return angles - 2 * np.pi * np.round((angles[0] - np.mean(joint["limits"])) / (2 * np.pi))


class _Keys:
    """Reads each accessor once, since tracks share their times, and no more of them than a mesh file may hold."""

    def __init__(self, file: GltfFile) -> None:
        self._file = file
        self._arrays: dict[int, Floats] = {}
        self._bytes = 0

    def read(self, index: int) -> Floats:
        if index not in self._arrays:
            rows = self._file.accessor(index)
            self._bytes += rows.size * np.dtype(float).itemsize
            if self._bytes > MAX_MESH_BYTES or not np.isfinite(rows).all():
                raise ValueError("the keys are too many, or not finite")
            self._arrays[index] = rows.astype(float)
        return self._arrays[index]


def _track(node: int, path: str, sampler: Any, keys: _Keys) -> Channel:
    interpolation = sampler.get("interpolation", "LINEAR")
    times = keys.read(sampler["input"]).ravel()
    values = keys.read(sampler["output"])
    if times[0] < 0 or (np.diff(times) <= 0).any():
        raise ValueError("the times do not rise")
    rows, spare = divmod(len(values), len(times) * ROWS_PER_KEY[interpolation])
    if spare or values.shape[1] != WIDTHS[path] or (rows != 1 and path != "weights"):
        raise ValueError("the values do not match the times")
    if path == "rotation" and interpolation != "CUBICSPLINE":  # quantized ones are a little off
        values = unit(values)
    return Channel(node, path, times, values, interpolation)
