"""Pictures of an asset, made with no display or GPU."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.model.asset import Asset
from kitbash.progress import track
from kitbash.viewer.camera import Camera, extent, facing
from kitbash.viewer.cutaway import cut_away
from kitbash.viewer.motion import Motion
from kitbash.viewer.palette import BACKGROUND
from kitbash.viewer.scene import Scene
from kitbash.viewer.stage import Quality, Stage

if TYPE_CHECKING:
    from PIL.Image import Image

DRAFT = Quality(samples=2, lights=16, shadow_side=112)
MOVIE = Quality(samples=3, lights=40, shadow_side=224)
STILL = Quality(samples=3, lights=96, shadow_side=320)
FRAME_TIME = 60  # milliseconds


def thumbnail(
    asset: Asset,
    openness: float | Floats = 0.7,
    size: int = 256,
    scene: Scene | None = None,
    by_part: bool = False,
    direction: Floats | None = None,
) -> Ints:
    """A quick sRGB image (size, size, 3), from the side where the moving parts are or from the unit `direction`.

    `openness` runs from 0, closed, to 1; or it is a complete pose.
    """
    motion, scene = Motion(asset), scene or Scene()
    pose = np.asarray(openness, float) if np.ndim(openness) else motion.opened(openness)
    camera = Camera(facing(motion) if direction is None else direction, extent(motion, pose[None], scene))
    return Stage(cut_away(asset, camera.direction), scene, by_part).draw(pose, camera, size, size, DRAFT)


def sheet(images: Sequence[Ints], captions: Sequence[str] = (), columns: int = 6) -> Image:
    """`images` of one size in rows, with a caption at the foot of each."""
    from PIL import Image, ImageDraw, ImageFont

    height, width, _ = images[0].shape
    columns = min(columns, len(images))
    paper = tuple(round(255 * value) for value in BACKGROUND)
    result = Image.new("RGB", (columns * width, -(-len(images) // columns) * height), paper)
    pen, font = ImageDraw.Draw(result), ImageFont.load_default(max(11, height // 36))
    for index, image in enumerate(images):
        left, top = index % columns * width, index // columns * height
        result.paste(Image.fromarray(image), (left, top))
        if index < len(captions):
            pen.text((left + width / 2, top + 0.97 * height), " ".join(captions[index].split()), "#6b6f76", font, "ms")
    return result


def png(asset: Asset, scene: Scene | None = None, by_part: bool = False, size: int = 720) -> bytes:
    """Closed and open side by side, under a row for the asset before its edits if the scene has one."""
    scene = scene or Scene()
    motions = _motions(asset, scene)
    poses = [motion.ends() for motion in motions]
    camera, images, captions = _camera(motions, poses, scene), [], []
    still = not any(len(motion.closed) for motion in motions)
    for motion, ends, prefix in zip(motions, poses, ("before: ", "after: ") if scene.before else ("",), strict=True):
        stage = Stage(cut_away(motion.asset, camera.direction), scene, by_part)
        behind = camera._replace(direction=camera.direction * (-1, -1, 1))  # with nothing to open, show the back
        images += [
            stage.draw(ends[0], camera, size, size, STILL),
            stage.draw(ends[1], behind if still else camera, size, size, STILL),
        ]
        words = ("front", "back") if still else ("at rest", "at its task") if motion.task else ("closed", "open")
        captions += [prefix + word for word in words]
    file = io.BytesIO()
    sheet(images, captions, columns=2).save(file, "PNG")
    return file.getvalue()


def gif(asset: Asset, scene: Scene | None = None, by_part: bool = False, size: int = 480, frames: int = 48) -> bytes:
    """The motion as a loop, beside the asset before its edits if the scene has one."""
    scene = scene or Scene()
    motions = _motions(asset, scene)
    poses = [motion.cycle(frames) for motion in motions]
    camera = _camera(motions, poses, scene)
    stages = [Stage(cut_away(motion.asset, camera.direction), scene, by_part) for motion in motions]
    drawn: dict[bytes, Image] = {}  # the way back repeats the way there
    movie = []
    for frame in track(range(frames), "Drawing"):
        key = b"".join((cycle[frame].round(6) + 0.0).tobytes() for cycle in poses)
        if key not in drawn:
            views = [
                stage.draw(cycle[frame], camera, size, size, MOVIE) for stage, cycle in zip(stages, poses, strict=True)
            ]
            drawn[key] = sheet(views, ("before", "after") if scene.before else ())
        movie.append(drawn[key])
    return encode_gif(movie)


def encode_gif(movie: Sequence[Image], frame_time: int = FRAME_TIME) -> bytes:
    """The frames as a loop, each shown for `frame_time` milliseconds."""
    first, *rest = _indexed(movie)
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=frame_time, loop=0)
    return file.getvalue()


def _indexed(movie: Sequence[Image]) -> list[Image]:
    """The frames in one palette, so that what stands still does not flicker.

    Pillow's own mapping onto a palette drops two bits of each channel, which puts bands in soft shadows.
    """
    from PIL import Image
    from scipy.spatial import KDTree

    swatches = np.concatenate([np.asarray(image)[::4, ::4] for image in movie[:: max(1, len(movie) // 8)]])
    palette = Image.fromarray(swatches).quantize(255, Image.Quantize.MEDIANCUT, kmeans=1).getpalette() or []
    tree, nearest, frames = KDTree(np.reshape(palette, (-1, 3))), np.full(1 << 24, 255, np.uint8), []
    for image in movie:
        codes = np.asarray(image.convert("RGBX")).view("<u4")[..., 0] & 0xFFFFFF
        new = np.unique(codes[nearest[codes] == 255])
        nearest[new] = tree.query((new[:, None] >> (0, 8, 16)) & 0xFF)[1]
        frames.append(Image.fromarray(nearest[codes]))
        frames[-1].putpalette(palette)
    return frames


def _motions(asset: Asset, scene: Scene) -> list[Motion]:
    return [*([Motion(scene.before)] if scene.before else []), Motion(asset, scene.poses)]


def _camera(motions: Sequence[Motion], poses: Sequence[Floats], scene: Scene) -> Camera:
    points = [extent(motion, some[:: 1 + len(some) // 16], scene) for motion, some in zip(motions, poses, strict=True)]
    return Camera(facing(motions[-1]), np.concatenate(points))
