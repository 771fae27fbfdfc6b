"""The objectives that a design file can name."""

from __future__ import annotations

from kitbash.objectives.avoid import Avoid
from kitbash.objectives.cover import Cover
from kitbash.objectives.fit_box import FitBox
from kitbash.objectives.objective import Objective
from kitbash.objectives.reach import Reach
from kitbash.objectives.sync import Sync
from kitbash.objectives.track import Track

KINDS: dict[str, type[Objective]] = {kind.kind: kind for kind in (Reach, Track, Sync, Avoid, FitBox, Cover)}
