from dataclasses import replace

import numpy as np
import pytest

from kitbash.cutting.clip import box_planes, split
from kitbash.formats.readers.tree import merged_by_look
from kitbash.geometry.transforms import affine, translation, unit
from kitbash.model.mesh import Mesh
from kitbash.model.scene import PlacedNode, SceneGraph, SceneNode

ROOT = SceneNode("", None, translation((1, 0, 0)))
SCENE = SceneGraph((ROOT, SceneNode("a", 0, translation((0, 2, 0))), SceneNode("a", 0), SceneNode("b", 1)))


def flat_soup(seed, index=1):
    corners = np.random.default_rng(seed).normal(size=(30, 3))
    mesh = Mesh(corners, np.arange(30, dtype=np.int32).reshape(-1, 3), node=PlacedNode(SCENE, index))
    return replace(mesh, normals=np.repeat(unit(mesh.area_vectors), 3, axis=0))


def assert_flat(mesh):
    assert np.allclose(mesh.normals[mesh.faces], unit(mesh.area_vectors)[:, None])


def test_a_scene_knows_its_nodes_by_index():
    assert SCENE.lineage(3) == [3, 1, 0]
    assert SCENE.below(1) == [1, 3]
    assert SCENE.frames[3, :3, 3].tolist() == [1, 2, 0]


@pytest.mark.parametrize("seed", range(6))
def test_normals_and_the_node_follow_any_affine_map_and_cut(seed):
    matrix = affine(np.random.default_rng(seed).normal(size=(3, 3)), (0.1, 0.2, 0.3))
    inside, outside = split([flat_soup(seed).transformed(matrix)], box_planes(-np.ones(3), np.ones(3)))
    for mesh in [*inside, *outside, outside[0].selected(np.arange(len(outside[0].faces)) < 2)]:
        assert_flat(mesh)
        assert np.allclose(mesh.node.frame, matrix @ SCENE.frames[1])


def test_meshes_that_look_alike_merge_only_within_a_node():
    merged = merged_by_look([flat_soup(0), flat_soup(1, index=2), flat_soup(2)])
    assert [(mesh.node.index, len(mesh.faces)) for mesh in merged] == [(1, 20), (2, 10)]
    assert_flat(merged[0])
