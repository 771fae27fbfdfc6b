"""Groups of pieces that could move beside a door which is cut out."""

import numpy as np
import pytest

from kitbash.cutting.entry import FrontEntry
from kitbash.features.static import StaticMesh
from kitbash.geometry.transforms import affine
from kitbash.kit import shapes
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material
from kitbash.model.part import Part
from kitbash.pipeline.choice import choose
from kitbash.placement.occupant import Occupant

BOUNDS = {
    "case": np.array([(-0.3, 0, 0), (0.3, 0.55, 0.6)]),
    "door": np.array([(-0.28, -0.02, 0.02), (0.28, 0, 0.58)]),
    "rack": np.array([(-0.27, 0.03, 0.3), (0.27, 0.5, 0.31)]),
    "dial": np.array([(0.1, -0.05, 0.4), (0.15, -0.02, 0.45)]),
}


def room_of(name):
    return affine(np.diag(np.ptp(BOUNDS[name], axis=0)), BOUNDS[name].mean(0))


def choose_beside_door(name, confidence, door_odds=3.0, hinge="bottom"):
    meshes = {key: shapes.box(*bounds, Material(), 0) for key, bounds in BOUNDS.items()}
    static = StaticMesh(Asset("oven", {"body": Part("body", tuple(meshes.values()))}))
    entry = FrontEntry(
        joint="hinge" if hinge else "slide", hinge=hinge, centre=(0, -0.02, 0.3), facing=(0, -1, 0), size=(0.56, 0.56)
    )
    door = Occupant(entry, "door", door_odds, room_of("door"), "wall")
    faces = np.concatenate([np.full(len(mesh.faces), key == name) for key, mesh in meshes.items()])
    odds = np.log(confidence / (1 - confidence))
    group = FrontEntry(pieces=(1,), joint="slide")
    return choose(static, [door, Occupant(group, name, odds, room_of(name), "whole", faces=faces)])


@pytest.mark.parametrize(("name", "rides_on_door"), [("dial", True), ("rack", False)])
def test_only_what_stands_on_a_door_moves_with_it(name, rides_on_door):
    door, part = choose_beside_door(name, 0.95).taken
    assert part.parent is (door if rides_on_door else None)


def test_what_slides_behind_a_drawer_s_front_is_that_drawer():
    taken, passed_over = choose_beside_door("rack", 0.9, hinge=None)
    assert [part.entry.is_whole for part in taken] == [False] and not passed_over


def test_a_doubtful_rack_is_left_still_and_reported():
    taken, passed_over = choose_beside_door("rack", 0.6)
    assert [part.label for part in taken] == ["door"]
    assert [part.label for part in passed_over] == ["rack"]


@pytest.mark.parametrize(
    ("name", "confidence", "moves"), [("dial", 0.6, False), ("dial", 0.8, True), ("rack", 0.6, True)]
)
def test_a_small_group_must_be_likely_if_nothing_else_moves(name, confidence, moves):
    taken, passed_over = choose_beside_door(name, confidence, door_odds=-5.0)
    assert [part.label for part in (taken if moves else passed_over)] == [name]
