"""Read an asset in any format."""

from __future__ import annotations

import importlib
import os
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import numpy as np

from kitbash.errors import KitbashError, import_extra, unknown_name
from kitbash.formats.readers import meshes, nodes
from kitbash.formats.readers.paths import CONFIG
from kitbash.formats.readers.reading import Reading
from kitbash.formats.readers.tree import SourceLink, assemble
from kitbash.formats.text import read_bytes, read_data, read_xml, recording
from kitbash.formats.units import check_size, real_size, transformed
from kitbash.geometry.transforms import Y_UP_TO_Z_UP
from kitbash.model.asset import Asset

KIT = "kit:"
XML_SUFFIXES = (".urdf", ".xml", ".mjcf", ".sdf", ".xacro", ".world")
USD_SUFFIXES = (".usd", ".usda", ".usdc", ".usdz")
DESCRIPTION_SUFFIXES = (*XML_SUFFIXES, ".json")
FOLDER_ENTRIES = ("*.urdf", CONFIG, "*.sdf", "*.usd", "*.usd[acz]")
# The module that reads a description, by its top element or by a key that it has. Each is imported on first use.
XML_READERS = {"robot": "urdf", "mujoco": "mjcf", "sdf": "sdf", "gazebo": "sdf"}
JSON_READERS = {"diffuse_tree": "cage", "body_one": "joinable"}
REMEMBERED_ASSETS = 8  # few objects have more sources, and a command may read a whole library
TO_Z_UP = {"y": Y_UP_TO_Z_UP, "x": np.array([[0.0, -1, 0, 0], [0, 0, -1, 0], [1, 0, 0, 0], [0, 0, 0, 1]])}

_remembered: ContextVar[deque[Asset] | None] = ContextVar("remembered", default=None)


class NotAnAssetError(KitbashError):
    """A sound XML or JSON file that describes something else."""


def load(
    path: str | os.PathLike[str], up: str | None = None, *, units: str | None = None, height: float | None = None
) -> Asset:
    """Read a URDF, MJCF, SDF, USD, CAGE or JoinABLe file, a plain mesh, a model's folder, or `kit:NAME`.

    Args:
        path: The file, folder or kit name. `FILE:NODE` takes one node or part of it, with all that hangs below it.
        up: The file's vertical axis, "y" or "z". By default the one that the format or the file states, else z.
        units: The unit of the file's lengths, "m", "cm", "mm" or "in", in place of the one that it states.
        height: Scale the asset to this height in metres, with every joint at 0. Not together with `units`.

    Returns:
        The asset, in metres with z up. Its `warnings` list what was worked around, and its `files` what was read.

    Raises:
        KitbashError: The file is missing, malformed, of an unknown kind, or past a size limit; or an option is wrong.
    """
    with recording() as files:
        asset = read(Reading(os.fspath(path)), up, units, height)
    asset = replace(asset, up=up, units=units, height=height and float(height), files=frozenset(files))
    if (remembered := _remembered.get()) is not None:
        remembered.append(asset)
    return asset


@contextmanager
def remembering() -> Iterator[None]:
    """Keep the last assets that are loaded, for `recall`. The block must change neither them nor their files."""
    token = _remembered.set(deque(maxlen=REMEMBERED_ASSETS))
    try:
        yield
    finally:
        _remembered.reset(token)


def recall(file: str, up: str | None = None, units: str | None = None, height: float | None = None) -> Asset:
    """`load`, unless the enclosing `remembering` block has the asset, perhaps under a relative path."""
    for asset in _remembered.get() or ():
        if (Path(asset.file).absolute(), asset.up, asset.units, asset.height) == (
            Path(file).absolute(),
            up,
            units,
            height,
        ):
            return asset
    return load(file, up, units=units, height=height)


