"""The nodes of a GLB: the source's own as they were, and among them one for each link.

The scene graph that the root part came from is kept whole. A part that was a node of it takes that node's name and
place, and a part that was cut from a node hangs below it. A borrowed part brings the nodes that it is made of.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from kitbash.formats.writers.links import Link, Links
from kitbash.formats.writers.names import Namespace, printable
from kitbash.formats.writers.rotations import quaternion
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, scale_of, translation
from kitbash.model.animation import StoredMesh
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh
from kitbash.model.scene import PlacedNode, SceneGraph, SceneNode

FAR = 1000  # diagonals of the object from a node's origin, past which single precision would blur its vertices
SAME = 1e-6  # the relative difference below which transforms or bounds are equal: files hold single precision


@dataclass(eq=False)
class GlbNode:
    name: str
    parent: GlbNode | None
    world: Floats  # from its frame to the asset's
    trs: dict[str, list[float]]  # glTF's translation, rotation and scale
    source: SceneNode | None = None
    intact: bool = False  # it has its source's parent and transform, so the source's tracks still apply
    meshes: list[Mesh] = field(default_factory=list)  # in the asset's frame
    stored: StoredMesh | None = None  # to be written in place of `meshes`
    link: Link | None = None


class GlbTree:
    """`nodes` has parents first, from `top`. Without `hierarchy`, each link's node holds all of its part's meshes."""

    def __init__(self, asset: Asset, links: Links, hierarchy: bool = True) -> None:
        self.asset = asset
        self.links = links
        self.top = GlbNode(links.prefix + printable(asset.name), None, np.eye(4), {})
        self.nodes = [self.top]
        self.of_link: dict[Link, GlbNode] = {}
        self.of_source: dict[int, GlbNode] = {}  # by index in the root's scene graph
        self._hierarchy = hierarchy
        self._home = next((mesh.node for mesh in asset.parts[asset.root].meshes if mesh.node and hierarchy), None)
        self._owners = self._find_owners()
        self._heads = {name: self._find_head(name) for name in list(asset.parts)[1:]}
        for link in links.all:
            self._add_link(link)
        for index in self.of_source:
            self._restore_stored_mesh(index)
        sources = {node.name for node in self.nodes if node.source}
        names = Namespace(printable, [node.name for node in self.nodes])
        for node in self.nodes:  # an engine renames the second of two alike, and that must not be the source's
            if not node.source and node.name in sources:
                node.name = names.claim(node.name)

    @property
    def scene(self) -> SceneGraph | None:
        return self._home.scene if self._home else None

    def add(self, name: str, parent: GlbNode, world: Floats) -> GlbNode:
        """A new node at `world`, or as near to it as a translation, a rotation and a scale can come."""
        local = np.linalg.pinv(parent.world[:3, :3]) @ np.column_stack([world[:3, :3], (world - parent.world)[:3, 3]])
        turn, scale = _turn_and_scale(local[:, :3])
        trs = {"translation": local[:, 3].tolist()}
        if not np.allclose(turn, np.eye(3), rtol=0, atol=1e-12):
            trs["rotation"] = np.roll(quaternion(turn), -1).tolist()
        if not np.allclose(scale, 1, rtol=0, atol=1e-12):
            trs["scale"] = scale.tolist()
        self.nodes.append(GlbNode(name, parent, parent.world @ affine(turn * scale, local[:, 3]), trs))
        return self.nodes[-1]

    def _home_meshes(self, part: str) -> Iterator[tuple[int, Mesh]]:
        """The part's meshes that stand where they did in the root's scene graph, each with its node's index."""
        for mesh in self.asset.parts[part].meshes:
            if mesh.node and self._home and _placement(mesh.node) == _placement(self._home):
                yield mesh.node.index, mesh

    def _find_owners(self) -> dict[int, str]:
        """For each node that is kept, the lowest part that carries all that is in it and below it."""
        if self.scene is None:
            return {}
        nodes = self.scene.nodes
        owners: dict[int, str] = {}
        for part in self.asset.parts:
            for index, _ in self._home_meshes(part):
                owners[index] = self._common_part(owners.get(index, part), part)
        filled = {index for index, node in enumerate(nodes) if not node.empty}
        for index in reversed(range(len(nodes))):
            if (parent := nodes[index].parent) is None:
                continue
            if index in filled:
                filled.add(parent)
            if index in owners:
                owners[parent] = self._common_part(owners.get(parent, owners[index]), owners[index])
        for index, node in enumerate(nodes):
            if index not in filled and (node.parent is None or node.parent in owners):
                owners.setdefault(index, self.asset.root if node.parent is None else owners[node.parent])
        return dict(sorted(owners.items()))

    def _common_part(self, first: str, second: str) -> str:
        """The lowest part that carries both."""
        above = self._part_lineage(first)
        return next((part for part in self._part_lineage(second) if part in above), self.asset.root)

    def _part_lineage(self, part: str) -> list[str]:
        lineage = [part]
        while (parent := self.asset.parts[lineage[-1]].parent) is not None:
            lineage.append(parent)
        return lineage

    def _find_head(self, name: str) -> int | None:
        """The node that the part is: the one named as its label, or else the topmost with most of its surface."""
        if self.scene is None:
            return None
        part = self.asset.parts[name]
        areas: defaultdict[int, float] = defaultdict(float)
        total = 0.0
        for index, mesh in self._home_meshes(name):
            total += mesh.areas.sum()
            for above in self.scene.lineage(index):
                if self._owners[above] == name:
                    areas[above] += mesh.areas.sum()
        labelled = [index for index in areas if part.label and self.scene.nodes[index].name == part.label]
        head = min(labelled or [index for index, area in areas.items() if area > total / 2], default=None)
        for above in [] if head is None else self.scene.lineage(head)[1:]:
            if self._owners[above] == name:
                self._owners[above] = part.parent or self.asset.root
        return head

    def _add_link(self, link: Link) -> None:
        """Its node has the axes of the node above, so that a joint is one rotation or one translation from rest."""
        if link.parent is None:
            node = self.add(link.name, self.top, self._root_frame())
        else:
            parent = self._host(link)
            origin = link.origin if link.freedom else self.of_link[link.parent].world[:3, 3]
            node = self.add(link.name, parent, affine(parent.world[:3, :3], origin))
        node.link = link
        self.of_link[link] = node
        if link.part is None:
            return
        if self.scene and (head := self._heads.get(link.part)) is not None:
            node.source = self.scene.nodes[head]
            node.name = self._source_name(node.source) or node.name
            self.of_source[head] = node
        self._add_home_nodes(link.part, node)
        self._add_borrowed_nodes(link.part, node)

    def _root_frame(self) -> Floats:
        """The frame of the source's scene, so that its top nodes keep their transforms."""
        frame = self._home.scene_to_world if self._home else np.eye(4)
        return self._near(frame if _keeps_shape(frame) else np.eye(4), self.asset.bounds.mean(0))

    def _near(self, frame: Floats, centre: Floats) -> Floats:
        """`frame`, moved to `centre` if that is too far from it."""
        is_far = np.linalg.norm(centre - frame[:3, 3]) > FAR * self.asset.diagonal
        return affine(frame[:3, :3], centre) if is_far else frame

    def _host(self, link: Link) -> GlbNode:
        """What a link's node hangs on: the node above the one that it was, or the one that it was cut from."""
        assert link.parent
        above = self.of_link[link.parent]
        part = link.part or (link.coordinate and link.coordinate.part)
        if not (self.scene and part and link.parent.part):
            return above
        areas: Counter[int] = Counter()
        for index, mesh in self._home_meshes(part):
            areas[index] += mesh.areas.sum()
        start = self._heads.get(part)
        start = max(areas, key=areas.__getitem__, default=None) if start is None else start
        for index in [] if start is None else self.scene.lineage(start):
            if self._owners[index] == link.parent.part and _keeps_shape(self.of_source[index].world):
                return self.of_source[index]
        return above

    def _add_home_nodes(self, part: str, link_node: GlbNode) -> None:
        meshes: defaultdict[int, list[Mesh]] = defaultdict(list)
        for index, mesh in self._home_meshes(part):
            meshes[index].append(mesh)
        for index, owner in self._owners.items():
            if owner != part:
                continue
            assert self._home
            if index not in self.of_source:
                above = self._home.scene.nodes[index].parent
                is_below = above is not None and self._owners[above] == part
                parent = self.of_source[above] if above is not None and is_below else link_node
                placed = PlacedNode(self._home.scene, index, self._home.scene_to_world)
                self.of_source[index] = self._add_source(placed, parent, meshes[index])
            self.of_source[index].meshes += meshes.pop(index, [])
        link_node.meshes += [mesh for cut in meshes.values() for mesh in cut]

    def _add_borrowed_nodes(self, part: str, link_node: GlbNode) -> None:
        """The link stands for the lowest node that holds all of what came from one file."""
        groups: defaultdict[Hashable, dict[int, list[Mesh]]] = defaultdict(dict)
        samples: dict[Hashable, PlacedNode] = {}
        for mesh in self.asset.parts[part].meshes:
            if not (mesh.node and self._hierarchy):
                link_node.meshes.append(mesh)
            elif not self._home or _placement(mesh.node) != _placement(self._home):
                groups[_placement(mesh.node)].setdefault(mesh.node.index, []).append(mesh)
                samples[_placement(mesh.node)] = mesh.node
        for key, meshes in groups.items():
            scene = samples[key].scene
            lineages = [set(scene.lineage(index)) for index in meshes]
            shared = set.intersection(*lineages)
            made = dict.fromkeys([None, *shared], link_node)
            for index in sorted(set.union(*lineages) - shared):
                placed = PlacedNode(scene, index, samples[key].scene_to_world)
                made[index] = self._add_source(placed, made[scene.nodes[index].parent], meshes.get(index, []))
            for index, held in meshes.items():
                made[index].meshes += held

    def _add_source(self, placed: PlacedNode, parent: GlbNode, meshes: Sequence[Mesh]) -> GlbNode:
        """A node of a source, where it was; unless its `meshes` could not be written in that frame."""
        source = placed.scene.nodes[placed.index]
        frame = placed.frame
        if meshes:
            frame = frame if np.linalg.matrix_rank(frame[:3, :3]) == 3 else translation(frame[:3, 3])
            frame = self._near(frame, meshes[0].vertices[0])
        node = self.add(self._source_name(source), parent, frame)
        node.source = source
        unmoved = parent.world @ source.transform
        node.intact = _are_close(parent.world, _frame_above(placed), self.asset.diagonal) and _are_close(
            frame, unmoved, self.asset.diagonal
        )
        if node.intact and source.trs is not None:
            node.trs = dict(source.trs)
            node.world = unmoved
        if meshes and np.linalg.matrix_rank(node.world[:3, :3]) < 3:  # a node above has flattened it
            self.nodes.pop()
            assert parent.parent
            return self._add_source(placed, parent.parent, meshes)
        return node

    def _source_name(self, source: SceneNode) -> str:
        return source.name and self.links.prefix + source.name

    def _restore_stored_mesh(self, index: int) -> None:
        """Give the node its mesh as the source stores it, if that still shows the same."""
        node = self.of_source[index]
        assert self._home and node.source
        if (stored := node.source.stored) is None or node.link:
            return
        if stored.skin and not all(map(self._stands_as_it_did, stored.skin.joints)):
            return
        if stored.posed_bounds is not None:
            faces = sum(len(primitive.mesh.faces) for primitive in stored.primitives)
            if sum(len(mesh.faces) for mesh in node.meshes) != faces:
                return
            surface = Mesh.merged(node.meshes).transformed(np.linalg.inv(self._home.scene_to_world))
            error = np.abs(surface.bounds - stored.posed_bounds).max()
            if error > SAME * np.ptp(stored.posed_bounds, axis=0).max():
                return
            if not (stored.skin or self._stands_as_it_did(index)):
                return
        node.stored = stored
        if stored.skin and node.source.parent is None and len(self._home.scene.below(index)) == 1:
            node.parent = None  # only its joints move it, so glTF wants it at the top
            node.trs = {}

    def _stands_as_it_did(self, index: int) -> bool:
        assert self._home
        frame = self._home.scene_to_world @ self._home.scene.frames[index]
        return index in self.of_source and _are_close(self.of_source[index].world, frame, self.asset.diagonal)


