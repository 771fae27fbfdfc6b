"""The global search of the attachment energy: thousands of starts on a few points, then ever fewer on ever more."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kitbash.attachment.exemplar import split_similarity, strained, thinned
from kitbash.attachment.request import Candidate, Request
from kitbash.attachment.solver import solve
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_TURNS, UP, UPRIGHT_TURNS, frame_about, random_turns
from kitbash.geometry.transforms import about, affine, apply, rotation, scale_of, unit
from kitbash.model.closed import spins
from kitbash.model.mesh import Mesh

STARTS = 2400
SECOND_STARTS = 900  # at the size and turn of the best fit, to find its like elsewhere: a car's other wheel arches
STAGES = ((32, 5, (6.0, 3.0), 300), (96, 8, (3.0, 1.5), 32))  # points, iterations, widening, and how many go on
ON_DETAIL = 0.35  # share of starts drawn by triangle, not by area: a small socket has little area but many triangles
POLISH = 16  # iterations on the whole field
SCALE_RANGE = 3.0  # either way from the ratio of the two parents' sizes
LEANING = 0.03  # radians; less is not worth a second placement
APART = 0.2  # part diagonals; placements that put some corner this far apart are distinct

# Costs beside the field's mismatch, which runs from 0 to 1.
CROSSING = 3.0  # for the share of the part's segments that pass through something
OFF_SCALE = 0.06  # for the squared log of the scale against the parents' ratio
SMALLER = 0.02  # for each factor e down in size: a small part fits any corner
TILTED = 0.25  # for a quarter turn away from upright
ADRIFT = 3.0  # for each diagonal by which the part is farther from its parent than it was
ODD_SIZE = 0.1  # for a copy that is not the size of the others
WORST_MISMATCH = 0.75
WORST_CROSSING = 0.12


@dataclass(frozen=True, eq=False)
class Search:
    """One part's search over one parent. Placements here go from the field's frame to the parent's."""

    request: Request
    parent: Mesh
    others: Mesh | None = None  # what else stands there, and must not be crossed

    @property
    def natural(self) -> float:
        """The size that the part would have if it kept its proportion to its parent."""
        exemplar = self.request.exemplar
        return exemplar.diagonal * self.parent.size / exemplar.parent.size

    def run(self, hints: Floats, rng: np.random.Generator) -> list[Candidate]:
        """Distinct sockets, the best first. `hints` (n, 4, 4) are further starts, from the source's frame."""
        natural = self.natural
        starts = self._starts(self._turns(rng), natural * SCALE_RANGE ** rng.triangular(-0.9, 0, 0.9, STARTS), rng)
        similar = [split_similarity(hint @ self.request.exemplar.from_field)[0] for hint in hints]
        first = self._descend(starts, np.reshape(similar, (-1, 4, 4)), natural)
        best = first[self._costs(first, natural)[0].argmin()]
        size, frame = float(scale_of(best)), self.parent.frame
        symmetries = frame.T @ (UPRIGHT_TURNS if self.request.upright else CUBE_TURNS) @ frame
        turns = rng.choice(symmetries, SECOND_STARTS) @ best[:3, :3] / size
        again = self._starts((turns, self._spots(SECOND_STARTS, rng)[0]), np.full(SECOND_STARTS, size), rng)
        middle = self.parent.box.mean(0) @ frame
        placements = np.concatenate([first, self._descend(again, about(symmetries, middle) @ best, natural)])
        placements = np.concatenate([placements, self._righted(placements)])
        placements = placements[_distinct(placements, self._costs(placements, natural)[0], len(placements))]
        if self.request.stretch > 1:
            placements = np.array([self._stretched(placement, natural) for placement in placements[:8]])
        return self._candidates(placements, natural)

    def _righted(self, placements: Floats) -> Floats:
        """Those that lean about their own hinge, turned upright about it: on a round axle the solver drifts freely."""
        exemplar = self.request.exemplar
        if not self.request.upright or exemplar.part.joint.type != "revolute":
            return placements[:0]
        (hinge,), transforms = exemplar.part.joint.freedoms, placements @ exemplar.to_field
        axes, ups = unit(transforms[:, :3, :3] @ hinge.axis), unit(transforms[:, :3, 2])
        angles = np.arctan2((np.cross(ups, UP) * axes).sum(1), ups[:, 2] - (ups * axes).sum(1) * axes[:, 2])
        leaning = (np.abs(angles) > LEANING) & (np.abs(axes[:, 2]) < 0.9)
        return (about(rotation(axes, angles), apply(transforms, hinge.origin)) @ placements)[leaning]

    def matched(self, copies: Sequence[Candidate]) -> list[Candidate]:
        """`copies` of the part, each at the size of the best one unless its own socket is clearly of another size."""
        exemplar, natural, found = self.request.exemplar, self.natural, []
        size = float(scale_of(min(copies, key=lambda one: one.cost).transform)) * exemplar.diagonal
        for one in copies:
            start, strain = split_similarity(one.transform @ exemplar.from_field)
            start[:3, :3] *= size / scale_of(start)
            field = strained(exemplar.field, strain)
            solved = solve(
                field, self.parent.index, start[None], iterations=POLISH, widen=(2.0, 1.0), scales=(size, size)
            )
            (resized,) = self._candidates(solved.placements @ affine(strain), natural)
            found.append(one if one.fault or resized.fault or resized.cost > one.cost + ODD_SIZE else resized)
        return found

    def _candidates(self, placements: Floats, natural: float) -> list[Candidate]:
        """The best first."""
        costs, energies, faults = self._costs(placements, natural)
        transforms, claim = placements @ self.request.exemplar.to_field, self.request.exemplar.claim
        return [
            Candidate(transforms[i], transforms[i] @ claim, float(costs[i]), float(energies[i]), "field", faults[i])
            for i in np.argsort(costs, kind="stable")
        ]

    def _spots(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Points on the parent, around the hint if there is one, and the normals there."""
        points, faces = self.parent.sample(count if self.request.near is None else 8 * count, rng)
        detailed = rng.random(len(faces)) < ON_DETAIL
        faces[detailed] = rng.choice(np.flatnonzero(self.parent.areas), detailed.sum())
        points[detailed] = self.parent.vertices[self.parent.faces[faces[detailed]]].mean(1)
        if self.request.near is not None:
            kept = rng.permutation(np.argsort(np.linalg.norm(points - self.request.near, axis=1))[:count])
            points, faces = points[kept], faces[kept]
        return points, unit(self.parent.area_vectors[faces])

    def _contacts(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Points of the source's parent that the closed part lies nearest to, and the directions from them to it."""
        field = self.request.exemplar.field
        offsets = (field.points - field.targets)[field.poses == 0]
        drawn = rng.choice(np.argsort(np.linalg.norm(offsets, axis=1))[: len(offsets) // 3], count)
        return field.targets[drawn], unit(offsets[drawn] + 1e-9)

    def _turns(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Rotations, and spots on the parent to try them at: by dominant frames, by local normals, and at random."""
        spots, normals = self._spots(STARTS, rng)
        source, target = self.request.exemplar.parent.frame, self.parent.frame
        upright = self.request.upright & (rng.random((STARTS, 1, 1)) < 0.75)
        square = (
            target.T @ np.where(upright, rng.choice(UPRIGHT_TURNS, STARTS), rng.choice(CUBE_TURNS, STARTS)) @ source
        )
        away = unit(self._contacts(64, rng)[1].mean(0) + 1e-9)
        normals *= rng.choice([-1, 1], (STARTS, 1))
        spin = rotation(UP, rng.uniform(0, 2 * np.pi, STARTS))
        local = frame_about(normals).swapaxes(1, 2) @ spin @ frame_about(away)
        yawed = rotation(UP, np.arctan2(normals[:, 1], normals[:, 0]) - np.arctan2(away[1], away[0]))
        way = rng.random((STARTS, 1, 1))
        loose = np.where(way < 0.9, np.where(upright, yawed, local), np.where(upright, spin, random_turns(STARTS, rng)))
        return np.where(way < 0.65, square, loose), spots

    def _starts(self, tries: tuple[Floats, Floats], sizes: Floats, rng: np.random.Generator) -> Floats:
        """Placements that put one of the exemplar's contact points on each spot."""
        turns, spots = tries
        linear = turns * sizes[:, None, None]
        return affine(linear, spots - (linear @ self._contacts(len(spots), rng)[0][..., None])[..., 0])

    def _descend(self, starts: Floats, favoured: Floats, natural: float) -> Floats:
        """Solve in stages, dropping the worse placements after each. The `favoured` starts skip the first cut."""
        field, index = self.request.exemplar.field, self.parent.index
        scales = (natural / SCALE_RANGE, natural * SCALE_RANGE)
        for stage, (points, iterations, widen, kept) in enumerate(STAGES):
            solved = solve(thinned(field, points), index, starts, iterations=iterations, widen=widen, scales=scales)
            costs = (solved.mismatches + solved.energies) / 2 + self._priors(solved.placements, natural)
            if stage:
                promising = _distinct(solved.placements, costs, 3 * kept)
                starts = solved.placements[promising]
                starts = starts[np.argsort(costs[promising] + CROSSING * self._crossings(starts), kind="stable")[:kept]]
            else:
                starts = np.concatenate([solved.placements[np.argsort(costs, kind="stable")[:kept]], favoured])
        return solve(field, index, starts, iterations=POLISH, widen=(1.5, 1.0), scales=scales).placements

    def _priors(self, placements: Floats, natural: float) -> Floats:
        sizes = scale_of(placements)
        off = np.log(sizes / natural)
        costs = OFF_SCALE * off**2 - SMALLER * off
        if self.request.upright:
            costs += TILTED * np.arccos(np.clip(unit(placements[:, :3, 2])[:, 2], -1, 1)) / (np.pi / 2)
        side = np.median(self.request.exemplar.sides) / self.request.exemplar.diagonal
        return costs + self.request.hint_cost(placements[:, :3, 3], 2 * side * sizes, self.parent.size) / 4

    def _crossings(self, placements: Floats) -> Floats:
        exemplar = self.request.exemplar
        crossed = exemplar.crossings(placements @ exemplar.to_field, self.parent)
        if self.others is not None:
            crossed += exemplar.crossings(placements @ exemplar.to_field, self.others, own_parent=False)
        return crossed

    def _costs(self, placements: Floats, natural: float) -> tuple[Floats, Floats, list[str]]:
        """Each placement's cost, its energy, and what is wrong with it."""
        exemplar, field = self.request.exemplar, self.request.exemplar.field
        energies, mismatches = exemplar.energies(placements @ exemplar.to_field, self.parent)
        crossed, closed = self._crossings(placements), field.poses == 0
        gaps = self.parent.index.closest(apply(placements, field.points[closed]).reshape(-1, 3)).distances
        had = np.linalg.norm(field.points - field.targets, axis=1)[closed].min()
        adrift = np.maximum(gaps.reshape(len(placements), -1).min(1) / scale_of(placements) - had, 0)
        faults = [
            "wherever its surroundings match, it passes through something"
            if crossing > WORST_CROSSING
            else "nothing there resembles what it was attached to"
            if mismatch > WORST_MISMATCH
            else ""
            for crossing, mismatch in zip(crossed, mismatches, strict=True)
        ]
        costs = mismatches + CROSSING * crossed + ADRIFT * adrift + self._priors(placements, natural)
        return costs, energies, faults

    def _stretched(self, placement: Floats, natural: float) -> Floats:
        """`placement` with the part stretched along its own axes, by a pattern search. What spins stays round."""
        exemplar, most = self.request.exemplar, np.log(self.request.stretch)
        frame = exemplar.parent.frame
        axles = [freedom.axis for freedom in exemplar.part.joint.freedoms if spins(freedom)]
        axes = np.eye(3)[[np.abs(frame @ axles[0]).argmax()]] if axles else np.eye(3)
        logs, best, least = np.zeros(3), placement, self._costs(placement[None], natural)[0][0]
        for step in (most / 2, most / 2, most / 4, most / 8):
            trials = [logs + sign * step * axis for axis in axes for sign in (1, -1)]
            start = split_similarity(best)[0]
            for trial in (trial for trial in trials if np.ptp(trial) <= most + 1e-9):
                strain = frame.T @ np.diag(np.exp(trial - trial.mean())) @ frame
                field = strained(thinned(exemplar.field, 160), strain)
                scales = (natural / SCALE_RANGE, natural * SCALE_RANGE)
                solved = solve(field, self.parent.index, start[None], iterations=8, widen=(2.0, 1.0), scales=scales)
                moved = solved.placements @ affine(strain)
                if (cost := self._costs(moved, natural)[0][0]) < least:
                    logs, best, least = trial, moved[0], cost
        return best


def _distinct(placements: Floats, costs: Floats, most: int) -> list[int]:
    """The indices of the `most` best placements that differ from every better one."""
    marks = apply(placements, np.eye(3) / 2).reshape(len(placements), -1)
    sizes, waiting = scale_of(placements), np.argsort(costs, kind="stable")
    kept: list[int] = []
    while len(waiting) and len(kept) < most:
        kept.append(int(waiting[0]))
        waiting = waiting[np.abs(marks[waiting] - marks[waiting[0]]).max(1) > APART * sizes[waiting[0]]]
    return kept
