"""Showpieces from the built-in kit: the paper's two attachment examples."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from kitbash.errors import unknown_name

if TYPE_CHECKING:
    from kitbash.report.result import Result

SHOWPIECES: dict[str, dict[str, Any]] = {
    "cabinet": {
        "name": "cabinet",
        "parts": {
            "body": {"from": "kit:cabinet"},
            "door": {"from": "kit:table", "part": "door", "parent": "body", "count": 2},
            "drawer": {"from": "kit:table", "part": "drawer", "parent": "body", "count": 2},
        },
    },
    "car": {
        "name": "car",
        "parts": {
            "body": {"from": "kit:car"},
            "wheel": {"from": "kit:bin", "part": "wheel_left", "parent": "body", "count": 4},
        },
    },
}


def demo(
    showpiece: str = "cabinet", *, seed: int = 0, pick: int = 1, trim: bool = False, device: str = "auto"
) -> Result:
    """Build a showpiece from the built-in kit.

    Args:
        showpiece: "cabinet", for a desk's door and drawer on a cabinet; or "car", for a bin's wheels on a car.
        seed, pick, trim, device: As for `build`.

    Returns:
        The object and its report.

    Raises:
        KitbashError: There is no such showpiece, or an option is out of range.
    """
    from kitbash.workflows.build import build  # here, since `kitbash --help` lists the showpieces

    if showpiece not in SHOWPIECES:
        raise unknown_name("showpiece", showpiece, SHOWPIECES)
    return build(SHOWPIECES[showpiece], seed=seed, pick=pick, trim=trim, device=device)
