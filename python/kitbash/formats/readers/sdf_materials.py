"""The material of an SDF visual: its colours, its PBR maps, or its Ogre script."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from kitbash.formats.readers import images
from kitbash.formats.readers.reading import Reading
from kitbash.formats.readers.sdf_file import SdfFile, local_uri
from kitbash.formats.text import read_text
from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Material, TextureMap

WHITE = (1.0, 1.0, 1.0, 1.0)
UNTILED: Floats = np.eye(2, 3)
NUMBER = r"[ \t]+(-?\d*\.?\d+)"
# Gazebo's stock scripts are mostly named for a colour, such as Gazebo/FlatBlack or Gazebo/RedTransparent.
STOCK = re.compile(r"Gazebo/(?:Flat|Dark(?=Yellow)|Zinc)?(\w+?)(?:Bright|Glow|Emissive|(Transparent)\w*)?")


def read(visual: Element, file: SdfFile, reading: Reading) -> tuple[Material | None, Floats]:
    """The visual's own material, if it has one, and the matrix (2, 3) for its meshes' texture coordinates."""
    if (element := visual.find("material")) is None:
        return None, UNTILED
    script = element.find("script")
    material, tiling = (None, UNTILED) if script is None else _scripted(script, file, reading)
    # Gazebo's editors write a black or white colour beside every script.
    if material is None and (color := _color(element, "diffuse", file) or _color(element, "ambient", file)):
        material = Material(visual.get("name", Material.name), color)
    if (pbr := element.find("pbr/*")) is not None:
        material = _with_pbr(material or Material(visual.get("name", Material.name), WHITE), pbr, file, reading)
    if material and (glow := _color(element, "emissive", file)) and any(glow[:3]):
        material = replace(material, emissive=glow[:3])
    return material, tiling


def _color(element: Element, key: str, file: SdfFile) -> tuple[float, float, float, float] | None:
    if not (count := len(element.findtext(key, "").split())):
        return None
    red, green, blue, alpha = np.clip([*file.numbers(element, key, *WHITE[: max(count, 3)]), 1][:4], 0, 1).tolist()
    return red, green, blue, alpha or 1.0  # Gazebo draws an alpha of 0, which exporters often write, as opaque


def _with_pbr(material: Material, pbr: Element, file: SdfFile, reading: Reading) -> Material:
    def image(key: str) -> bytes | None:
        name = pbr.findtext(key, "").strip()
        return reading.texture(local_uri(name), file.path) if name else None

    def mapped(data: bytes | None) -> TextureMap | None:
        return TextureMap(data) if data else None

    rough, metal, glow = image("roughness_map"), image("metalness_map"), image("emissive_map")
    return replace(
        material,
        texture=image("albedo_map") or material.texture,
        roughness=1.0 if rough else float(np.clip(file.number(pbr, "roughness", 0.5), 0, 1)),
        metallic=1.0 if metal else float(np.clip(file.number(pbr, "metalness", 0.5 * (pbr.tag == "metal")), 0, 1)),
        metallic_roughness_map=mapped(
            images.packed(None, (rough, "G") if rough else None, (metal, "B") if metal else None)
        ),
        normal_map=mapped(image("normal_map")),
        occlusion_map=mapped(image("ambient_occlusion_map")),
        emissive_map=mapped(glow),
        emissive=WHITE[:3] if glow else material.emissive,
    )


def _scripted(script: Element, file: SdfFile, reading: Reading) -> tuple[Material | None, Floats]:
    name, finder, folder = script.findtext("name", "").strip(), reading.finder, file.path.parent
    if name in ("", "__default__"):
        return None, UNTILED
    uris = [local_uri((each.text or "").strip()) for each in script.findall("uri")]
    folders = [found for uri in uris if uri for found in finder.folders(uri, folder)[:1]]
    names = [*uris, *(str(each) for found in folders for each in sorted(found.glob("*.material")))]
    start = re.compile(rf"^[ \t]*material[ \t]+\"?{re.escape(name)}(?![^\s:{{\"])", re.MULTILINE)
    for path in filter(None, (finder.find(each, folder) for each in names if each.endswith(".material"))):
        if found := start.search(text := re.sub(r"//.*", "", read_text(path, reading.warn))):
            body = re.split(r"(?m)^[ \t]*material\s", text[found.end() :], maxsplit=1)[0]
            return _ogre(name, body, path, folders, reading)
    if stock := STOCK.fullmatch(name):
        from PIL import ImageColor

        if stock[1].lower() in ImageColor.colormap:
            # The web's green and dark grey are not what a reader of these names expects.
            word = {"green": "lime", "darkgrey": "#2d2d2d", "darkgray": "#2d2d2d"}.get(stock[1].lower(), stock[1])
            red, green, blue = (value / 255 for value in ImageColor.getrgb(word)[:3])
            return Material(name, (red, green, blue, 0.5 if stock[2] else 1.0)), UNTILED
    reading.warn(f"the material script {name!r} was not found; a plain colour is used.")
    return None, UNTILED


def _ogre(name: str, body: str, path: Path, folders: list[Path], reading: Reading) -> tuple[Material, Floats]:
    """The first texture of an Ogre material, else its first colour."""
    if found := re.search(r'(?m)^[ \t]*texture[ \t]+(?:"([^"\n]+)"|(\S+))', body):
        image = found[1] or found[2]
        home = next((each for each in folders if reading.finder.find(image, each)), path.parent.parent / "textures")
        if texture := reading.texture(image, home / path.name):
            scale = re.search(rf"\bscale{NUMBER * 2}", body)
            u, v = (1 / (float(each) or 1) for each in (scale.groups() if scale else "11"))
            return Material(name, WHITE, texture), np.array([[u, 0, (1 - u) / 2], [0, v, (1 - v) / 2]])
    if found := re.search(rf"\bdiffuse{NUMBER * 3}", body) or re.search(rf"\bambient{NUMBER * 3}", body):
        red, green, blue = np.clip(np.array(found.groups(), float), 0, 1).tolist()
        return Material(name, (red, green, blue, 1.0)), UNTILED
    return Material(name), UNTILED
