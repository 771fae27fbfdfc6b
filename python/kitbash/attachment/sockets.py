"""Where parts go on one parent: the ranked sockets of one part, and the places of siblings together.

Three kinds of evidence are used, the strongest first: a parent that is a twin of the part's own; an opening, for a part
that closed one in its source; and the attachment energy alone.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kitbash.attachment.choice import TOLERATED, Chooser, Option, overlap_costs, overlaps
from kitbash.attachment.fitting import fit_panels, lone_panel, same_socket
from kitbash.attachment.request import Candidate, Request
from kitbash.attachment.search import Search
from kitbash.attachment.twins import TWIN, Overlays, overlays
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP
from kitbash.geometry.transforms import about, apply, scale_of, unit
from kitbash.model.mesh import Mesh

EXACT = 0.05  # a field whose mismatch is less has found the very socket that it came from
TWIN_COST = -1.0  # below that of any other candidate
OPPOSITE = 0.2  # more for the mirror image of that socket
UPRIGHT = 0.9  # cosine of the most tilt that still counts as upright
HINT_AGREES = 0.5  # a hint that costs a twin's socket more points elsewhere
NO_OPENING = 4.0  # the cost of putting a panel where there is no opening
LEFT_OPEN = "it closed an opening in its source, and the parent has no free opening for it"
CROWDED = "every socket that suits it is taken by a sibling"
NOTHING = np.empty((0, 4, 4))


def sockets(
    request: Request,
    parent: Mesh,
    seed: int = 0,
    *,
    taken: Floats = NOTHING,
    others: Mesh | None = None,
    most: int = 12,
) -> list[Candidate]:
    """Distinct places for one part, the best first; about `most` sockets, and at least one.

    `taken` (n, 4, 4) are the claims of parts that are already there, and `others` is what else must not be crossed.
    """
    overlay = overlays(request.exemplar.parent, parent)
    twins = _twins([request], overlay, parent, others)
    found = [twin for (twin,) in twins] + (_opposites(request, twins[0][0], parent) if twins else [])
    found = [replace(twin, cost=twin.cost + _hint_cost(request, twin, parent)) for twin in found]
    found = [twin for twin in found if not _crowded(twin, taken)]
    if request.exemplar.panel:
        scale = float(scale_of(twins[0][0].transform)) if twins else None
        claims = np.reshape([twin.claim for twin in found], (-1, 4, 4))
        seated = lone_panel(request, scale, parent, taken, most)
        found += [one for one in seated if np.linalg.det(one.transform) < 0 or not same_socket(one.claim, claims).any()]
    if not request.exemplar.panel or not found:
        searched = _searched(request, parent, others, overlay, np.random.default_rng(seed))
        found += [replace(one, cost=one.cost + float(overlap_costs(one.claim[None], taken).sum())) for one in searched]
        found = _apart(sorted(found, key=lambda one: one.cost))[:most]
    return sorted(found, key=lambda one: (bool(one.fault), one.cost))


def place_siblings(
    requests: Sequence[Request],
    parent: Mesh,
    seed: int = 0,
    *,
    taken: Floats = NOTHING,
    others: Mesh | None = None,
    home: tuple[Mesh, Floats] | None = None,
) -> list[Candidate]:
    """One place for each request, chosen together so that they take different sockets.

    `home` is the parent's surface in its own source, and its transform from there: its own children come along.
    """
    placed: dict[int, Candidate] = {}
    scales: dict[Mesh, float | None] = {}
    overlay = {
        source: Overlays(home[1][None], np.zeros(1), known=True)
        if home and source is home[0]
        else overlays(source, parent)
        for source in dict.fromkeys(request.exemplar.parent for request in requests)
    }

    def claims() -> Floats:
        return np.concatenate([taken, np.reshape([one.claim for one in placed.values()], (-1, 4, 4))])

    for source in overlay:
        family = {index: request for index, request in enumerate(requests) if request.exemplar.parent is source}
        twins, scale = _family_on_twin(family, overlay[source], parent, claims(), others)
        placed |= twins
        scales[source] = scale

    if panels := [index for index, request in enumerate(requests) if index not in placed and request.exemplar.panel]:
        asked = [requests[index] for index in panels]
        fitted = fit_panels(asked, [scales.get(request.exemplar.parent) for request in asked], parent, claims())
        placed |= {index: one for index, one in zip(panels, fitted, strict=True) if one}

    if rest := {index: request for index, request in enumerate(requests) if index not in placed}:
        rng = np.random.default_rng(seed)
        placed |= _shared_out(rest, parent, others, overlay, claims(), rng)
    return [placed[index] for index in range(len(requests))]


def _family_on_twin(
    family: Mapping[int, Request], overlay: Overlays, parent: Mesh, taken: Floats, others: Mesh | None
) -> tuple[dict[int, Candidate], float | None]:
    """Parts of one source parent where they stood, if `parent` is its twin; and the twin's scale.

    One copy of each stands there, and a further one may stand opposite.
    """
    firsts = {request.part: index for index, request in reversed(list(family.items()))}
    members = sorted(firsts.values())
    ranked = _twins([family[index] for index in members], overlay, parent, others)

    def is_free(index: int, one: Candidate, claims: Floats) -> bool:
        return _hint_cost(family[index], one, parent) < HINT_AGREES and not _crowded(one, claims)

    free = [{i: twin for i, twin in zip(members, twins, strict=True) if is_free(i, twin, taken)} for twins in ranked]
    placed = max(free, key=len, default={})
    for index, request in family.items():
        if index not in placed and (first := placed.get(firsts[request.part])):
            claims = np.concatenate([taken, [one.claim for one in placed.values()]])
            for one in _opposites(request, first, parent):
                if is_free(index, one, claims):
                    placed[index] = one
    return placed, float(scale_of(ranked[0][0].transform)) if ranked else None


def _shared_out(
    requests: Mapping[int, Request],
    parent: Mesh,
    others: Mesh | None,
    overlay: Mapping[Mesh, Overlays],
    taken: Floats,
    rng: np.random.Generator,
) -> dict[int, Candidate]:
    """A socket of its own for each request, from one search for each kind."""
    kinds: dict[tuple[object, ...], list[int]] = {}
    for index, request in requests.items():
        kinds.setdefault((request.part, request.near, request.upright, request.stretch), []).append(index)
    options = []
    for needs, members in zip(np.eye(len(kinds), dtype=int), kinds.values(), strict=True):
        request = requests[members[0]]
        found = _searched(request, parent, others, overlay[request.exemplar.parent], rng)
        crowding = overlap_costs(np.array([one.claim for one in found]), taken).sum(1)
        options += [
            Option(needs, one.claim, one.cost + bool(one.fault) + extra, one)
            for one, extra in zip(found, crowding, strict=True)
        ]
    chooser = Chooser(options, np.array([len(members) for members in kinds.values()]))
    chosen, placed = [options[index] for index in chooser.best()], dict[int, Candidate]()
    for kind, members in enumerate(kinds.values()):
        best = [option.payload for option in chosen if option.needs[kind]]
        if len(best) > 1 and not requests[members[0]].exemplar.panel:
            best = Search(requests[members[0]], parent, others).matched(best)
        spare = next(option.payload for option in options if option.needs[kind])
        best += [replace(spare, fault=spare.fault or CROWDED)] * (len(members) - len(best))
        placed |= dict(zip(members, best, strict=True))
    return placed


def _twins(family: Sequence[Request], overlay: Overlays, parent: Mesh, others: Mesh | None) -> list[list[Candidate]]:
    """For each overlay under which parts of one source parent all match exactly, their candidates; the best first."""
    ups = unit(overlay.transforms[:, :3, 2])[:, 2]
    alike = (overlay.mismatches < TWIN) & ((ups > UPRIGHT) | (not any(request.upright for request in family)))
    alike |= overlay.known
    transforms = overlay.transforms[alike]
    if not alike.any():
        return []
    scored = [request.exemplar.energies(transforms, parent) for request in family]
    mismatches = np.array([mismatch for _, mismatch in scored])
    costs = TWIN_COST + overlay.mismatches[alike] + mismatches.mean(0) - 1e-4 * ups[alike]
    if others is not None:  # a link that is alike at both ends takes its child at the free one
        costs += np.mean(
            [request.exemplar.crossings(transforms, others, own_parent=False) for request in family], axis=0
        )
    return [
        [
            Candidate(
                transforms[i], transforms[i] @ request.exemplar.claim, float(costs[i]), float(energies[i]), "twin"
            )
            for request, (energies, _) in zip(family, scored, strict=True)
        ]
        for i in np.argsort(costs, kind="stable")
        if overlay.known or mismatches[:, i].max() < EXACT
    ]


def _opposites(request: Request, twin: Candidate, parent: Mesh) -> list[Candidate]:
    """The mirror image of a panel's socket across the middle of `parent`, if the parent is the same there."""
    panel = request.exemplar.panel
    if panel is None or not (panel.pulls_out or request.mirror):
        return []
    across = unit(twin.claim[:3, 0])
    reflection = np.eye(3) - 2 * np.outer(across, across)
    opposite = about(reflection, parent.box.mean(0) @ parent.frame) @ twin.transform
    (energy,), (mismatch,) = request.exemplar.energies(opposite[None], parent)
    if panel.pulls_out:  # a drawer has no hand, so it need not be mirrored itself
        opposite = about(reflection, (opposite @ panel.claim)[:3, 3]) @ opposite
    one = Candidate(opposite, opposite @ panel.claim, twin.cost + OPPOSITE, float(energy), "twin")
    return [one] if mismatch < EXACT and not _crowded(one, twin.claim[None]) else []


