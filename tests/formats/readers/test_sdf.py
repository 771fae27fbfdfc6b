import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gltf_files import png
from kitbash import KitbashError, load
from kitbash.library.library import Library
from sample_files import box_obj, collada, posed_bounds, put, volume

CUBE = "<box><size>2 2 2</size></box>"
QUARTER = math.pi / 2


def tag(kind, *inside, **attributes):
    head = "".join(f" {key}={value!r}" for key, value in attributes.items())
    return f"<{kind}{head}>{''.join(map(str, inside))}</{kind}>\n"


def link(name, *inside, shape=CUBE, look=""):
    return tag("link", *inside, tag("visual", tag("geometry", shape), look, name="v"), name=name)


def joint(parent, child, *inside, kind="revolute", axis="", limits=(0, 1), name=""):
    limit = tag("limit", tag("lower", limits[0]), tag("upper", limits[1])) if limits else ""
    ends = tag("parent", parent) + tag("child", child)
    return tag(
        "joint", ends, *inside, tag("axis", axis, limit), name=name or f"to_{child.replace('::', '_')}", type=kind
    )


def sdf(*inside, version="1.9", name="m"):
    return tag("sdf", tag("model", *inside, name=name), version=version)


def model(folder, *inside):
    put(
        folder / "model.config",
        tag("model", tag("sdf", "old.sdf", version="1.9"), tag("sdf", "new.sdf", version="1.10")),
    )
    put(folder / "old.sdf", sdf(link("old")))
    return put(folder / "new.sdf", sdf(*inside, name=folder.name))


def centre(asset, name):
    return asset.parts[name].surface.bounds.mean(0)


@pytest.fixture
def read(tmp_path):
    return lambda *inside, **options: load(put(tmp_path / "a.sdf", sdf(*inside, **options)))


@pytest.mark.parametrize(
    ("version", "axis", "expected"),
    [
        ("1.4", "<xyz>1 0 0</xyz>", (1, 0, 0)),
        ("1.5", "<xyz>1 0 0</xyz>", (0, 1, 0)),
        ("1.6", "<xyz>1 0 0</xyz><use_parent_model_frame>true</use_parent_model_frame>", (1, 0, 0)),
        ("1.11", "<xyz>1 0 0</xyz>", (0, 1, 0)),
        ("1.7", "<xyz expressed_in='__model__'>1 0 0</xyz>", (1, 0, 0)),
        ("1.7", "<xyz expressed_in='a'>1 0 0</xyz>", (-1, 0, 0)),
    ],
)
def test_a_link_is_posed_in_its_model_and_a_joint_in_its_child(read, version, axis, expected):
    links = link("a", tag("pose", f"0 0 9 0 0 {math.pi}")), link("b", tag("pose", f"5 0 0 0 0 {QUARTER}"))
    asset = read(*links, joint("a", "b", tag("pose", "1 0 0 0 0 0"), axis=axis), version=version)
    (freedom,) = asset.parts["b"].joint.freedoms
    assert_allclose([centre(asset, "b"), freedom.origin, freedom.axis], [(5, 0, 0), (5, 1, 0), expected], atol=1e-12)


@pytest.mark.parametrize(
    "pose",
    [
        tag("pose", f"1 0 0 {QUARTER} 0 {QUARTER}"),
        tag("pose", "1 0 0 90 0 90", degrees="true"),
        tag("pose", "1 0 0 0.5 0.5 0.5 0.5", rotation_format="quat_xyzw"),
    ],
)
def test_poses_are_relative_to_frames_and_joints_in_any_order(read, pose):
    hinge = joint("f", "b", tag("pose", "0 2 0 0 0 0", relative_to="f"))
    asset = read(
        link("b", tag("pose", "3 0 0 0 0 0", relative_to="to_b")),
        hinge,
        tag("frame", pose, name="f", attached_to="a"),
        link("a"),
    )
    assert asset.parts["b"].parent == "a"
    assert_allclose(centre(asset, "b"), (1, 3, 2), atol=1e-12)


def test_nested_included_and_merged_models(tmp_path):
    hand = model(tmp_path / "hand", link("palm"), tag("frame", tag("pose", "0 0 -1 0 0 0"), name="wrist"))
    placed = (
        tag("uri", "model://hand"),
        tag("placement_frame", "wrist"),
        tag("pose", "0 0 2 0 0 0", relative_to="arm::upper"),
    )
    fuel = tag("uri", "https://fuel.example/1.0/Owner/models/hand")
    model(
        tmp_path / "robot",
        link("base"),
        tag("model", tag("pose", "4 0 0 0 0 0"), link("upper", tag("pose", "0 1 0 0 0 0")), name="arm"),
        tag("include", tag("name", "left"), *placed),
        tag("include", fuel, tag("pose", "-4 0 0 0 0 0"), merge="true"),
        tag("include", tag("uri", "model://camera")),
        joint("base", "arm"),
        joint("arm::upper", "left::palm", kind="fixed"),
        joint("base", "palm"),
        joint("base", "camera::link"),
    )
    asset = load(tmp_path / "robot")
    assert {name: part.parent for name, part in asset.parts.items()} == {
        "base": None,
        "arm::upper": "base",
        "left::palm": "arm::upper",
        "palm": "base",
    }
    assert_allclose([centre(asset, "left::palm"), centre(asset, "palm")], [(4, 1, 3), (-4, 0, 0)])
    first, second = asset.warnings
    assert (
        "'model://camera' was not found" in first
        and "'to_camera_link' is left out" in second
        and str(hand) in asset.files
    )


