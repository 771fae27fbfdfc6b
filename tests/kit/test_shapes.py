from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kitbash.kit import outlines, shapes
from kitbash.kit.materials import OAK, STEEL
from kitbash.kit.parts import part

ELL = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]


def volume(mesh):
    return np.linalg.det(mesh.triangles).sum() / 6


def is_closed(mesh):
    edges = Counter(map(tuple, mesh.faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).tolist()))
    return all(count == 1 and edges[b, a] == 1 for (a, b), count in edges.items())


@pytest.mark.parametrize(
    ("solid", "expected"),
    [
        (shapes.box((1, 2, 3), (0, 0, 0), STEEL, bevel=0), 6),
        (shapes.box((0, 0, 0), (1, 2, 3), STEEL, bevel=0.1), 6 - 24 * 0.005),
        (shapes.extrusion(ELL, 0, 2, STEEL), 6),
        (shapes.extrusion(ELL[::-1], 2, 0, STEEL, "y", bevel=0.1), 6 - 16 * 0.005),
        (shapes.cylinder((1, 1, 1), (1, 4, 5), 1, STEEL, sides=128), 5 * np.pi),
        (shapes.lathe([(1, 0), (0, 3)], STEEL, sides=128), np.pi),
        (shapes.lathe([(1, 0), (2, 0), (2, 1), (1, 1)], STEEL, sides=128, hollow=True), 3 * np.pi),
        (shapes.sphere((5, 0, 0), (1, 2, 3), STEEL, sides=128), 8 * np.pi),
        (shapes.tube(shapes.level(outlines.arc((0, 0), 2, 0, 3, 60), 0), 0.5, STEEL, sides=128), 1.5 * np.pi),
    ],
)
def test_solids_are_closed_face_outwards_and_have_their_volume(solid, expected):
    assert is_closed(solid)
    assert volume(solid) == pytest.approx(expected, rel=3e-3)
    assert solid.areas.min() > 0
    assert len(np.unique(solid.faces)) == len(solid.vertices)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 5), min_size=3, max_size=30), st.booleans())
def test_any_star_polygon_is_filled_exactly(radii, clockwise):
    outline = (outlines.circle(1, len(radii)) * np.array(radii)[:, None])[:: -1 if clockwise else 1]
    area = np.sin(2 * np.pi / len(radii)) * (radii @ np.roll(radii, 1)) / 2
    corners = outline[outlines.triangulate(outline)]
    areas = np.linalg.det(corners[:, 1:] - corners[:, :1]) / (-2 if clockwise else 2)
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(area)


def test_a_part_has_one_mesh_for_each_material_and_keeps_its_texture_coordinates():
    solids = [shapes.box((i, 0, 0), (i + 1, 1, 1), material) for i, material in enumerate((OAK, STEEL, OAK))]
    wood, metal = part("shelf", solids).meshes
    assert (wood.material, metal.material) == (OAK, STEEL)
    assert wood.uv.shape == (2 * len(metal.vertices), 2)
    assert metal.uv is None
