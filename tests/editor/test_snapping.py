import numpy as np
import pytest
import trimesh

from kitbash.editor.snapping import snap_line
from kitbash.geometry.transforms import affine, apply, rotation, unit
from kitbash.model.mesh import Mesh

REACH = 0.02


@pytest.fixture(params=range(3))
def bracket(request):
    """A block with a pin of radius 0.05 on top, turned at random and re-triangulated; and its frame."""
    rng = np.random.default_rng(request.param)
    pin = trimesh.creation.cylinder(0.05, 0.2, sections=(6, 16, 48)[request.param]).apply_translation((0.2, 0, 0.35))
    solid = trimesh.util.concatenate([trimesh.creation.box((1, 0.6, 0.5)), pin]).subdivide()
    frame = affine(rotation(unit(rng.normal(size=3)), 1.0), rng.normal(size=3))
    return Mesh(apply(frame, solid.vertices), np.asarray(solid.faces, np.int32)), frame


def snapped(bracket, point):
    mesh, frame = bracket
    line = snap_line(mesh, apply(frame, point), REACH)
    return line and (line.kind, apply(np.linalg.inv(frame), line.origin), np.abs(line.axis @ frame[:3, :3]))


@pytest.mark.parametrize("point", [(0.2, 0.005, 0.45), (0.225, 0, 0.45), (0.25, 0, 0.445)])
def test_a_point_on_a_pin_snaps_to_its_axis(bracket, point):
    kind, origin, axis = snapped(bracket, point)
    assert kind == "round"
    assert origin == pytest.approx([0.2, 0, 0.45], abs=1e-4)
    assert axis == pytest.approx([0, 0, 1], abs=1e-4)


def test_a_point_beside_an_edge_snaps_to_it_and_one_on_a_flat_stays(bracket):
    kind, origin, axis = snapped(bracket, (-0.1, -0.29, 0.25))
    assert kind == "edge"
    assert origin == pytest.approx([-0.1, -0.3, 0.25], abs=1e-4)
    assert axis == pytest.approx([1, 0, 0], abs=1e-4)
    assert snapped(bracket, (-0.2, 0, 0.25)) is None


def test_a_mesh_with_no_crease_has_no_line():
    ball = trimesh.creation.icosphere(3)
    assert snap_line(Mesh(np.array(ball.vertices), np.asarray(ball.faces, np.int32)), ball.vertices[0], REACH) is None