def _searched(
    request: Request, parent: Mesh, others: Mesh | None, overlay: Overlays, rng: np.random.Generator
) -> list[Candidate]:
    found = Search(request, parent, others).run(overlay.transforms, rng)
    if not request.exemplar.panel:
        return found
    return [
        one if one.energy < EXACT and not one.fault else replace(one, cost=one.cost + NO_OPENING, fault=LEFT_OPEN)
        for one in found
    ]


def _hint_cost(request: Request, one: Candidate, parent: Mesh) -> float:
    """By the nearer of the claim's middle and its front."""
    side = float(np.median(np.linalg.norm(one.claim[:3, :3], axis=0)))
    return float(request.hint_cost(apply(one.claim, np.outer([0, 0.5], UP)), side, parent.size).min())


def _crowded(one: Candidate, claims: Floats) -> bool:
    return bool((overlaps(one.claim[None], claims) > 3 * TOLERATED).any())


def _apart(ranked: Sequence[Candidate]) -> list[Candidate]:
    """`ranked` without those that lie where a better one does and turn the same way about the same line."""
    kept: list[Candidate] = []
    for one in ranked:
        relative = np.linalg.inv(one.claim) @ np.reshape([other.claim for other in kept], (-1, 4, 4))
        if not (np.abs(relative - np.eye(4)).max((1, 2), initial=0) < 0.2).any():
            kept.append(one)
    return kept
