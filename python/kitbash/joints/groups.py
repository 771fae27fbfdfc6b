"""Groups of elements, the pairs of them that meet, and the cues of both."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import cross
from kitbash.joints.elements import Elements
from kitbash.joints.moments import TINY, SurfaceMoments, reduce_by

GAPS = {"flush": 3e-5, "touching": 1.5e-3, "near": 6e-3}  # of the mesh's diagonal
CONTACT_WIDTH = 3e-3  # of the mesh's diagonal: a point this far from the other side has half its weight in a contact
ALIKE = 0.002  # areas that differ by less than this share are those of copies


@dataclass(frozen=True, eq=False)
class Groups:
    """A partition of the elements. Each pair of groups that meet is listed both ways round."""

    elements: Elements
    labels: Ints  # the group of each element
    areas: Floats
    boxes: Floats
    moments: SurfaceMoments
    pairs: Ints  # (p, 2), in order
    covered: Floats  # (p, 5): the first's area that is within each of GAPS of the second, buried in it, and its depth
    gaps: Floats  # (p,): the least from the first's points
    seams: SurfaceMoments  # of the second's surface near the first's points
    joins: Floats  # (p,): how many pairs of elements meet

    @staticmethod
    def apart(elements: Elements) -> Groups:
        """Each element by itself."""
        samples = elements.samples
        contacts = elements.contacts
        firsts = samples.elements[contacts.samples]
        keys = firsts * elements.count + contacts.others
        listed = np.unique([keys, contacts.others * elements.count + firsts])
        rows = np.searchsorted(listed, keys)
        within = [*(contacts.gaps < gap for gap in GAPS.values()), contacts.depths > GAPS["flush"], contacts.depths]
        covered = reduce_by(rows, np.column_stack(within) * samples.areas[contacts.samples, None], len(listed))
        gaps = reduce_by(rows, contacts.gaps, len(listed), np.minimum, 1.0)
        weights = samples.areas[contacts.samples] / (1 + ((contacts.gaps + contacts.depths) / CONTACT_WIDTH) ** 2)
        seams = SurfaceMoments.of(contacts.closest, contacts.normals, weights, rows, len(listed))
        pairs = np.column_stack(np.divmod(listed, elements.count))
        each = np.arange(elements.count)
        joins = np.ones(len(pairs))
        return Groups(
            elements, each, elements.areas, elements.boxes, elements.moments, pairs, covered, gaps, seams, joins
        )

    def merged(self, into: Ints) -> Groups:
        """The groups that have the same value in `into` (n,) made one."""
        kept, into = np.unique(into, return_inverse=True)
        count = len(kept)
        lows = reduce_by(into, self.boxes[:, 0], count, np.minimum)
        highs = reduce_by(into, self.boxes[:, 1], count, np.maximum)
        firsts, seconds = into[self.pairs].T
        between = firsts != seconds
        listed, rows = np.unique((firsts * count + seconds)[between], return_inverse=True)
        return Groups(
            self.elements,
            into[self.labels],
            reduce_by(into, self.areas, count),
            np.stack([lows, highs], axis=1),
            self.moments.grouped(into, count),
            np.column_stack(np.divmod(listed, count)),
            reduce_by(rows, self.covered[between], len(listed)),
            reduce_by(rows, self.gaps[between], len(listed), np.minimum),
            SurfaceMoments(reduce_by(rows, self.seams.sums[between], len(listed))),
            reduce_by(rows, self.joins[between], len(listed)),
        )

    @property
    def count(self) -> int:
        return len(self.areas)

    @cached_property
    def reverse(self) -> Ints:
        """The row of each pair the other way round."""
        return np.lexsort(self.pairs.T)

    @cached_property
    def contact_areas(self) -> Floats:
        return self.seams.weights + self.seams.weights[self.reverse] + TINY

    @cached_property
    def cues(self) -> dict[str, Floats]:
        """Of each group by itself."""
        extents = self.boxes[:, 1] - self.boxes[:, 0]
        sizes = np.linalg.norm(extents, axis=1) + TINY
        floor = self.boxes[:, 0, 2].min()
        height = self.boxes[:, 1, 2].max() - floor + TINY
        spreads = self.moments.spreads
        turn = self.moments.freest_turn
        firsts = self.pairs[:, 0]
        ranked = np.sort(self.areas)
        copies = np.searchsorted(ranked, self.areas * (1 + ALIKE)) - np.searchsorted(ranked, self.areas * (1 - ALIKE))
        return {
            "size": sizes,
            "area": self.areas / self.areas.sum(),
            "area_of_largest": self.areas / self.areas.max(),
            "density": self.areas / sizes**2,
            "thinness": spreads[:, 0] / spreads[:, 1],
            "slenderness": spreads[:, 1] / spreads[:, 2],
            "uprightness": extents[:, 2] / sizes,
            "slip": turn.slips[:, 0],
            "axis_up": np.abs(turn.axes[:, 2]),
            "foot": (self.boxes[:, 0, 2] - floor) / height,
            "head": (self.boxes[:, 1, 2] - floor) / height,
            "level": (self.moments.centres[:, 2] - floor) / height,
            "off_middle": np.linalg.norm(self.moments.centres[:, :2], axis=1),
            "pieces": np.bincount(self.labels[self.elements.of_pieces]),
            "elements": np.bincount(self.labels),
            "copies": copies,
            "neighbours": np.bincount(firsts, minlength=self.count),
            "touching": np.bincount(firsts, self.covered[:, 1] + self.covered[self.reverse, 1] > 0, self.count),
            "covered": np.bincount(firsts, self.covered[:, 2], self.count) / self.areas,
            "buried": np.bincount(firsts, self.covered[:, 3], self.count) / self.areas,
        }

    @cached_property
    def whole_cues(self) -> dict[str, float]:
        extents = np.ptp(self.boxes.reshape(-1, 3), axis=0)
        return {"nodes": self.elements.are_nodes, "groups": self.count, "tallness": extents[2]}

    @cached_property
    def pair_cues(self) -> dict[str, Floats]:
        firsts, seconds = self.pairs.T
        cues = {name: np.full(len(firsts), value, float) for name, value in self.whole_cues.items()}
        for name, values in self.cues.items():
            cues[f"first_{name}"] = values[firsts]
            cues[f"second_{name}"] = values[seconds]
        for name, values in self._one_way_cues().items():
            cues[f"first_{name}"] = values
            cues[f"second_{name}"] = values[self.reverse]
        cues["area_ratio"] = np.log(self.areas[firsts] / self.areas[seconds])
        cues["size_ratio"] = np.log(cues["first_size"] / cues["second_size"])
        cues["rise"] = cues["first_level"] - cues["second_level"]
        cues["foot_rise"] = cues["first_foot"] - cues["second_foot"]
        return cues | self._seam_cues() | self._box_cues()

    @cached_property
    def _both_seams(self) -> SurfaceMoments:
        return SurfaceMoments(self.seams.sums + self.seams.sums[self.reverse])

    def _one_way_cues(self) -> dict[str, Floats]:
        """How the first of each pair meets the second."""
        firsts, seconds = self.pairs.T
        areas = self.areas[firsts]
        sizes = self.cues["size"][firsts]
        contact = self.contact_areas
        seams = self._both_seams
        turn = self.moments.freest_turn
        gaps = np.minimum(self.gaps, self.gaps[self.reverse])
        on_larger = contact * (self.areas[seconds] > areas)
        to_seam = seams.centres - turn.origins[firsts]
        to_other = self.moments.centres[seconds] - turn.origins[firsts]
        cues = {name: self.covered[:, column] / areas for column, name in enumerate(["on", "against", "by", "in"])}
        return cues | {
            "depth": self.covered[:, 4] / (self.covered[:, 3] + TINY) / self.moments.spreads[firsts, 0],
            "contact": contact / areas,
            "share": contact / np.bincount(firsts, contact)[firsts],
            "share_of_most": contact / reduce_by(firsts, contact, self.count, np.maximum)[firsts],
            "share_on_larger": (np.bincount(firsts, on_larger)[firsts] - on_larger) / contact,
            "gap_over_least": gaps - reduce_by(firsts, gaps, self.count, np.minimum)[firsts],
            "seam_length": seams.spreads[:, 2] / sizes,
            "seam_width": seams.spreads[:, 1] / sizes,
            "seam_offset": np.linalg.norm(seams.centres - self.moments.centres[firsts], axis=1) / sizes,
            "seam_off_axis": np.linalg.norm(cross(to_seam, turn.axes[firsts]), axis=1) / sizes,
            "other_off_axis": np.linalg.norm(cross(to_other, turn.axes[firsts]), axis=1) / sizes,
            "seam_coaxial": np.abs((seams.freest_turn.axes * turn.axes[firsts]).sum(1)),
        }

    def _seam_cues(self) -> dict[str, Floats]:
        from scipy.sparse import csr_array

        firsts, seconds = self.pairs.T
        seams = self._both_seams
        facings = np.linalg.eigvalsh(seams.facings)
        axes = self.moments.freest_turn.axes
        gaps = np.minimum(self.gaps, self.gaps[self.reverse])
        touches = csr_array(((gaps < GAPS["touching"]) * 1.0, (firsts, seconds)), shape=(self.count,) * 2)
        return {
            "gap": gaps,
            "joins": self.joins,
            "shared_neighbours": np.ravel((touches @ touches)[firsts, seconds]),
            "seam_area": self.contact_areas,
            "seam_turn": seams.freest_turn.slips[:, 0],
            "seam_second_turn": seams.freest_turn.slips[:, 1],
            "seam_slide": facings[:, 0],
            "seam_second_slide": facings[:, 1],
            "seam_facing_up": seams.facings[:, 2, 2],
            "seam_thinness": seams.spreads[:, 0] / seams.spreads[:, 1],
            "seam_slenderness": seams.spreads[:, 1] / seams.spreads[:, 2],
            "parallel": np.abs((axes[firsts] * axes[seconds]).sum(1)),
        }

    def _box_cues(self) -> dict[str, Floats]:
        first, second = self.boxes[self.pairs.T]
        overlaps = np.minimum(first[:, 1], second[:, 1]) - np.maximum(first[:, 0], second[:, 0])
        cues = {
            "flush_faces": (np.abs(first - second) < GAPS["touching"]).sum((1, 2)),
            "shared_middles": (np.abs((first - second).mean(1)) < GAPS["touching"]).sum(1),
        }
        for side, box in (("first", first), ("second", second)):
            shares = np.sort(overlaps / (box[:, 1] - box[:, 0] + GAPS["flush"]), axis=1).clip(-1, 1)
            cues |= {f"{side}_overlap_{rank}": shares[:, rank] for rank in range(3)}
        return cues
