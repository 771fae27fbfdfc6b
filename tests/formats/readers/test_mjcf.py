import io

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from gltf_files import png
from kitbash import KitbashError, load
from kitbash.model.constraints import Coordinate, Coupling
from sample_files import box_obj, posed_bounds, put

GEOM = '<geom type="box" size="1 1 1"/>'


@pytest.fixture
def read(tmp_path):
    def read(bodies, more=""):
        text = f'<mujoco>{more}\n<worldbody><body name="base">{GEOM}\n{bodies}</body></worldbody></mujoco>'
        return load(put(tmp_path / "model.xml", text.encode("utf-16")))

    return read


def body(name, joint="", pos="0 0 0", inside=GEOM):
    return f'<body name="{name}" pos="{pos}"><joint name="{name}" {joint}/>{inside}</body>'


def test_degrees_and_a_hinge_away_from_its_body(read):
    asset = read(body("door", 'pos="0 -1 0" range="-90 10"', "2 0 0"))
    assert [part.parent for part in asset.parts.values()] == [None, "base"]
    assert_allclose(asset.parts["door"].joint.limits, np.radians([[-90, 10]]))
    assert_allclose(posed_bounds(asset, "door", door=[-np.pi / 2]), [[2, -2, -1], [4, 0, 1]], atol=1e-12)


def test_zero_is_zero_whatever_the_reference(read):
    assert_allclose(
        posed_bounds(read(body("tray", 'type="slide" range="0 2" ref="0.5"')), "tray").mean(0), [0, 0, -0.5]
    )


def test_includes_classes_and_meshdir_with_windows_paths(read, tmp_path):
    put(tmp_path / "art/meshes/panel.obj", box_obj())
    settings = """<mujoco><compiler angle="radian" meshdir="Art\\meshes"/><option retired="setting"/>
        <default><mesh scale="2 2 2"/><default class="hinged"><joint range="0 1.5"/></default></default>
        <asset><mesh file="panel.obj"/></asset></mujoco>"""
    put(tmp_path / "parts/settings.xml", settings)
    asset = read(
        body("door", 'class="hinged"', inside='<geom type="mesh" mesh="panel"/>'),
        '<include file="parts\\settings.xml"/>',
    )
    assert_allclose(asset.parts["door"].surface.bounds, [[0, 0, 0], [2, 4, 6]], atol=1e-6)
    assert_allclose(asset.parts["door"].joint.limits, [[0, 1.5]])


@pytest.mark.parametrize(("size", "reach"), [(0.9, 0.9), (0.1, 1)])
def test_visual_geoms_replace_colliding_ones_unless_they_only_adorn_them(read, size, reach):
    visual = f'<geom type="box" size="{size} {size} {size}" contype="0" conaffinity="0" group="1"/>'
    assert_allclose(read(visual + '<geom size="5" group="3"/>').bounds[1], reach)


def test_a_texture_stays_undecoded_and_upright(read, tmp_path):
    image = put(tmp_path / "oak.png", b"\x89PNG never decoded").read_bytes()
    put(
        tmp_path / "a.obj",
        "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nvt 0.5 0.25\n"
        + "".join(f"f {a}/1 {b}/1 {c}/1\n" for a, b, c in ("132", "124", "143", "234")),
    )
    assets = '<asset><mesh file="a.obj"/><texture type="2d" file="oak.png"/><material name="m" texture="oak"/></asset>'
    (mesh,) = read(body("door", inside='<geom type="mesh" mesh="a" material="m"/>'), assets).parts["door"].meshes
    assert mesh.material.texture == image
    assert_allclose(mesh.uv, [[0.5, 0.25]] * 4)