def read(reading: Reading, up: str | None = None, units: str | None = None, height: float | None = None) -> Asset:
    """`load`, which leaves in `reading` the files that the asset depends on."""
    if up not in (None, "y", "z"):
        raise unknown_name("up axis", str(up), ("y", "z"), reading.file)
    check_size(units, height, reading.file)
    file, node = split_part(reading.file)
    if node and (file.startswith(KIT) or os.path.lexists(file.replace("\\", "/"))):
        reading.file = file
        reading.node = node
    suffix = f":{reading.node}" if reading.node else ""
    if reading.file.startswith(KIT):
        from kitbash.kit import catalogue

        asset = catalogue.make(reading.file.removeprefix(KIT))
    else:
        with np.errstate(all="ignore"):  # an overflow is reported once, when the part is checked
            asset = _read_file(_entry(reading), reading)
    if reading.node:
        asset = nodes.of_asset(asset, reading.node, reading)
    if (upright := TO_Z_UP.get(up or reading.up)) is not None:
        asset = transformed(asset, upright)
    asset = real_size(asset, units, height, reading)
    return replace(asset, file=reading.file + suffix, warnings=(*asset.warnings, *reading.warnings))


def split_part(text: str) -> tuple[str, str | None]:
    """FILE:PART as its two halves; the part is None where `text` is only a file. Either half may hold colons."""
    start = len(KIT) if text.startswith(KIT) else 2  # past a drive letter
    colons = [index for index in range(start, len(text)) if text[index] == ":"]
    if not colons or os.path.lexists(text):
        return text, None
    cut = next((index for index in colons if os.path.lexists(text[:index])), colons[-1])
    return text[:cut], text[cut + 1 :]


def _entry(reading: Reading) -> Path:
    """The file to read. A folder stands for the one URDF in it, else its Gazebo model, else its one SDF or USD file."""
    path = Path(reading.file)
    if "\\" in reading.file and not os.path.lexists(path):
        path = Path(reading.file.replace("\\", "/"))
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        found = next(filter(None, (sorted(path.glob(pattern)) for pattern in FOLDER_ENTRIES)), [])
        if len(found) != 1:
            raise KitbashError(f"{path}: is a folder with {len(found)} URDF, SDF or USD files. Name the file to read.")
        path = found[0]
    if path.name == CONFIG:
        from kitbash.formats.readers.sdf_file import configured_files

        path = configured_files(path, reading.warn)[0]
    reading.file = str(path)
    reading.files.add(path)
    return path


def _reader(name: str) -> ModuleType:
    return importlib.import_module(f"kitbash.formats.readers.{name}")


def _read_file(path: Path, reading: Reading) -> Asset:
    suffix = path.suffix.lower()
    if suffix in meshes.SUFFIXES:
        model = meshes.with_nodes(meshes.read(path, reading))
        if not model.meshes:
            raise KitbashError(f"{path}: the mesh is empty: it has no triangles.")
        reading.spend(sum(len(mesh.faces) for mesh in model.meshes))
        reading.up, reading.unit = model.up, model.unit
        if model.jointed:
            return model.jointed()
        name = reading.node or path.stem
        if reading.node:
            model = nodes.of_mesh_file(model, name, path, reading)
            reading.node = ""
        asset = assemble(name, [SourceLink(name, meshes=list(model.meshes))], reading)
        return replace(
            asset, nodes=meshes.by_node(model, asset.root), origins=dict(zip(model.names, model.origins, strict=False))
        )
    if suffix in XML_SUFFIXES:
        root = read_xml(path, reading.warn)
        if root.tag in XML_READERS:
            return _reader(XML_READERS[root.tag]).read(root, path, reading)
        raise NotAnAssetError(f"{path}: starts with <{root.tag}>, not URDF's <robot>, MJCF's <mujoco> or SDF's <sdf>.")
    if suffix in USD_SUFFIXES:
        return import_extra("kitbash.formats.readers.usd", "usd", f"{path}: reading USD").read(path, reading)
    if suffix == ".json":
        data = read_data(path)
        for key, reader in JSON_READERS.items():
            if isinstance(data, dict) and key in data:
                return _reader(reader).read(data, path, reading)
        raise NotAnAssetError(
            f"{path}: has neither CAGE's 'diffuse_tree' nor JoinABLe's 'body_one', so it is no asset."
        )
    read_bytes(path)  # a missing file is the better message
    meshes.refuse_fbx(path)
    known = ", ".join((*DESCRIPTION_SUFFIXES, *USD_SUFFIXES, *meshes.SUFFIXES))
    raise KitbashError(f"{path}: files of this kind are not read. Export it as one of: {known}.")
