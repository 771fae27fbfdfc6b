"""The output folder: an asset in every format, with its report and its design."""

from __future__ import annotations

import json
import math
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from kitbash.errors import KitbashError, import_extra
from kitbash.formats.load import load
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.writers.glb import glb_bytes, glb_warnings
from kitbash.formats.writers.links import name_warnings
from kitbash.formats.writers.losses import material_warnings
from kitbash.formats.writers.mesh_files import MeshFiles, converting_textures
from kitbash.formats.writers.mjcf import mjcf_warnings, write_mjcf
from kitbash.formats.writers.ros import BUILD_FILE, MANIFEST, write_ros_package
from kitbash.formats.writers.urdf import urdf_warnings, write_urdf
from kitbash.formats.yaml_values import yaml_text
from kitbash.model.asset import Asset
from kitbash.output.export import DESIGN_KEYS, Export, design_options
from kitbash.output.resolved import check_sources, with_relative_paths
from kitbash.output.staging import is_replaceable, read_manifest, refuse_clashes, refuse_inputs, staged
from kitbash.viewer.page import page
from kitbash.viewer.scene import Scene

REPORT_VERSION = 1


def check_output(out: str | os.PathLike[str], export: Export = Export(), sources: Iterable[str] = ()) -> None:
    """Raise before the long work what `write_output` would raise after it. `sources` name assets or libraries."""
    names = ["model.urdf", "model.xml", "model.glb", "index.html", "report.json"]
    options = {"model.usd": export.usd, "preview.png": export.png, "preview.gif": export.gif}
    if export.ros_package:
        names += [MANIFEST, BUILD_FILE]
    if export.scene:
        names += ["scene.xml", "scene.glb", "scene.usd"]
    refuse_clashes(out, names + [name for name, wanted in options.items() if wanted])
    if export.usd:
        import_extra("pxr", "usd", "Writing USD")
    if export.colliders == "coacd":
        import_extra("coacd", "coacd", "Decomposing with CoACD")
    for source in sources if read_manifest(Path(out)) else ():
        if Path(os.path.realpath(source)).is_relative_to(os.path.realpath(out)):
            files = {source, str(Path(source, "model.urdf"))}  # a library may be the output folder itself
            with suppress(KitbashError):  # the command reports a bad source, with more context
                files |= load(source).files
            refuse_inputs(out, files)


def write_output(
    out: str | os.PathLike[str],
    asset: Asset,
    report: Mapping[str, Any],
    design: Mapping[str, Any] | None = None,
    export: Export = Export(),
    scene: Scene | None = None,
    destination: Path | None = None,
    trust_design: bool = False,
    kept_files: Iterable[str] = (),
) -> dict[str, Any]:
    """Write the folder `out`, whole or not at all. Returns the report as written, with what the export adds to it.

    `design` is a resolved design. Its paths are written relative to `destination`, where the caller will move the
    folder, or else to `out`. With `trust_design`, the caller has read every part from the file that `design` names,
    and those files are not read again to check it. `kept_files` of the earlier output stay as they are.
    An option that `design` sets holds unless `export` sets it too.
    """
    if design:
        design = {**design, **design_options(export)}
        export = replace(export, **{key: design[key] for key in DESIGN_KEYS if key in design})
    if export.keep_frames or (design and "like" in design):
        export = replace(export, keep_frames=True, keep_names=True)
    check_output(out, export)
    inputs, missing = check_sources(design if design and not trust_design else {}, asset)
    refuse_inputs(out, inputs | asset.files)
    written = {"version": REPORT_VERSION, "name": asset.name, "parts": {}, "warnings": [], **_plain(report)}
    with converting_textures(asset):
        dynamics = Dynamics(asset, export.colliders, export.prefix)
    written["simulation"] = dynamics.as_json()
    written["export"] = asdict(export)
    warnings = [*written["warnings"], *mjcf_warnings(asset, export.free_root)]
    warnings += material_warnings(asset, ["glb", "urdf", "mjcf"] + ["usd"] * export.usd)
    warnings += glb_warnings(asset) + urdf_warnings(asset) + dynamics.warnings
    if export.keep_frames and export.usd:
        warnings.append("model.usd has the world's axes on every link. model.urdf and model.xml have the source's.")
    design_name = "design.yaml"
    if design and not missing and not is_replaceable(out, design_name):
        design_name = "design.resolved.yaml"
        warnings.append(
            f"design.yaml is yours or was edited, so it stays as it is. The design of this object is in {design_name}."
            " Only `build`, given design.yaml, uses what that says."
        )
    if missing:
        warnings.append(
            f"design.yaml is not written, since no file holds {', '.join(missing)} as used here. For a design that"
            " rebuilds, store the asset with `convert` and start from that file."
        )
    options = export.free_root, export.actuators, export.keep_names, export.prefix
    with staged(out) as folder:
        files = MeshFiles(folder, asset, dynamics, export.prefix)
        links = {
            "urdf": write_urdf(
                folder / "model.urdf",
                asset,
                dynamics,
                files,
                export.keep_names,
                export.prefix,
                export.ros_package,
                export.keep_frames,
            ),
            "mjcf": write_mjcf(folder / "model.xml", asset, dynamics, files, *options, export.keep_frames),
        }
        if export.ros_package:
            write_ros_package(folder, export.ros_package)
        if export.usd:
            from kitbash.formats.writers.usd import write_usd

            links["usd"] = write_usd(folder / "model.usd", asset, dynamics, files, *options)
        if export.scene:
            from kitbash.output.room import write_scene

            written["scene"], notes = write_scene(folder, asset, export, write_output)
            warnings += notes
        written["warnings"] = list(dict.fromkeys(warnings + name_warnings(asset, links, export.keep_names)))
        written["names"] = {kind: named.names() for kind, named in links.items()}
        colliders = dynamics.pieces if export.glb_colliders else None
        glb = glb_bytes(asset, dynamics.marks, export.keep_names, export.prefix, colliders)
        (folder / "model.glb").write_bytes(glb)
        (folder / "index.html").write_bytes(page(asset, written, scene, None if colliders else glb).encode())
        if export.png or export.gif:
            from kitbash.viewer import picture
        if export.png:
            (folder / "preview.png").write_bytes(picture.png(asset, scene))
        if export.gif:
            (folder / "preview.gif").write_bytes(picture.gif(asset, scene))
        if design and not missing:
            (folder / design_name).write_bytes(
                yaml_text(_plain(with_relative_paths(design, destination or Path(out)))).encode()
            )
        for name in kept_files:
            shutil.copy2(Path(out, name), folder / name)
        (folder / "report.json").write_text(json.dumps(written, indent=1) + "\n")
    return written


def _plain(value: Any) -> Any:
    """`value` in the types of strict JSON, which has no infinity."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
