"""Forward kinematics joint by joint, and planar linkages by ruler and compass."""

import numpy as np

JANSEN = dict(zip("abcdefghijklm", [38, 41.5, 39.3, 40.1, 55.8, 39.4, 36.7, 65.7, 49, 50, 61.9, 7.8, 15], strict=True))


def motions(asset, pose):
    """Each part's motion, (parts, 4, 4)."""
    moved = {None: np.eye(4)}
    for name, part in asset.parts.items():
        moved[name] = moved[part.parent] @ part.joint.motion(pose[asset.kinematics.span(name)])
    return np.array([moved[name] for name in asset.parts])


def meet(a, from_a, b, from_b):
    """The point, as a complex number, at the given distances from `a` and `b` and to the left of the line a to b."""
    apart = abs(b - a)
    along = (from_a**2 - from_b**2 + apart**2) / (2 * apart)
    return a + (along + 1j * np.sqrt(from_a**2 - along**2)) * (b - a) / apart


def jansen(angle):
    """The pins of Jansen's leg at a crank angle."""
    n = JANSEN
    pivot, crank = complex(-n["a"], -n["l"]), n["m"] * np.exp(1j * angle)
    top, knee = meet(pivot, n["b"], crank, n["j"]), meet(crank, n["k"], pivot, n["c"])
    hip = meet(pivot, n["d"], top, n["e"])
    heel = meet(knee, n["g"], hip, n["f"])
    foot = meet(knee, n["i"], heel, n["h"])
    return {"pivot": pivot, "crank": crank, "top": top, "knee": knee, "hip": hip, "heel": heel, "foot": foot}
