"""Build every example, and write docs/gallery.md with an animation of each.

python docs/gallery.py [NAME...]
"""

from __future__ import annotations

import itertools
import sys
import tempfile
from pathlib import Path

import kitbash
from kitbash.viewer.picture import gif

DOCS = Path(__file__).parent
SIZE, FRAMES = 280, 28  # pixels, and frames of one loop: a few hundred kilobytes
SHOWPIECE, SHOWPIECE_SIZE = "cabinet", 420  # the README's


def made(example: Path, comment: list[str]) -> kitbash.Result:
    """What the commands in the example's opening `comment` make; by default, `kitbash build`."""
    verbs = [line.split()[1] for line in comment if line.startswith("kitbash ")]
    if "retarget" in verbs:
        return kitbash.retarget(example)
    result = kitbash.build(example)
    if "repair" in verbs:
        with tempfile.TemporaryDirectory() as folder:
            return kitbash.repair(result.save(folder) / "model.urdf", "kit:")
    return result


def main(only: list[str]) -> None:
    rows = []
    for example in sorted(DOCS.parent.glob("examples/**/*.yaml"), key=lambda path: (len(path.parts), path)):
        lines = itertools.takewhile(lambda line: line.startswith("#"), example.read_text().splitlines())
        comment, image = [line.lstrip("# ") for line in lines], f"images/gallery/{example.stem}.gif"
        if not only or example.stem in only:
            result = made(example, comment)
            if not result.ok:
                raise SystemExit(f"{example}: a check failed, or an objective is unmet.")
            size = SHOWPIECE_SIZE if example.stem == SHOWPIECE else SIZE
            (DOCS / image).parent.mkdir(parents=True, exist_ok=True)
            (DOCS / image).write_bytes(gif(result.asset, result._scene, size=size, frames=FRAMES))
        words = " ".join(line for line in comment if not line.startswith("kitbash "))
        link = f"[`{example.name}`](../{example.relative_to(DOCS.parent).as_posix()})"
        rows.append(f"| ![{example.stem}]({image}) | {link}<br>{words} |")
        print(example.stem, flush=True)
    intro = "Every example. All but the truck are built from the [kit](library.md#the-kit), whose parts were drawn"
    intro += " with each other in mind. `python docs/gallery.py` writes this page and its pictures."
    (DOCS / "gallery.md").write_text("\n".join(["# Gallery", "", intro, "", "| | |", "|---|---|", *rows, ""]))


if __name__ == "__main__":
    main(sys.argv[1:])
