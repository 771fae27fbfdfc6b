"""Write MJCF, MuJoCo's format. Unlike URDF it has room for closed loops and for contact exclusions."""

from __future__ import annotations

import xml.etree.ElementTree as ET
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from kitbash.formats.guesses import record_joint
from kitbash.formats.physics.drives import Drive
from kitbash.formats.physics.dynamics import EMPTY_LINK, Dynamics
from kitbash.formats.physics.poses import rest_pose
from kitbash.formats.readers.mjcf_physics import GUESSED_BODY, GUESSED_JOINT, VELOCITY
from kitbash.formats.writers.links import Links
from kitbash.formats.writers.markup import add, numbers, save
from kitbash.formats.writers.mesh_files import MeshFiles
from kitbash.formats.writers.names import Namespace, identifier, printable
from kitbash.formats.writers.rotations import quaternion
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP
from kitbash.geometry.transforms import apply, scale_of, translation
from kitbash.model.asset import Asset
from kitbash.model.constraints import Coordinate
from kitbash.model.control import Actuator
from kitbash.model.inertia import Inertia
from kitbash.model.joint import JointPhysics
from kitbash.model.mesh import Material
from kitbash.model.playback import freedoms_of, pose_clips
from kitbash.model.shape import Shape

# Gears and pins are as stiff as the default step of 2 ms allows; MuJoCo's default would let a linkage sag.
STIFF = {"solref": "0.004 1", "solimp": "0.99 0.999 0.001"}
# With MuJoCo's default, dry friction is soft: a door that it should hold creeps open.
STICKY = {"solreffriction": (0.004, 1.0), "solimpfriction": (0.9999, 0.9999, 0.001, 0.5, 2.0)}
MARK_COLORS = {"handle": (1, 0.3, 0.1, 0.6), "compartment": (0.1, 0.6, 1, 0.25)}
NARROWEST = 1e-9  # of a joint's range: MuJoCo refuses limits that are equal
MAX_BODY_DEPTH = 496  # MuJoCo's XML parser refuses bodies that nest deeper


def mjcf_warnings(asset: Asset, free_root: bool = False) -> list[str]:
    """Why MuJoCo will refuse the MJCF of `asset`, if it will."""
    depths: dict[str | None, int] = {None: int(free_root and Links(asset).all[0].part is None)}
    for name, part in asset.parts.items():
        depths[name] = depths[part.parent] + 1
    if (depth := max(depths.values())) <= MAX_BODY_DEPTH:
        return []
    return [f"model.xml nests {depth} bodies, and MuJoCo reads at most {MAX_BODY_DEPTH}. Use model.urdf."]


def write_mjcf(
    file: Path,
    asset: Asset,
    dynamics: Dynamics,
    files: MeshFiles,
    free_root: bool = False,
    actuators: bool = False,
    keep_names: bool = False,
    prefix: str = "",
    keep_frames: bool = False,
) -> Links:
    """Write `file` beside the folder of `files`. Returns the links as it names them."""
    balls = set() if actuators else _find_balls(asset)  # an actuator needs a coordinate, which only a hinge has
    links = Links(
        asset,
        reserved=["world"],
        keep_names=keep_names,
        prefix=prefix,
        balls=balls,
        keep_frames=keep_frames,
        anchored=False,
    )
    model = _Model(asset, dynamics, files, links, balls, free_root, actuators)
    for name in asset.parts:
        model.add_body(name)
    model.add_frames()
    model.add_constraints()
    model.add_notes()
    servos = model.add_position_drives() if actuators else model.add_source_actuators() if keep_frames else []
    model.add_keyframes(servos)
    save(model.root, file)
    return model.links


def _find_balls(asset: Asset) -> set[str]:
    """The parts to put on a `ball`, which cannot lock as three hinges do. It has no `ref`, and takes no gear."""
    rest = rest_pose(asset.kinematics)
    geared = {end.part for coupling in asset.couplings for end in (coupling.follower, coupling.leader)}
    balls = {name for name, part in asset.parts.items() if part.joint.is_ball} - geared
    return {name for name in balls if not rest[asset.kinematics.span(name)].any()}


