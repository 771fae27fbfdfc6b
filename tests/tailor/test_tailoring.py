"""Tailoring and finish, from the workflows to the rebuilt design."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
import yaml

import kitbash
from kitbash.checks.certificate import certify
from kitbash.kit.parts import slide
from kitbash.kit.shapes import box
from kitbash.model.assembly import Assembly
from kitbash.model.asset import Asset
from kitbash.model.closed import closed_pose
from kitbash.model.joint import Joint
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import Part
from kitbash.roles.front.fitting.passage import _free_rectangle
from kitbash.tailor.resize import unstretched

RED = Material("red", (0.8, 0.1, 0.1, 1.0))


def carcass(width, height, depth=0.5, runners=0.0, material=RED):
    """Boards 20 mm thick around an opening from the origin to (width, 0, height) that faces -y."""
    corners = [
        ((-0.02, 0, -0.02), (0, depth, height + 0.02)),
        ((width, 0, -0.02), (width + 0.02, depth, height + 0.02)),
        ((0, 0, -0.02), (width, depth, 0)),
        ((0, 0, height), (width, depth, height + 0.02)),
        ((0, depth - 0.02, 0), (width, depth, height)),
    ]
    if runners:
        corners += [((x, 0.03, 0.04), (x + runners, depth, 0.07)) for x in (0, width - runners)]
    boards = [box(low, high, RED) for low, high in corners]
    return Asset("carcass", {"body": Part("body", tuple(Mesh(b.vertices, b.faces, material) for b in boards))})


def of_material(part, material):
    return Mesh.merged([mesh for mesh in part.meshes if mesh.material == material])


def test_a_front_covers_the_opening_while_its_box_clears_the_runners():
    old = kitbash.load("kit:table").part("drawer").part
    result = kitbash.attach("kit:table:drawer", carcass(0.5, 0.2, runners=0.05), tailor=True)
    assert result.ok and result.report["checks"]["collision"]["verdict"] == "clear"
    vertices = result.asset.parts["drawer"].surface.vertices
    front, tray = vertices[vertices[:, 1] < 0], vertices[vertices[:, 1] > 0.1]
    assert (front.min(0)[[0, 2]] <= 0).all() and (front.max(0)[[0, 2]] >= (0.5, 0.2)).all()
    assert [tray[:, 0].min(), tray[:, 0].max(), tray[:, 1].max()] == pytest.approx([0.05, 0.45, 0.48], abs=0.008)
    handle = old.meshes[-1].material
    scales = np.ptp(of_material(result.asset.parts["drawer"], handle).bounds, axis=0) / np.ptp(
        of_material(old, handle).bounds, axis=0
    )
    assert scales[1] == pytest.approx(scales[2], rel=0.01)

    # The report's transform takes the source's box to the tailored one.
    placed = old.transformed(np.array(result.report["parts"]["drawer"]["transform"]))
    assert placed.surface.bounds == pytest.approx(result.asset.parts["drawer"].surface.bounds, abs=0.02)


def test_an_untailored_drawer_that_leaves_a_hole_does_not_fit():
    result = kitbash.attach("kit:table:drawer", carcass(0.5, 0.13, 0.6, runners=0.07), stretch=1.2)
    assert "bare" in result.report["checks"]["fit"]["message"]


@pytest.mark.parametrize("seed", range(8))
def test_a_box_s_passage_is_the_largest_free_rectangle(seed):
    blocked = np.random.default_rng(seed).random((9, 7)) < 0.15
    (x0, y0), (x1, y1) = _free_rectangle(blocked)
    spans = itertools.product(itertools.combinations(range(10), 2), itertools.combinations(range(8), 2))
    assert not blocked[x0:x1, y0:y1].any()
    assert (x1 - x0) * (y1 - y0) == max((b - a) * (d - c) for (a, b), (c, d) in spans if not blocked[a:b, c:d].any())


def test_drawers_meet_at_the_runners():
    runners = [box((x, 0.03, 0.285), (x + 0.025, 0.5, 0.295), RED) for x in (0, 0.475)]
    body = Asset("chest", {"body": Part("body", (*carcass(0.5, 0.5).parts["body"].meshes, *runners))})
    result = kitbash.attach("kit:table:drawer", body, count=2, tailor=True)
    assert max(result.asset.parts[name].surface.bounds[0, 2] for name in ("drawer_1", "drawer_2")) == pytest.approx(
        0.29, abs=0.01
    )


def test_a_tray_stands_behind_a_door():
    closed = kitbash.attach("kit:table:door", carcass(0.45, 0.5), tailor=True).asset
    result = kitbash.attach("kit:table:drawer", closed, tailor=True, near=(0.22, 0, 0.06))
    assert not closed_pose(result.asset).any()
    assert result.report["checks"]["fit"]["passed"]
    low, high = result.asset.parts["drawer"].surface.bounds
    assert low[1] >= closed.parts["door"].surface.bounds[1, 1] and low[0] > 0 and high[0] < 0.45


def test_a_tailored_and_finished_design_rebuilds_exactly(tmp_path):
    entry = {"parent": "body", "tailor": True, "finish": "body"}
    parts = {
        "body": {"from": "kit:cabinet"},
        "door": {"from": "kit:bureau", "part": "door_left", "count": 2, **entry},
        "drawer": {"from": "kit:table", "part": "drawer", "count": 2, **entry},
    }
    first = kitbash.build({"parts": parts})
    first.save(tmp_path, kitbash.Export(colliders="hull"))
    again = kitbash.build(tmp_path / "design.yaml")
    assert first.ok and again.ok and not first.report["warnings"]
    for name, part in first.asset.parts.items():
        assert again.asset.parts[name].surface.vertices == pytest.approx(part.surface.vertices, abs=1e-9)
        assert again.asset.parts[name].joint.limits == pytest.approx(part.joint.limits)
        assert [mesh.material for mesh in again.asset.parts[name].meshes] == [mesh.material for mesh in part.meshes]
    assert all(again.report["parts"][name]["tailored"] for name in ("door_1", "drawer_2"))

    design = yaml.safe_load((tmp_path / "design.yaml").read_text())
    design["parts"]["door_1"]["warp"]["knots"][0].reverse()
    with pytest.raises(kitbash.KitbashError, match=r"parts\.door_1\.warp: both numbers must rise"):
        kitbash.build(design)


def test_a_body_with_no_finish_is_reported_only_when_one_was_asked_for():
    bare = carcass(0.45, 0.6, material=None)
    assert "no material" in kitbash.attach("kit:table:door", bare, tailor=True, finish="body").report["warnings"][0]
    assert not kitbash.furnish(bare).report["warnings"]


def test_furnish_tailors_and_matches_unless_told_not_to():
    def door(**options):
        result = kitbash.furnish(carcass(0.45, 0.6), **options)
        materials = {mesh.material for mesh in result.asset.parts["door"].meshes}
        return "tailored" in result.report["parts"]["door"], RED in materials, len(materials) > 1

    assert door() == (True, True, True)
    assert door(tailor=False, finish="own") == (False, False, True)


def test_furnished_doors_meet_in_pairs():
    asset = kitbash.furnish(carcass(1.6, 0.6)).asset
    hinges = sorted(part.joint.freedoms[0].origin[0] for part in asset.parts.values() if part.parent)
    assert hinges == pytest.approx([0, 0.8, 0.8, 1.6], abs=0.05)


def test_vary_goes_on_as_its_folder_was_begun(tmp_path):
    def vary(count, **options):
        kitbash.vary("kit:table", "kit:", count, tmp_path, workers=1, **options)
        parts = json.loads((tmp_path / f"{count - 1:04}/report.json").read_text())["parts"]
        return any("tailored" in part for part in parts.values())

    assert not vary(1, tailor=False) and not vary(2)
    with pytest.raises(kitbash.KitbashError, match="tailor was False, and is now True"):
        vary(3, tailor=True)


def test_a_door_that_is_ajar_at_rest_closes_where_a_shut_one_does():
    shut = kitbash.load("kit:table").part("door")
    (hinge,) = shut.part.joint.freedoms
    meshes = tuple(mesh.transformed(hinge.motion(0.6)) for mesh in shut.part.meshes)
    joint = Joint((replace(hinge, limits=(-0.6, hinge.limits[1] - 0.6)),))
    ajar = replace(shut, part=replace(shut.part, meshes=meshes, joint=joint))
    first, second = (kitbash.attach(part, carcass(0.5, 0.4), tailor=True, mirror=False).asset for part in (shut, ajar))
    closed = second.posed_vertices({"door": [-0.6]})["door"]
    assert closed == pytest.approx(first.parts["door"].surface.vertices, abs=1e-3)


def test_contact_in_the_source_does_not_excuse_a_warped_part():
    bar = Part("bar", (box((0.1, -0.1, 0.1), (0.2, 0.6, 0.2), RED),), "body", slide((0, 0, 0), (0, -1, 0), (0, 0.05)))
    assembly = Assembly.of(Asset("pierced", {**carcass(0.5, 0.4).parts, "bar": bar}))
    own = assembly.placements["bar"]
    wider = replace(own, source=unstretched(own.source, np.diag([1.2, 1, 1, 1])))
    assert certify(assembly).passed
    assert not certify(replace(assembly, placements={**assembly.placements, "bar": wider})).passed


def test_a_hinge_that_would_swing_the_door_into_its_jamb_moves_to_the_edge():
    door = kitbash.load("kit:table").part("door")
    (hinge,) = door.part.joint.freedoms
    inward = (door.part.surface.centroid - hinge.origin) * [0.3, 0, 0] + [0, 0.015, 0]
    door = replace(door, part=replace(door.part, joint=Joint((replace(hinge, origin=hinge.origin + inward),))))
    result = kitbash.attach(door, carcass(0.5, 0.4), tailor=True)
    assert result.ok and not result.report["adjustments"]
    assert abs(result.asset.parts["door"].joint.freedoms[0].origin[0] - 0.25) == pytest.approx(0.27, abs=0.01)


@pytest.mark.parametrize("stretch", [1.2, 1.5])
def test_a_stretch_that_is_given_to_furnish_takes_the_place_of_tailoring(stretch):
    parts = kitbash.furnish("kit:cabinet", stretch=stretch).report["parts"].values()
    assert len(parts) > 1 and all(part["stretch"] <= stretch + 1e-6 and "tailored" not in part for part in parts)


def test_a_tailored_part_can_be_placed_for_an_objective():
    drawer = {"from": "kit:table", "part": "drawer", "parent": "body", "tailor": True}
    reach = kitbash.Custom(function=lambda posed: abs(posed.point(part="drawer")[0] + 0.25), tolerance=0.1)
    design = {"parts": {"body": {"from": "kit:cabinet"}, "drawer": drawer}, "objectives": [reach]}
    assert kitbash.build(design, budget=kitbash.Budget(designs=3)).report["parts"]["drawer"]["tailored"]
