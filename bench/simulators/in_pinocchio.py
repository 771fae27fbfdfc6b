"""model.urdf in Pinocchio, with its visual and collision meshes. It is no simulator, so nothing is pushed."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pinocchio


def load(folder: Path, joints: list[str], step: float) -> None:
    search = folder.parent if (folder / "package.xml").exists() else folder
    model, collision, visual = pinocchio.buildModelsFromUrdf(str(folder / "model.urdf"), [str(search)])
    if sorted(model.names[1:]) != sorted(joints) or not (collision.ngeoms and visual.ngeoms):
        raise ValueError("a joint or the geometry is missing")
    mass_matrix = pinocchio.crba(model, model.createData(), pinocchio.neutral(model))
    if not (np.linalg.eigvalsh(mass_matrix, "U") > 0).all():
        raise ValueError("the mass matrix is not positive definite")
