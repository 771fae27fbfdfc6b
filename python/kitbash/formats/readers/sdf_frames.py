"""An SDF model with its nested and included models spread out, and the graph of their frames."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from kitbash.errors import KitbashError, unknown_name
from kitbash.formats.limits import MAX_NESTING, MAX_PARTS
from kitbash.formats.readers import mesh_axes, tree, urdf
from kitbash.formats.readers.joint_graph import WORLD
from kitbash.formats.readers.paths import CONFIG
from kitbash.formats.readers.reading import Reading
from kitbash.formats.readers.sdf_file import SdfFile, configured_files, is_true, local_uri
from kitbash.formats.readers.sdf_params import PARAMS, apply_params, changes_of
from kitbash.formats.text import read_xml
from kitbash.geometry.arrays import Floats

MAX_FRAMES = 5 * MAX_PARTS  # links, joints, frames and models, once includes are expanded


@dataclass(frozen=True)
class Scope:
    """A model, or the world."""

    file: SdfFile
    prefix: str = ""  # of its links' names, such as "arm::"
    frame: str = WORLD
    static: bool = False
    includers: tuple[Path, ...] = ()
    depth: int = 0

    def full(self, name: str) -> str:
        return self.frame if name in ("", "__model__") else self.prefix + name.removesuffix("::__model__")


class SdfFrame(NamedTuple):
    pose: Floats
    relative_to: str
    attached_to: str  # a link is attached to itself
    where: str


class Robot(NamedTuple):
    """An included URDF, in its own frame and under its own names."""

    scope: Scope
    links: list[tree.SourceLink]
    gears: list[tree.Gear]


class Frames:
    """Frames by their full names. A file's only model adds no prefix to them."""

    def __init__(self, root: Element, file: SdfFile, reading: Reading) -> None:
        self.reading = reading
        self.links: dict[str, tuple[Element, Scope]] = {}
        self.joints: list[tuple[Element, Scope]] = []
        self.robots: list[Robot] = []  # their links stand in `links` too, as empty elements
        self._frames: dict[str, SdfFrame] = {}
        self._poses = {WORLD: np.eye(4)}
        self._included: dict[Path, Element] = {}
        self.missing: list[str] = []  # the includes that were left out
        reading.gltf_is_y_up |= mesh_axes.is_for_drake(root)
        scope, top = Scope(file, includers=(file.path.resolve(),)), next(root.iterfind("world"), root)
        models = [each for each in top if each.tag in ("model", "include")]
        self.name = (models[0] if len(models) == 1 else top).get("name", "").strip() or file.path.stem
        if top is root and len(models) == 1 and models[0].tag == "model":
            self._add_model(models[0], scope, Element("include", merge="true"), file)
        else:
            self._add_contents(top, scope)

    def resolve(self, name: str, scope: Scope, element: Element) -> str:
        """The full name of the frame that `element` calls `name`."""
        if (full := scope.full(name)) in self._frames or full == WORLD:
            return full
        if name == "world":
            return WORLD
        # Before 1.7 a name could start with those of the models around it.
        if (shorter := name.partition("::")[2]) and scope.file.version < (1, 7):
            return name if name in self._frames else self.resolve(shorter, scope, element)
        known = [each.removeprefix(scope.prefix) for each in self._frames if each.startswith(scope.prefix)]
        raise unknown_name("link or frame", name, [each for each in known if each[:2] != "__"], scope.file.at(element))

    def pose(self, name: str) -> Floats:
        """Of a frame, in the world."""
        for step in reversed(self._chain(name, self._poses)):
            self._poses[step] = self._poses[self._frames[step].relative_to] @ self._frames[step].pose
        return self._poses[name]

    def pose_of(self, element: Element, scope: Scope, default: str) -> Floats:
        """Of an element in the world. Unless its <pose> says otherwise, that is relative to the frame `default`."""
        pose, frame = scope.file.pose(element)
        return self.pose(self.resolve(frame, scope, element) if frame else default) @ pose

    def body(self, name: str) -> str:
        """The link that a frame is attached to, or the world."""
        trail = set()
        while name != WORLD and name not in self.links:
            frame = self._frames[name]
            if name in trail or not (frame.attached_to in self._frames or frame.attached_to == WORLD):
                raise KitbashError(f"{frame.where}: {name!r} is attached to no link. Check its `attached_to`.")
            trail.add(name)
            name = frame.attached_to
        return name

    def _chain(self, name: str, ends: Container[str]) -> list[str]:
        """The frames from `name` up to, but without, the first of `ends`."""
        chain: dict[str, None] = {}
        where = self.reading.file
        while name not in ends:
            if name not in self._frames:
                raise unknown_name("frame", name or "world", self._frames, where)
            if name in chain:
                raise KitbashError(f"{where}: the pose of {name!r} is relative to itself. Check `relative_to`.")
            chain[name], where, name = None, self._frames[name].where, self._frames[name].relative_to
        return list(chain)

    def _add(self, name: str, element: Element, scope: Scope, default: str, attached_to: str) -> None:
        if name in self._frames:
            raise KitbashError(
                f"{scope.file.at(element)}: a second link, frame or model is named {name!r}. Rename one."
            )
        if len(self._frames) >= MAX_FRAMES:
            raise KitbashError(f"{self.reading.file}: more links, joints and frames than the limit of {MAX_FRAMES:,}.")
        pose, frame = scope.file.pose(element)
        above = default if not frame else WORLD if frame == "world" else scope.full(frame)
        self._frames[name] = SdfFrame(pose, above, attached_to, scope.file.at(element))

    def _add_contents(self, model: Element, scope: Scope) -> None:
        file = scope.file
        for element in model.findall("link"):
            name = scope.full(file.name(element))
            self._add(name, element, scope, scope.frame, name)
            self.links[name] = element, scope
        for element in model:
            if element.tag == "model":
                self._add_model(element, scope, Element("include"), file)
            elif element.tag == "include":
                self._include(element, scope)
            elif element.tag == "frame":
                given = element.get("attached_to", "").strip()
                attached = WORLD if given == "world" and scope.full(given) not in self._frames else scope.full(given)
                self._add(scope.full(file.name(element)), element, scope, attached, attached)
            elif element.tag.startswith("xacro:"):
                raise KitbashError(f"{file.at(element)}: holds unexpanded xacro. Run xacro on the file first.")
            elif element.tag in ("actor", "population", "road"):
                file.warn(f"{file.at(element)}: <{element.tag}> is left out.")
        for element in model.findall("joint"):
            self.joints.append((element, scope))
            name, child = scope.full(file.name(element)), scope.full(file.text(element, "child"))
            if name not in self._frames:  # before 1.7 a joint could have its link's name
                self._add(name, element, scope, child, child)

    def _add_robot(self, robot: Element, scope: Scope) -> None:
        """A URDF's links and joints are frames like any other."""
        links, gears = urdf.read_links(robot, scope.file.path, self.reading)
        self.robots.append(Robot(scope, links, gears))
        for link in links:
            name = scope.full(link.name)
            self._add(name, robot, scope, scope.frame, name)
            if link.pose is not None:
                self._frames[name] = self._frames[name]._replace(pose=link.pose)
            self.links[name] = Element("link"), scope
        for link in links:
            if link.joint and scope.full(link.joint) not in self._frames:
                self._add(scope.full(link.joint), robot, scope, scope.full(link.name), scope.full(link.name))

    def _add_model(self, model: Element, outer: Scope, include: Element, file: SdfFile) -> None:
        """`include`, which stands in `outer`, may override the name and the pose of `model`, which stands in `file`."""
        if outer.depth >= MAX_NESTING // 2:
            raise KitbashError(f"{file.at(model)}: models nest deeper than the limit of {MAX_NESTING // 2} levels.")
        name = outer.full(include.findtext("name", "").strip() or file.name(model))
        merged = is_true(include.get("merge"))
        if name in self._frames and not merged and outer.file.version < (1, 7):  # Gazebo numbered such models
            name = f"{name}_{len(self._frames)}"
        frame = f"__model_{len(self._frames)}__" if merged else name
        static = outer.static or is_true(include.findtext("static", model.findtext("static")))
        scope = Scope(file, outer.prefix if merged else f"{name}::", frame, static, outer.includers, outer.depth + 1)
        if include.find("pose") is not None:
            self._add(frame, include, outer, outer.frame, WORLD)
        else:
            self._add(frame, model, replace(outer, file=file), outer.frame, WORLD)
        count = len(self.links)
        if model.tag == "robot":
            self._add_robot(model, scope)
        else:
            self._add_contents(model, scope)

        canonical = model.get("canonical_link", "").strip()
        first = scope.full(canonical) if canonical else next(islice(self.links, count, None), WORLD)
        pose = self._frames[frame].pose
        if placement := (include.findtext("placement_frame") or model.get("placement_frame", "")).strip():
            for step in self._chain(self.resolve(placement, scope, model), {frame}):
                pose = pose @ np.linalg.inv(self._frames[step].pose)
        self._frames[frame] = self._frames[frame]._replace(pose=pose, attached_to=first)

    def _include(self, include: Element, scope: Scope) -> None:
        uri, finder, folder = scope.file.text(include, "uri"), self.reading.finder, scope.file.path.parent
        path = finder.find(local_uri(uri), folder)
        for home in [] if path else finder.folders(local_uri(uri), folder)[:1]:
            config = finder.find(CONFIG, home)
            path = finder.find(str(configured_files(config)[0]) if config else "model.sdf", home)
        place = f"{scope.file.at(include)}: the model {uri!r}"
        if path is None:
            self.missing.append(f"{place} was not found (put it beside this one, or on GZ_SIM_RESOURCE_PATH)")
            return
        if (real := path.resolve()) in scope.includers:
            raise KitbashError(f"{place} includes itself. Remove the <include>.")
        if real not in self._included:
            self._included[real] = read_xml(path, scope.file.warn)
            self.reading.gltf_is_y_up |= mesh_axes.is_for_drake(self._included[real])
        changes = changes_of(include)
        root = read_xml(path) if changes else self._included[real]  # a copy to change, with its lines
        inner = replace(scope, includers=(*scope.includers, real))
        if root.tag == "robot":
            if changes:
                scope.file.warn(f"{place} is a URDF, so its <{PARAMS}> are left out.")
            self._add_model(root, inner, include, replace(scope.file, path=path))
        elif (model := root.find("model")) is not None:
            for named in (uri for change in changes for uri in change.iter("uri")):  # these move to another file
                if beside := finder.find(local_uri((named.text or "").strip()), folder):
                    named.text = str(beside.absolute())
            apply_params(include, model, scope.file)
            self._add_model(model, inner, include, SdfFile.of(root, path, scope.file.warn))
        elif root.find("light") is None:
            self.missing.append(f"{place} is neither an SDF model nor a URDF")
