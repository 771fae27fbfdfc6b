from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from exported import carcass, cuboid
from kitbash import MeshIndex, _core
from kitbash.formats.physics import coacd
from kitbash.formats.physics.colliders import Solid, make_colliders
from kitbash.formats.readers import primitives
from kitbash.geometry.frames import random_rotations
from kitbash.geometry.transforms import affine, apply
from kitbash.model.mesh import Mesh
from kitbash.model.shape import Shape
from reference import scenes
from reference.convex import covered

SEEDS = st.integers(0, 2**32)


def pieces_of(mesh, size=None, method="pieces", **options):
    (collider,) = make_colliders([Solid(mesh, **options)], size or mesh.diagonal, method)
    return collider.pieces()


def cut_up(mesh, *settings, free=()):
    return _core.decompose([_core.Decomposition(mesh.vertices, mesh.faces, *settings, np.reshape(free, (-1, 3)))])[0]


def hulls(pieces):
    return [piece.mesh.vertices for piece in pieces]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(SEEDS, st.booleans(), st.sampled_from([1, 0.01]))
def test_hulls_agree_with_qhull(seed, on_lattice, flatness):
    rng = np.random.default_rng(seed)
    points = (rng.integers(0, 3, (60, 3)) if on_lattice else rng.normal(size=(60, 3))) * (1, 1, flatness)
    points = points @ random_rotations(1, rng)[0] + 100
    ((vertices, faces),) = _core.ConvexPieces([points], 1e-4).meshes()
    volume = np.linalg.det(vertices[faces] - vertices[0]).sum() / 6
    assert volume == pytest.approx(ConvexHull(points).volume, rel=2e-3)


@pytest.mark.parametrize("seed", range(20))
def test_a_thin_panel_keeps_its_corners(seed):
    rng = np.random.default_rng(seed)
    panel = cuboid((0, 0, 0), (*rng.uniform(0.3, 1, 2), 0.003)).transformed(affine(random_rotations(1, rng)[0]))
    ((vertices, _),) = cut_up(panel, 0.02, 0.002, 1, 0).meshes()
    assert len(vertices) == 8


@pytest.mark.parametrize("high", [(1, 1, 0), (1, 0, 0), (1e-9, 1e-9, 1e-9)])
def test_sheets_needles_and_specks_are_thickened(high):
    (piece,) = pieces_of(cuboid((0, 0, 0), high), 2.0)
    assert np.ptp(piece.mesh.bounds, axis=0) == pytest.approx(np.maximum(high, 0.004), rel=0.45)
    assert ConvexHull(piece.mesh.vertices).volume > 0


@settings(max_examples=15, deadline=None, derandomize=True)
@given(SEEDS)
def test_a_carcass_is_a_box_for_each_panel_however_it_is_turned_and_stored(seed):
    rng = np.random.default_rng(seed)
    shelf = cuboid((0.02, 0.1, (height := rng.uniform(0.2, 0.8))), (0.98, 0.98, height + 0.02))
    triangles = Mesh.merged([carcass().surface, shelf]).triangles
    soup = rng.permutation(np.concatenate([triangles, triangles[:, ::-1]])).reshape(-1, 3)
    frame = affine(random_rotations(1, rng)[0] * 10 ** rng.uniform(-3, 3), rng.normal(size=3))
    mesh = Mesh(soup, np.arange(len(soup), dtype=np.int32).reshape(-1, 3)).transformed(frame)
    pieces = pieces_of(mesh)
    assert len(pieces) == 6
    assert all(piece.shape.kind == "box" for piece in pieces)
    assert covered(hulls(pieces), mesh.vertices, 1e-3 * mesh.diagonal).all()
    inside = rng.uniform(0.05, 0.95, (200, 3))
    assert not covered(hulls(pieces), apply(frame, inside[np.abs(inside[:, 2] - height) > 0.05])).any()


@pytest.mark.parametrize("steps", [32, 250])
def test_a_ring_keeps_its_hole_and_its_tube_stays_solid(steps):
    ring, rng = Mesh(*scenes.torus(steps)), np.random.default_rng(0)
    pieces, points = hulls(pieces_of(ring)), rng.uniform(*ring.bounds, (2000, 3))
    outside = np.hypot(np.hypot(*points[:, :2].T) - 1, points[:, 2]) - 0.4
    assert len(pieces) < 20
    assert max(map(len, pieces)) <= 64
    assert not covered(pieces, points[outside > 0.025 * ring.diagonal]).any()
    assert covered(pieces, points[outside < -0.1]).mean() > 0.95


