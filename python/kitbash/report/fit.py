"""The check `fit`: whether every part found a socket, and whether that is more than a guess."""

from __future__ import annotations

from collections.abc import Sequence

from kitbash.design.draft import Draft
from kitbash.model.mesh import Mesh
from kitbash.model.verdict import Verdict, first_few
from kitbash.placement.candidate import FAULT_COST

SHOWN = 3  # other places that are named for a guess


def fit_verdict(drafts: Sequence[Draft], pick: int, doubtful: Sequence[str]) -> Verdict:
    """For the alternative numbered `pick`, of whose parts the `doubtful` ones are guesses."""
    draft = drafts[pick - 1]
    faults = {name: fit.fault for name, fit in draft.fits.items() if fit.fault}
    if not faults and not doubtful:
        return Verdict(True, "fits", "Every part found a socket.")
    parents = {name: own.parent for name, own in draft.assembly.placements.items()}
    sentences = [f"{name} does not fit {parents[name]}: {fault}." for name, fault in faults.items()]
    for name in doubtful:
        fit = draft.candidates[name]
        poor = fit.cost - fit.costs.get("hint", 0) > FAULT_COST
        why = "little there resembles where it was in its source" if poor else "other places match about as well"
        sentences.append(f"The place of {name} on {parents[name]} is a guess (confidence {fit.confidence:.2f}): {why}.")
    sentences = first_few(sentences, "such parts")
    if doubtful:
        others = ", ".join(
            f"--pick {number} {_where(drafts[number - 1], doubtful[0])}" for number in _others(drafts, pick)
        )
        sentences.append(f"Look at it in `kitbash edit`, or give `near`{f' or try {others}' if others else ''}.")
    return Verdict(False, "misfit" if faults else "doubtful", " ".join(sentences), {"parts": [*faults, *doubtful]})


def ghosts(drafts: Sequence[Draft], pick: int, doubtful: Sequence[str]) -> tuple[tuple[int, Mesh], ...]:
    """The next alternatives' numbers, each with the surfaces of the `doubtful` parts there."""
    found = []
    for number in _others(drafts, pick):
        placements = drafts[number - 1].assembly.placements
        if surfaces := [placements[name].placed.surface for name in doubtful if name in placements]:
            found.append((number, Mesh.merged(surfaces)))
    return tuple(found)


def _others(drafts: Sequence[Draft], pick: int) -> list[int]:
    return [number for number in range(1, len(drafts) + 1) if number != pick][:SHOWN]


def _where(draft: Draft, name: str) -> str:
    if (own := draft.assembly.placements.get(name)) is None:
        return "(other parts)"
    return (
        f"(on {own.parent} at {' '.join(f'{value:.3g}' for value in own.placed.surface.bounds.mean(0).round(3) + 0.0)})"
    )
