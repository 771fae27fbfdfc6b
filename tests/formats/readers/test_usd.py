import io
import math
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image
from pxr import Sdf

import kitbash
from exported import assert_same_points, cabinet, door, menagerie, moved_points, random_asset, some_pose
from gltf_files import full_material, png
from kitbash import KitbashError, load
from kitbash.formats.readers import primitives, usd
from kitbash.geometry.transforms import affine, rotation
from kitbash.model.joint import Joint, JointPhysics
from mechanisms import jansen_leg
from sample_files import QUADS, corners, posed_bounds, put, volume

METRES = 'metersPerUnit = 1\nupAxis = "Z"'
QUARTER = "(0.70710678, 0, 0, 0.70710678)"  # about z
ORDER = 'uniform token[] xformOpOrder = ["xformOp:translate", "xformOp:rotateZ", "xformOp:scale"]'


def prim(kind, name, *lines, meta="", api=()):
    meta += f"\nprepend apiSchemas = {list(api)}".replace("'", '"') if api else ""
    return f'def {kind} "{name}" (\n{meta}\n)\n{{\n' + "\n".join(lines) + "\n}\n"


def at(place=(0, 0, 0), turn=0, scale=(1, 1, 1)):
    return (
        f"double3 xformOp:translate = {place}\nfloat xformOp:rotateZ = {turn}\nfloat3 xformOp:scale = {scale}\n{ORDER}"
    )


def box(*lines, name="box", **options):
    """From the origin to (1, 2, 3)."""
    points = f"point3f[] points = {list(map(tuple, corners().tolist()))}"
    faces = f"int[] faceVertexCounts = {[4] * 6}\nint[] faceVertexIndices = {np.ravel(QUADS).tolist()}"
    return prim("Mesh", name, points, faces, *lines, **options)


def body(name, *lines, api=()):
    return prim("Xform", name, *lines, box(), api=["PhysicsRigidBodyAPI", *api])


def joint(kind, first, second, *lines, name="", api=()):
    ends = [f"rel physics:body{side} = </{end}>" for side, end in enumerate((first, second)) if end]
    return prim(f"Physics{kind}Joint", name or f"{first}_{second}", *ends, *lines, api=api)


def limits(low, high, axis="Z"):
    return f'float physics:lowerLimit = {low}\nfloat physics:upperLimit = {high}\nuniform token physics:axis = "{axis}"'


def layer(*prims, head=METRES):
    return f"#usda 1.0\n(\n{head}\n)\n" + "".join(prims)


def material(name, *inputs, shaders=""):
    surface = prim("Shader", "s", 'uniform token info:id = "UsdPreviewSurface"', "token outputs:surface", *inputs)
    return prim("Material", name, f"token outputs:surface.connect = </{name}/s.outputs:surface>", surface, shaders)


def texture(name, file):
    outputs = "float3 outputs:rgb\nfloat outputs:r"
    return prim("Shader", name, 'uniform token info:id = "UsdUVTexture"', f"asset inputs:file = @{file}@", outputs)


def textured(file):
    uv = f'texCoord2f[] primvars:st = {[(i / 8, 0.5) for i in range(8)]} (interpolation = "vertex")'
    look = material("m", "color3f inputs:diffuseColor.connect = </m/t.outputs:rgb>", shaders=texture("t", file))
    return box(uv, "rel material:binding = </m>", api=["MaterialBindingAPI"]) + look


@pytest.fixture
def read(tmp_path):
    return lambda *prims, **options: load(put(tmp_path / "a.usda", layer(*prims, **options)))


def test_without_physics_it_is_one_part_in_centimetres_with_y_up(read, tmp_path):
    asset = read(prim("Xform", "top", at((10, 0, 0)), box()), head="")
    assert list(asset.parts) == ["a"]
    assert_allclose(asset.bounds, [[0.1, -0.03, 0], [0.11, 0, 0.02]])
    assert_allclose(load(tmp_path / "a.usda", "z", units="m").bounds, [[10, 0, 0], [11, 2, 3]])


