"""Give a part's main surfaces the finish of a body: the material that most of its outside shows."""

from __future__ import annotations

import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.mesh_index import MeshIndex, raycast
from kitbash.geometry.transforms import unit
from kitbash.memo import memoized
from kitbash.model.assembly import Assembly
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import Part
from kitbash.tailor.materials import read_material
from kitbash.tailor.texture import gradients, tiles, with_corner_uv

RAYS = 24  # along each side of a view
MAIN = 0.15  # share of a part's face that a main surface covers; handles and trim cover less
SKIN = 0.15  # share of a body's depth: what lies farther in is its lining
ALIKE = 0.12  # in sRGB and metalness: a rail that differs less from the main surface is the same wood
OPAQUE = 0.95  # alpha below which a material is glass
LIFT = 1e-4  # of a surface's size: how far each face is moved along its normal, to part it from one on its back
TILE = 1.0  # metres: the side of a material's image, as the free collections mostly have it
LEAF = 0.25  # of its middle side: a thinner part is seen from its flat side, whichever way it slides


@dataclass(frozen=True, eq=False)
class Finish:
    """A material, and how its images are laid on a wall."""

    material: Material
    tiling: Floats | None = None  # (2, 2), from metres across and up a wall to texture coordinates

    @staticmethod
    def of(meshes: Sequence[Mesh], directions: Floats | None = None, skin: float = SKIN) -> Finish | None:
        """The opaque finish that shows most from the `directions` (n, 3): by default, the four sides and above.

        None if that surface has neither a material nor colours. An image that does not tile, such as an atlas, cannot
        be laid on another shape, so its colour stands in for it.
        """
        surface = Mesh.merged(meshes)
        directions = _around(surface) if directions is None else directions
        owners, faces = _seen(meshes, surface, directions, skin)
        shown = Counter(meshes[owner].material for owner in owners if not _is_glass(meshes[owner].material))
        if not shown:
            return None
        material = shown.most_common(1)[0][0]
        owner = Counter(owner for owner in owners if meshes[owner].material == material).most_common(1)[0][0]
        mesh, faces = meshes[owner], faces[owners == owner]
        if material is None and mesh.colors is None:
            return None
        material, tint = material or Material("finish"), _tint(mesh, faces)
        color = tint * _image_color(mesh, faces)
        if mesh.uv is not None and tiles(mesh):
            face = mesh.faces[[np.bincount(faces).argmax()]]
            wall = _wall_axes(mesh.area_vectors[[np.bincount(faces).argmax()]], surface.frame)
            tiling = (wall @ gradients(mesh.vertices[face], mesh.uv[face]))[0]
            return Finish(replace(material, color=(*tint.tolist(), 1.0)), tiling)
        bare = dict.fromkeys(material.maps) | ({"emissive": (0, 0, 0)} if material.emissive_map else {})
        bare |= {"metallic": 0.0} if material.metallic_roughness_map else {}  # the factor is 1 only to pass the map on
        return Finish(replace(material, color=(*color.tolist(), 1.0), **bare))

    def on(self, mesh: Mesh, frame: Floats | None = None) -> Mesh:
        """All of `mesh` in this finish, at the texture's own scale. Images are projected along the rows of `frame`."""
        double_sided = (mesh.material or Material()).double_sided  # this goes with the winding, not with the look
        material = replace(self.material, double_sided=double_sided)
        mesh = replace(mesh, material=material, uv=None, colors=None, tangents=None)
        if self.tiling is None:
            return mesh
        walls = _wall_axes(mesh.area_vectors, mesh.frame if frame is None else frame)
        return with_corner_uv(mesh, mesh.triangles @ walls.swapaxes(1, 2) @ self.tiling)


def finished(assembly: Assembly) -> tuple[Asset, list[str]]:
    """The object with the finishes that its parts ask for, and a warning if the body has none."""
    asset = assembly.asset
    unmatched = []
    for name, placement in assembly.placements.items():  # the root is first, since the others may match it
        if placement.finish == "body" and body_finish(asset) is None:
            unmatched.append(name)
        elif placement.finish != "own":
            asset = replace(asset, parts={**asset.parts, name: in_finish(asset.parts[name], placement.finish, asset)})
    lack = f"{asset.root} has no material or colour to match, so {', '.join(unmatched)} kept their own."
    return asset, [lack] if unmatched else []


def body_finish(asset: Asset) -> Finish | None:
    return _finish_of(asset.parts[asset.root])


@memoized
def _finish_of(part: Part) -> Finish | None:
    return Finish.of(part.meshes)


def in_finish(part: Part, finish: str, asset: Asset) -> Part:
    """`part` in the finish of the root of `asset`, for "body" and if that has one; or else in that of an image file."""
    body = asset.parts[asset.root].surface
    inside = body.box.mean(0) @ body.frame
    if finish != "body":
        return refinished(part, Finish(read_material(finish), np.eye(2) / TILE), inside if part.parent else None)
    matching = body_finish(asset)
    return refinished(part, matching, inside) if matching and part.parent else part


