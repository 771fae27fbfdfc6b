"""Materials from images that tile, named as the free collections name them: oak_diff_1k.jpg, Oak_NormalGL.jpg."""

from __future__ import annotations

import io
import os
import re
from functools import lru_cache
from pathlib import Path

from kitbash.errors import KitbashError
from kitbash.model.mesh import Material, TextureMap

SUFFIXES = (".png", ".jpg", ".jpeg")
# Words in an image's name that say which map it is. An image with none of them is a colour map too.
COLOR = {"color", "colour", "col", "basecolor", "albedo", "diffuse", "diff"}
NORMAL = {"normal", "normalgl", "nor", "nrm"}
ROUGHNESS = {"roughness", "rough"}
UNUSED = {"normaldx", "dx", "ao", "ambientocclusion", "arm", "orm", "disp", "displacement", "height", "bump"}
UNUSED |= {"metalness", "metallic", "opacity", "emission", "spec", "specular", "gloss", "preview"}


def list_materials(folder: str | os.PathLike[str]) -> list[str]:
    """The colour maps under `folder`, in order. Beside a set of maps, an image with no word for a map is a preview."""
    if not Path(folder).is_dir():
        raise KitbashError(f"{folder}: no such folder of materials.")
    images = sorted(file for file in Path(folder).resolve().rglob("*") if file.suffix.lower() in SUFFIXES)
    images = [file for file in images if not _map_words(file) & (NORMAL | ROUGHNESS | UNUSED)]
    named = [file for file in images if _map_words(file) & COLOR]
    previews = {file.with_name(file.stem.split("_")[0]) for file in named}
    colors = [str(file) for file in images if file.with_suffix("") not in previews]
    if not colors:
        raise KitbashError(f"{folder}: holds no material. Put a PNG or JPEG image that tiles in it for each.")
    return colors


@lru_cache(maxsize=32)
def read_material(file: str) -> Material:
    """The colour map `file`, with the normal and roughness maps of its set."""
    from PIL import Image

    color = Path(file)
    try:
        with Image.open(color, formats=["PNG", "JPEG"]) as image:
            image.verify()
        normal = _sibling(color, NORMAL)
        roughness = _sibling(color, ROUGHNESS)
        packed = io.BytesIO()
        if roughness:  # glTF reads it from the green channel
            with Image.open(roughness) as image:
                image.convert("RGB").save(packed, "JPEG", quality=90)
        return Material(
            color.stem,
            (1.0, 1.0, 1.0, 1.0),
            color.read_bytes(),
            roughness=1.0 if roughness else Material.roughness,
            metallic_roughness_map=TextureMap(packed.getvalue()) if roughness else None,
            normal_map=TextureMap(normal.read_bytes()) if normal else None,
        )
    except (OSError, SyntaxError) as error:
        raise KitbashError(f"{file}: cannot be read as a material: {error}. Give a PNG or JPEG image.") from error


def _words(file: Path) -> list[str]:
    return re.split(r"[-_ .]+", file.stem.lower())


def _map_words(file: Path) -> set[str]:
    """All but the first, which is the material's own: "rough_pine" is no roughness map."""
    return set(_words(file)[1:] or _words(file))


def _sibling(color: Path, kind: set[str]) -> Path | None:
    """The map of that `kind` whose name is otherwise that of `color`."""
    name = set(_words(color)) - COLOR - kind
    for file in sorted(color.parent.iterdir()):
        is_of_kind = file.suffix.lower() in SUFFIXES and _map_words(file) & kind
        if is_of_kind and set(_words(file)) - kind - {"gl"} == name:
            return file
    return None
