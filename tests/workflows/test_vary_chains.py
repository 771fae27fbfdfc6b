from dataclasses import replace

import numpy as np
import pytest

from kitbash import convert, load, vary
from kitbash.checks.clearance import distances
from kitbash.geometry.transforms import apply
from kitbash.library.chains import IDLE_BEARING, NO_BEARING, ChainLink, chain_distance, pair_off
from kitbash.library.library import Library
from kitbash.variation.instantiate import Instances
from kitbash.variation.variety import Variety

LAMPS = ["kit:reading_lamp", "kit:arc_lamp", "kit:studio_lamp"]
OTHERS = ["kit:picker", "kit:prosthesis", "kit:bin", "kit:boom"]


@pytest.fixture(scope="module")
def library():
    return Library.open([*LAMPS, *OTHERS])


@pytest.fixture(scope="module")
def lamps(library):
    instances = Instances(load("kit:studio_lamp"), library, 0, Variety(tailor=True, finish="fronts"))
    return [instances.make(index) for index in range(2)]


def source_of(result, name):
    return result.report["parts"][name]["source"]["file"]


def test_a_head_hangs_from_the_pin_that_its_new_arm_brought(lamps):
    for lamp in lamps:
        (old_pin,) = load(source_of(lamp, "arm")).parts["head"].joint.freedoms
        pin = apply(np.array(lamp.report["parts"]["arm"]["transform"]), old_pin.origin)
        head = lamp.asset.part("head")
        (hinge,) = head.part.joint.freedoms
        assert lamp.ok and np.cross(pin - hinge.origin, hinge.axis) == pytest.approx(0, abs=1e-6)
        assert distances(head.part.surface, head.exemplar, head.part.joint.sweep(9)).max() < 0.005


def test_a_lamp_gets_lamps_parts_in_their_own_colours(lamps):
    assert {source_of(lamp, name) for lamp in lamps for name in ("arm", "head")} == set(LAMPS[:2])
    for lamp in lamps:
        own = load(source_of(lamp, "head")).parts["head"]
        assert [mesh.material for mesh in lamp.asset.parts["head"].meshes] == [mesh.material for mesh in own.meshes]


def test_a_link_is_ranked_by_its_far_bearings(library):
    arm, other_arm = (
        library.link(next(entry for entry in library.entries if (entry.file, entry.part) == (file, "arm")))
        for file in LAMPS[:2]
    )
    bare = ChainLink(arm.entry)
    assert chain_distance(arm, arm) == 0 < chain_distance(arm, other_arm) < NO_BEARING
    assert (chain_distance(arm, bare), chain_distance(bare, arm)) == (NO_BEARING, IDLE_BEARING)


def test_pairs_are_taken_once_and_the_cheapest_first():
    assert pair_off(np.array([[0.2, 0.1], [0.9, 0.3], [0.4, 0.2]]), most=0.5) == [(0, 1), (2, 0)]


def test_a_part_that_nothing_can_replace_stays_and_says_so(tmp_path):
    donor = load("kit:arc_lamp")
    arm = donor.parts["arm"]
    stuck = replace(arm.joint, freedoms=(replace(arm.joint.freedoms[0], limits=(0.0, 0.01)),))
    convert(replace(donor, parts={**donor.parts, "arm": replace(arm, joint=stuck)}), tmp_path / "stuck")
    made = vary("kit:studio_lamp", tmp_path / "stuck", 1, tmp_path / "out", workers=1)
    sources = made.objects[0].sources
    assert made.ok and sources["arm"][0] == "kit:studio_lamp" != sources["head"][0]
    assert made.warnings == (
        "arm stays the asset's own in 1 of the objects, since no part in the library fits its place.",
    )
