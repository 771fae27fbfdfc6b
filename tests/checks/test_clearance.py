import math

import numpy as np
import pytest

from checks.scenes import Z, box, carcass, door, drawer, part, strangers, tube, turn
from kitbash import KitbashError
from kitbash.checks.clearance import distances, swept_clearance
from kitbash.checks.encounter import Body, Gearing, encounter
from kitbash.geometry.frames import random_rotations
from kitbash.geometry.transforms import affine
from kitbash.model.mesh import Mesh
from reference import collision as oracle


def test_distances_agree_with_fcl():
    rng = np.random.default_rng(0)
    corners = rng.normal(0, 0.2, (2, 300, 1, 3)) + rng.normal(0, 0.03, (2, 300, 3, 3))
    a, b = (Mesh(soup.reshape(-1, 3), np.arange(900, dtype=np.int32).reshape(-1, 3)) for soup in corners)
    transforms = affine(random_rotations(60, rng) * rng.uniform(0.5, 2, (60, 1, 3)), rng.normal(0, 0.6, (60, 3)))
    expected = np.array([oracle.distance(oracle.solid(a.transformed(each)), oracle.solid(b)) for each in transforms])
    assert 5 < (expected == 0).sum() < 55
    assert distances(a, b, transforms) == pytest.approx(expected, rel=0.011, abs=1e-4)
    assert distances(a, b, transforms, 0.05) == pytest.approx(np.minimum(expected, 0.05), rel=0.011, abs=1e-4)


def test_swept_clearance_has_the_known_values():
    assert swept_clearance(strangers(part("body", carcass()), drawer(0.003, 0.01)), "drawer", "body").distance == (
        pytest.approx(0.003, rel=0.02)
    )
    wheel = part("wheel", tube(0.3, 0, 0.2), "body", turn((0, 0, 0), Z))
    assert swept_clearance(strangers(part("body", box((0.32, -1, 0), (1, 1, 1))), wheel), "wheel", "body").distance == (
        pytest.approx(0.02, rel=0.02)
    )
    cupboard, post = strangers(part("body", carcass()), door()), box((0.58, -0.62, 0), (0.6, -0.601, 1))
    found = swept_clearance(cupboard, "door", post)
    assert found.proved and found.distance == pytest.approx(0.6 * math.sqrt(2) - math.hypot(0.54, 0.02), rel=0.011)
    assert found.witness.pose["door"][0] == pytest.approx(math.pi / 4, abs=0.15)
    assert swept_clearance(cupboard, "door", post, within=0.1) == (0.1, None, True)
    with pytest.raises(KitbashError, match="Did you mean 'door'"):
        swept_clearance(cupboard, "dor", post)


CUBE = box((0, 0, 0), (1, 1, 1))
TURNING = [(turn((0, 0, 0), Z), Gearing(0))]


@pytest.mark.parametrize(
    "bad",
    [
        lambda: Body(CUBE, np.full((4, 4), np.nan)),
        lambda: Body(CUBE, chain=[(turn((0, 0, 0), (0, 0, 0)), Gearing(0))]),
        lambda: Body(CUBE, chain=[(turn((0, 0, 0), Z), Gearing(-1))]),
        lambda: encounter(Body(CUBE, chain=TURNING), Body(CUBE), 0.0),
        lambda: encounter(Body(CUBE, chain=TURNING), Body(CUBE), 0.0, [(1, 0)]),
        lambda: encounter(Body(CUBE, chain=TURNING), Body(CUBE), 0.0, [(0, np.inf)]),
        lambda: encounter(Body(CUBE), Body(CUBE), math.nan),
    ],
)
def test_bad_arrays_are_refused(bad):
    with pytest.raises(KitbashError, match="must"):
        bad()
