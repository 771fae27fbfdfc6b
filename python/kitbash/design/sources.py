"""The assets that a job takes parts from, each read once."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from kitbash.errors import KitbashError
from kitbash.formats.load import KIT, load, split_part
from kitbash.model.asset import Asset
from kitbash.model.part import KinematicPart
from kitbash.output.paths import absolute

if TYPE_CHECKING:
    from kitbash.features.static import StaticMesh


def located(name: str | os.PathLike[str], folder: Path = Path()) -> str:
    """The path `name`, which may be written as on Windows or be of the kit, as seen from `folder`."""
    name = os.fspath(name)
    if name.startswith(KIT):
        return name
    if "\\" in name and not os.path.lexists(folder / name):
        name = name.replace("\\", "/")
    return str(folder / os.path.expanduser(name))  # noqa: PTH111 (Path.expanduser raises on an unknown user)


class Loading(NamedTuple):
    """How a file is to be read: the keywords of `load`."""

    up: str | None = None
    units: str | None = None
    height: float | None = None


def _measure_anew(asset: Asset) -> StaticMesh:
    from kitbash.features.static import StaticMesh  # late, since only `articulate` needs it

    return StaticMesh(asset)


class Sources:
    """Parts of one file must come from one reading of it: that is how siblings know that they stood together."""

    def __init__(
        self,
        folder: Path = Path(),
        load: Callable[..., Asset] = load,
        measure: Callable[[Asset], StaticMesh] = _measure_anew,
    ) -> None:
        """An editor passes `load` and `measure` with caches that outlast the job."""
        self.folder = folder
        self.measure = measure
        self._load = load
        self._assets: dict[tuple[str, Loading], Asset] = {}

    def asset(self, name: str, loading: Loading = Loading()) -> Asset:
        file = located(name, self.folder)
        key = (absolute(file), loading)
        if key not in self._assets:
            self._assets[key] = self._load(file, **loading._asdict())
        return self._assets[key]

    def named_part(self, text: str, or_root: bool = False) -> KinematicPart:
        """The part that `text` names as FILE:PART; if `or_root`, FILE alone names its root."""
        file, name = split_part(text)
        if name is None and not or_root:
            others = ", ".join(list(self.asset(file).parts)[1:]) or "none but its root"
            raise KitbashError(f"{text}: name the part to take, as FILE:PART. Its parts: {others}.")
        return self.asset(file).part(name)

    def known(self, part: KinematicPart) -> Asset | None:
        """The asset that `part` is of, if that was read here."""
        return next(
            (own for own in self._assets.values() if own.file == part.file and part.part.name in own.parts), None
        )

    @property
    def warnings(self) -> list[str]:
        return [warning for asset in self._assets.values() for warning in asset.warnings]