@pytest.mark.parametrize(
    ("more", "follower", "leader", "multiplier", "offset"),
    [
        ('<equality><joint joint1="b" joint2="a" polycoef="1 2 0 0 0"/></equality>', "b", "a", 2, 1),
        (
            '<equality><joint joint1="b" joint2="a" polycoef="1 2 0 0 0"/></equality>'
            '<actuator><motor joint="b"/></actuator>',
            *("a", "b", 0.5, -0.5),
        ),
        (
            """<tendon><fixed name="t"><joint joint="b" coef="2"/><joint joint="a" coef="3"/></fixed></tendon>
            <equality><tendon tendon1="t"/></equality>""",
            *("b", "a", -1.5, 0),
        ),
    ],
    ids=["joint", "actuated follower", "tendon"],
)
def test_equalities_become_couplings(read, more, follower, leader, multiplier, offset):
    expected = Coupling(Coordinate(follower), Coordinate(leader), multiplier, offset)
    assert read(body("a") + body("b"), more).couplings == (expected,)


@pytest.mark.parametrize(
    ("actuator", "passive"),
    [("", {"rod", "rocker"}), ('<actuator><motor joint="rocker"/></actuator>', {"crank", "rod"})],
)
def test_a_connect_becomes_a_loop(read, actuator, passive):
    bodies = body("crank", inside=GEOM + body("rod", pos="0 1 0")) + body("rocker", pos="3 0 0")
    (loop,) = read(bodies, f'<equality><connect body1="rod" body2="rocker" anchor="3 1 0"/></equality>{actuator}').loops
    assert (loop.parts, set(loop.passive)) == (("rod", "rocker"), passive)
    assert_allclose(loop.points, [[3, 2, 0]] * 2)


def test_a_weld_becomes_three_pins_that_hold_at_rest(read):
    turned = f'<body name="b" pos="1 2 3" euler="10 20 30"><joint/>{GEOM}</body>'
    loops = read(body("a") + turned, '<equality><weld body1="a" body2="b" anchor="1 0 0"/></equality>').loops
    first, second = np.array([loop.points for loop in loops]).swapaxes(0, 1)
    assert_allclose(first, second, atol=1e-12)
    assert np.linalg.matrix_rank(first[1:] - first[0]) == 2


@pytest.mark.parametrize(
    ("bodies", "more", "message"),
    [
        ('<geom type="cube"/>', "", "model.xml, line 3: MuJoCo cannot compile it.*cube"),
        ("", '<include file="model.xml"/>', "includes itself"),
        ("", '<asset><mesh file="gone.stl"/></asset>', "'gone.stl' was not found"),
        (f'<replicate count="9999"><replicate count="9999">{GEOM}</replicate></replicate>', "", "past the limit"),
    ],
    ids=["schema", "cycle", "missing", "copies"],
)
def test_faults_are_named(read, bodies, more, message):
    with pytest.raises(KitbashError, match=message):
        read(bodies, more)


@pytest.mark.parametrize("heights", [[1.05], [1.05, -1.05]])
def test_thin_visual_trim_does_not_hide_the_carcass(read, heights):
    trim = [f'<geom type="box" size="1 1 .05" pos="0 0 {z}" contype="0" conaffinity="0" group="1"/>' for z in heights]
    assert len(read("".join(trim)).parts["base"].surface.faces) == 12 * (1 + len(heights))


def test_an_attached_model_keeps_its_texture(read, tmp_path):
    put(tmp_path / "paint.png", png([(200, 40, 30)], [(0, 0, 255)]))
    paint = '<asset><texture name="t" type="2d" file="paint.png"/><material name="m" texture="t"/></asset>'
    crate = '<worldbody><body name="crate"><geom type="box" size="1 1 1" material="m"/></body></worldbody>'
    put(tmp_path / "crate.xml", f"<mujoco>{paint}{crate}</mujoco>")
    asset = read('<attach model="a" body="crate" prefix="a_"/>', '<asset><model name="a" file="crate.xml"/></asset>')
    image = Image.open(io.BytesIO(asset.parts["a_crate"].meshes[0].material.texture))
    assert np.asarray(image)[:, 0, :3].tolist() == [[200, 40, 30], [0, 0, 255]]