def _placement(node: PlacedNode) -> Hashable:
    """Equal for nodes of one scene graph that have been moved alike."""
    return node.scene, node.scene_to_world.tobytes()


def _frame_above(node: PlacedNode) -> Floats:
    parent = node.scene.nodes[node.index].parent
    return node.scene_to_world if parent is None else node.scene_to_world @ node.scene.frames[parent]


def _are_close(first: Floats, second: Floats, size: float) -> bool:
    """Whether two frames are the same, for an object of that `size`."""
    error = np.abs(first - second)
    return bool(error[:3, :3].max() <= SAME * np.abs(first[:3, :3]).max() and error[:3, 3].max() <= SAME * size)


def _keeps_shape(frame: Floats) -> bool:
    """Whether `frame` only moves, turns and scales evenly. A node that turns below any other would be sheared."""
    linear = frame[:3, :3]
    if not np.linalg.det(linear) > 0:
        return False
    return np.allclose(linear.T @ linear / scale_of(frame) ** 2, np.eye(3), rtol=0, atol=10 * SAME)


def _turn_and_scale(linear: Floats) -> tuple[Floats, Floats]:
    """The rotation (3, 3), and the scales (3,) before it, that come nearest to `linear`. A mirror is along x."""
    mirror = np.array([-1 if np.linalg.det(linear) < 0 else 1, 1, 1])
    left, _, right = np.linalg.svd(linear * mirror)
    left[:, 2] *= np.sign(np.linalg.det(left @ right))
    turn = left @ right
    return turn, (turn * linear).sum(axis=0)