def test_every_type_of_joint(read):
    second = tag("axis2", tag("xyz", "0 1 0"))
    joints = [
        joint("a", "b", kind="ball"),
        joint("a", "c", second, kind="universal"),
        joint("a", "d", tag("screw_thread_pitch", 0.5), kind="screw", limits=(0, 4 * math.pi)),
        joint("a", "e", limits=(0, 0)),
        joint("a", "f", limits=(-1e16, 1e16)),
        joint("a", "g", axis=tag("mimic", tag("multiplier", 2), tag("offset", 1), tag("reference", 3), joint="to_f")),
        joint("a", "h", kind="continuous"),
        joint("f", "h", tag("gearbox_reference_body", "a"), tag("gearbox_ratio", 3), kind="gearbox", name="gears"),
    ]
    asset = read(*map(link, "abcdefgh"), *joints, joint("world", "a", kind="fixed"))
    assert [len(asset.parts[name].joint.freedoms) for name in "abcdefgh"] == [0, 3, 2, 2, 0, 1, 1, 1]
    gears = {each.follower.part: (each.leader.part, each.multiplier, each.offset) for each in asset.couplings}
    assert gears == {"d": ("d", pytest.approx(0.25 / math.pi), 0), "g": ("f", 2, -5), "h": ("f", -3, 0)}
    assert asset.parts["f"].joint.freedoms[0].continuous and not asset.warnings


def test_a_link_with_two_parents_closes_a_loop(read):
    places = {("a", "b"): "0 0", ("a", "d"): "2 0", ("b", "c"): "0 1", ("d", "c"): "2 1"}
    joints = [
        joint(*ends, tag("pose", f"{xy} 0 0 0 0"), limits=None, name="".join(ends)) for ends, xy in places.items()
    ]
    asset = read(*map(link, "abcd"), *joints)
    shift = (-math.sin(0.5), math.cos(0.5) - 1, 0)  # a parallelogram's coupler does not turn
    assert_allclose(posed_bounds(asset, "c", b=[0.5]), asset.parts["c"].surface.bounds + shift, atol=1e-5)


@pytest.mark.parametrize(("static", "warnings"), [("true", 0), ("false", 1)])
def test_links_without_joints_are_fixed(read, static, warnings):
    asset = read(tag("static", static), link("a"), link("b"))
    assert (asset.parts["b"].parent, len(asset.warnings)) == ("a", warnings)


def polyline(*points):
    return tag("polyline", tag("height", 2), *(tag("point", f"{x} {y}") for x, y in points))


@pytest.mark.parametrize(
    ("shape", "size", "content"),
    [
        ("<cylinder><radius>0.5</radius><length>3</length></cylinder>", (1, 1, 3), 0.75 * math.pi),
        ("<capsule><length>3</length></capsule>", (1, 1, 4), 11 / 12 * math.pi),
        ("<cone><length>3</length></cone>", (1, 1, 3), math.pi / 4),
        ("<ellipsoid><radii>1 2 3</radii></ellipsoid>", (2, 4, 6), 8 * math.pi),
        (polyline((0, 0), (0, 4), (4, 4), (4, 0), (0, 0)) + polyline((1, 1), (1, 2), (2, 1)), (4, 4, 2), 31),
        ("<mesh><uri>model://renamed/meshes/a.obj</uri><scale>-1 1 2</scale></mesh>", (1, 2, 6), 12),
    ],
)
def test_shapes(read, tmp_path, shape, size, content):
    put(tmp_path / "meshes/a.obj", box_obj())
    surface = read(link("a", shape=shape)).parts["a"].surface
    assert_allclose(np.ptp(surface.bounds, axis=0), size)
    assert volume(surface) == pytest.approx(content, rel=0.02)


def test_a_submesh_is_one_collada_node(read, tmp_path):
    wheel = "<node name='wheel'><scale>2 2 2</scale><instance_geometry url='#g'/></node>"
    put(tmp_path / "a.dae", collada(node=wheel))
    shape = tag("mesh", tag("uri", "a.dae"), tag("submesh", tag("name", "wheel"), tag("center", "true")))
    part = read(link("a", shape=shape)).parts["a"]
    assert (part.surface.bounds.tolist(), len(part.surface.faces)) == ([[-1, -2, -3], [1, 2, 3]], 12)


