"""Files as Gazebo and Drake read them: includes, Drake's own tags, and what a link says of its mass."""

import math

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import sample_files
from gltf_files import png
from kitbash import KitbashError, load
from sample_files import box_obj, posed_bounds, put, robot

CUBE = "<box><size>2 2 2</size></box>"


def shape(tag, geometry=CUBE, inside="", name="v"):
    return f'<{tag} name="{name}">{inside}<geometry>{geometry}</geometry></{tag}>'


def link(name, *inside):
    return f'<link name="{name}">{"".join(inside) or shape("visual")}</link>'


def hinge(child, limit="<lower>0</lower><upper>1</upper>", inside="", kind="revolute"):
    axis = f"<axis><xyz>0 0 1</xyz><limit>{limit}</limit></axis>"
    return f'<joint name="to_{child}" type="{kind}"><parent>base</parent><child>{child}</child>{axis}{inside}</joint>'


def sdf(*inside, top="model"):
    return f'<sdf version="1.11"><{top} name="m">{"".join(inside)}</{top}></sdf>'


@pytest.fixture
def read(tmp_path):
    return lambda *inside, **options: load(put(tmp_path / "a.sdf", sdf(*inside, **options)))


def test_drakes_shapes_and_mimic(read):
    capsule = shape("visual", "<drake:capsule><radius>1</radius><length>2</length></drake:capsule>")
    ellipsoid = shape("visual", "<empty/><drake:ellipsoid><a>1</a><b>2</b><c>3</c></drake:ellipsoid>")
    mimic = '<drake:mimic joint="to_left" multiplier="-2" offset="0.5"/>'
    asset = read(
        link("base"), link("left", capsule), link("right", ellipsoid), hinge("left"), hinge("right", inside=mimic)
    )
    assert_allclose(asset.parts["left"].surface.bounds[1], [1, 1, 2])
    assert_allclose(asset.parts["right"].surface.bounds[1], [1, 2, 3])
    (coupling,) = asset.couplings
    assert (coupling.leader.part, coupling.multiplier, coupling.offset) == ("left", -2, 0.5)


@pytest.mark.parametrize("kind", ["sdf", "urdf"])
@pytest.mark.parametrize(
    ("collider", "mark", "size", "warned"),
    [
        (None, "", (1, 2, 3), False),
        ("1 2 3", "", (1, 2, 3), False),
        ("1 3 2", "", (1, 3, 2), True),
        ("5 5 5", "", (1, 2, 3), False),
        (None, "<drake:note/>", (1, 3, 2), False),
    ],
)
def test_gltf_is_turned_for_drake_or_to_fit_the_colliders(tmp_path, kind, collider, mark, size, warned):
    put(tmp_path / "a.glb", trimesh.creation.box((1, 2, 3)).export(file_type="glb"))
    mesh = "<mesh><uri>a.glb</uri></mesh>" if kind == "sdf" else '<mesh filename="a.glb"/>'
    box = f"<box><size>{collider}</size></box>" if kind == "sdf" else f'<box size="{collider}"/>'
    base = link("base", shape("visual", mesh), shape("collision", box) if collider else "", mark)
    asset = load(put(tmp_path / f"a.{kind}", sdf(base) if kind == "sdf" else robot(base)))
    assert_allclose(np.ptp(asset.bounds, axis=0), size)
    assert any("y up" in warning for warning in asset.warnings) == warned


def test_a_frame_may_name_the_world(read):
    frame = '<frame name="corner" attached_to="world"><pose>1 2 3 0 0 0</pose></frame>'
    asset = read(frame, f'<model name="a"><pose relative_to="corner"/>{link("base")}</model>', top="world")
    assert_allclose(asset.bounds.mean(0), [1, 2, 3])


def changed(read, tmp_path, changes, uri="stock.sdf"):
    put(tmp_path / "stock.sdf", sdf(link("base"), link("door"), hinge("door")))
    params = f"<experimental:params>{changes}</experimental:params>"
    return read(f"<include><uri>{uri}</uri><name>a</name>{params}</include>", "<include><uri>stock.sdf</uri></include>")


SLAB = "<geometry><box><size>2 2 6</size></box></geometry>"


@pytest.mark.parametrize(
    ("changes", "top"),
    [
        (f'<visual element_id="door::v" action="modify">{SLAB}</visual>', 3),
        (f'<visual element_id="door::v" action="replace" name="w">{SLAB}</visual>', 3),
        (f'<visual element_id="door" action="add" name="w">{SLAB}</visual>', 3),
        ('<link element_id="door"><pose action="add">0 0 4 0 0 0</pose></link>', 5),
        (
            '<visual element_id="door::v"><geometry action="replace">'
            "<sphere><radius>7</radius></sphere></geometry></visual>",
            7,
        ),
        ('<visual element_id="door::v" action="remove"/>', None),
        ('<link element_id="door" action="remove"><visual name="v"/></link>', None),
    ],
)
def test_params_change_one_include_and_not_the_other(read, tmp_path, changes, top):
    parts = changed(read, tmp_path, changes).parts
    assert (parts["a::door"].surface.bounds[1, 2] if "a::door" in parts else None) == top
    assert parts["m::door"].surface.bounds[1, 2] == 1


def test_params_reach_into_a_nested_include_and_a_miss_is_named(read, tmp_path):
    put(tmp_path / "outer.sdf", sdf("<include><uri>stock.sdf</uri><name>inner</name></include>"))
    limit = '<joint element_id="inner::to_door" action="modify"><axis><limit><upper>2</upper></limit></axis></joint>'
    asset = changed(read, tmp_path, limit + '<link element_id="lid" action="remove"/>', "outer.sdf")
    assert_allclose(asset.parts["a::inner::door"].joint.limits, [[0, 2]])
    assert any("'lid' is left out" in warning for warning in asset.warnings)


