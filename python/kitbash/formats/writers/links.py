"""An asset as links with one freedom each, which is how URDF, glTF and USD want it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kitbash.formats.guesses import record_inertia
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.writers.names import Namespace, listed, printable
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine
from kitbash.model.asset import Asset
from kitbash.model.constraints import Coordinate
from kitbash.model.inertia import Inertia
from kitbash.model.joint import Freedom


@dataclass(frozen=True, eq=False)
class Link:
    """A frame. Unless it is the source's, it has the world's axes at zero, so that no joint needs a rotation."""

    name: str
    origin: Floats  # in the world frame at zero; by default its joint's anchor
    parent: Link | None = None
    part: str | None = None  # whose meshes it carries; None for the empty links of a compound joint, and for a base
    joint: str = ""  # the name of the joint to its parent
    freedom: Freedom | None = None
    coordinate: Coordinate | None = None
    axes: Floats = field(default_factory=lambda: np.eye(3))  # as columns

    @property
    def pose(self) -> Floats:
        return affine(self.axes, self.origin)

    def local(self, pose: Floats) -> Floats:
        """A `pose` (4, 4) in the world frame at zero, in this link's frame."""
        return affine(self.axes.T, -self.origin @ self.axes) @ pose

    def inertia(self, dynamics: Dynamics) -> Inertia:
        if self.part is not None:
            return dynamics.inertias[self.part]
        if self.coordinate is None:
            return dynamics.empty_link_inertia(self.origin, next(iter(dynamics.inertias)), 0)
        return dynamics.empty_link_inertia(self.origin, self.coordinate.part, self.coordinate.freedom + 1)

    def record_guess(self, dynamics: Dynamics) -> str:
        """The record of its inertia if that is a guess, and else nothing."""
        if self.part is not None:
            guessed = self.part in dynamics.weighed_by_shape
        elif self.coordinate is not None:
            guessed = (self.coordinate.part, self.coordinate.freedom + 1) not in dynamics.empty_links
        else:
            guessed = (next(iter(dynamics.inertias)), 0) not in dynamics.empty_links
        return record_inertia(self.inertia(dynamics), self.origin) if guessed else ""


class FrameLink(NamedTuple):
    """A source's link without geometry, fixed to a part's link. Its mass is counted in that part's."""

    name: str
    joint: str
    parent: Link
    pose: Floats  # in its parent's frame