def test_materials(read, tmp_path):
    put(tmp_path / "materials/textures/oak.png", png([(1, 2, 3)]))
    put(
        tmp_path / "materials/scripts/a.material",
        "material Oak2\n{\ntexture no.png\n}\nmaterial Oak\n{\n  texture oak.png\n}",
    )
    folders = [tag("uri", f"model://{tmp_path.name}/materials/{each}") for each in ("scripts", "textures")]
    looks = [
        tag("material", tag("diffuse", "1 0.5 0 1")) + tag("transparency", 0.25),
        tag("material", tag("script", tag("name", "Gazebo/Red")), tag("ambient", "1 1 1 1")),
        tag("material", tag("script", *folders, tag("name", "Oak"))),
        tag("material", tag("pbr", tag("metal", tag("albedo_map", "materials/textures/oak.png"), tag("metalness", 1)))),
    ]
    asset = read(tag("static", 1), *(link(name, look=look) for name, look in zip("abcd", looks, strict=True)))
    a, b, c, d = (part.meshes[0].material for part in asset.parts.values())
    assert (a.color, b.color, d.metallic, asset.warnings) == ((1, 0.5, 0, 0.75), (1, 0, 0, 1), 1, ())
    assert c.texture == d.texture == png([(1, 2, 3)])


def test_physics(read):
    moments = tag("inertia", tag("ixx", 1), tag("iyy", 2), tag("izz", 3), tag("ixz", 0.5))
    inertial = tag("inertial", tag("pose", f"0 1 0 0 0 {QUARTER}"), tag("mass", 4), moments)
    surface = "<surface><friction><ode><mu>0.3</mu></ode></friction></surface>"
    solid = tag(
        "collision", tag("pose", "0 0 1 0 0 0"), tag("geometry", "<sphere><radius>2</radius></sphere>"), surface
    )
    dynamics = tag("dynamics", tag("damping", 5), tag("spring_stiffness", 6)) + tag(
        "limit", tag("effort", -1), tag("velocity", 7)
    )
    part = read(
        link("a"), link("b", tag("pose", "1 0 0 0 0 0"), inertial, solid), joint("a", "b", axis=dynamics, limits=None)
    ).parts["b"]
    assert_allclose(
        [part.inertia.centre, *part.inertia.tensor], [(1, 1, 0), (2, 0, 0), (0, 1, 0.5), (0, 0.5, 3)], atol=1e-12
    )
    (shape,), (freedom,) = part.colliders, part.joint.freedoms
    assert (part.mass, shape.kind, shape.friction, *shape.size, *shape.pose[:3, 3]) == (
        4,
        "sphere",
        0.3,
        4,
        4,
        4,
        1,
        0,
        1,
    )
    physics = freedom.physics
    assert (freedom.name, physics.damping, physics.stiffness, physics.effort, physics.velocity) == (
        "to_b",
        5,
        6,
        None,
        7,
    )


@pytest.mark.parametrize(
    ("inside", "message"),
    [
        (link("a", tag("pose", "0,5 0 0 0 0 0")), "line 1: <pose>.* has a comma"),
        (link("a", tag("pose", "1 2 3")), "must be 6 finite numbers"),
        (link("a", tag("pose", "${x} 0 0 0 0 0")), "unexpanded template"),
        (link("a", tag("pose", relative_to="b")) + link("b", tag("pose", relative_to="a")), "relative to itself"),
        (link("base", tag("pose", relative_to="bsae")), "Did you mean 'base'"),
        (link("base") + joint("bsae", "base"), "Did you mean 'base'"),
        (link("a") + link("a"), "a second link"),
        (link("a") + link("b") + joint("a", "b", kind="hinge"), "unknown joint type"),
        (link("a", shape="<mesh><uri>lost.obj</uri></mesh>"), "'lost.obj' was not found"),
        (tag("include", tag("uri", "a.sdf")), "includes itself"),
        (tag("include", tag("uri", "model://lost")), "GZ_SIM_RESOURCE_PATH"),
    ],
)
def test_bad_files(read, inside, message):
    with pytest.raises(KitbashError, match=message):
        read(inside)


def test_a_library_has_each_model_and_stage_once(tmp_path):
    put(tmp_path / "shelf/meshes/a.obj", box_obj())
    shelf = model(tmp_path / "shelf", link("a", shape="<mesh><uri>model://shelf/meshes/a.obj</uri></mesh>"))
    put(
        tmp_path / "room.sdf",
        tag("sdf", tag("world", tag("include", tag("uri", "model://shelf")), name="w"), version="1.9"),
    )
    put(tmp_path / "props/layers/cube.usda", '#usda 1.0\ndef Cube "a" {}')
    stage = put(tmp_path / "props/crate.usda", "#usda 1.0\n(subLayers = [@layers/cube.usda@])")
    mesh = put(tmp_path / "props/brick.obj", box_obj())
    assert sorted(entry.file for entry in Library.open(tmp_path).entries) == sorted(map(str, (shelf, stage, mesh)))
    assert list(load(tmp_path / "room.sdf").parts) == ["shelf::a"]