@pytest.mark.parametrize("change", ['uniform token orientation = "leftHanded"', at(scale=(-1, 1, 1))])
def test_a_left_handed_mesh_is_turned_over_and_a_mirrored_one_is_not(read, change):
    assert volume(read(box(change)).parts["a"].surface) == pytest.approx(-6 if "left" in change else 6)


@pytest.mark.parametrize(
    ("kind", "axis", "size", "content"),
    [
        ("Cube", "Z", (2, 2, 2), 8),
        ("Sphere", "Z", (1, 1, 1), math.pi / 6),
        ("Cylinder", "X", (3, 1, 1), 0.75 * math.pi),
        ("Capsule", "Y", (1, 4, 1), 11 / 12 * math.pi),
        ("Cone", "Z", (1, 1, 3), math.pi / 4),
    ],
)
def test_gprims(read, kind, axis, size, content):
    asset = read(prim(kind, "g", "double radius = 0.5", "double height = 3", f'uniform token axis = "{axis}"'))
    assert_allclose(asset.bounds, np.outer([-0.5, 0.5], size), atol=1e-12)
    assert volume(asset.parts["a"].surface) == pytest.approx(content, rel=0.02)


def test_guides_invisible_prims_and_proxies_of_what_is_rendered_are_not_drawn(read):
    far = box(at((9, 0, 0)))
    hidden = [
        prim("Xform", f"x{i}", line, far)
        for i, line in enumerate(['token visibility = "invisible"', 'uniform token purpose = "guide"'])
    ]
    proxy, render = (
        box(f'uniform token purpose = "{p}"', at((x, 0, 0)), name=p) for p, x in (("proxy", 4), ("render", 1))
    )
    assert read(*hidden, proxy, render).bounds[:, 0].tolist() == [1, 2]
    assert read(*hidden, proxy).bounds[:, 0].tolist() == [4, 5]


def test_point_instances(read):
    lines = ["rel prototypes = [</i/p/box>]", "int[] protoIndices = [0, 0, 0]", "int64[] invisibleIds = [1]"]
    places = "point3f[] positions = [(0, 0, 0), (0, 0, 50), (4, 0, 0)]"
    asset = read(
        prim(
            "PointInstancer", "i", at((0, 1, 0)), *lines, places, prim("Xform", "p", at((7, 7, 7)), box(at((1, 0, 0))))
        )
    )
    assert_allclose(asset.bounds, [[1, 1, 0], [6, 3, 3]])


def test_layers_are_found_recorded_and_warned_of_like_any_file(tmp_path):
    part = put(tmp_path / "asset/Parts/part.usda", layer(prim("Xform", "p", box()), head='defaultPrim = "p"'))
    outside = put(tmp_path / "elsewhere/deep/far.usda", layer(textured("wood.png")))
    image = put(outside.with_name("wood.png"), png([(1, 2, 3)]))
    uses = [
        prim("", f"i{x}", at((x, 0, 0)), meta="instanceable = true\nreferences = @parts\\PART.usda@") for x in (2, 4)
    ]
    lost = prim("", "lost", meta="payload = @omniverse://host/lost.usd@")
    main = put(
        tmp_path / "asset/a.usda", layer(*uses, lost, head=f"{METRES}\nsubLayers = [@../elsewhere/deep/far.usda@]")
    )
    held = Sdf.Layer.FindOrOpen(str(main))
    asset = load(main)
    assert volume(asset.parts["a"].surface) == pytest.approx(18) and not held.dirty
    assert asset.files == set(map(str, (main, part, outside, image)))
    assert ["outside the asset's folder" in each for each in asset.warnings] == [True, True, False]
    assert "lost.usd' was not found" in asset.warnings[2]


