"""The check `schema`: what a controller that was written for the source would find different."""

from __future__ import annotations

import numpy as np

from kitbash.formats.writers.names import listed
from kitbash.geometry.transforms import scale_of, unit
from kitbash.model.assembly import Assembly
from kitbash.model.asset import Asset
from kitbash.model.verdict import Verdict

SAME_AXIS = 0.98  # the cosine within which a joint still moves the same way
SAME_SIZE = 1.02  # the ratio within which limbs are of one size


def schema(asset: Asset, assembly: Assembly, source: Asset) -> Verdict:
    """`same` if `asset`, which is the finished `assembly`, has the source's joints, signs, limits and couplings.

    What does not stop the source's controller from running is listed too, and passes.
    """
    names = {
        placement.source.part.name: name
        for name, placement in assembly.placements.items()
        if placement.parent and placement.source.file == source.file
    }
    moving = [name for name, part in source.parts.items() if part.parent and part.joint.freedoms]
    kept = {name: names[name] for name in moving if name in names}
    transforms = {name: assembly.placements[built].transform for name, built in kept.items()}
    in_limbs = [name for name, built in kept.items() if assembly.placements[built].mechanism]
    turns = {name: transform[:3, :3] / scale_of(transform) for name, transform in transforms.items()}
    # Limbs share one heading. A door may face any way, but a mirror reverses it.
    turns |= dict.fromkeys(in_limbs, np.median([turns[name] for name in in_limbs] or [np.eye(3)], axis=0))
    faults: dict[str, list[str]] = {"missing": [name for name in moving if name not in kept]}

    def body_above(whole: Asset, name: str) -> str:
        return whole.rigid_top(whole.parts[name].parent or whole.root)

    for name, built in kept.items():
        old = source.parts[name].joint
        new = asset.parts[built].joint
        gains = np.reshape(assembly.placements[built].gains, (-1, 1))
        is_retyped = [freedom.slides for freedom in old.freedoms] != [freedom.slides for freedom in new.freedoms]
        pairs = list(zip(old.freedoms, new.freedoms, strict=False))
        differences = {
            "renamed": any((before.name or name) != (after.name or built) for before, after in pairs),
            "of another type": is_retyped,
            "on another parent": body_above(asset, built) != kept.get(body_above(source, name), asset.root),
            "turned or reversed": any(
                unit(turns[name] @ before.axis) @ after.axis < SAME_AXIS for before, after in pairs
            ),
            "with other limits": not is_retyped and not np.allclose(gains * old.limits, new.limits),
        }
        for difference in filter(differences.get, differences):
            faults.setdefault(difference, []).append(name)
    followers = {coupling.follower.part for coupling in asset.couplings}
    faults["uncoupled"] = [
        gear.follower.part for gear in source.couplings if kept.get(gear.follower.part) not in followers
    ]
    passive = {name for loop in asset.loops for name in loop.passive}
    faults["in an open loop"] = [
        name for loop in source.loops for name in loop.passive if kept.get(name) not in passive
    ]

    links = {*names, *(frame.name for part in asset.parts.values() for frame in part.frames)}
    fixed = [name for name, part in source.parts.items() if part.parent and not part.joint.freedoms]
    notes = {
        "fixed links left out": [name for name in fixed if name not in links],
        "added": [name for name, part in asset.parts.items() if part.joint.freedoms and name not in kept.values()],
    }
    faults = {difference: parts for difference, parts in faults.items() if parts}
    notes = {difference: parts for difference, parts in notes.items() if parts}
    scales = [float(scale_of(transform)) for transform in transforms.values()] or [1.0]
    size = f"{min(scales):.3g}" + f" to {max(scales):.3g}" * (max(scales) > SAME_SIZE * min(scales))
    opening = f"It differs from {source.name}." if faults else f"It has every joint of {source.name}"
    sentences = [opening if faults else f"{opening}, at {size} times the size."]
    sentences += [f"{difference.capitalize()}: {listed(parts)}." for difference, parts in (faults | notes).items()]
    details = {"differences": faults, "notes": notes, "scales": [min(scales), max(scales)]}
    return Verdict(not faults, "differs" if faults else "same", " ".join(sentences), details)