def test_an_included_urdf_keeps_its_joints_frames_and_couplings(read, tmp_path):
    links = [sample_files.link(name, sample_files.BOX) for name in ("case", "tray", "twin")]
    tray = sample_files.joint("case", "tray", "prismatic", '<origin xyz="3 0 0"/>')
    twin = sample_files.joint("case", "twin", "prismatic", '<mimic joint="to_tray" multiplier="2"/>')
    put(tmp_path / "chest.urdf", robot(*links, tray, twin))
    include = f"<include><uri>chest.urdf</uri><name>top</name><pose>0 0 5 0 0 {math.pi / 2}</pose></include>"
    knob = link("knob", '<pose relative_to="top::to_tray"/>', shape("visual"))
    asset = read(link("base"), include, knob, hinge("top::case", kind="fixed"))
    assert_allclose(posed_bounds(asset, "top::twin", **{"top::tray": [1]}).mean(0), [0, 2, 5], atol=1e-12)
    assert_allclose(asset.parts["knob"].surface.bounds.mean(0), [0, 3, 5], atol=1e-12)
    assert asset.parts["top::case"].parent == "base"


@pytest.mark.parametrize(
    ("text", "velocity"), [('2.5"', 2.5), ("2.5;", 2.5), ("2.5.", 2.5), ("fast", None), ("2,5", None)]
)
def test_a_slip_in_a_velocity_is_a_warning(read, text, velocity):
    asset = read(link("base"), link("door"), hinge("door", f"<velocity>{text}</velocity>"))
    assert asset.parts["door"].joint.freedoms[0].physics.velocity == velocity
    assert text in asset.warnings[0]


@pytest.mark.parametrize("statement", ["o", "g", "g all"])
def test_a_submesh_of_an_obj(read, tmp_path, statement):
    put(tmp_path / "a.obj", box_obj(head="o case\n") + f"{statement} leaf\nv 0 0 7\nv 1 0 7\nv 0 1 7\nf -3 -2 -1\n")
    mesh = "<mesh><uri>a.obj</uri><submesh><name>{}</name></submesh></mesh>"
    assert_allclose(read(link("base", shape("visual", mesh.format("leaf")))).bounds, [[0, 0, 7], [1, 1, 7]])
    with pytest.raises(KitbashError, match="no submesh 'lid'"):
        read(link("base", shape("visual", mesh.format("lid"))))


@pytest.mark.parametrize(
    ("kind", "limit", "expected"),
    [
        ("revolute", "<lower>-1</lower>", (-1, math.tau)),
        ("revolute", "<lower>-1e16</lower><upper>0.5</upper>", (-math.tau, 0.5)),
        ("prismatic", "<lower>0.5</lower>", (0.5, 1.5)),
    ],
)
def test_a_stop_on_one_side_is_kept(read, kind, limit, expected):
    asset = read(link("base"), link("door"), hinge("door", limit, kind=kind))
    (freedom,) = asset.parts["door"].joint.freedoms
    assert (freedom.limits, freedom.continuous) == (expected, False)
    assert "one side" in asset.warnings[0]


def test_automatic_inertia_is_that_of_the_collision_shapes(read):
    ball = shape("collision", "<sphere><radius>1</radius></sphere>", "<density>3</density><pose>0 0 4 0 0 0</pose>")
    inertial = '<inertial auto="true"><density>10</density>{}</inertial>'
    inertia = read(link("base", inertial.format(""), shape("collision"), ball)).parts["base"].inertia
    assert_allclose(inertia.mass, 80 + 4 * math.pi)
    assert_allclose(inertia.centre, [0, 0, 16 * math.pi / inertia.mass], atol=1e-9)
    assert_allclose(inertia.tensor[2, 2], 80 * 2 / 3 + 0.4 * 4 * math.pi, rtol=2e-3)
    scaled = read(link("base", inertial.format("<mass>3</mass>"), shape("collision"))).parts["base"].inertia
    assert_allclose(scaled.tensor, 2 * np.eye(3), atol=1e-9)


@pytest.mark.parametrize("faces", [6, 5])
def test_a_collision_mesh_weighs_as_a_solid_even_if_open(read, tmp_path, faces):
    put(tmp_path / "a.obj", "\n".join(box_obj().splitlines()[: 8 + faces]))
    collision = shape("collision", "<mesh><uri>a.obj</uri></mesh>")
    inertia = read(link("base", '<inertial auto="true"/>', collision)).parts["base"].inertia
    assert_allclose([inertia.mass, *inertia.centre], [6000, 0.5, 1, 1.5])
    assert_allclose(inertia.tensor, np.diag([6500, 5000, 2500]), atol=1e-6)


def test_a_world_finds_its_models_and_they_their_textures(tmp_path):
    crate = tmp_path / "models/crate"
    image = put(crate / "materials/textures/wood.png", png([(40, 150, 60)])).read_bytes()
    put(crate / "meshes/a.mtl", "newmtl m\nmap_Kd wood.png")
    put(crate / "meshes/a.obj", "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n")
    put(crate / "model.config", "<model><sdf>model.sdf</sdf></model>")
    put(crate / "model.sdf", sdf(link("base", shape("visual", "<mesh><uri>model://crate/meshes/a.obj</uri></mesh>"))))
    asset = load(put(tmp_path / "worlds/a.world", sdf("<include><uri>model://crate</uri></include>", top="world")))
    assert asset.parts["m::base"].meshes[0].material.texture == image
    assert not asset.warnings