@pytest.mark.parametrize("compression", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_package_holds_its_layers_and_textures(tmp_path, compression):
    crate = Sdf.Layer.CreateAnonymous(".usda")
    crate.ImportFromString(layer(textured("../maps/wood.png")))
    crate.Export(str(tmp_path / "inner.usdc"))
    with zipfile.ZipFile(tmp_path / "a.usdz", "w", compression) as package:
        package.writestr("top.usda", layer(head=f"{METRES}\nsubLayers = [@./sub/inner.usdc@]"))
        package.write(tmp_path / "inner.usdc", "sub/inner.usdc")
        package.writestr("maps/wood.png", png([(1, 2, 3)]))
    asset = load(tmp_path / "a.usdz")
    (mesh,) = asset.parts["a"].meshes
    assert (mesh.material.texture, asset.warnings, asset.files) == (png([(1, 2, 3)]), (), {str(tmp_path / "a.usdz")})
    assert_allclose(mesh.uv[:, 0], np.arange(8) / 8)


def test_subsets_have_their_own_materials_and_separate_maps_are_packed(read, tmp_path):
    for name, level in (("rough", 51), ("metal", 204)):
        put(tmp_path / f"{name}.png", png([(level, 0, 0)]))
    inputs = ["float inputs:roughness.connect = </b/r.outputs:r>", "float inputs:metallic.connect = </b/m.outputs:r>"]
    looks = material("a", "color3f inputs:diffuseColor = (1, 0.21404114, 0)", "float inputs:opacity = 0.5")
    looks += material("b", *inputs, shaders=texture("r", "rough.png") + texture("m", "metal.png"))
    lines = ['uniform token familyName = "materialBind"', "int[] indices = [0, 1]", "rel material:binding = </b>"]
    uv = 'texCoord2f[] primvars:st = [(0, 0), (1, 1)] (interpolation = "faceVarying")\nint[] primvars:st:indices = '
    subset = prim("GeomSubset", "ends", *lines, api=["MaterialBindingAPI"])
    mesh = box(uv + str([0, 1] * 12), "rel material:binding = </a>", subset, api=["MaterialBindingAPI"])
    plain, mapped = read(mesh, looks).parts["a"].meshes
    assert (len(plain.faces), len(mapped.faces), plain.material.color) == (8, 4, (1, 0.5, 0, 0.5))
    assert Image.open(io.BytesIO(mapped.material.metallic_roughness_map.image)).getpixel((0, 0))[1:] == (51, 204)


@pytest.mark.parametrize("backwards", [False, True])
def test_a_joint_is_at_zero_where_its_frames_meet_whichever_body_is_first(read, backwards):
    """The door is stored a quarter open, and scaled."""
    ends, frames = ["base", "door"], ["(1, 0, 0)", "(0, 1, 0)"]
    sense = -1 if backwards else 1
    lines = [f"point3f physics:localPos{side} = {frame}" for side, frame in enumerate(frames[::sense])]
    lines += [f"quatf physics:localRot{side} = {QUARTER}" for side in (0, 1)]
    hinge = joint("Revolute", *ends[::sense], limits(0, sense * 120) if sense > 0 else limits(-120, 0), *lines)
    asset = read(body("door", at((3, 0, 0), 90, (1, 2, 1))), body("base"), hinge, joint("Fixed", "", "base"))
    (freedom,) = asset.parts["door"].joint.freedoms
    assert (asset.root, asset.warnings) == ("base", ())
    assert_allclose([freedom.start, np.ptp(freedom.limits)], np.radians([sense * 90, 120]), atol=1e-6)
    assert_allclose(posed_bounds(asset, "door"), [[1, -2, 0], [2, 2, 3]], atol=1e-6)
    assert_allclose(posed_bounds(asset, "door", door=[freedom.start]), [[-1, 0, 0], [3, 1, 3]], atol=1e-6)


def test_d6_spherical_and_joints_in_series(read):
    ranges = {"transX": (1, -1), "transY": (1, -1), "transZ": (0, 50), "rotX": (1, -1), "rotY": (0, 0)}
    lines = [
        f"float limit:{axis}:physics:{end} = {pair[i]}"
        for axis, pair in ranges.items()
        for i, end in enumerate(("low", "high"))
    ]
    joints = [
        joint("", "a", "b", *lines, api=[f"PhysicsLimitAPI:{axis}" for axis in ranges]),
        joint("Spherical", "a", "c", "float physics:coneAngle0Limit = 90"),
        joint("Prismatic", "a", "d", limits(0, 1, "X")),
        joint("Prismatic", "a", "d", limits(0, 1, "Y"), name="second"),
    ]
    asset = read(*map(body, "abcd"), *joints, head='upAxis = "Z"')
    assert [part.joint.type for part in asset.parts.values()] == ["fixed", "cylindrical", "compound", "cartesian"]
    assert_allclose(asset.parts["b"].joint.limits, [[0, 0.5], [-math.pi, math.pi]])
    assert [(f.axis.argmax(), f.continuous) for f in asset.parts["c"].joint.freedoms] == [
        (1, True),
        (2, False),
        (0, True),
    ]


@pytest.mark.parametrize("turns", [(0,), (2, 1), (0, 2), (0, 1, 2), (1, 2, 0), (2, 1, 0)])
def test_the_angles_of_a_stored_pose(turns):
    from scipy.spatial.transform import Rotation

    from kitbash.formats.readers.usd_joints import _coordinates, _Dof

    angles, motion = [2.5, -1.2, 0.7][: len(turns)], np.eye(4)
    motion[:3, :3] = Rotation.from_euler("".join("XYZ"[axis] for axis in turns), angles).as_matrix()
    assert _coordinates([_Dof(False, axis, 0, 0, "") for axis in turns], motion) == pytest.approx(angles)


@pytest.mark.parametrize(
    "mimic",
    [
        "rel physxMimicJoint:rotX:referenceJoint = </a_b>\nfloat physxMimicJoint:rotX:gearing = -0.1\n"
        "float physxMimicJoint:rotX:offset = -2",
        "rel newton:mimicJoint = </a_b>\nfloat newton:mimicCoef1 = 0.1\nfloat newton:mimicCoef0 = 2",
    ],
)
def test_a_mimic_counts_in_degrees_and_the_stage_unit(read, mimic):
    joints = joint("Revolute", "a", "b", limits(0, 90)), joint("Prismatic", "a", "c", limits(0, 20), mimic)
    (coupling,) = read(*map(body, "abc"), *joints, head="").couplings
    assert (coupling.multiplier * math.pi / 2, coupling.offset) == pytest.approx((0.09, 0.02))


def test_physics_is_brought_to_metres_kilograms_and_radians(read):
    mass = "float physics:mass = 2\nfloat3 physics:diagonalInertia = (100, 200, 300)"
    mass += "\npoint3f physics:centerOfMass = (1, 0, 0)"
    rubber = prim("Material", "rubber", "float physics:dynamicFriction = 0.75", api=["PhysicsMaterialAPI"])
    lines = 'uniform token purpose = "guide"', 'uniform token axis = "X"', "rel material:binding:physics = </rubber>"
    solid = prim("Cylinder", "solid", *lines, api=["PhysicsCollisionAPI", "MaterialBindingAPI"])
    dense = prim("Cube", "dense", "float physics:density = 0.001", api=["PhysicsCollisionAPI", "PhysicsMassAPI"])
    drive = "\n".join(
        f"float drive:angular:physics:{each}" for each in ("stiffness = 200", "damping = 100", "targetPosition = 90")
    )
    servo = f"{drive}\nfloat drive:angular:physics:maxForce = 5000"
    bodies = body("a", mass, f"quatf physics:principalAxes = {QUARTER}", solid), body("b", dense), body("c")
    asset = read(
        *bodies, rubber, joint("Revolute", "a", "b", drive), joint("Revolute", "a", "c", servo), head='upAxis = "Z"'
    )
    a, b, c = asset.parts.values()
    assert_allclose([*a.inertia.centre, *a.inertia.tensor.diagonal()], [0.01, 0, 0, 0.02, 0.01, 0.03], atol=1e-8)
    assert (a.mass, b.mass, c.mass, a.friction) == (2, pytest.approx(0.008), None, 0.75)
    (shape,) = a.colliders
    assert shape.kind == "cylinder" and np.allclose([shape.size, shape.pose[:3, 2]], [[0.02] * 3, [1, 0, 0]])
    spring, motor = (part.joint.freedoms[0].physics for part in (b, c))
    assert (spring.stiffness, spring.damping, spring.spring_rest) == pytest.approx(
        (*np.degrees([0.02, 0.01]), math.pi / 2)
    )
    assert (motor.stiffness, motor.effort) == (0, pytest.approx(0.5))


def test_a_hinge_closes_a_loop_so_that_a_slide_need_not(read):
    def pin(first, second, x, y):
        ends = (f"point3f physics:localPos{side} = ({x}, {y}, 0)" for side in (0, 1))
        return joint("Revolute", first, second, limits("-inf", "inf"), *ends)

    joints = pin("a", "crank", 0, 0), pin("crank", "rod", 0, 1), pin("rod", "piston", 3, 0)
    asset = read(
        *map(body, ("a", "crank", "rod", "piston")), *joints, joint("Prismatic", "a", "piston", limits(-2, 2, "X"))
    )
    assert asset.parts["piston"].parent == "a" and {loop.parts for loop in asset.loops} == {("rod", "piston")}
    assert posed_bounds(asset, "piston", crank=[-math.pi / 2])[0, 0] == pytest.approx(1 + 10**0.5 - 3, abs=1e-4)


def test_what_is_guessed_is_said(read):
    apart = joint("Fixed", "a", "b", "point3f physics:localPos0 = (5, 0, 0)")
    asset = read(*map(body, "abc"), apart, joint("Distance", "a", "c"), prim("Points", "dust"))
    assert asset.parts["b"].surface.bounds[0, 0] == 5
    for words in ("do not meet", "no joint holds 'c'", "PhysicsDistanceJoint is not read", "Points are left out"):
        assert sum(words in warning for warning in asset.warnings) == 1


def test_a_part_has_its_display_name_or_its_path_if_the_name_is_shared(read):
    named = prim("Xform", "T_r", box(), meta='displayName = "Tür"', api=["PhysicsRigidBodyAPI"])
    asset = read(named, prim("Xform", "left", body("leg")), prim("Xform", "right", body("leg")))
    assert list(asset.parts) == ["Tür", "left/leg", "right/leg"]


def round_trip(asset, folder):
    report = kitbash.convert(asset, folder, kitbash.Export(usd=True))
    return load(folder / "model.usd"), report


@pytest.mark.parametrize(
    "make", [menagerie, jansen_leg, lambda: random_asset(np.random.default_rng(3), list("abcdefgh"))]
)
def test_our_own_usd_reads_back(tmp_path, make):
    asset = make()
    back, _ = round_trip(asset, tmp_path)
    assert all("--units" in warning for warning in back.warnings)
    assert (len(back.couplings), len(back.loops)) == (len(asset.couplings), len(asset.loops))
    pose = some_pose(asset)
    for name, part in asset.parts.items():
        twin = back.parts[name]
        assert (twin.parent, twin.joint.type) == (part.parent, part.joint.type)
    found = back.posed_vertices({name: pose[asset.kinematics.span(name)] for name in asset.parts})
    for name, points in moved_points(asset, pose).items():
        assert_same_points(found[name], points, 1e-3)


def test_our_own_physics_reads_back(tmp_path):
    physics = JointPhysics(damping=2, friction=0.5, stiffness=3, spring_rest=0.25, armature=0.1, effort=40, velocity=6)
    hinge = replace(door().joint.freedoms[0], physics=physics, start=0.5)
    knob = primitives.shape("capsule", (0.1, 0.1, 0.3)).transformed(affine(rotation((1, 0, 0), 1), (0.9, -0.3, 0.5)))
    part = replace(door(), joint=Joint((hinge,)), mass=4, colliders=(knob,), friction=0.25)
    twin = round_trip(cabinet(part), tmp_path)[0].parts["door"]
    (freedom,), (shape,) = twin.joint.freedoms, twin.colliders
    assert vars(freedom.physics) == pytest.approx(vars(physics))
    assert (freedom.start, twin.mass, twin.friction, shape.kind) == pytest.approx((0.5, 4, 0.25, "capsule"))
    assert_allclose([*shape.pose, [*shape.size, 0]], [*knob.pose, [*knob.size, 0]], atol=1e-6)


def test_our_own_materials_read_back(tmp_path):
    asset = full_material(tmp_path)
    (mesh,), (twin,) = (each.parts["a"].meshes for each in (asset, round_trip(asset, tmp_path / "out")[0]))
    ours, back = mesh.material, twin.material
    assert back.color == pytest.approx((1, 0, 0, 0.9 * 0.625))  # USD has no transmission
    lost = {"color": back.color, "transmission": 0, "sampler": replace(ours.sampler, mag_filter=None)}
    assert replace(back, normal_map=None) == replace(ours, normal_map=None, **lost)
    assert_allclose(
        [*back.normal_map.matrix.ravel(), back.normal_map.strength], [*ours.normal_map.matrix.ravel(), 0.5], atol=1e-5
    )


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (layer(box()).replace("int[]", "int[", 1), r"a\.usd: is not valid USD"),
        (b"PXR-USDC" + bytes(99), r"a\.usd: is not valid USD"),
        (b"PK\x03\x04", "cut short"),
        ("solid", "is not USD"),
        (layer(box()).replace("[4, 4,", "[4, 5,"), "/box: its faceVertexCounts"),
        (layer(box()).replace("[0, 1,", "[0, 99,"), "/box: a face names a vertex"),
        (layer(box(), head="metersPerUnit = 0"), "must be above 0"),
        (layer(head="subLayers = [@lost.usd@]"), "'lost.usd' was not found"),
        (layer(*(box(name=f"b{i}") for i in range(9))), "limit of 9"),
    ],
)
def test_bad_files(tmp_path, monkeypatch, capfd, contents, message):
    monkeypatch.setattr(usd, "MAX_PRIMS", 9)
    with pytest.raises(KitbashError, match=message):
        load(put(tmp_path / "a.usd", contents))
    assert not capfd.readouterr().err