def refinished(part: Part, finish: Finish, inside: Floats | None) -> Part:
    """`part` with `finish` on the main materials of its face. Handles, glass, trim and a drawer's box keep their own.

    `inside` is a point within the body: the face is the side that is turned away from it. With None, it is all sides.
    """
    surface = part.surface
    directions = _around(surface) if inside is None else outward(part, inside)[None]
    owners, faces = _seen(part.meshes, surface, directions)
    shown = Counter(part.meshes[owner].material for owner in owners)
    colors = {
        mesh.material: _tint(mesh, faces[owners == index]) * _image_color(mesh, faces[owners == index])
        for index, mesh in enumerate(part.meshes)
        if index in owners and not _is_glass(mesh.material)
    }
    colors = {material: np.append(color, material.metallic if material else 0) for material, color in colors.items()}
    large = [color for material, color in colors.items() if shown[material] >= MAIN * len(owners)]
    main = {material for material, color in colors.items() if any(np.abs(color - c).max() < ALIKE for c in large)}
    meshes = (finish.on(mesh, surface.frame) if mesh.material in main else mesh for mesh in part.meshes)
    return replace(part, meshes=tuple(meshes))


def glazed_share(part: Part, inside: Floats) -> float:
    """The share of the face of `part` that is glass."""
    owners, _ = _seen(part.meshes, part.surface, outward(part, inside)[None])
    return sum(_is_glass(part.meshes[owner].material) for owner in owners) / max(len(owners), 1)


def outward(part: Part, inside: Floats) -> Floats:
    """The direction that `part` faces at rest: a drawer's slide, or else its thinnest axis; away from `inside`."""
    surface = part.surface
    sides, slides = np.ptp(surface.box, axis=0), [freedom.axis for freedom in part.joint.freedoms if freedom.slides]
    axis = slides[0] if slides and not (sides[:2].min() < LEAF * np.median(sides)) else surface.frame[sides.argmin()]
    return axis if axis @ (surface.box.mean(0) @ surface.frame - inside) >= 0 else -axis


def _around(surface: Mesh) -> Floats:
    """The four sides and above."""
    return np.vstack([surface.frame, -surface.frame[:2]])


def _seen(meshes: Sequence[Mesh], surface: Mesh, directions: Floats, skin: float = 1.0) -> tuple[Ints, Ints]:
    """The mesh, and the face in it, that each ray of a grid from each of `directions` meets first.

    Hits deeper than the share `skin` of the way through, from the nearest, are left out.
    """
    grid, hits = (np.indices((RAYS, RAYS)).reshape(2, -1).T + 0.5) / RAYS, []
    # Two-sided models lay a face of another material back to back with each face. A ray must meet the one facing it.
    lifted = surface.triangles + LIFT * surface.size * unit(surface.area_vectors)[:, None]
    index = MeshIndex(lifted.reshape(-1, 3), np.arange(3 * len(lifted)).reshape(-1, 3))
    for direction in directions:
        axis = np.abs(surface.frame @ direction).argmax()
        view = np.roll(surface.frame, 2 - axis, axis=0) * np.sign(surface.frame[axis] @ direction)
        low, high = surface.bounds_in(view)
        starts = (low[:2] + grid * (high - low)[:2]) @ view[:2] + (high[2] + surface.size) * view[2]
        distances, faces = raycast(index, starts, -view[2])
        hits.append(faces[distances <= distances.min() + skin * (high[2] - low[2]) + 3 * LIFT * surface.size])
    faces, firsts = np.concatenate(hits), np.cumsum([0] + [len(mesh.faces) for mesh in meshes])
    owners = np.searchsorted(firsts, faces[faces >= 0], side="right") - 1
    return owners, faces[faces >= 0] - firsts[owners]


def _is_glass(material: Material | None) -> bool:
    return material is not None and min(material.color[3], 1 - material.transmission) < OPAQUE


def _wall_axes(normals: Floats, frame: Floats) -> Floats:
    """The directions across and up (m, 2, 3) the side of a box in `frame` that each of `normals` is nearest to."""
    return frame[np.array([[1, 2], [0, 2], [0, 1]])[np.abs(normals @ frame.T).argmax(1)]]


def _tint(mesh: Mesh, faces: Ints) -> Floats:
    """The colour of `faces`, but for their texture."""
    tint = np.array(mesh.material.color[:3]) if mesh.material else np.ones(3)
    return tint if mesh.colors is None else tint * np.median(mesh.colors[mesh.faces[faces].ravel(), :3], axis=0)


def _image_color(mesh: Mesh, faces: Ints) -> Floats:
    """The median colour of the texture over `faces`; white if there is none."""
    if mesh.uv is None or mesh.material is None or not mesh.material.texture:
        return np.ones(3)
    pixels = _pixels(mesh.material.texture)
    weights = np.random.default_rng(0).dirichlet(np.ones(3), len(faces))
    uv = np.einsum("ij,ijk->ik", weights, mesh.uv[mesh.faces[faces]]) * [1, -1] % 1
    columns, rows = (uv * (np.array(pixels.shape[1::-1]) - 1)).round().astype(int).T
    return np.median(pixels[rows, columns], axis=0) / 255


@lru_cache(maxsize=32)
def _pixels(texture: bytes) -> Ints:
    from PIL import Image

    with Image.open(io.BytesIO(texture)) as image:
        image.draft("RGB", (128, 128))
        return np.asarray(image.convert("RGB").reduce(max(min(image.size) // 256, 1)))
