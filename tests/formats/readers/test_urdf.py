import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from kitbash import KitbashError, load
from sample_files import BOX, box_obj, corners, joint, link, posed_bounds, put, robot, volume

PAIR = link("body", BOX) + link("door", BOX)


@pytest.fixture
def read(tmp_path):
    put(tmp_path / "box.obj", box_obj())
    return lambda *elements: load(put(tmp_path / "model.urdf", robot(*elements)))


def mesh(name="box.obj", more=""):
    return f'<mesh filename="{name}" {more}/>'


def test_the_axis_is_x_by_default_and_of_unit_length(read):
    asset = read(
        PAIR, link("bolt", BOX), joint("body", "door"), joint("door", "bolt", "prismatic", '<axis xyz="0 3 4"/>')
    )
    assert_allclose(asset.parts["door"].joint.freedoms[0].axis, [1, 0, 0])
    assert_allclose(posed_bounds(asset, "bolt", bolt=[1]).mean(0), [0, 0.6, 0.8])


def test_roll_pitch_and_yaw_turn_about_fixed_axes(read):
    origin = '<origin xyz=" .5\t-2E-1\n1. " rpy="0.3 -0.6 1.1"/>'
    door = read(link("body", BOX), link("door", mesh(), inside=origin), joint("body", "door", inside=origin)).parts[
        "door"
    ]
    turn, shift = Rotation.from_euler("xyz", [0.3, -0.6, 1.1]), [0.5, -0.2, 1]
    points = turn.apply(turn.apply(corners()) + shift) + shift
    assert_allclose(door.surface.bounds, [points.min(0), points.max(0)])
    assert_allclose(door.joint.freedoms[0].axis, turn.apply([1, 0, 0]))


@pytest.mark.parametrize(("scale", "expected"), [("0.5", 0.75), ("2 1 1", 12), ("2 -1 1", 12)])
def test_scales_are_baked_and_a_mirror_still_faces_outwards(read, scale, expected):
    assert volume(read(link("a", mesh(more=f'scale="{scale}"'))).parts["a"].surface) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("shape", "size", "expected"),
    [
        ('<box size="1 2 3"/>', (1, 2, 3), 6),
        ('<sphere radius="1"/>', (2, 2, 2), 4 / 3 * np.pi),
        ('<cylinder radius="1" length="3"/>', (2, 2, 3), 3 * np.pi),
        ('<capsule radius="1" length="3"/>', (2, 2, 5), 13 / 3 * np.pi),
    ],
)
def test_primitives_are_closed_and_collision_stands_in_for_visual(read, shape, size, expected):
    surface = read(link("a", shape, tag="collision")).parts["a"].surface
    assert_allclose(surface.bounds[1] - surface.bounds[0], size)
    assert volume(surface) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("kind", "given", "expected", "warning"),
    [
        ("revolute", (1.6, -0.1), (-0.1, 1.6), "swapped"),
        ("prismatic", (0.1, 0.3), (0.1, 0.3), ""),
        ("continuous", (0, 0), (-np.pi, np.pi), ""),
        ("revolute", ("-inf", 1e16), (-np.pi, np.pi), ""),
        ("revolute", None, (-np.pi, np.pi), "no <limit>"),
        ("revolute", (0, 0), (0, 0), "cannot move"),
        ("revolute", ("-1.5.", 0), (-1.5, 0), 'read as "-1.5"'),
    ],
)
def test_limits(read, kind, given, expected, warning):
    asset = read(PAIR, joint("body", "door", kind, limits=given))
    (freedom,) = asset.parts["door"].joint.freedoms
    assert (freedom.limits, freedom.continuous) == (expected, expected[1] == np.pi)
    assert warning in " ".join(asset.warnings) and bool(warning) == bool(asset.warnings)


@pytest.mark.parametrize("xyz", ["$(optenv OFFSET 1 2 2)", "1 2 2 2", "1, 2, 2"])
def test_slips_with_one_meaning_are_read_with_a_warning_or_as_they_are(read, xyz):
    assert_allclose(read(link("a", BOX, inside=f'<origin xyz="{xyz}"/>')).bounds.mean(0), [1, 2, 2])


def test_a_fourth_angle_of_zero_is_dropped_with_a_warning(read):
    asset = read(link("a", '<box size="1 2 3"/>', inside=f'<origin rpy="0 0 {np.pi / 2} 0"/>'))
    assert_allclose(asset.bounds[1], [1, 0.5, 1.5])
    assert "is read as" in asset.warnings[0]


@pytest.mark.parametrize("kinds", [("prismatic", "continuous"), ("continuous", "prismatic")])
def test_a_slide_and_a_turn_across_an_empty_link_are_one_cylindrical_joint(read, kinds):
    asset = read(PAIR, link("between"), joint("body", "between", kinds[0]), joint("between", "door", kinds[1]))
    assert list(asset.parts) == ["body", "door"] and asset.parts["door"].joint.type == "cylindrical"
    assert_allclose(asset.parts["door"].joint.limits, [[0, 1], [-np.pi, np.pi]])


def test_links_fixed_to_an_empty_root_become_one_tree(read):
    fixed = joint("base", "body", "fixed") + joint("base", "plinth", "fixed")
    asset = read(PAIR, link("base"), link("plinth", BOX), joint("base", "door"), fixed)
    assert {name: part.parent for name, part in asset.parts.items()} == {"body": None, "plinth": "body", "door": "body"}


