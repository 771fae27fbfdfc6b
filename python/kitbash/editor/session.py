"""An output folder while it is being edited: its revisions, undo, and saving."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from kitbash.editor.revision import Edit, Revision
from kitbash.editor.workshop import Workshop
from kitbash.errors import KitbashError, prefixed
from kitbash.output.earlier import list_designs, read_earlier_report
from kitbash.output.export import Export
from kitbash.output.folder import check_output
from kitbash.report.result import Result

DOUBTS = ("fit", "fronts")  # the checks on a search, which a design that is resolved no longer needs


class Session:
    """Nothing is written until `save`."""

    def __init__(self, out: str | os.PathLike[str], library: Sequence[str]) -> None:
        self.out = Path(out)
        self.workshop = Workshop(library)
        file = _find_design(self.out)
        report = read_earlier_report(self.out)
        self._export = _earlier_export(self.out, report)
        check_output(self.out, self._export)
        with prefixed(str(file)):
            result = self.workshop.build(file)
        if file.name in list_designs(self.out):  # so the report is of this very design
            doubts = {name: verdict for name, verdict in report.get("checks", {}).items() if name in DOUBTS}
            result = _with_report(result, checks=result.report["checks"] | doubts, edits=report.get("edits", []))
        self.revision = Revision(result, Edit(result._design, "", _part_to_start_with(result)))
        self.undone: list[Revision] = []
        self.earlier: list[Revision] = []
        self._saved = self.revision

    @property
    def is_saved(self) -> bool:
        return self.revision is self._saved

    def apply(self, edit: Edit) -> None:
        """If the edited design does not build, nothing changes."""
        result = self.workshop.build(edit.design)
        notes = [*self.revision.result.report.get("edits", ()), edit.note]
        self.earlier.append(self.revision)
        self.undone.clear()
        self.revision = Revision(_with_report(result, edits=notes), edit)

    def undo(self) -> None:
        if self.earlier:
            self.undone.append(self.revision)
            self.revision = self.earlier.pop()

    def redo(self) -> None:
        if self.undone:
            self.earlier.append(self.revision)
            self.revision = self.undone.pop()

    def save(self) -> Path:
        """Write the whole folder again, with the options that it had. Returns the design's file."""
        self.revision.result.save(self.out, self._export)
        self._saved = self.revision
        return _find_design(self.out)


def _find_design(out: Path) -> Path:
    """Beside a user's own design.yaml, the folder's object is that of design.resolved.yaml."""
    for name in ("design.resolved.yaml", "design.yaml"):
        if os.path.isfile(out / name):  # noqa: PTH113 (never raises)
            return out / name
    raise KitbashError(
        f"{out}: has no design.yaml. Name a folder that `articulate`, `furnish`, `attach` or `build` wrote,"
        " or one object's folder among those of `vary`."
    )


def _earlier_export(out: Path, report: dict[str, Any]) -> Export:
    """A report of version 0.1 lists no options, but the folder's files show some."""
    files = {"usd": "model.usd", "png": "preview.png", "gif": "preview.gif"}
    options = {key: (out / name).is_file() for key, name in files.items()} | report.get("export", {})
    return Export(**{field.name: options[field.name] for field in fields(Export) if field.name in options})


def _with_report(result: Result, **entries: Any) -> Result:
    return replace(result, report=result.report | entries)


def _part_to_start_with(result: Result) -> str | None:
    """The first part in doubt, or the only one that moves."""
    checks = result.report["checks"]
    fronts = checks.get("fronts", {}).get("fronts", {})
    doubted = [*checks["fit"].get("parts", ()), *(name for name, front in fronts.items() if front["doubt"])]
    moving = [name for name, part in result.asset.parts.items() if part.joint.freedoms]
    return next(iter(doubted), moving[0] if len(moving) == 1 else None)
