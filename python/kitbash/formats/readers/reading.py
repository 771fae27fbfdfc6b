"""What the readers share while one asset is read: its warnings, its files, and its budget of triangles."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from kitbash.errors import KitbashError
from kitbash.formats.limits import MAX_MESH_BYTES, MAX_TRIANGLES
from kitbash.formats.readers import images
from kitbash.formats.readers.paths import Finder
from kitbash.formats.text import read_bytes
from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material, Mesh


class MeshFile(NamedTuple):
    """A mesh file's triangles in metres and in its own axes, and the axis that it says is up."""

    meshes: Sequence[Mesh]
    up: str = "z"
    jointed: Callable[[], Asset] | None = None  # makes its asset, if the file holds parts and joints
    unit: float = 1.0  # metres in the file's own unit
    names: Sequence[str] = ()  # of the node that holds each mesh, where the reader knows it
    origins: Sequence[Floats] = ()  # of those nodes, likewise
    groups: Sequence[str] = ()  # the names of an OBJ file's objects and groups, which are read only on request


class Reading:
    def __init__(self, file: str) -> None:
        self.file = file
        self.up = "z"
        self.unit = 1.0  # metres in the main file's own unit, which its reader has applied
        self.warnings: dict[str, None] = {}  # in order, each once
        self.files: set[Path] = set()  # all that were read or looked for
        self.mesh_files: dict[Path, MeshFile] = {}
        self.libraries: dict[tuple[Path, str], dict[str, tuple[Material, Floats]]] = {}  # of MTL files
        self._textures: dict[Path, bytes | None] = {}
        self.triangles = 0  # placed so far
        self.gltf_is_y_up = False  # whether a glTF mesh inside a URDF or an SDF is to be turned to z up
        self.node = ""  # the one node that is wanted. A reader that takes it by itself clears this.

    @cached_property
    def finder(self) -> Finder:
        return Finder(Path(self.file), self.files, self.warn)

    def warn(self, message: str) -> None:
        self.warnings[message] = None

    def spend(self, triangles: int) -> None:
        """Count triangles that are about to be made."""
        self.triangles += triangles
        if self.triangles > MAX_TRIANGLES:
            raise KitbashError(f"{self.file}: more than the limit of {MAX_TRIANGLES:,} triangles. Decimate the meshes.")

    def placed(self, meshes: Sequence[Mesh], frame: Floats) -> list[Mesh]:
        """Copies of `meshes` under `frame`, counted against the budget."""
        self.spend(sum(len(mesh.faces) for mesh in meshes))
        return [mesh.transformed(frame) for mesh in meshes]

    def buffer(self, name: str, owner: Path) -> bytes:
        """The raw data that the file `owner` calls `name`. Any file would pass as such, so it must be the asset's."""
        path = self.finder.find(name, owner.parent)
        if path is None:
            raise KitbashError(f"{owner}: its buffer {name!r} was not found. Put it beside the file.")
        if not (self.finder.owns(path) or path.resolve().is_relative_to(owner.resolve().parent)):
            raise KitbashError(
                f"{owner}: its buffer {name!r} leads outside the asset's folder, and is not read. "
                "If it belongs to the asset, copy it beside the file and name that copy."
            )
        return read_bytes(path, MAX_MESH_BYTES)

    def texture(self, name: str, owner: Path) -> bytes | None:
        """The image that the file `owner` calls `name`, read once however many materials use it."""
        path = self.finder.texture(name, owner.parent)
        if path is None:
            self.warn(f"the texture {name!r} was not found; a plain colour is used.")
            return None
        if path not in self._textures:
            try:
                self._textures[path] = self.image(read_bytes(path, MAX_MESH_BYTES), name)
            except KitbashError as error:
                self._textures[path] = None
                self.warn(f"a texture is left out: {error}")
        return self._textures[path]

    def image(self, data: bytes, name: str) -> bytes | None:
        """`data` as a PNG or a JPEG of a size that can be decoded anywhere; None, with a warning, if it is no image."""
        try:
            return images.portable(data, lambda message: self.warn(f"the texture {name!r} {message}."))
        except (OSError, ValueError, SyntaxError):
            self.warn(f"the texture {name!r} is not an image that can be read; a plain colour is used.")
            return None


@contextmanager
def parsing(path: Path, kind: str) -> Iterator[None]:
    """Turn the errors that a file of the wrong structure causes into one that names it."""
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise KitbashError(f"{path}: cannot be read as {kind}: {reason}.") from error
