"""USD: rigid bodies and their joints as parts, or a stage without any as one mesh."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pxr import Tf, Usd, UsdGeom, UsdPhysics, UsdUtils

from kitbash.errors import KitbashError
from kitbash.formats.limits import MAX_PRIMS
from kitbash.formats.readers import tree, usd_masses
from kitbash.formats.readers.joint_graph import WORLD, Edge, JointGraph
from kitbash.formats.readers.reading import Reading, parsing
from kitbash.formats.readers.usd_joints import Joints, nearest_rotation
from kitbash.formats.readers.usd_shapes import Shapes
from kitbash.formats.readers.usd_stage import UsdStage, reason
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine
from kitbash.model.asset import Asset
from kitbash.model.shape import Shape

MAX_NOTES = 5  # of USD's own warnings that are passed on: one fault often brings hundreds


class _PrimUse(NamedTuple):
    """One use of a geometric prim."""

    prim: Any
    frame: Floats  # in the world, in metres
    purpose: str  # "guide" if it is invisible
    collider: Any  # the prim that makes it one, which is itself or above it; or None


def read(path: Path, reading: Reading) -> Asset:
    notes = UsdUtils.CoalescingDiagnosticDelegate()  # or USD prints them
    try:
        with parsing(path, "USD"):
            stage = UsdStage(path, reading)
            asset = _Usd(stage).asset()
        for note in notes.TakeUncoalescedDiagnostics()[:MAX_NOTES]:
            reading.warn(f"{path}: USD says: {stage.named(' '.join(note.commentary.split())).rstrip('.')}.")
    except Tf.ErrorException as error:
        raise KitbashError(f"{path}: is not valid USD: {reason(error)}.") from None
    finally:
        del notes  # a traceback would keep it listening
    return asset


class _Usd:
    def __init__(self, stage: UsdStage) -> None:
        self.stage, self.reading, self.shapes = stage, stage.reading, Shapes(stage)
        self.bodies: dict[str, Any] = {}  # by path
        self.name = stage.path.stem  # of a stage without bodies
        self.joints: list[Any] = []
        self.pieces: list[tuple[Any, _PrimUse]] = []  # each with the prim that says whose it is
        self.visited = 0  # prims, each instance counted
        self._sizes: dict[Any, int] = {}  # of prototypes, by path
        self._walk()
        if self.reading.node:
            self._keep_node()

    def asset(self) -> Asset:
        stage, reading = self.stage, self.reading
        reading.up, reading.unit = str(UsdGeom.GetStageUpAxis(stage.usd)).lower(), stage.metres
        welds = self._static_bodies()
        joints = Joints(self.joints, self._body_of, stage)
        still = [path for path, prim in self.bodies.items() if not self._is_simulated(prim)]
        roots = [path for path, prim in self.bodies.items() if prim.HasAPI(UsdPhysics.ArticulationRootAPI)]
        graph = JointGraph(list(self.bodies), [*welds, *joints.edges], reading, still, [*roots, *still])
        pieces: dict[str, list[_PrimUse]] = {body: [] for body in (WORLD, *self.bodies)}
        for owner, piece in self.pieces:
            pieces[self._body_of(owner)].append(piece)
        top = stage.usd.GetDefaultPrim()
        if top and self.bodies and all(prim.GetPath().HasPrefix(top.GetPath()) for prim in self.bodies.values()):
            scenery = [each for each in pieces[WORLD] if not each.prim.GetPath().HasPrefix(top.GetPath())]
            pieces[WORLD] = [each for each in pieces[WORLD] if each.prim.GetPath().HasPrefix(top.GetPath())]
            if any(each.purpose != "guide" for each in scenery):
                reading.warn(f"{stage.path}: the geometry outside its default prim {top.GetPath()} is left out.")
        links = {body: self._link(body, name, pieces[body], graph.moves[body]) for body, name in self._names().items()}
        if not any(link.meshes for link in links.values()):
            if stage.missing:
                raise KitbashError(f"{stage.missing[0]}, which leaves no geometry. Put it beside the file.")
            raise KitbashError(
                f"{stage.path}: shows no mesh, cube, sphere, cylinder, capsule or cone, so it has no parts."
            )
        for fault in stage.missing:
            reading.warn(f"{fault}; what it holds is left out.")
        name = (top.GetDisplayName() or top.GetName()) if top and self.bodies else self.name
        return graph.asset(name, links, joints.gears, joints.actuated)

    def _walk(self) -> None:
        for prim, piece in self._below(self.stage.usd.GetPseudoRoot(), None, "default", None):
            if piece:
                self.pieces.append((prim, piece))
            elif prim.IsA(UsdPhysics.Joint) or prim.GetTypeName().endswith("Joint"):
                if self.stage.get(prim, "physics:jointEnabled", True):
                    self.joints.append(prim)
            elif self._is_body(prim):
                self.bodies[str(prim.GetPath())] = prim

    def _is_body(self, prim: Any) -> bool:
        """A rigid body that is switched off belongs to the body above it, if there is one."""
        if not prim.HasAPI(UsdPhysics.RigidBodyAPI):
            return False
        return self.stage.get(prim, "physics:rigidBodyEnabled", True) or self._body_of(prim) == WORLD

    def _is_simulated(self, body: Any) -> bool:
        enabled = self.stage.get(body, "physics:rigidBodyEnabled", True)
        return bool(enabled and not self.stage.get(body, "physics:kinematicEnabled", False))

    def _keep_node(self) -> None:
        """Keep only what is below the wanted prim, by name or path. A body is left to be taken as a part."""
        wanted = self.reading.node
        if wanted in (name for path, name in self._names().items() if path != WORLD):
            return
        prims = self.stage.usd.Traverse(Usd.TraverseInstanceProxies())
        paths = [prim.GetPath() for prim in prims if f"{prim.GetPath()}".endswith(f"/{wanted.lstrip('/')}")]
        if not paths:
            return
        top = min(paths, key=lambda path: path.pathElementCount)

        def joins_within(joint: Any) -> bool:
            relations = filter(None, (joint.GetRelationship(f"physics:body{side}") for side in (0, 1)))
            return all(path.HasPrefix(top) for relation in relations for path in relation.GetTargets())

        self.pieces = [(owner, piece) for owner, piece in self.pieces if owner.GetPath().HasPrefix(top)]
        self.bodies = {path: prim for path, prim in self.bodies.items() if prim.GetPath().HasPrefix(top)}
        self.joints = list(filter(joins_within, self.joints))
        self.name = top.name
        self.reading.node = ""

    def _below(
        self, top: Any, move: Floats | None, purpose: str, collider: Any
    ) -> Iterator[tuple[Any, _PrimUse | None]]:
        """Each prim from `top` down, and again with each piece that it brings. `move` is applied to their frames."""
        stack = [(top, purpose, collider)]
        # Prototypes are often kept out of sight under a prim that is not defined.
        wanted = Usd.TraverseInstanceProxies(Usd.PrimDefaultPredicate if move is None else Usd.PrimIsActive)
        while stack:
            prim, purpose, collider = stack.pop()
            self.visited += 1
            if self.visited > MAX_PRIMS:
                raise ValueError(f"its prims expand past the limit of {MAX_PRIMS:,}")
            if purpose != "guide" and (own := self.stage.get(prim, "purpose", "default")) != "default":
                purpose = own
            if self.stage.get(prim, "visibility") == "invisible":
                purpose = "guide"
            if prim.HasAPI(UsdPhysics.CollisionAPI):
                collider = prim if self.stage.get(prim, "physics:collisionEnabled", True) else None
            yield prim, None
            if prim.IsA(UsdGeom.PointInstancer):
                yield from ((prim, piece) for piece in self._instances(prim, move, purpose, collider))
                continue
            if prim.IsA(UsdGeom.Gprim) and (purpose != "guide" or collider):
                frame = self.stage.frame(prim)
                yield prim, _PrimUse(prim, frame if move is None else move @ frame, purpose, collider)
            stack += [(each, purpose, collider) for each in prim.GetFilteredChildren(wanted)[::-1]]

    def _instances(self, prim: Any, move: Floats | None, purpose: str, collider: Any) -> Iterator[_PrimUse]:
        instancer, time = UsdGeom.PointInstancer(prim), self.stage.time
        prototypes = [self.stage.usd.GetPrimAtPath(path) for path in instancer.GetPrototypesRel().GetTargets()]
        if not all(prototypes):
            raise ValueError(f"a prototype of {prim.GetPath()} does not exist")
        indices = np.array(self.stage.get(prim, "protoIndices", ()), int)
        if self.visited + self._size(prim) > MAX_PRIMS:
            raise ValueError(f"its prims expand past the limit of {MAX_PRIMS:,}")
        shown = np.array(instancer.ComputeMaskAtTime(time) or [True] * len(indices), bool)
        frame = self.stage.frame(prim) if move is None else move @ self.stage.frame(prim)
        matrices = instancer.ComputeInstanceTransformsAtTime(time, time)  # each includes its prototype's own
        for index, matrix in zip(indices[shown], matrices, strict=False):
            placed = frame @ np.array(matrix).T @ np.linalg.inv(self.stage.frame(prototypes[index]))
            yield from (piece for _, piece in self._below(prototypes[index], placed, purpose, collider) if piece)

    def _size(self, prim: Any) -> int:
        """How many prims `prim` stands for, with those below it and the instances of point instancers."""
        path = prim.GetPath()
        if path not in self._sizes:
            self._sizes[path] = MAX_PRIMS + 1  # if it is met again within itself, it has no end
            if prim.IsA(UsdGeom.PointInstancer):
                targets = UsdGeom.PointInstancer(prim).GetPrototypesRel().GetTargets()
                prototypes = [self.stage.usd.GetPrimAtPath(target) for target in targets]
                uses = Counter(self.stage.get(prim, "protoIndices", ()))
                sizes = [uses[index] * self._size(each) for index, each in enumerate(prototypes) if each]
            else:
                sizes = list(map(self._size, prim.GetFilteredChildren(Usd.TraverseInstanceProxies(Usd.PrimIsActive))))
            self._sizes[path] = 1 + sum(sizes)
        return self._sizes[path]

    def _body_of(self, prim: Any) -> str:
        paths = (str(path) for path in prim.GetPath().GetAncestorsRange())
        return next((path for path in paths if path in self.bodies), WORLD)

    def _static_bodies(self) -> list[Edge]:
        """Make a body of each prim that a joint names and that is in none, and return their welds to the world."""
        relations = [joint.GetRelationship(f"physics:body{side}") for joint in self.joints for side in (0, 1)]
        targets = {path: self.stage.usd.GetPrimAtPath(path) for each in relations if each for path in each.GetTargets()}
        static = {str(path): prim for path, prim in targets.items() if prim and self._body_of(prim) == WORLD}
        self.bodies = static | self.bodies
        return [Edge(path, (WORLD, path)) for path in static]

    def _names(self) -> dict[str, str]:
        """Each body's own name; where several share one, their paths."""
        names = {path: prim.GetDisplayName() or prim.GetName() for path, prim in self.bodies.items()}
        uses = Counter(names.values())
        names = {path: name if uses[name] == 1 else path[1:] for path, name in names.items()}
        world = "world" if self.bodies else self.name
        while world in names.values():
            world += "_"
        return {WORLD: world} | names

    def _link(self, body: str, name: str, pieces: list[_PrimUse], move: Floats) -> tree.SourceLink:
        drawn = [each for each in pieces if each.purpose in ("default", "render")]
        if not any(each.purpose == "render" for each in pieces):  # a proxy stands in for what is rendered
            drawn += [each for each in pieces if each.purpose == "proxy"]
        link = tree.SourceLink(name)
        for piece in drawn:
            link.meshes += self.reading.placed(self.shapes.meshes(piece.prim), move @ piece.frame)
        solids = [(each, shape) for each in pieces if each.collider for shape in self._shapes(each, move)]
        if not link.meshes:
            link.meshes, link.hidden = [shape.mesh for _, shape in solids], True
        if len(frictions := {shape.friction for _, shape in solids}) == 1:
            link.friction = frictions.pop()
        if {id(each) for each, _ in solids} != set(map(id, drawn)) or any(s.kind != "mesh" for _, s in solids):
            link.colliders = [shape for _, shape in solids]
        if body != WORLD:
            with self.stage.parsing(self.bodies[body]):
                frame = move @ self.stage.frame(self.bodies[body])
                link.pose = affine(nearest_rotation(frame[:3, :3]), frame[:3, 3])
                colliders = [
                    usd_masses.ColliderPrim(piece.prim, piece.collider, move @ piece.frame, shape)
                    for piece, shape in solids
                ]
                usd_masses.weigh(link, self.bodies[body], frame, colliders, self.stage)
        return link

    def _shapes(self, piece: _PrimUse, move: Floats) -> list[Shape]:
        friction = usd_masses.of_material(piece.collider, "physics:dynamicFriction", self.stage)
        shapes = self.shapes.colliders(piece.prim)
        self.reading.spend(sum(len(shape.mesh.faces) for shape in shapes))
        return [replace(shape.transformed(move @ piece.frame), friction=friction) for shape in shapes]
