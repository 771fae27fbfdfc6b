"""Compose a USD stage from layers that are found and read under kitbash's own rules.

Each layer is an anonymous copy whose references are redirected to other such copies. So USD resolves no path itself,
and a stage that the caller has open is not touched.
"""

from __future__ import annotations

import io
import os
import re
import tempfile
import zipfile
import zlib
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np
from pxr import Sdf, Tf, Usd, UsdGeom, UsdPhysics

from kitbash.errors import KitbashError
from kitbash.formats.limits import MAX_MESH_BYTES, MAX_PRIMS
from kitbash.formats.readers.reading import Reading, parsing
from kitbash.formats.readers.usd_size import PrimCounter
from kitbash.formats.text import decode, read_bytes
from kitbash.geometry.arrays import Floats

CRATE, ZIP = b"PXR-USDC", b"PK\x03\x04"
LAYER_SUFFIXES = (".usd", ".usda", ".usdc", ".usdz")


class UsdStage:
    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self.reading = path, reading
        self.missing: list[str] = []  # the layers that were left out
        self._members: dict[Path, tuple[zipfile.ZipFile, zipfile.ZipInfo]] = {}  # under the path of their USDZ
        self._layers: dict[str, Any] = {}  # by real path
        self._sources: dict[str, Path] = {}  # by identifier
        self._unpacked = 0  # bytes
        root = self._layer(path)
        done = 0
        while pending := list(self._layers.values())[done:]:
            done += len(pending)
            for layer in pending:
                self._redirect(layer)
        if PrimCounter().below(root, Sdf.Path.absoluteRootPath) > MAX_PRIMS:
            raise KitbashError(
                f"{path}: its references expand past the limit of {MAX_PRIMS:,} prims. Export a part of it."
            )
        self.usd = Usd.Stage.Open(root)
        self.time = Usd.TimeCode.EarliestTime()  # an animation's first frame, else the default value
        self.metres = UsdGeom.GetStageMetersPerUnit(self.usd)
        self.kilograms = UsdPhysics.GetStageKilogramsPerUnit(self.usd)
        if not (0 < self.metres < np.inf and 0 < self.kilograms < np.inf):
            raise KitbashError(f"{path}: its metersPerUnit and kilogramsPerUnit must be above 0.")
        self._transforms = UsdGeom.XformCache(self.time)

    def get(self, prim: Any, name: str, default: Any = None) -> Any:
        attribute = prim.GetAttribute(name)
        return default if not attribute or (value := attribute.Get(self.time)) is None else value

    def frame(self, prim: Any) -> Floats:
        """From a prim's own coordinates to the world's, in metres."""
        frame = np.diag([self.metres] * 3 + [1.0]) @ np.array(self._transforms.GetLocalToWorldTransform(prim)).T
        if not np.isfinite(frame).all():
            raise ValueError(f"the transform of {prim.GetPath()} is not finite")
        return frame

    def parsing(self, prim: Any) -> AbstractContextManager[None]:
        """Name `prim` in the errors that bad values cause."""
        return parsing(self.path, f"USD, at {prim.GetPath()}")

    def texture(self, attribute: Any) -> bytes | None:
        """The image that an attribute names, relative to the layer that does so."""
        if not (name := getattr(attribute.Get(self.time), "path", "")):
            return None
        layers = (spec.layer.identifier for spec in attribute.GetPropertyStack(self.time) if spec.HasDefaultValue())
        owner = self._sources.get(next(layers, ""), self.path)
        name = name.replace("<UDIM>", "1001")
        if member := self._member(name, owner):
            return self.reading.image(self._bytes(member), name)
        return self.reading.texture(name, self._on_disk(owner))

    def _member(self, name: str, owner: Path) -> Path | None:
        """What `name` means inside the package that holds `owner`."""
        bases = (owner.parent, self._on_disk(owner)) if owner in self._members else ()
        paths = (Path(os.path.normpath(base / name.replace("\\", "/"))) for base in bases)
        return next((path for path in paths if path in self._members), None)

    def _on_disk(self, path: Path) -> Path:
        """The file itself, or the package that holds it."""
        return next((each for each in (path, *path.parents) if os.path.lexists(each)), path)

    def _bytes(self, path: Path) -> bytes:
        if path not in self._members:
            return read_bytes(path, MAX_MESH_BYTES)
        archive, member = self._members[path]
        self._unpacked += member.file_size
        if self._unpacked > MAX_MESH_BYTES:
            raise KitbashError(f"{self.path}: unpacks past the limit of {MAX_MESH_BYTES >> 20} MB.")
        try:
            return archive.read(member)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
            raise ValueError(f"{member.filename} is damaged: {error}") from error

    def _unzip(self, path: Path, data: bytes) -> Path:
        """List a package's files, and return its first layer."""
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
        except (zipfile.BadZipFile, RuntimeError) as error:
            raise KitbashError(f"{path}: is damaged or cut short: {error}.") from error
        top = Path(os.path.abspath(path))  # noqa: PTH100 (Path.absolute leaves "..")
        members = {top / each.filename.lstrip("/"): (archive, each) for each in archive.infolist()}
        self._members |= members
        for member in members:
            if member.suffix.lower() in LAYER_SUFFIXES:
                return member
        raise KitbashError(f"{path}: holds no USD layer.")

    def _layer(self, path: Path) -> Any:
        if (key := os.path.realpath(path)) not in self._layers:
            data = self._bytes(path)
            for _ in range(2):  # a package may start with another
                if data.startswith(ZIP):
                    data = self._bytes(path := self._unzip(path, data))
            self._layers[key] = _parsed(data, path, self.reading)
            self._sources[self._layers[key].identifier] = path
        return self._layers[key]

    def _redirect(self, layer: Any) -> None:
        owner, paths = self._sources[layer.identifier], list[Any]()
        layer.Traverse(Sdf.Path.absoluteRootPath, paths.append)
        for each in (each for each in paths if each.isEmpty or each.IsPrimPath() or each.IsPrimVariantSelectionPath()):
            if not (spec := layer.GetObjectAtPath(each)):  # USD would abort the process on it
                raise KitbashError(f"{owner}: is damaged: a prim is listed but not stored. Export it again.")
            if spec.HasInfo("clips"):
                self.reading.warn(f"{owner}: its value clips are left out.")
                spec.ClearInfo("clips")
        for name in filter(None, layer.GetCompositionAssetDependencies()):
            path = self._member(name, owner) or self.reading.finder.find(name, self._on_disk(owner).parent)
            if path and path.suffix.lower() in LAYER_SUFFIXES:
                layer.UpdateCompositionAssetDependency(name, self._layer(path).identifier)
            else:
                self.missing.append(f"{owner}: the layer {name!r} {'is not USD' if path else 'was not found'}")
                layer.UpdateCompositionAssetDependency(name, "")

    def named(self, message: str) -> str:
        """A message of USD's, with files in place of the anonymous layers."""
        return re.sub(r"anon:\w+(:layer\.usd[ac])?", lambda found: str(self._sources.get(found[0], "")), message)


def _parsed(data: bytes, path: Path, reading: Reading) -> Any:
    try:
        if data.startswith(CRATE):
            with tempfile.TemporaryDirectory(prefix="kitbash-") as folder:
                (copy := Path(folder, "layer.usdc")).write_bytes(data)
                layer = Sdf.Layer.OpenAsAnonymous(str(copy), tag="layer.usdc")
        else:
            text = decode(data, path, reading.warn).lstrip()
            if not text:
                raise KitbashError(f"{path}: the file is empty.")
            if not text.startswith("#usda"):
                raise KitbashError(f"{path}: is not USD: it starts with neither '#usda' nor '{CRATE.decode()}'.")
            layer = Sdf.Layer.CreateAnonymous("layer.usda")
            layer.ImportFromString(text + "\n")
    except Tf.ErrorException as error:
        raise KitbashError(f"{path}: is not valid USD: {reason(error)}.") from None
    if not layer:
        raise KitbashError(f"{path}: is not valid USD.")
    return layer


def reason(error: Any) -> str:
    return " ".join(str(getattr(error.args[0], "commentary", error)).split())[:300].rstrip(".")
