"""What an artist's file says of a node beside its shape: the words of its name, its origin, and the node above it.

Each is a log likelihood ratio, which adds to the fitted log odds. They are set by judgement, since the public jointed
objects have no such nodes to fit them on.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kitbash.features.nodes import words_of
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import apply, cross, unit
from kitbash.joints.branch import TreeBranch
from kitbash.joints.proposals import Proposals


class WordSense(NamedTuple):
    """What a word says of the part that it names."""

    moves: float = 0.0  # log odds
    slides: float = 0.0  # log odds of a slide over a turn
    spins: bool = False  # it goes round about its middle
    swings: bool = False  # it opens about an edge

    @property
    def least_turn(self) -> float:
        """The angle through which it is of some use."""
        return np.radians(75 if self.swings else 30)


MOVES = 6.0  # about 400 to 1: a node named "door" is hardly ever fixed
MAY_MOVE = 2.5
STILL = -6.0
CERTAIN = 100.0
VOCABULARY = {
    WordSense(MOVES, -3, swings=True): "door gate lid hatch shutter flap trapdoor tailgate bonnet casement",
    WordSense(MOVES, 6): "drawer slider plunger piston",
    WordSense(MOVES, -6, spins=True): "wheel tire tyre rotor propeller impeller blades fan dial gear cog roller pulley",
    WordSense(MOVES): "lever trigger pedal crank button switch joystick valve",
    WordSense(MAY_MOVE, -2, swings=True): "cover hood visor",
    WordSense(MAY_MOVE, -3): "arm leg head jaw hand finger wing tail boom turret hinge rudder",
    WordSense(MAY_MOVE): "handle knob window sash latch key cap tray",
    WordSense(STILL): "base body frame chassis housing case carcass stand wall floor ground roof pane glass shelf plate"
    " trim detail decal label logo cushion pillow mattress blanket rail railing post pillar tree rock",
}
MEANINGS = {word: meaning for meaning, words in VOCABULARY.items() for word in words.split()}

ON_PIVOT = 3.0  # for a hinge through the node's own origin
OFF_PIVOT = -1.0  # for one far from it: some artists leave origins at a corner
PIVOT_WIDTH = 0.04  # of the part's size
HINGED_ON_PIVOT = 1.5  # for moving at all, if the best hinge goes through the origin and not through the part's middle
SPINS_OFF_CENTRE = -6.0
SWINGS_ABOUT_MIDDLE = -3.0  # mild, since a jar's lid does turn so
MIDDLE_WIDTH = 0.25  # of the part's breadth across the axis
UNDER_NODE = 5.0  # for hanging from the node that the file puts it under


class Given(NamedTuple):
    """What a design says of a part that it lists, and that therefore moves."""

    joint: str | None  # "hinge", "slide" or "spin"
    axis: Floats | None
    has_pivot: bool


class NodeHint(NamedTuple):
    name: str = ""
    pivot: Floats | None = None  # its origin, unless that is only the origin of the node above it or of the file
    above: int | None = None  # the nearest element above it in the file
    given: Given | None = None

    def transformed(self, similarity: Floats) -> NodeHint:
        pivot = None if self.pivot is None else apply(similarity, self.pivot)
        given = self.given
        if given and given.axis is not None:
            given = given._replace(axis=unit(similarity[:3, :3] @ given.axis))
        return self._replace(pivot=pivot, given=given)

    def meaning(self, whole: str = "") -> WordSense:
        meaning = meaning_of(self.name, whole)
        if self.given is None:
            return meaning
        if self.given.joint is None:
            return meaning._replace(moves=CERTAIN)
        slides = CERTAIN if self.given.joint == "slide" else -CERTAIN
        return meaning._replace(moves=CERTAIN, slides=slides, spins=self.given.joint == "spin")


def telling_word(name: str, whole: str = "") -> str:
    """The last known word, as in English: a door handle is a handle. It is empty if there is none.

    `whole` names what the node is part of, and a name that begins with it has only repeated it.
    """
    words = words_of(name)
    prefix = words_of(whole)
    if words[: len(prefix)] == prefix and len(words) > len(prefix):
        words = words[len(prefix) :]
    for word in reversed(words):
        for form in (word, word.removesuffix("s"), word.removesuffix("es")):
            if form in MEANINGS:
                return form
    return ""


def meaning_of(name: str, whole: str = "") -> WordSense:
    return MEANINGS.get(telling_word(name, whole), WordSense())


def tree_evidence(hints: Sequence[NodeHint], pairs: Ints) -> tuple[Floats | float, Floats | float]:
    """What adds to the log odds that each node is the root, and that the first of each pair hangs from the second."""
    if not hints:
        return 0.0, 0.0
    above = np.array([-1 if hint.above is None else hint.above for hint in hints])
    moves = np.array([hint.meaning().moves for hint in hints])
    return -2 * UNDER_NODE * (above >= 0) - moves / 2, UNDER_NODE * (above[pairs[:, 0]] == pairs[:, 1])


def joint_evidence(branch: TreeBranch, joints: Proposals, meaning: WordSense, hint: NodeHint) -> Floats:
    """What the name and the origin add to the log odds of each of `joints`. The best gets zero."""
    turning = np.zeros(len(joints.slides))
    if hint.pivot is not None and hint.given and hint.given.has_pivot:
        turning += CERTAIN / 4 * (_nearness(branch, joints, hint.pivot) - 1)
    elif hint.pivot is not None and not _is_central(branch, hint.pivot):
        turning += OFF_PIVOT + (ON_PIVOT - OFF_PIVOT) * _nearness(branch, joints, hint.pivot)
    if meaning.spins:
        turning += SPINS_OFF_CENTRE * (1 - _nearness(branch, joints, branch.centre))
    if meaning.swings and not hint.given:
        turning += SWINGS_ABOUT_MIDDLE * _middleness(branch, joints)
    odds = np.where(joints.slides, meaning.slides, turning)
    return odds - odds.max()


def moving_evidence(branch: TreeBranch, joints: Proposals, hint: NodeHint) -> Floats | float:
    """What the origin adds to the log odds that the branch moves, for each joint that may turn out to be its best."""
    if hint.pivot is None:
        return 0.0
    is_hinge = ~joints.slides * (1 - _nearness(branch, joints, branch.centre))
    return HINGED_ON_PIVOT * is_hinge * _nearness(branch, joints, hint.pivot)


def _is_central(branch: TreeBranch, pivot: Floats) -> bool:
    """Modelling tools put an origin in the middle of a node unasked, so one there says nothing."""
    middles = np.array([branch.centre, branch.head_mesh.bounds.mean(0)])
    return bool(np.linalg.norm(middles - pivot, axis=1).min() < PIVOT_WIDTH * branch.size)


def _middleness(branch: TreeBranch, joints: Proposals) -> Floats:
    """For each joint, 1 if its axis lies halfway across the part, falling to 0 at the edges."""
    across = joints.frames[:, 1]
    places = across @ branch.outline.T
    offsets = (across * joints.origins).sum(1) - (places.min(1) + places.max(1)) / 2
    return np.exp(-((offsets / (MIDDLE_WIDTH * np.ptp(places, axis=1))) ** 4))


def _nearness(branch: TreeBranch, joints: Proposals, point: Floats) -> Floats:
    """For each joint, 1 if its axis goes through `point`, falling to 0."""
    misses = np.linalg.norm(cross(point - joints.origins, joints.axes), axis=1)
    return np.exp(-((misses / (PIVOT_WIDTH * branch.size)) ** 2))