def test_an_empty_root_with_only_moving_parts_gets_a_stand_in(read):
    asset = read(PAIR, joint("world", "body"), joint("world", "door"))
    assert [part.parent for part in asset.parts.values()] == [None, "world", "world"]
    assert "stands in" in asset.warnings[0]


def test_branches_below_an_empty_link_move_together(read):
    slides = (joint(*ends, "prismatic") for ends in (("body", "hub"), ("hub", "door"), ("hub", "twin")))
    asset = read(PAIR, link("hub"), link("twin", BOX), *slides)
    assert_allclose(posed_bounds(asset, "twin", door=[0.5, 0.25]).mean(0), [0.5, 0, 0])


def test_a_chain_of_mimics_follows_its_first_leader_at_rest_too(read):
    asset = read(
        PAIR + link("b", BOX) + link("c", BOX),
        joint("body", "c", "prismatic", '<mimic joint="to_b" multiplier="3" offset="1"/>'),
        joint("body", "b", "prismatic", '<mimic joint="to_door" multiplier="-2" offset="0.5"/>'),
        joint("body", "door"),
    )
    assert {coupling.leader.part for coupling in asset.couplings} == {"door"}
    assert posed_bounds(asset, "c").mean(0)[0] == pytest.approx(2.5)
    assert posed_bounds(asset, "c", door=[1]).mean(0)[0] == pytest.approx(-3.5)


def test_planar_and_spherical_joints(read):
    planar = read(PAIR, joint("body", "door", "planar", '<axis xyz="0 0 1"/>')).parts["door"].joint
    assert_allclose([freedom.axis for freedom in planar.freedoms], np.eye(3))
    ball = read(PAIR, joint("body", "door", "spherical")).parts["door"].joint
    assert [freedom.slides for freedom in ball.freedoms] == [False] * 3


def test_one_missing_mesh_of_several_is_a_warning(read):
    asset = read(link("a", mesh(), mesh("trim.obj")))
    assert len(asset.parts["a"].surface.faces) == 12 and "trim.obj" in asset.warnings[0]


def test_meshes_of_one_look_merge_and_share_their_texture(read, tmp_path):
    image = put(tmp_path / "wood.png", b"\x89PNG never decoded").read_bytes()
    put(tmp_path / "flat.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0.25 0.5\nf 1/1 2/1 3/1\n")
    wood = '<material name="wood"><color rgba="1 0.5 0 1"/><texture filename="wood.png"/></material>'
    paint = '<material name="wood"/>'
    links = link("body", mesh("flat.obj"), mesh("flat.obj"), inside=paint) + link(
        "door", mesh("flat.obj"), inside=paint
    )
    (body,), (door,) = (part.meshes for part in read(links, joint("body", "door"), wood).parts.values())
    assert body.material.color == (1, 0.5, 0, 1) and body.material.texture == image
    assert body.material.texture is door.material.texture
    assert_allclose(body.uv, [[0.25, 0.5]] * 6)


def test_partnet_labels(read, tmp_path):
    put(tmp_path / "semantics.txt", "door hinge rotation_door\n")
    put(tmp_path / "meta.json", '{"model_cat": "StorageFurniture"}')
    asset = read(PAIR, joint("body", "door"))
    assert (asset.parts["door"].label, asset.category) == ("rotation door", "storage furniture")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIR + joint("carcass", "door"), "line 4: unknown link 'carcass'.*body, door"),
        (PAIR, "2 roots.*'body', 'door'"),
        (PAIR + joint("body", "door") + joint("door", "body"), "cycle: body -> door -> body"),
        (PAIR + joint("body", "door") * 2, "child of both"),
        (PAIR + link("door", BOX), "second link is named 'door'"),
        (PAIR + joint("body", "door", "revolut"), "Did you mean 'revolute'"),
        (PAIR + joint("body", "door", inside='<axis xyz="0 0 0"/>'), "axis of no length"),
        (PAIR + joint("body", "door", inside='<origin xyz="0,2 0 0"/>'), "decimal point"),
        (PAIR + joint("body", "door", inside='<origin xyz="1 2"/>'), "3 finite numbers"),
        (PAIR + joint("body", "door", inside='<origin xyz="1 2 3 4"/>'), "3 finite numbers"),
        (PAIR + joint("body", "door", inside='<origin xyz="1 2 nan"/>'), "3 finite numbers"),
        (PAIR + joint("body", "door", inside='<mimic joint="to_door"/>'), "mimics form a cycle"),
        (link("a", '<box size="${depth} 1 1"/>'), "xacro model.urdf -o"),
        ('<xacro:include filename="arm.xacro"/>', "unexpanded xacro"),
        (link("a", mesh("panel.obj")), "'panel.obj' was not found.*link 'a' with no geometry"),
        (link("a", mesh(more='scale="0"')), "no size"),
        (link("a", mesh(more='scale="1e300"')), "not finite or past"),
        (link("a"), "no geometry"),
    ],
    ids=lambda value: value[-25:],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(KitbashError, match=message):
        read(text)


def test_an_origin_may_be_a_quaternion_but_not_both(tmp_path):
    def turned(attributes):
        base = link("base", '<box size="2 4 6"/>', inside=f"<origin {attributes}/>")
        return load(put(tmp_path / "a.urdf", robot(base)))

    assert_allclose(turned('xyz="1 0 0" quat_xyzw="0 0 2 2"').bounds[1], [3, 1, 3])
    with pytest.raises(KitbashError, match="both rpy and quat_xyzw"):
        turned('rpy="1 0 0" quat_xyzw="0 0 0 1"')