def test_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, usd.__name__, None)
    with pytest.raises(KitbashError, match=r"pip install '\.\[usd\]'"):
        load(put(tmp_path / "a.usda", layer(box())))


def opened(tmp_path, *prims, node=""):
    return load(f"{put(tmp_path / 'a.usda', layer(*prims))}{node}")


def test_a_disabled_body_belongs_to_the_one_above(tmp_path):
    handle = body("handle", "bool physics:rigidBodyEnabled = false", at((5, 0, 0)))
    asset = opened(tmp_path, body("base"), body("door", handle), joint("Revolute", "base", "door"))
    assert list(asset.parts) == ["base", "door"]
    assert asset.parts["door"].surface.bounds[1, 0] == 6


def test_the_articulation_root_is_the_root_though_named_second(tmp_path):
    base = body("base", api=["PhysicsArticulationRootAPI"])
    asset = opened(tmp_path, body("door"), base, joint("Prismatic", "door", "base", limits(0, 1)))
    assert asset.root == "base"
    assert_allclose(posed_bounds(asset, "door", door=[1])[0], [0, 0, -1])


def test_mujocos_references_hold_along_a_series(tmp_path):
    turn = joint("Revolute", "base", "lid", limits(0, 100), "uniform double mjc:ref = 90", name="turn")
    slide = joint("Prismatic", "base", "lid", limits(0, 3, "X"), "uniform double mjc:ref = 2", name="slide")
    asset = opened(tmp_path, body("base"), body("lid"), turn, slide)
    assert_allclose([freedom.start for freedom in asset.parts["lid"].joint.freedoms], [math.pi / 2, 2])
    assert_allclose(posed_bounds(asset, "lid", lid=[math.pi / 2, 2]), [[0, 0, 0], [1, 2, 3]], atol=1e-9)
    assert_allclose(posed_bounds(asset, "lid"), [[0, 1, 0], [2, 2, 3]], atol=1e-9)


