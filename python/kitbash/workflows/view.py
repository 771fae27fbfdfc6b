"""Look at any asset, or at an output folder."""

from __future__ import annotations

import os
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from kitbash.errors import KitbashError
from kitbash.formats.load import load
from kitbash.formats.text import read_data
from kitbash.model.asset import Asset
from kitbash.output.resolved import check_sources
from kitbash.output.staging import refuse_replacing
from kitbash.report.result import Result
from kitbash.viewer import picture
from kitbash.viewer.contact_sheet import PAGE, PICTURE
from kitbash.viewer.page import page

SUFFIXES = (".html", ".png", ".gif")


def view(
    source: Asset | Result | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    by_part: bool = False,
    up: str | None = None,
    units: str | None = None,
    height: float | None = None,
) -> Path:
    """Write a page, a picture or an animation of an object.

    Args:
        source: An asset, a built result, anything that `load` reads, an output folder, or a folder of `vary`.
        out: A `.html`, `.png` or `.gif` file. By default an output folder's own page, or a page in a temporary folder.
        by_part: Colour a picture by part, not by material.
        up: The file's vertical axis, as for `load`.
        units: The file's unit, as for `load`.
        height: The object's height in metres, as for `load`.

    Returns:
        The path of the file.

    Raises:
        KitbashError: `source` cannot be read, or `out` has another suffix, is an input, or cannot be written.
    """
    target = None if out is None else Path(out)
    suffix = ".html" if target is None else target.suffix.lower()
    if suffix not in SUFFIXES or (target and target.is_dir()):
        raise KitbashError(f"{out}: the output is a file whose name ends in one of {', '.join(SUFFIXES)}.")

    report, scene = None, None
    if isinstance(source, Result):
        asset, report, scene = source.asset, source.report, source._scene
    elif isinstance(source, Asset):
        asset = source
    elif os.path.lexists(Path(source, "report.json")):
        own = Path(source, "index.html")
        if suffix == ".html" and own.is_file() and not (up or units or height):  # only it has the task's scene
            return own if target is None else _write(target, own.read_bytes())
        report, asset = _report(Path(source)), load(_model(Path(source)), up, units=units, height=height)
        asset = replace(asset, name=str(report.get("name", asset.name)))
    elif all(os.path.lexists(Path(source, name)) for name in (PAGE, PICTURE)):
        return _view_sheet(Path(source), target)
    else:
        asset = load(source, up, units=units, height=height)

    if target and os.path.lexists(target):
        inputs = check_sources(source._design, asset)[0] if isinstance(source, Result) else asset.files
        refuse_replacing([target], inputs, target)
    if suffix == ".html":
        content = page(asset, report, scene).encode()
    else:
        content = (picture.png if suffix == ".png" else picture.gif)(asset, scene, by_part)
    return _write(target or Path(tempfile.mkdtemp(prefix="kitbash-view-"), "index.html"), content)


def _view_sheet(folder: Path, target: Path | None) -> Path:
    """The contact sheet of a folder of objects. Its page leads to theirs, so it works only where it is."""
    if target is None:
        return folder / PAGE
    if target.suffix.lower() != ".png":
        raise KitbashError(
            f"{folder}: holds many objects. Name the folder of one, write their sheet as a .png, or leave out -o."
        )
    return _write(target, (folder / PICTURE).read_bytes())


def _report(folder: Path) -> dict[str, Any]:
    report = read_data(folder / "report.json")
    if not isinstance(report, dict):
        raise KitbashError(f"{folder / 'report.json'}: is not a report. To look at the model alone, name model.urdf.")
    return report


def _model(folder: Path) -> Path:
    """The URDF, which needs no simulator to read; or the MJCF where there are loops, which a URDF cannot hold."""
    mjcf = folder / "model.xml"
    return mjcf if mjcf.is_file() and b"<connect " in mjcf.read_bytes() else folder


def _write(file: Path, content: bytes) -> Path:
    """Whole or not at all."""
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".kitbash-", dir=file.parent) as scratch:
            (draft := Path(scratch, file.name)).write_bytes(content)
            draft.replace(file)
    except OSError as error:
        raise KitbashError(f"cannot write {file}: {error.strerror or error}.") from error
    return file
