"""Tell a robot's limbs from the doors and drawers of furniture."""

from __future__ import annotations

from kitbash.model.asset import Asset

LIMB = 3  # moving parts in a row; furniture has two at most, as a door and its lever


def chain_lengths(asset: Asset) -> dict[str, int]:
    """For each part, the most moving parts on any path from the root through it."""
    above: dict[str | None, int] = {None: 0}
    for name, part in asset.parts.items():
        above[name] = above[part.parent] + bool(part.joint.freedoms)
    lengths = {name: above[name] for name in asset.parts}
    for name, part in reversed(list(asset.parts.items())):
        if part.parent is not None:
            lengths[part.parent] = max(lengths[part.parent], lengths[name])
    return lengths
