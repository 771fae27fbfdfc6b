"""Find the file that an asset means, however its author's system spelt the path."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from kitbash.errors import KitbashError
from kitbash.formats.text import Warn, read_xml, real_place

PACKAGE = re.compile(r"(?:(?:package|model)://+|(?:file://)?\$\(find +)([^/)]+)\)?/*(.*)", re.IGNORECASE)
ABSOLUTE = re.compile(r"/|[A-Za-z]:/")
SEARCH_PATHS = (
    "ROS_PACKAGE_PATH",
    "AMENT_PREFIX_PATH",
    "GAZEBO_MODEL_PATH",
    "GZ_SIM_RESOURCE_PATH",
    "IGN_GAZEBO_RESOURCE_PATH",
    "SDF_PATH",
)
TEXTURE_FOLDERS = ("materials/textures", "textures")  # where Gazebo and exporters keep what a mesh names by itself
LEVELS_UP = 5  # from src/repository/package/urdf/robots/ up to the workspace's src/
MAX_SIBLINGS = 500  # a folder with more entries is no workspace: its manifests are not read
CONFIG = "model.config"
MANIFESTS = ("package.xml", CONFIG)  # mark the top of a ROS package or a Gazebo model
RESOURCE_FOLDERS = ("assets", "materials", "meshes", "textures")  # exporters put these beside the asset's own folder
MESH_FILES = (
    ".dae",
    ".glb",
    ".gltf",
    ".msh",
    ".mtl",
    ".obj",
    ".ply",
    ".stl",
    ".usd",
    ".usda",
    ".usdc",
)  # an asset may have hundreds


class Finder:
    """Looks for the files of the asset whose main file is `entry`, and warns of those outside its folder.

    Each file that it finds, and the first place that it missed one, is added to `seen`.
    """

    def __init__(self, entry: Path, seen: set[Path], warn: Warn) -> None:
        self._seen, self._warn = seen, warn
        self._folder = entry.parent.resolve()
        self._roots = {self._folder, entry.resolve().parent}  # a download cache links all its files to one store
        self._roots.update([above for above in _upwards(self._folder) if _is_package(above)][:1])
        self._found: dict[tuple[str, Path], Path | None] = {}
        self._real_folders: dict[str, str] = {}
        self._own_folders: set[str] = set()
        self._listings: dict[Path, dict[str, str]] = {}
        self._names: dict[Path, str | None] = {}
        self._packages: dict[tuple[str, Path], list[Path]] = {}

    def find(self, name: str, folder: Path) -> Path | None:
        """The file that `name`, a path or a URI, means in a file that lies in `folder`."""
        if (name, folder) not in self._found:
            self._found[name, folder] = self._search(name.strip().replace("\\", "/"), folder)
        return self._found[name, folder]

    def _search(self, name: str, folder: Path) -> Path | None:
        for spelling in dict.fromkeys((name, unquote(name))):
            for base, relative in self._places(spelling, folder):
                if found := self._within(base, relative):
                    self._seen.add(found)
                    if not self.owns(found):
                        self._warn_outside(found.resolve())
                    return found
        self._seen.add(next(base / relative for base, relative in self._places(name, folder)))
        return None

    def owns(self, file: Path) -> bool:
        """Whether `file`, with links followed, is in the asset's folder, its resource folders or its packages."""
        folder, name = real_place(file, self._real_folders)
        if folder not in self._own_folders:
            above = Path(folder, name).parents
            beside = (each for each in above if each.name.lower() in RESOURCE_FOLDERS)
            if not self._roots.isdisjoint(above) or any(each.parent == self._folder.parent for each in beside):
                self._own_folders.add(folder)
        return folder in self._own_folders

    def _warn_outside(self, file: Path) -> None:
        shown = Path(os.path.relpath(file, self._folder))
        what = f"meshes in {str(shown.parent)!r} are" if file.suffix.lower() in MESH_FILES else f"{str(shown)!r} is"
        self._warn(f"{what} read from outside the asset's folder, into the output. Check this before you share it.")

    def beside(self, name: str, folder: Path) -> Path | None:
        """A file in `folder` with the last part of `name`: where exporters put materials."""
        return self.find(name.replace("\\", "/").rpartition("/")[2], folder)

    def texture(self, name: str, folder: Path) -> Path | None:
        """The image that `name` means: as written, else in `folder`, else in a texture folder there or above."""
        file = name.replace("\\", "/").rpartition("/")[2]
        spellings = (name, file, *(f"{textures}/{file}" for textures in TEXTURE_FOLDERS))
        places = [(spelling, folder) for spelling in spellings] + [(spellings[2], self._folder)]
        return next(filter(None, (self.find(*place) for place in places)), None)

    def folders(self, name: str, folder: Path) -> list[Path]:
        """The folders that `name` may mean, the likeliest first. A bare package is never the asset's own, renamed."""
        name = name.strip().replace("\\", "/")
        if (uri := PACKAGE.fullmatch(name)) and not uri[2]:
            places = self._package(uri[1], folder)
        else:
            places = [base / relative for base, relative in self._places(name, folder)]
        return [place for place in places if os.path.isdir(place)]  # noqa: PTH112 (Path.is_dir may raise)

    def _places(self, name: str, folder: Path) -> Iterator[tuple[Path, str]]:
        """Where to look, the likeliest first."""
        if uri := PACKAGE.fullmatch(name):
            package, relative = uri.groups()
            homes = self._package(package, folder)
            yield from ((home, relative) for home in homes)
            yield folder, f"{package}/{relative}".rstrip("/")
            if not homes:  # the asset's own package, renamed; not if it calls itself something else and has a sibling
                yield from ((above, relative) for above in _upwards(folder)[:3] if self._name(above) is None)
            return
        name = re.sub(r"^file:(//)?", "", name, flags=re.IGNORECASE)
        yield folder, name
        if ABSOLUTE.match(name):  # a path on the author's machine: try its ends, the longest first
            steps = name.split("/")[-LEVELS_UP:]
            for start in range(len(steps)):
                yield from ((above, "/".join(steps[start:]).lstrip("/")) for above in _upwards(folder)[:2])
        elif "/" in name:  # relative to where a script was run
            yield from ((above, name) for above in _upwards(folder)[1:3])

    def _package(self, name: str, folder: Path) -> list[Path]:
        """The folders that may be the ROS package `name`, the nearest first."""
        if (name, folder) not in self._packages:
            upwards = _upwards(folder)
            roots = [Path(root) for key in SEARCH_PATHS for root in os.environ.get(key, "").split(os.pathsep) if root]
            homes = [above for above in upwards if name in (self._name(above), above.name)]
            models = [above / "models" for above in upwards[:3]]  # a Gazebo project has them beside its worlds
            for base in (*upwards, *models, *roots, *(root / "share" for root in roots)):
                entries = self._listing(base)
                if base.name == name and base in roots:
                    homes.append(base)
                elif _folded(name) in entries:
                    homes.append(base / entries[_folded(name)])
                elif not homes and len(entries) <= MAX_SIBLINGS:
                    homes += [base / entry for entry in entries.values() if self._name(base / entry) == name]
            self._packages[name, folder] = homes
            self._roots.update(home.resolve() for home in homes if _is_package(home))
        return self._packages[name, folder]

    def _name(self, folder: Path) -> str | None:
        """The name in the folder's package.xml."""
        if folder not in self._names:
            try:
                self._names[folder] = read_xml(folder / "package.xml").findtext("name", "").strip()
            except KitbashError:
                self._names[folder] = None
        return self._names[folder]

    def _within(self, base: Path, relative: str) -> Path | None:
        """The file `relative` to `base`, whatever its letter case and Unicode form."""
        path = base / relative
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
            path = base
            for step in Path(relative).parts:
                path /= step if os.path.lexists(path / step) else self._listing(path).get(_folded(step), step)
            if not os.path.isfile(path):  # noqa: PTH113
                return None
        return path

    def _listing(self, folder: Path) -> dict[str, str]:
        if folder not in self._listings:
            try:
                self._listings[folder] = {_folded(entry.name): entry.name for entry in sorted(folder.iterdir())}
            except (OSError, ValueError):
                self._listings[folder] = {}
        return self._listings[folder]


def _is_package(folder: Path) -> bool:
    return any(os.path.isfile(folder / name) for name in MANIFESTS)  # noqa: PTH113 (Path.is_file may raise)


def _upwards(folder: Path) -> list[Path]:
    folder = folder.resolve()
    return [folder, *folder.parents[:LEVELS_UP]]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