class _Model:
    """Each part is one body with all of its joints, so the empty links of URDF are not needed.

    It sets no `<option>`, which would override that of a scene that includes it, and is lost in one that attaches it.
    """

    def __init__(
        self,
        asset: Asset,
        dynamics: Dynamics,
        files: MeshFiles,
        links: Links,
        balls: set[str],
        free_root: bool,
        actuators: bool,
    ) -> None:
        self.asset = asset
        self.dynamics = dynamics
        self.files = files
        self.links = links
        self.balls = balls
        self.actuators = actuators
        self._guesses: dict[str, str] = {}  # records, by the name of their <text>
        self.rest = rest_pose(asset.kinematics)  # the model is built in this pose, which its joints carry as `ref`
        self.motions = dict(zip(asset.parts, asset.kinematics.motions(self.rest), strict=True))

        self.root = ET.Element("mujoco", model=printable(links.prefix + asset.name))
        add(self.root, "compiler", angle="radian", autolimits="true")
        defaults = add(self.root, "default")
        self._stem = identifier(links.prefix + asset.name)
        self.visual = f"{self._stem}_visual"
        self.collision = f"{self._stem}_collision"
        add(add(defaults, "default", class_=self.visual), "geom", type="mesh", contype=0, conaffinity=0, group=2)
        add(add(defaults, "default", class_=self.collision), "geom", type="mesh", group=3)
        self.assets = add(self.root, "asset")
        self._mesh_names = Namespace(str)
        self._declared: dict[tuple[str, ...], str] = {}

        self.bodies: dict[str | None, ET.Element] = {None: add(self.root, "worldbody")}
        self._free = free_root
        if free_root and (base := self.links.all[0]).part is None:
            self.bodies[None] = self._body(self.bodies[None], base.name, np.eye(4), base.inertia(dynamics))
            self._guesses[GUESSED_BODY + base.name] = base.record_guess(dynamics)

    def add_body(self, name: str) -> None:
        part, link = self.asset.parts[name], self.links.of_part[name]
        above = np.eye(4) if part.parent is None else self._pose(part.parent)
        pose, inertia = np.linalg.solve(above, self._pose(name)), self.dynamics.inertias[name]
        between = [self.dynamics.empty_links.get((name, after)) for after in range(1, len(part.joint.freedoms))]
        inertia = sum(filter(None, between), inertia)
        body = self.bodies[name] = self._body(self.bodies[part.parent], link.name, pose, inertia.in_frame(link.pose))
        self._guesses[GUESSED_BODY + link.name] = link.record_guess(self.dynamics)
        self._add_joints(body, name)
        stored = link.local(translation(self.files.origins[name]))  # the frame of its mesh files
        for visual in self.files.visuals[name]:
            if not visual.unseen:
                scale = float(scale_of(visual.transform))
                mesh, material = self._mesh(visual.file, scale), self._material(visual.material)
                add(
                    body, "geom", class_=self.visual, mesh=mesh, material=material, **_placed(stored @ visual.transform)
                )
        for piece in self.dynamics.pieces[name]:
            shape = piece.shape
            geom: dict[str, Any] = {"type": shape.kind, "size": _size(shape), **_placed(link.local(shape.pose))}
            if shape.kind == "mesh":
                geom = {"mesh": self._mesh(self.files.hulls[piece]), **_placed(stored)}
            add(body, "geom", class_=self.collision, **geom, friction=piece.friction)

    def add_frames(self) -> None:
        for frame in self.links.frames:
            add(self.bodies[frame.parent.part], "body", name=frame.name, **_placed(frame.pose))
        for name, mark in self.dynamics.marks.items():
            place, color = _placed(self.links.of_part[mark.part].local(mark.pose)), MARK_COLORS[mark.kind]
            add(self.bodies[mark.part], "site", name=name, type="box", size=mark.size / 2, **place, rgba=color, group=4)

    def add_notes(self) -> None:
        """For kitbash to read back: a source's velocity limits, which MuJoCo does not have, and what was guessed."""
        limits = {link.joint: link.freedom.physics.velocity for link in self.links.all if link.freedom}
        custom = add(self.root, "custom")
        for joint in filter(limits.get, limits):
            add(custom, "numeric", name=VELOCITY + joint, data=limits[joint])
        for name, record in self._guesses.items():
            if record:
                add(custom, "text", name=name, data=record)

    def add_position_drives(self) -> list[tuple[int, Actuator]]:
        """Returns each with the column of its coordinate, as `add_source_actuators` does."""
        section, kinematics = add(self.root, "actuator"), self.asset.kinematics
        servos: list[tuple[int, Actuator]] = []
        for column in np.flatnonzero(kinematics.driven):
            link = self.links.of_coordinate[coordinate := kinematics.coordinates[column]]
            drive, (low, high) = self.dynamics.drives[coordinate], self.asset.travel[column]
            effort = link.freedom.physics.effort if link.freedom else None
            add(
                section,
                "position",
                name=link.joint,
                joint=link.joint,
                kp=drive.kp,
                kv=drive.kv,
                ctrlrange=(low, high) if 0 < high - low < np.inf else None,
                forcerange=(-effort, effort) if effort else None,
            )
            servos.append((int(column), Actuator(link.joint, len(servos), gain=1.0, bias=(0.0, -1.0, 0.0))))
        return servos

    def add_source_actuators(self) -> list[tuple[int, Actuator]]:
        """In the order that the source has them."""
        driven = [
            (column, each) for column, freedom in enumerate(freedoms_of(self.asset)) for each in freedom.actuators
        ]
        driven.sort(key=lambda pair: pair[1].order)
        section = add(self.root, "actuator") if driven else self.root
        names = Namespace(printable)
        for column, actuator in driven:
            add(
                section,
                "general",
                name=names.claim(self.links.prefix + actuator.name) if actuator.name else None,
                joint=self.links.of_coordinate[self.asset.kinematics.coordinates[column]].joint,
                gear=actuator.gear,
                gainprm=actuator.gain,
                biastype="affine" if any(actuator.bias) else None,
                biasprm=actuator.bias if any(actuator.bias) else None,
                ctrlrange=actuator.control_range,
                forcerange=actuator.force_range,
            )
        return driven

    def add_keyframes(self, servos: list[tuple[int, Actuator]]) -> None:
        """The asset's keyframes, with the controls that hold them. A free root is set down on z = 0."""

        def controls(pose: Floats) -> list[float] | None:
            return [actuator.holding(pose[column]) for column, actuator in servos] or None

        keys: dict[str, dict[str, Any]] = {}
        for clip in pose_clips(self.asset):
            if clip.is_keyframe:
                keys[clip.name] = {"qpos": self._qpos(clip.poses[0]), "ctrl": controls(clip.poses[0])}
        if any(controls(self.rest) or ()):  # the model starts there, but controls start at zero
            keys.setdefault("rest", {"ctrl": controls(self.rest)})
        section = add(self.root, "keyframe") if keys else self.root
        for name, attributes in keys.items():
            add(section, "key", name=printable(self.links.prefix + name), **attributes)

    def _qpos(self, pose: Floats) -> list[float]:
        """`pose` as MuJoCo lists it: body by body, depth first, with a quaternion for a ball."""
        kinematics = self.asset.kinematics
        parts = {body: name for name, body in self.bodies.items()}
        values: list[float] = []
        if self._free:
            motions = zip(self.asset.parts.values(), kinematics.motions(pose), strict=True)
            lowest = min((part.surface.vertices @ motion[2, :3]).min() + motion[2, 3] for part, motion in motions)
            root = self.links.all[0]
            values += [*(root.origin - lowest * UP), *quaternion(root.axes)]
        for body in self.root.iter("body"):
            if (name := parts.get(body)) is None:
                continue
            own = pose[kinematics.span(name)]
            if name in self.balls:
                axes = self.links.of_part[name].axes
                own = quaternion(axes.T @ self.asset.parts[name].joint.motion(own)[:3, :3] @ axes)
            values += own.tolist()
        return values

    def add_constraints(self) -> None:
        asset, links = self.asset, self.links
        contact = add(self.root, "contact") if self.dynamics.excluded else self.root
        for first, second in self.dynamics.excluded:
            add(contact, "exclude", body1=links.of_part[first].name, body2=links.of_part[second].name)
        equality = add(self.root, "equality") if asset.couplings or asset.loops else self.root
        for coupling in asset.couplings:
            pair = coupling.follower, coupling.leader
            follower, leader = (self.rest[asset.kinematics.columns[coordinate]] for coordinate in pair)
            terms = [coupling.multiplier * leader + coupling.offset - follower, coupling.multiplier, 0, 0, 0]
            first, second = (links.of_coordinate[coordinate].joint for coordinate in pair)
            add(equality, "joint", joint1=first, joint2=second, polycoef=terms, **STIFF)
        for number, loop in enumerate(asset.loops):
            sites = [f"{self._stem}_pin_{number}_{side}" for side in "ab"]
            for site, name, point in zip(sites, loop.parts, loop.points, strict=True):
                position = links.of_part[name].local(translation(point))[:3, 3]
                add(self.bodies[name], "site", name=site, pos=position, size=0.003 * asset.diagonal, group=3)
            add(equality, "connect", site1=sites[0], site2=sites[1], **STIFF)

    def _pose(self, name: str) -> Floats:
        return self.motions[name] @ self.links.of_part[name].pose

    def _body(self, parent: ET.Element, name: str, pose: Floats, inertia: Inertia) -> ET.Element:
        """`inertia` is in the body's own frame."""
        body = add(parent, "body", name=name, **_placed(pose))
        moments, axes = inertia.principal()
        add(body, "inertial", pos=inertia.centre, quat=quaternion(axes), mass=inertia.mass, diaginertia=moments)
        if self._free and parent.tag == "worldbody":
            add(body, "freejoint")
        return body

    def _add_joints(self, body: ET.Element, name: str) -> None:
        joint = self.asset.parts[name].joint
        links = [self.links.of_coordinate[Coordinate(name, index)] for index in range(len(joint.freedoms))]
        drives = [self.dynamics.drives[Coordinate(name, index)] for index in range(len(joint.freedoms))]
        if name in self.balls:
            ball = joint.freedoms[0]
            cone = None if ball.continuous else (0, max(ball.limits[1], NARROWEST))
            heaviest = max(drives, key=lambda drive: drive.friction)
            resistance = self._describe_resistance(links[0].joint, ball.physics, heaviest)
            centre = self.links.of_part[name].local(translation(ball.origin))[:3, 3].round(14)
            add(
                body,
                "joint",
                name=links[0].joint,
                type="ball",
                pos=centre if centre.any() else None,
                range=cone,
                **resistance,
            )
            return
        values = self.rest[self.asset.kinematics.span(name)]
        # Takes a freedom to the body's frame at the reference pose, where the freedoms before it have moved it.
        to_body = self.links.of_part[name].local(np.linalg.inv(joint.motion(values)))
        for index, (freedom, value) in enumerate(zip(joint.freedoms, values, strict=True)):
            to_body = to_body @ freedom.motion(value)
            low, high = freedom.limits
            given = freedom.physics
            armature = self._least_armature(Coordinate(name, index))
            add(
                body,
                "joint",
                name=links[index].joint,
                type="slide" if freedom.slides else "hinge",
                pos=apply(to_body, freedom.origin).round(14),
                axis=(to_body[:3, :3] @ freedom.axis).round(14),
                range=None if freedom.continuous and not freedom.slides else (low, max(high, low + NARROWEST)),
                ref=value or None,
                springref=given.spring_rest or None,
                actuatorfrcrange=(-given.effort, given.effort) if given.effort else None,
                **self._describe_resistance(links[index].joint, given, drives[index], armature),
            )

    def _least_armature(self, coordinate: Coordinate) -> float:
        """What keeps the joint stable under MuJoCo's default integrator."""
        kinematics = self.asset.kinematics
        freedoms = self.asset.parts[coordinate.part].joint.freedoms
        armature = 0.0
        if self.actuators and kinematics.driven[kinematics.columns[coordinate]]:
            armature = self.dynamics.drives[coordinate].least_armature
        freedom = freedoms[coordinate.freedom]
        if not freedom.slides and sum(not other.slides for other in freedoms) >= 3:
            # Where two of a gimbal's axes line up, only its rings resist their turning against each other.
            moment = np.trace(self.dynamics.inertias[coordinate.part].about(freedom.origin)) / 3
            armature = max(armature, float(EMPTY_LINK * moment))
        return armature

    def _describe_resistance(
        self, joint: str, given: JointPhysics, drive: Drive, least_armature: float = 0.0
    ) -> dict[str, Any]:
        """The attributes that say how `joint` resists. Those that are guesses are recorded."""
        armature = max(given.armature, least_armature)
        written = {"damping": drive.damping, "friction": drive.friction}
        self._guesses[GUESSED_JOINT + joint] = record_joint(given, written, armature - given.armature)
        return {
            "damping": drive.damping,
            "frictionloss": drive.friction or None,
            "stiffness": given.stiffness or None,
            "armature": armature or None,
            **(STICKY if drive.friction else {}),
        }

    def _name_asset(self, name: str) -> str:
        """`name`, which has the prefix, with the model's own name too: assets of two models often share one."""
        return f"{self._stem}_{name.removeprefix(self.links.prefix)}"

    def _mesh(self, file: str, scale: float = 1.0) -> str:
        key = ("mesh", file, numbers(scale))
        if key not in self._declared:
            self._declared[key] = name = self._mesh_names.claim(self._name_asset(PurePosixPath(file).stem))
            # As a shell, a mesh that is flat or open is no error. The bodies have their own inertia.
            add(self.assets, "mesh", name=name, file=file, scale=None if scale == 1 else [scale] * 3, inertia="shell")
        return self._declared[key]

    def _material(self, material: Material) -> str:
        if (key := ("material", material.name)) not in self._declared:
            self._declared[key] = name = self._name_asset(material.name)
            file = self.files.texture(material, png=True)
            if file and ("texture", file) not in self._declared:
                self._declared["texture", file] = name
                add(self.assets, "texture", name=name, type="2d", file=file)
            texture = self._declared["texture", file] if file else None
            finish = {"metallic": material.metallic, "roughness": material.roughness}
            add(self.assets, "material", name=name, rgba=numbers(material.color, 6), texture=texture, **finish)
        return self._declared[key]


def _size(shape: Shape) -> Floats:
    """A primitive's `size`, as MuJoCo counts it."""
    half = shape.size / 2
    lengths = {"sphere": [], "cylinder": [half[2]], "capsule": [max(half[2] - half[0], NARROWEST)]}
    return np.array([half[0], *lengths[shape.kind]]) if shape.kind in lengths else half


def _placed(transform: Floats) -> dict[str, Floats | None]:
    """The `pos` and `quat` of a similarity, where they are not the default."""
    turn, shift = quaternion(transform[:3, :3] / scale_of(transform)), transform[:3, 3].round(14)
    return {"pos": shift if shift.any() else None, "quat": turn if turn[1:].any() else None}
