"""What speaks against a searched placement. Its cost is a weighted sum of these measures.

The VDF is local. It does not know where on its parent a part was, and a flat wall looks the same to it at every size.
So the measures also compare the space around the part both ways, and the two parents as wholes.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Floats
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.native import call, packed
from kitbash.geometry.transforms import apply, scale_of, unit
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh
from kitbash.placement.cost import CROSSING_COST, crossing_costs
from kitbash.placement.necks import off_circle
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import EXACT, Exemplar
from kitbash.roles.any_part.overlay import THINNEST, WIDTH, Overlays, details, overlays, part_scales

Measures = dict[str, Floats]


def measures(request: Request, site: Site, transforms: Floats) -> tuple[Floats, Measures]:
    """The VDF energy of each of `transforms` (n, 4, 4), and its measures by name. Less is better in each."""
    energies, mismatches = request.exemplar.energies(transforms, site.surface)
    full, voided, halved = _without_field(request, site, transforms)
    inexact = np.tanh(2 * (mismatches + full["missing"]) / EXACT)  # the source's own socket needs little more evidence
    return energies, {
        "field": mismatches,
        "inexact": inexact,
        "crossing": crossing_costs(request, site, transforms) / CROSSING_COST,
        **full,
        **{name: inexact * values for name, values in voided.items()},
        **{name: (1 + inexact) / 2 * values for name, values in halved.items()},
    }


def _without_field(request: Request, site: Site, transforms: Floats) -> tuple[Measures, Measures, Measures]:
    """The measures that count in full, those that an exact match of the VDF voids, and those that it halves."""
    exemplar, body = request.exemplar, site.surface
    probes, had = exemplar.surroundings
    now = body.index.closest(apply(transforms, probes)).distances / (scale_of(transforms)[:, None] * exemplar.diagonal)
    changes = np.clip((now - had) / (THINNEST + np.minimum(now, had)), -1, 1)
    stretches = np.linalg.svd(transforms[:, :3, :3], compute_uv=False)
    laid = overlays(exemplar.parent, body, request.upright and not site.swings)
    likeness = 1 - laid.mismatches.min()  # the parents as wholes count as far as they are alike
    full = {
        "missing": np.maximum(changes, 0).mean(1),  # surface that the source had near the part
        "extra": np.maximum(-changes, 0).mean(1),
        "hidden": np.maximum(_hidden(exemplar, [body, site.others], transforms) - _hidden_in_source(exemplar), 0),
        "stretch": np.log(stretches[:, 0] / stretches[:, 2]),
        "tilt": request.upright * tilts(request, transforms) / (4 if site.swings else 1),
    }
    voided = {
        "off_circle": off_circle(request, site, transforms),
        "plain": _plainness(exemplar, body, transforms),
        "unlike": np.full(len(transforms), 1 - likeness),
    }
    halved = {name: likeness * values for name, values in _against_overlays(request, body, laid, transforms).items()}
    return full, voided, halved


def tilts(request: Request, transforms: Floats) -> Floats:
    """Radians away from upright. For a part that spins, it is mostly its axis that counts."""
    tilt, axis = np.arccos(np.clip(unit(transforms[:, :3, 2])[:, 2], -1, 1)), request.exemplar.axis
    rises = np.arcsin(np.clip(np.append(unit(transforms[:, :3, :3] @ axis)[:, 2], axis[2]), -1, 1))
    return np.abs(rises[:-1] - rises[-1]) + tilt / 16 if request.exemplar.spins else tilt


def _hidden(exemplar: Exemplar, meshes: Sequence[Mesh | None], transforms: Floats) -> Floats:
    """The share of rays from the closed part that end on one of `meshes`. A buried part crosses nothing."""
    points = apply(exemplar.shut, exemplar.part.surface.sample(48, np.random.default_rng(0))[0])
    rays = np.random.default_rng(0).normal(size=points.shape) @ transforms[:, :3, :3].swapaxes(1, 2)
    hits = [np.isfinite(raycast(mesh.index, apply(transforms, points), unit(rays))[0]) for mesh in meshes if mesh]
    return np.any(hits, axis=0).mean(1)


@memoized
def _hidden_in_source(exemplar: Exemplar) -> float:
    return float(_hidden(exemplar, [exemplar.parent], np.eye(4)[None])[0])


def _plainness(exemplar: Exemplar, body: Mesh, transforms: Floats) -> Floats:
    """From 0 to 1, how much plainer `body` is along the part's joint than elsewhere. Hinges have lugs and notches."""
    points, roughness = details(body)
    half = np.abs(exemplar.parent.frame @ exemplar.axis) @ exemplar.sides / 3
    origin = exemplar.pivot + exemplar.axis * (exemplar.axis @ (exemplar.centre - exemplar.pivot))
    marks = apply(transforms, origin + np.outer([-half, 0, half], exemplar.axis))
    spots, ends = (packed((each - body.centroid) / body.size, "points") for each in (points, marks))
    along = call(_core.means_near, spots, packed(roughness, "roughness"), WIDTH**2 / 2, ends)
    return roughness.mean() / (along + roughness.mean())


def _against_overlays(request: Request, body: Mesh, laid: Overlays, transforms: Floats) -> Measures:
    """How each placement differs from where the nearest overlay of the two parents puts the part."""
    exemplar, sides = request.exemplar, np.ptp(body.box, axis=0)
    marks = np.array([exemplar.axis] if exemplar.spins else np.eye(3))
    cosines = np.einsum("nmi,kim->nkm", unit(marks @ transforms[:, :3, :3].swapaxes(1, 2)), laid.rotations @ marks.T)
    askew = np.arccos(np.clip(cosines, -1, 1)).max(2)
    offsets = (apply(transforms, exemplar.contact)[:, None] - apply(laid.transforms, exemplar.contact)) @ body.frame.T
    moved = np.linalg.norm(offsets / (sides + 2 * THINNEST * sides.max()), axis=2)
    rows, nearest = np.arange(len(transforms)), (askew + moved + laid.mismatches).argmin(1)
    resized = np.log(scale_of(transforms) / part_scales(exemplar, laid)[nearest]) * (request.scale is None)
    return {
        "askew": np.tanh(4 * askew[rows, nearest]),
        "moved": np.tanh(2 * moved[rows, nearest]),
        "detail": laid.details[nearest] - laid.details.min(),
        "margins": _margin_changes(exemplar, body, laid.rotations[nearest], transforms),
        "smaller": np.maximum(-resized, 0),  # a small part fits any corner
        "scale": resized**2,
    }


def _margin_changes(exemplar: Exemplar, body: Mesh, rotations: Floats, transforms: Floats) -> Floats:
    """The change in how far the part keeps within each side of its parent's box. A cap stands proud of one side."""
    source = exemplar.parent
    own = source.frame @ exemplar.centre + np.linalg.norm(exemplar.box[:3, :3], axis=0) * [[-0.5], [0.5]]
    old = (own - source.box) * [[1], [-1]] / exemplar.diagonal
    turned = body.frame @ rotations @ source.frame.T
    columns = np.abs(turned).argmax(2)
    flipped = np.take_along_axis(turned, columns[..., None], 2)[..., 0] < 0
    old = old[np.arange(2)[:, None] ^ flipped[:, None], columns[:, None]]
    corners = apply(transforms @ exemplar.box, np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) @ body.frame.T
    new = np.stack([corners.min(1) - body.box[0], body.box[1] - corners.max(1)], 1)
    new /= (scale_of(transforms) * exemplar.diagonal)[:, None, None]
    return np.abs(np.tanh(2 * new) - np.tanh(2 * old)).mean((1, 2))
