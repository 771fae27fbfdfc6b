"""Solids that touch are told apart, and one solid is never divided."""

import numpy as np
import pytest

from kitbash.features.pieces import Pieces
from kitbash.geometry.transforms import affine, rotation, unit
from kitbash.kit.materials import BIRCH
from kitbash.kit.shapes import box, cylinder
from kitbash.model.mesh import Mesh

CUBE = box((0, 0, 0), (1, 1, 1), BIRCH, 0)
TOUCHING = {
    "at a corner": [CUBE, box((1, 1, 1), (2, 2, 2), BIRCH, 0)],
    "along an edge": [CUBE, box((1, 1, 0), (2, 2, 1), BIRCH, 0)],
    "face to face": [CUBE, box((1, 0, 0), (3, 1, 1), BIRCH, 0)],
    "knuckles": [cylinder((0, 0, z), (0, 0, z + 1), 0.2, BIRCH) for z in range(3)],
}


@pytest.mark.parametrize("case", TOUCHING)
@pytest.mark.parametrize("seed", range(3))
def test_solids_that_touch_are_apart_in_any_pose_and_order(case, seed):
    rng = np.random.default_rng(seed)
    meshes = TOUCHING[case]
    whole = Mesh.merged(meshes).transformed(affine(rotation(unit(rng.normal(size=3)), 1.0)))
    order = rng.permutation(len(whole.faces))
    owners = np.repeat(np.arange(len(meshes)), [len(mesh.faces) for mesh in meshes])[order]
    pieces = Pieces.of([Mesh(whole.vertices, whole.faces[order])], {})
    assert pieces.components.min() == pieces.components.max()
    assert ((pieces.solids[:, None] == pieces.solids) == (owners[:, None] == owners)).all()
    assert list(dict.fromkeys(pieces.solids)) == list(range(len(meshes)))


def test_a_double_sided_solid_and_an_open_sheet_are_one_piece_each():
    doubled = Mesh(CUBE.vertices, np.vstack([CUBE.faces, CUBE.faces[:, ::-1]]))
    sheet = Mesh(CUBE.vertices + 5, CUBE.faces[1:])
    assert Pieces.of([doubled, sheet], {}).solids.tolist() == [0] * 24 + [1] * 11
