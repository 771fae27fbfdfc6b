"""The kernels against plain NumPy, and the measures against shapes whose answers are known."""

import numpy as np
import pytest

from kitbash import _core
from kitbash.geometry.mesh_index import bvh_of
from kitbash.geometry.transforms import affine, cross, rotation, unit
from kitbash.joints.elements import Elements, near_points
from kitbash.joints.evidence import meaning_of
from kitbash.joints.groups import Groups
from kitbash.kit.materials import BIRCH
from kitbash.kit.shapes import box, cylinder
from kitbash.model.mesh import Mesh
from kitbash.trees import Trees
from reference import joints as reference


def elements_of(meshes):
    return Elements.of(Mesh.merged(meshes), np.repeat(np.arange(len(meshes)), [len(mesh.faces) for mesh in meshes]))


def random_blocks(rng, count):
    cube = box((-1, -1, -1), (1, 1, 1), BIRCH, 0)
    turns = rotation(unit(rng.normal(size=(count, 3))), rng.uniform(0, 3, count))
    return [cube.transformed(affine(turn * rng.uniform(0.1, 0.5, 3), rng.uniform(-0.5, 0.5, 3))) for turn in turns]


@pytest.mark.parametrize("seed", range(3))
def test_near_points_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    elements = elements_of(random_blocks(rng, 5))
    margins = rng.uniform(0.01, 0.1, 5)
    points = elements.samples.points
    rows, faces, closest, buried = near_points(elements, margins)
    surface = elements.surface
    expected = reference.near_points(
        surface.vertices, surface.faces, elements.of_faces, points, elements.samples.elements, margins
    )
    assert list(zip(rows, elements.of_faces[faces], strict=True)) == list(expected)
    gaps, are_buried = np.transpose(list(expected.values()))
    assert np.allclose(np.linalg.norm(points[rows] - closest, axis=1), gaps, atol=1e-6)
    assert (buried == are_buried).all() and 0 < buried.mean() < 1


@pytest.mark.parametrize("seed", range(3))
def test_sweeps_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    surface = Mesh.merged(random_blocks(rng, 4))
    points = rng.uniform(-1, 1, (40, 3))
    skins = 0.05 * unit(rng.normal(size=(40, 3)))
    origins = rng.uniform(-1, 1, (6, 3))
    axes = unit(rng.normal(size=(6, 3)))
    slides = np.arange(6) % 2 == 0
    values = np.cumsum(rng.uniform(0, 0.4, (6, 5)), axis=1) * rng.choice([-1, 1], (6, 1))
    swept = _core.sweep_points(bvh_of(surface.index), points, skins, 0.1, origins, axes, slides, values)
    joints = zip(origins, axes, slides, values, strict=True)
    expected = [reference.sweep(surface.vertices, surface.faces, points, skins, 0.1, *joint) for joint in joints]
    assert np.allclose(swept, expected, atol=1e-5)
    assert swept[..., 0].max() > 0


def test_the_kernels_refuse_bad_arrays():
    mesh = box((0, 0, 0), (1, 1, 1), BIRCH, 0)
    faces = mesh.faces.astype(np.int64)
    point = np.zeros((1, 3))
    with pytest.raises(ValueError, match="starts must rise"):
        _core.near_points(mesh.vertices, faces, point, np.array([0, 13]), np.array([0, 1]), np.ones(1))
    with pytest.raises(ValueError, match="not there"):
        _core.near_points(mesh.vertices, faces + 1, point, np.array([0, 12]), np.array([0, 1]), np.ones(1))
    with pytest.raises(ValueError, match="not finite"):
        _core.sweep_points(bvh_of(mesh.index), point, point, 1, point, point, np.ones(1, bool), np.full((1, 1), np.nan))
    with pytest.raises(ValueError, match="cues that are given"):
        _core.sum_trees(np.full((1, 1), 3, np.int32), np.zeros((1, 1)), np.zeros((1, 2)), point)


def test_trees_match_a_plain_descent():
    rng = np.random.default_rng(0)
    trees = Trees(list("abcd"), rng.integers(4, size=(9, 15)), rng.normal(size=(9, 15)), rng.normal(size=(9, 16)))
    cases = rng.normal(size=(150, 4))
    expected = [reference.sum_trees(*trees[1:], case) for case in cases]
    assert np.allclose(trees.odds(dict(zip("abcd", cases.T, strict=True))), expected)


def test_a_tilted_pin_is_round_about_its_own_axis_and_a_bar_is_not():
    start, end = np.array([[0.2, 0.1, 0.3], [0.5, 0.7, 0.9]])
    elements = elements_of([cylinder(start, end, 0.05, BIRCH), box((0, 0, 0), (1, 0.1, 0.1), BIRCH, 0)])
    rounds = elements.round_pieces
    assert rounds.elements.tolist() == [0]
    axis = unit(elements.to_world[:3, :3] @ rounds.axes[0])
    centre = elements.to_world[:3] @ [*rounds.centres[0], 1]
    assert abs(axis @ unit(end - start)) > 0.9999
    assert np.linalg.norm(cross(centre - start, axis)) < 2e-3


def test_an_island_is_joined_to_the_nearest_element():
    blocks = [box((x, 0, 0), (x + width, 1, 1), BIRCH, 0) for x, width in ((0, 3), (3, 1), (6, 1), (12, 1))]
    pairs = Groups.apart(elements_of(blocks)).pairs
    assert pairs[pairs[:, 0] < pairs[:, 1]].tolist() == [[0, 1], [1, 2], [2, 3]]


def test_merging_groups_in_steps_or_at_once_gives_the_same_cues():
    groups = Groups.apart(elements_of(random_blocks(np.random.default_rng(4), 6)))
    at_once = groups.merged(np.array([0, 0, 0, 3, 4, 4]))
    in_steps = groups.merged(np.array([0, 0, 2, 3, 4, 5])).merged(np.array([0, 0, 2, 3, 3]))
    for name, values in at_once.pair_cues.items():
        assert np.allclose(values, in_steps.pair_cues[name], atol=1e-6), name


@pytest.mark.parametrize(
    ("name", "whole", "word"),
    [
        ("Solid", "", ""),
        ("Collider", "", ""),
        ("SlidingDrawer0", "", "drawer"),
        ("doorLeft", "", "door"),
        ("door_handle_base", "", "base"),
        ("FRONT_WHEELS.001", "", "wheel"),
        ("roller_shutter_inner", "roller_shutter", ""),
    ],
)
def test_only_the_last_known_whole_word_of_a_name_counts(name, whole, word):
    assert meaning_of(name, whole) == meaning_of(word)
    assert (meaning_of(word).moves != 0) == bool(word)
