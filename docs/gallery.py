"""Build every example, and write docs/gallery.md with an animation of each.

    python docs/gallery.py [NAME...] [--assets FOLDER] [--articraft FOLDER]

The first FOLDER holds the downloads of `DOWNLOADS` and of `creature`, at any depth, and the second Articraft's objects,
each under CATEGORY/ID. Without a folder, its pictures are left as they are.
"""

from __future__ import annotations

import argparse
import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import kitbash
from kitbash.viewer.picture import gif

DOCS = Path(__file__).parent
SIZE, FRAMES = 280, 28  # pixels, and frames of one loop: a few hundred kilobytes
GAIT_FRAMES = 14  # a stride is quick
SHOWPIECES, SHOWPIECE_SIZE = ("cabinet", "cabinet_medium"), 420  # the README's
KAYKIT, KENNEY = "Kay Lousberg's KayKit {} Bits", "Kenney's Car Kit"
DOWNLOADS = {  # all CC0
    "cabinet_medium": (
        KAYKIT.format("Furniture"),
        "It has no inside. Each drawer gets a compartment and a box.",
    ),
    "kitchencabinet": (KAYKIT.format("Restaurant"), "Each door is hinged opposite its knob."),
    "fridge_A": (KAYKIT.format("Restaurant"), "The doors are named nodes, whose origins show the hinges."),
    "oven": (KAYKIT.format("Restaurant"), "The door drops, and the panel of dials stays shut."),
    "van": (KENNEY, "The body is cut away where the wheels were sunk into it."),
}
MIXED = {  # the ID of the asset that is varied, and the number of the object that is shown
    "articulated_task_lamp": ("19d6a6ba", 2),
    "overshot_waterwheel": ("d90875a7", 1),
    "robotic_leg": ("68a3fd57", 1),
    "prismaticrevoluteprismatic_chain": ("ac5e1a0f", 0),
}
MIXED_INTRO = """Each is one object of `kitbash vary`, with the body of one asset and the moving parts of others.
All are from [Articraft](https://github.com/mattzh72/articraft) (CC BY 4.0), which is the
[library](library.md#a-free-library). They were picked from sets of six; [the figures](figures.md#variations) say how
the others do."""
CREATURE = """A barrel with a robot's legs, a drying rack's wings and a monitor for a head. The design names the parts,
and gives no place, size or heading. The legs are DEEP Robotics' Lite3's (BSD-3-Clause), the wings and the head are from
Articraft (CC BY 4.0), and the barrel is Kenney's (CC0)."""
KIT_INTRO = """All but the truck are built from the [kit](library.md#the-kit), whose parts were drawn to fit each
other: its arches, studs, knuckles, poles and pins each have one shape, at several sizes. So these are easier
than [real objects](figures.md#accuracy). Those that are told roughly where parts go say so."""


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


def drawn(name: str, result: kitbash.Result | None) -> str:
    """The Markdown of a picture, which is drawn anew if there is a `result`."""
    image = f"images/gallery/{name}.gif"
    if result:
        size = SHOWPIECE_SIZE if name in SHOWPIECES else SIZE
        frames = GAIT_FRAMES if "stance" in result.report["checks"] else FRAMES
        (DOCS / image).write_bytes(gif(result.asset, result._scene, size=size, frames=frames))
        print(name, flush=True)
    return f"![{name}]({image})"


def downloads(folder: Path | None) -> Iterator[str]:
    for name, (source, words) in DOWNLOADS.items():
        result = folder and kitbash.articulate(next(folder.rglob(f"{name}.gltf")))
        yield f"| {drawn(name, result)} | `kitbash articulate {name}.gltf`<br>{words}<br>From {source} (CC0). |"


def mixed_objects(folder: Path | None) -> Iterator[str]:
    for category, (asset, number) in MIXED.items():
        file = f"{category}/{asset}/mobility.urdf"
        result = None
        if folder:
            with tempfile.TemporaryDirectory() as out:
                kitbash.vary(folder / file, folder, number + 1, out, workers=1)
                result = kitbash.build(Path(out, f"{number:04}", "design.yaml"))
        yield f"| {drawn(category, result)} | `kitbash vary articraft/{file} --library articraft`<br>Object {number}. |"


def creature(folder: Path | None) -> str:
    """The paper's kind of example, from three real sources."""
    result = None
    if folder:
        names = ("barrel.gltf", "lite3.urdf", "14693f95/mobility.urdf", "5e8fde6b/mobility.urdf")
        barrel, robot, rack, monitor = (str(next(folder.rglob(name))) for name in names)
        taken = {robot: ("FL_HIP", "FR_HIP", "HL_HIP", "HR_HIP"), rack: ("wing_0", "wing_1"), monitor: ("display",)}
        limbs = {
            name: {"from": file, "part": name, "parent": "torso", "limb": True, "children": True}
            for file, parts in taken.items()
            for name in parts
        }
        result = kitbash.build({"parts": {"torso": {"from": barrel}, **limbs}})
        if not result.ok:
            raise SystemExit("The creature fails a check.")
    return f"| {drawn('barrel_creature', result)} | {' '.join(CREATURE.splitlines())} |"


def examples(only: list[str]) -> Iterator[str]:
    for example in sorted(DOCS.parent.glob("examples/**/*.yaml"), key=lambda path: (len(path.parts), path)):
        text = example.read_text()
        comment = [line.lstrip("# ") for line in itertools.takewhile(lambda line: line[:1] == "#", text.splitlines())]
        result = made(example, comment) if not only or example.stem in only else None
        if result and not result.ok:
            raise SystemExit(f"{example}: a check failed, or an objective is unmet.")
        words = " ".join(line for line in comment if not line.startswith("kitbash "))
        link = f"[`{example.name}`](../{example.relative_to(DOCS.parent).as_posix()})"
        yield f"| {drawn(example.stem, result)} | {link}{', with `near` hints' * ('near:' in text)}<br>{words} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help="draw only these examples")
    parser.add_argument("--assets", type=Path)
    parser.add_argument("--articraft", type=Path)
    args, head = parser.parse_args(), "| | |\n|---|---|"
    blocks = ["# Gallery", "`python docs/gallery.py` writes this page and its pictures."]
    blocks += ["## Downloaded meshes", "\n".join([head, *downloads(args.assets), creature(args.assets)])]
    blocks += ["## Mixed objects", MIXED_INTRO, "\n".join([head, *mixed_objects(args.articraft)])]
    blocks += ["## The examples", KIT_INTRO, "\n".join([head, *examples(args.names)])]
    (DOCS / "gallery.md").write_text("\n\n".join(blocks) + "\n")


if __name__ == "__main__":
    main()
