"""Copy the objects that the manual's figures were measured on out of PartNet-Mobility, as CATEGORY/ID.

    python bench/accuracy/objects.py PARTNET_MOBILITY FOLDER

The other benchmarks take that FOLDER. `objects.csv` lists the objects.
The copies that were measured had some joints locked, mostly of knobs and buttons. Those are locked here too.
"""

from __future__ import annotations

import argparse
import csv
import shutil
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

LIST = Path(__file__).with_suffix(".csv")


def copy(download: Path, folder: Path) -> None:
    """`download` holds ID/mobility.urdf at any depth."""
    found = {path.parent.name: path.parent for path in download.glob("**/mobility.urdf")}
    rows = list(csv.DictReader(LIST.read_text().splitlines()))
    if missing := [row["id"] for row in rows if row["id"] not in found]:
        raise SystemExit(
            f"{download} lacks {len(missing)} of the {len(rows)} objects in {LIST}, such as {missing[0]}."
            " Give the folder that PartNet-Mobility was unpacked into."
        )
    for row in rows:
        target = folder / row["category"] / row["id"]
        shutil.copytree(found[row["id"]], target, copy_function=shutil.copyfile)
        for inner in (target, *target.glob("**/")):
            inner.chmod(0o755)  # the download may be read-only
        _lock(target / "mobility.urdf", row["locked_joints"].split())


@contextmanager
def selected(download: Path) -> Iterator[Path]:
    """A temporary `copy`."""
    with tempfile.TemporaryDirectory() as scratch:
        copy(download, Path(scratch))
        yield Path(scratch)


def _lock(file: Path, names: Collection[str]) -> None:
    tree = ET.parse(file)
    for joint in tree.findall("joint"):
        if joint.get("name") in names:
            joint.set("type", "fixed")
    tree.write(file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("download", type=Path)
    parser.add_argument("folder", type=Path)
    args = parser.parse_args()
    if args.folder.exists():
        parser.error(f"{args.folder} exists. Name a new folder.")
    copy(args.download, args.folder)


if __name__ == "__main__":
    main()