@pytest.mark.parametrize(("curve", "expected"), [(0, [(-2, 0.25 + math.pi)]), (1, [])])
def test_mujocos_equality_counts_from_the_references(tmp_path, curve, expected):
    leader = joint("Revolute", "base", "a", "uniform double mjc:ref = 90")
    terms = [f"uniform double mjc:coef{power} = {value}" for power, value in enumerate((0.25, -2, curve))]
    follower = joint("Revolute", "base", "b", "rel mjc:target = </base_a>", *terms)
    asset = opened(tmp_path, body("base"), body("a"), body("b"), leader, follower)
    assert_allclose([(each.multiplier, each.offset) for each in asset.couplings], expected)
    assert any("no linear tie" in warning for warning in asset.warnings) == bool(curve)


@pytest.mark.parametrize(
    ("of_body", "of_top", "mass", "height"),
    [
        ("", "float physics:mass = 1000", 4000, 2.5),
        ("", "", 9000, 1.5 + 4 * 2 / 3),
        ("float physics:density = 500", "", 6000, 3.5),
        ("float physics:mass = 8", "float physics:mass = 1000", 8, 2.5),
        ("", "float physics:mass = 1000\npoint3f physics:centerOfMass = (0.5, 1, 7.5)", 4000, 4),
    ],
)
def test_colliders_masses_place_the_centre(tmp_path, of_body, of_top, mass, height):
    foot = box("float physics:mass = 3000", name="foot", api=["PhysicsCollisionAPI"])
    top = box(of_top, at((0, 0, 4)), name="top", api=["PhysicsCollisionAPI"])
    lamp = prim("Xform", "lamp", of_body, foot, top, api=["PhysicsRigidBodyAPI"])
    inertia = opened(tmp_path, lamp).parts["lamp"].inertia
    assert_allclose([inertia.mass, *inertia.centre], [mass, 0.5, 1, height])


