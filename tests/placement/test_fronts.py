"""Doors and drawers in bodies that have racks, rails and doorways."""

import numpy as np
import pytest

import kitbash
from bodies import boxes, carcass, write_obj
from kitbash.kit.shapes import box
from kitbash.model.asset import Asset
from kitbash.model.closed import closed_values
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import Part
from kitbash.pipeline import place as pipeline
from kitbash.placement.request import Request, Site
from kitbash.roles.front import Fronts

KNOB = ((0.02, -0.06, 0.2), (0.04, -0.02, 0.22))


def bare(mesh):
    return Asset("body", {"body": Part("body", (mesh,))})


def saved(asset, folder):
    kitbash.convert(asset, folder)
    return str(folder / "model.urdf")


def hinge(x, y, turn=1.6):
    return Joint((Freedom(False, np.array([x, y, 0.0]), np.array([0.0, 0, 1]), np.array([0, turn])),))


def cupboard(width, height, *pieces, turn=1.6):
    """A carcass with one door, which is hinged at its right."""
    pieces = pieces or (boxes(((0, -0.02, 0), (width, -0.001, height)), KNOB),)
    door = Part("door", pieces, parent="body", joint=hinge(width, -0.02, turn))
    return Asset("cupboard", {"body": Part("body", (carcass(width, height),)), "door": door})


def test_a_door_does_not_end_at_a_rack():
    body = Mesh.merged([carcass(1.0, 0.6), boxes(((0, 0.08, 0.1), (1, 0.5, 0.11)))])
    door = kitbash.attach(cupboard(1.0, 0.52).part("door"), bare(body)).asset.parts["door"]
    assert door.surface.bounds[:, 2].mean() == pytest.approx(0.3, abs=0.02)


def test_a_door_that_is_too_low_leaves_no_gap_that_it_could_cover():
    body = carcass(1.0, 0.7, wall=0.08)
    door = kitbash.attach(cupboard(1.0, 0.55).part("door"), bare(body)).asset.parts["door"]
    assert door.surface.bounds[0, 2] < 0.09 and door.surface.bounds[1, 2] > 0.61


def test_a_flat_frame_is_a_doorway():
    frame = boxes(((0, 0, 0), (0.15, 0.08, 2.2)), ((1.05, 0, 0), (1.2, 0.08, 2.2)), ((0, 0, 2), (1.2, 0.08, 2.2)))
    result = kitbash.furnish(bare(frame))
    bounds = result.asset.parts["door"].surface.bounds
    assert result.ok and bounds[:, [0, 2]] == pytest.approx(np.array([[0.15, 0], [1.05, 2]]), abs=0.15)


@pytest.mark.parametrize("side", [0.0, 1.0])
def test_a_door_over_half_an_opening_hangs_from_the_jamb(side):
    near = (0.25 + side / 2, 0, 0.5)
    door = kitbash.attach(cupboard(0.5, 1).part("door"), bare(carcass(1.0, 1.0)), near=near).asset.parts["door"]
    assert door.joint.freedoms[0].origin[0] == pytest.approx(side, abs=0.05)


@pytest.mark.parametrize("height", [0.1, 0.3])
def test_a_hint_chooses_between_a_drawers_own_place_and_the_one_above_it(height):
    slide = Joint((Freedom(True, np.zeros(3), np.array([0.0, -1, 0]), np.array([0, 0.4])),))
    tub = boxes(((0, -0.02, 0), (0.6, -0.001, 0.2)), ((0.04, -0.001, 0.03), (0.56, 0.45, 0.17)))
    chest = Asset(
        "chest", {"body": Part("body", (carcass(0.6, 1.6),)), "drawer": Part("drawer", (tub,), "body", slide)}
    )
    result = kitbash.attach(chest.part("drawer"), chest.part(), near=(0.3, 0, height))
    assert result.ok and result.asset.parts["drawer"].surface.bounds[:, 2].mean() == pytest.approx(height, abs=0.05)


def test_a_wide_door_is_not_hinged_beside_a_narrow_one(tmp_path):
    parts = {"body": {"from": str(write_obj(tmp_path / "body.obj", carcass(1.2, 1.0, posts=[0.9])))}}
    for name, width in (("wide", 0.9), ("narrow", 0.3)):
        parts[name] = {"from": saved(cupboard(width, 1), tmp_path / name), "part": "door", "parent": "body"}
    asset = kitbash.build({"parts": parts}).asset
    assert [asset.parts[n].joint.freedoms[0].origin[0] for n in ("wide", "narrow")] == pytest.approx([0, 1.2], abs=0.05)


def test_a_door_that_can_fold_back_through_its_wall_is_closed_at_zero():
    door = Part("door", (boxes(((0, -0.06, 0), (0.5, -0.04, 1)), ((0, -0.1, 0.4), (0.03, -0.06, 0.6))),))
    door = Part("door", door.meshes, parent="body", joint=hinge(0.5, -0.02, np.pi))
    assert closed_values(door, carcass(1.0, 1.0)) == 0


def test_a_tailored_door_swings_about_the_front_of_its_frame():
    stiles = [((x, -0.03, 0), (x + 0.05, -0.001, 0.8)) for x in (0, 0.45)]
    source = cupboard(0.5, 0.8, boxes(((0.05, -0.015, 0), (0.45, -0.001, 0.8)), *stiles))
    door = kitbash.attach(source.part("door"), bare(carcass(0.5, 0.7)), tailor=True).asset.parts["door"]
    assert door.joint.freedoms[0].origin[1] == pytest.approx(door.surface.bounds[0, 1], abs=0.002)


def test_compartments_of_one_height_are_furnished_alike():
    body = carcass(0.76, 0.85, shelves=[0.21, 0.54])
    tall = Mesh.merged([body, boxes(((0, 0, 0.85), (0.76, 0.5, 0.92)))])
    assert sorted(kitbash.furnish(bare(tall)).asset.parts) == ["body", "door_1", "door_2", "drawer"]


def test_a_framed_door_with_a_handle_comes_before_a_bare_one(tmp_path):
    wood, glass = Material("wood", (0.5, 0.3, 0.1, 1.0)), Material("glass", (1.0, 1.0, 1.0, 0.2))
    doors = {
        "pane": (0.7, box((0, -0.02, 0), (0.5, -0.001, 0.7), glass), box(*KNOB, wood)),
        "slab": (0.7, box((0, -0.02, 0), (0.5, -0.001, 0.7), wood)),
        "handled": (0.8, box((0, -0.02, 0), (0.5, -0.001, 0.8), wood), box(*KNOB, wood)),
    }
    for name, (height, *pieces) in doors.items():
        saved(cupboard(0.5, height, *pieces), tmp_path / name)
    body = carcass(0.5, 0.7)
    result = kitbash.furnish(bare(Mesh(body.vertices, body.faces, wood)), tmp_path)
    assert "handled" in str(result.report["parts"]["door"])


def test_a_socket_is_fitted_once_for_all_copies_of_a_part(monkeypatch):
    fitted = []
    fit = pipeline._fit
    monkeypatch.setattr(pipeline, "_fit", lambda socket, *rest: fitted.append(socket) or fit(socket, *rest))
    requests = [Request(kitbash.load("kit:table").part("door"))] * 2
    site = Site(kitbash.load("kit:cabinet").part().part.surface)
    pair = next(layout for layout in Fronts().layouts({requests[0]: 2}, site) if len(layout.sockets) == 2)
    pipeline._arrange(requests, [pair], [pair], site)
    assert fitted == [socket for _, socket in pair.sockets]