@settings(max_examples=15, deadline=None, derandomize=True)
@given(SEEDS, st.integers(1, 60))
def test_any_soup_is_covered(seed, count):
    rng = np.random.default_rng(seed)
    soup = Mesh(*scenes.soup(rng, count, size=0.5))
    pieces = pieces_of(soup)
    points = soup.sample(300, rng)[0]
    skin = Mesh.merged([piece.mesh for piece in pieces])
    away = MeshIndex(skin.vertices, skin.faces).closest(points).distances
    assert (covered(hulls(pieces), points) | (away < 0.003 * soup.diagonal)).all()


def test_a_closed_box_is_solid_unless_it_holds_other_parts():
    closed = cuboid((0, 0, 0), (1, 1, 1))
    assert len(pieces_of(closed)) == 1
    assert not covered(hulls(pieces_of(closed, holds_parts=True)), np.full((1, 3), 0.5)).any()


def test_points_to_keep_free_stay_outside_whatever_the_tolerance():
    notched = Mesh.merged([cuboid((0, 0, 0), (1, 1, 0.1)), cuboid((0.4, 0.4, 0.1), (0.6, 0.6, 0.12))])
    points = np.array([(0.37, 0.5, 0.11), (0.5, 0.63, 0.11), (0.5, 0.5, 0.05)])
    for free, expected in (((), [True, True, True]), (points, [False, False, True])):
        pieces = cut_up(notched, 0.05, 0.002, np.inf, 12, free=free)
        assert covered([vertices for vertices, _ in pieces.meshes()], points).tolist() == expected


def test_parts_that_are_cut_up_together_each_get_their_own_pieces():
    meshes = [carcass().surface, cuboid((0, 0, 0), (1, 2, 3)), Mesh(*scenes.torus(102)), carcass(0.1).surface]
    problems = [
        _core.Decomposition(mesh.vertices, mesh.faces.astype(np.int32), 0.1, 0.002, 1, 8, np.empty((0, 3)))
        for mesh in meshes
    ]
    for problem, pieces in zip(problems, _core.decompose(problems), strict=True):
        np.testing.assert_equal(pieces.meshes(), _core.decompose([problem])[0].meshes())
    colliders = make_colliders([Solid(mesh) for mesh in (meshes[0], meshes[1], meshes[0])], 4.0)
    assert [len(collider.pieces()) for collider in colliders] == [5, 1, 5]


def test_a_source_s_convex_shapes_are_kept_and_its_hollow_ones_are_cut():
    ball = primitives.shape("sphere", (0.2, 0.2, 0.2))
    wedge = Shape(Mesh(*scenes.box(np.zeros(3), np.ones(3))).transformed(affine(np.triu(np.ones((3, 3))))))
    hollow = Shape(carcass().surface, friction=0.4)
    pieces = pieces_of(carcass().surface, shapes=[ball, hollow, wedge])
    assert [piece.source for piece in pieces] == [ball, wedge] + [None] * 5
    assert [piece.friction for piece in pieces] == [None, None] + [0.4] * 5


def test_one_hull_on_request():
    assert len(pieces_of(carcass().surface, method="hull")) == 1


def test_coacd_is_cached_and_survives_a_damaged_cache(tmp_path, monkeypatch):
    pytest.importorskip("coacd")
    monkeypatch.setenv("KITBASH_CACHE", str(tmp_path))
    monkeypatch.setattr(
        coacd, "SETTINGS", {"threshold": 0.2, "preprocess_resolution": 20, "mcts_iterations": 5, "resolution": 300}
    )
    runs, decompose = [], coacd._decompose
    monkeypatch.setattr(coacd, "_decompose", lambda *mesh: runs.append(decompose(*mesh)) or runs[-1])
    corner = Mesh.merged([cuboid((0, 0, 0), (1, 1, 0.3)), cuboid((0, 0, 0.1), (0.3, 1, 1))])
    first = hulls(pieces_of(corner, method="coacd"))
    assert covered(first, np.array([(0.1, 0.5, 0.8), (0.8, 0.5, 0.1), (0.6, 0.5, 0.6)])).tolist() == [True, True, False]
    doubled = hulls(pieces_of(replace(corner, vertices=2 * corner.vertices), method="coacd"))
    assert len(runs) == 1
    np.testing.assert_allclose(doubled[0], 2 * first[0], atol=1e-9)
    next(tmp_path.glob("coacd/*.npz")).write_bytes(b"PK\x03\x04 cut short")
    pieces_of(corner, method="coacd")
    assert len(runs) == 2