def test_a_mass_and_a_centre_get_the_inertia_of_the_shape(tmp_path):
    post = body("post", "float physics:mass = 12", "point3f physics:centerOfMass = (0, 0, 1)")
    inertia = opened(tmp_path, post).parts["post"].inertia
    assert_allclose(inertia.centre, [0, 0, 1])
    assert_allclose(inertia.tensor, np.diag([13, 10, 5]), atol=1e-9)


@pytest.mark.parametrize("arc", ["references", "payload", "inherits", "specializes"])
def test_arcs_that_multiply_are_refused_before_composing(tmp_path, arc):
    def nested(depth):
        levels = [prim("Xform", "L0", box())]
        for level in range(depth):
            copies = [prim("Xform", f"copy{index}", meta=f"{arc} = </L{level}>") for index in range(10)]
            levels.append(prim("Xform", f"L{level + 1}", *copies))
        return levels

    assert len(opened(tmp_path, *nested(1)).parts["a"].surface.faces) == 11 * 12
    with pytest.raises(KitbashError, match="references expand past"):
        opened(tmp_path, *nested(9))


def test_a_prim_is_taken_with_those_below_it(tmp_path):
    room = prim("Xform", "room", box(), prim("Xform", "desk", at((5, 0, 0)), box(), box(at((0, 0, 3)), name="top")))
    for node in (":desk", ":/room/desk"):
        assert_allclose(opened(tmp_path, room, node=node).parts["desk"].surface.bounds, [[5, 0, 0], [6, 2, 6]])


@pytest.mark.parametrize("name", ["normals", "primvars:normals"])
def test_authored_normals_turn_with_the_prim(tmp_path, name):
    normals = f'normal3f[] {name} = {[(2, 0, 0)] * 6} (interpolation = "uniform")'
    (mesh,) = opened(tmp_path, box(normals, at(turn=90))).parts["a"].meshes
    assert_allclose(mesh.normals, [[0, 1, 0]] * 8, atol=1e-6)
