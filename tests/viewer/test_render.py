import numpy as np
import pytest

from kitbash import _core
from kitbash.geometry.transforms import unit
from kitbash.viewer.camera import Camera
from reference.render import first_hits, pixel_rays

WIDTH, HEIGHT = 60, 44
CAMERA = Camera(unit((0.2, -0.5, 1)), np.array([(-1.0, -1, 0), (1, 1, 0), (-1, 1, 0), (1, -1, 0)])).matrix(
    WIDTH, HEIGHT
)
FLOOR = np.array([[(-1.0, -1, 0), (1, -1, 0), (1, 1, 0)], [(-1, -1, 0), (1, 1, 0), (-1, 1, 0)]])


def render(triangles, rgba=(1, 1, 1, 1), **changes):
    count = len(triangles)
    normals = unit(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]))
    arguments = {
        "positions": triangles.astype(np.float32),
        "normals": normals[:, None].repeat(3, axis=1).astype(np.float32),
        "colors": np.broadcast_to(rgba, (count, 3, 4)).astype(np.float32, order="C"),
        "uvs": (triangles[..., :2] / 2 + 0.5).astype(np.float32),
        "finishes": np.tile(np.float32([0, 1, 0, 0, 0]), (count, 1)),
        "textures": np.full((count, 2), -1, np.int32),
        "texels": np.zeros((0, 1, 1, 4), np.uint8),
        "samplers": np.zeros((len(changes.get("texels", ())), 3), np.int32),
        "camera": CAMERA,
        "width": WIDTH,
        "height": HEIGHT,
        "samples": 1,
        "lights": np.zeros((0, 4), np.float32),
        "shadow_side": 512,
        "floor": -9.0,
        "background": np.zeros(3),
    }
    return _core.render(**arguments | changes)


@pytest.mark.parametrize(("seed", "spread"), [(0, 1), (1, 1), (2, 12), (3, 12)])
def test_each_pixel_shows_the_nearest_triangle_even_of_those_that_pass_the_eye(seed, spread):
    triangles = np.random.default_rng(seed).uniform(-spread, spread, (7, 3, 3))
    bits = (np.arange(1, 8)[:, None] >> np.arange(3)) & 1
    image = render(triangles, np.column_stack([bits, np.ones(7)])[:, None])
    expected, _ = first_hits(triangles, *pixel_rays(CAMERA, WIDTH, HEIGHT))
    assert (expected >= 0).any()
    assert ((image > 0) @ (1, 2, 4) - 1 == expected).all()


def test_shadows_fall_where_rays_to_the_light_are_blocked():
    triangles = np.concatenate([FLOOR, [[(-0.6, -0.5, 0.5), (0.5, -0.4, 0.6), (0, 0.6, 0.4)]]])
    light = unit((0.8, 0.1, 1))
    image = render(triangles, lights=np.float32([[*light, 1]]))
    eye, rays = pixel_rays(CAMERA, WIDTH, HEIGHT)
    faces, distances = first_hits(triangles, eye, rays)
    on_floor = (faces == 0) | (faces == 1)
    blocked = first_hits(triangles[2:], eye + distances[on_floor, None] * rays[on_floor], light)[0] >= 0
    assert blocked.mean() > 0.05
    assert ((image[on_floor, 0] < 160) != blocked).mean() < 0.01


def test_a_texture_has_v_running_up():
    texels = np.zeros((1, 16, 16, 4), np.uint8)
    texels[0, :8, :, 0] = texels[0, :, 8:, 1] = 255  # red at the top, green on the right
    image = render(FLOOR, textures=np.int32([[0, -1]] * 2), texels=texels)
    for x, y in [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]:
        column, row, depth = CAMERA @ (x, y, 0, 1)
        assert (image[int(row / depth), int(column / depth), :2] > 0).tolist() == [y > 0, x > 0]


@pytest.mark.parametrize("wrap", range(3))
def test_a_texture_repeats_clamps_or_mirrors_in_colour_emission_and_alpha(wrap):
    texels = np.zeros((1, 64, 64, 4), np.uint8)
    texels[0, :, 32:] = 255
    eye, rays = pixel_rays(CAMERA, WIDTH, HEIGHT)
    faces, distances = first_hits(FLOOR, eye, rays)
    u = 2 * (eye[0] + distances[faces >= 0] * rays[faces >= 0, 0])
    expected = [u % 1, u.clip(0, 1), 1 - abs(u % 2 - 1)][wrap] > 0.5
    clear = abs(2 * u - np.round(2 * u)) > 0.05  # of the edges, which are filtered
    given = {"uvs": np.float32(2 * FLOOR[..., :2]), "texels": texels, "samplers": np.int32([[wrap, 0, 0]])}
    glowing = given | {"finishes": np.float32([[0, 1, 1, 1, 1]] * 2), "rgba": (0, 0, 0, 1)}
    for changes in (
        given | {"textures": np.int32([[0, -1]] * 2)},
        glowing | {"textures": np.int32([[-1, 0]] * 2)},
        glowing | {"textures": np.int32([[0, -1]] * 2), "samplers": np.int32([[wrap, 0, 1]])},
    ):
        assert ((render(FLOOR, **changes)[faces >= 0, 0] > 50) == expected)[clear].all()


def test_a_translucent_face_shows_what_is_behind_it():
    rgba = np.array([(1, 0, 0, 1)] * 2 + [(0, 1, 0, 0.5)] * 2)[:, None]
    red, green, blue = render(np.concatenate([FLOOR, np.add(FLOOR, (0, 0, 0.1))]), rgba, samples=2)[22, 30].tolist()
    assert red == pytest.approx(green, abs=2)
    assert (red > 50, blue) == (True, 0)


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_back_to_back_faces_the_one_that_faces_the_eye_shows(order):
    rgba = np.array([(1, 0, 0, 1)] * 2 + [(0, 1, 0, 1)] * 2)[::order, None]
    image = render(np.concatenate([FLOOR, FLOOR[:, ::-1]])[::order], rgba)
    assert image.any((0, 1)).tolist() == [True, False, False]


def test_degenerate_and_absent_triangles_draw_nothing():
    assert not render(np.zeros((0, 3, 3))).any()
    assert not render(
        np.array([np.ones((3, 3)), np.outer((0, 0.5, 1), (1, 1, 0))]), lights=np.float32([[0, 0, 1, 1]])
    ).any()


@pytest.mark.parametrize(
    "changes",
    [
        {"positions": np.full((2, 3, 3), np.nan, np.float32)},
        {"uvs": np.full((2, 3, 2), np.inf, np.float32)},
        {"normals": np.zeros((1, 3, 3), np.float32)},
        {"textures": np.int32([[-1, -1], [-1, 0]])},
        {"textures": np.int32([[-2, -1], [-1, -1]])},
        {"texels": np.zeros((1, 2, 3, 4), np.uint8)},
        {"samplers": np.zeros((1, 3), np.int32)},
        {"camera": np.zeros((3, 4))},
        {"lights": np.float32([[0, 0, 0, 1]])},
        {"width": 0},
        {"height": 1 << 20},
        {"samples": 99},
        {"shadow_side": 1},
    ],
)
def test_bad_arrays_are_refused(changes):
    with pytest.raises(ValueError, match=r"must|range"):
        render(FLOOR, **changes)