class Links:
    """All links, parents first. An empty base comes first where the asset has no single root that stands still.

    With `keep_names`, joints and empty links are named as in their sources, and `frames` has the other empty links.
    Every name starts with `prefix`. The three freedoms of each part in `balls` share one joint name.

    With `keep_frames`, links have their sources' frames. If `anchored`, as in URDF, each is moved onto the axis that it
    turns about, and a root whose frame is not the world's hangs on a base.
    """

    def __init__(
        self,
        asset: Asset,
        spell: Callable[[str], str] = printable,
        reserved: Iterable[str] = (),
        keep_names: bool = False,
        prefix: str = "",
        balls: Collection[str] = (),
        keep_frames: bool = False,
        anchored: bool = True,
    ) -> None:
        self.prefix = prefix
        namespace = Namespace(spell, reserved)
        names = namespace.claim_all(prefix + name for name in asset.parts)
        parts = asset.parts.values()
        joints = Namespace(spell, reserved) if keep_names else namespace  # a source may name a joint like its link
        frames = [(part.name, frame) for part in parts for frame in part.frames if keep_names]
        empty = {(name, frame.after): prefix + frame.name for name, frame in reversed(frames)}
        roots = [part for part in parts if part.parent is None]
        poses: dict[tuple[str, int | None], Floats | None] = {}  # by part, and `Frame.after`
        if keep_frames:
            poses |= {(name, frame.after): frame.pose for name, frame in reversed(frames)}
            poses |= {(part.name, None): part.pose for part in parts}
        root_pose = poses.get((asset.root, None))
        is_root_moved = anchored and root_pose is not None and not np.allclose(root_pose, np.eye(4))
        base = None
        if roots[1:] or roots[0].joint.freedoms or is_root_moved:
            base = Link(namespace.claim(empty.get((asset.root, 0), f"{prefix}base")), np.zeros(3))
        self.all: list[Link] = [base] if base else []
        self.of_part: dict[str, Link] = {}
        for name, part in asset.parts.items():
            above = base if part.parent is None else self.of_part[part.parent]
            stem = names[prefix + name]
            *leading, last = part.joint.freedoms or (None,)
            for index, freedom in enumerate([*leading, last]):
                carries = index == len(leading)
                if above is None:
                    joint = ""
                elif name in balls and index > 0:
                    joint = above.joint
                elif keep_names and (given := (freedom or part.joint).name):
                    joint = joints.claim(prefix + given)
                else:
                    joint = joints.claim(f"{stem}_joint_{index}" if leading and name not in balls else f"{stem}_joint")
                pose = poses.get((name, None if carries else index + 1))
                above = Link(
                    stem if carries else namespace.claim(empty.get((name, index + 1), f"{stem}_link_{index}")),
                    _origin(pose, freedom, above, anchored),
                    above,
                    name if carries else None,
                    joint,
                    freedom,
                    Coordinate(name, index) if freedom else None,
                    np.eye(3) if pose is None else pose[:3, :3],
                )
                self.all.append(above)
            self.of_part[name] = self.all[-1]
        self.of_coordinate = {link.coordinate: link for link in self.all if link.coordinate}
        self.frames = [
            FrameLink(
                namespace.claim(prefix + frame.name),
                joints.claim(prefix + (frame.joint or f"{frame.name}_joint")),
                self.of_part[name],
                self.of_part[name].local(frame.pose),
            )
            for name, frame in frames
            if frame.after is None
        ]

    def names(self) -> dict[str, dict[str, str | list[str]]]:
        """For the report: each part's link and joints."""
        joints: dict[str, list[str]] = {name: [] for name in self.of_part}
        for coordinate, link in self.of_coordinate.items():
            if link.joint not in joints[coordinate.part]:
                joints[coordinate.part].append(link.joint)
        return {name: {"link": link.name, "joints": joints[name]} for name, link in self.of_part.items()}


def _origin(pose: Floats | None, freedom: Freedom | None, parent: Link | None, anchored: bool) -> Floats:
    """Of a link whose source's frame is to be `pose`."""
    if pose is None:
        return freedom.origin if freedom else parent.origin if parent else np.zeros(3)
    if anchored and freedom and not freedom.slides:
        return freedom.origin + freedom.axis * (freedom.axis @ (pose[:3, 3] - freedom.origin))
    return pose[:3, 3]


def name_warnings(asset: Asset, formats: Mapping[str, Links], keep_names: bool) -> list[str]:
    """Which names the `formats` do not keep. Joints and empty links count only where `asset` is a file's, unchanged."""
    warnings = []
    if asset.file and not keep_names:
        links = Links(asset).of_coordinate.values()
        joints = [link.freedom.name for link in links if link.freedom and link.freedom.name not in ("", link.joint)]
        frames = [frame.name for part in asset.parts.values() for frame in part.frames if frame.after is None]
        changes = [f"joints are renamed to PART_joint ({listed(joints)})"] * bool(joints)
        changes += [f"links without geometry are left out ({listed(frames)})"] * bool(frames)
        warnings += [f"The source's {' and its '.join(changes)}. --keep-names keeps them."] * bool(changes)
    for kind, named in formats.items():
        pairs = [(name, link.name) for name, link in named.of_part.items()]
        if keep_names:
            pairs += [(link.freedom.name, link.joint) for link in named.all if link.freedom and link.freedom.name]
        if changed := [old for old, new in pairs if named.prefix + old != new]:
            warnings.append(f"{kind.upper()} needs other names for {listed(changed)}: see `names` in report.json.")
    return warnings
