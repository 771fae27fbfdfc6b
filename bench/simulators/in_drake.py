"""model.urdf in Drake, welded to the world, with a camera that must see it. It needs EGL or a display."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from pydrake.geometry import (
    ClippingRange,
    ColorRenderCamera,
    MakeRenderEngineVtk,
    RenderCameraCore,
    RenderEngineVtkParams,
)
from pydrake.math import RigidTransform, RollPitchYaw
from pydrake.planning import RobotDiagramBuilder
from pydrake.systems.analysis import Simulator
from pydrake.systems.sensors import CameraInfo, ImageRgba8U

SUBSTEPS = 4
CAMERA = ColorRenderCamera(
    RenderCameraCore("vtk", CameraInfo(160, 120, 0.9), ClippingRange(0.01, 50), RigidTransform())
)
VIEWPOINT = RigidTransform(RollPitchYaw(-np.pi / 2, 0, 0), [0, -4, 0.3])


class DrakeSimulation:
    def __init__(self, folder: Path, joints: list[str], step: float) -> None:
        builder = RobotDiagramBuilder(step / SUBSTEPS)
        self.plant = builder.plant()
        builder.scene_graph().AddRenderer("vtk", MakeRenderEngineVtk(RenderEngineVtkParams(backend="EGL")))
        if (folder / "package.xml").exists():
            builder.parser().package_map().AddPackageXml(folder / "package.xml")
        (instance,) = builder.parser().AddModels(folder / "model.urdf")
        root = self.plant.get_body(self.plant.GetBodyIndices(instance)[0])
        self.plant.WeldFrames(self.plant.world_frame(), root.body_frame())
        self.simulator = Simulator(diagram := builder.Build())
        self.context = diagram.mutable_plant_context(self.simulator.get_mutable_context())
        self.rows = [self.plant.GetJointByName(name).velocity_start() for name in joints]
        self.seconds = step
        if len(np.unique(self.photograph().reshape(-1, 4), axis=0)) < 2:
            raise ValueError("the camera sees nothing")

    def photograph(self) -> np.ndarray:
        query = self.plant.get_geometry_query_input_port().Eval(self.context)
        image: ImageRgba8U = query.RenderColorImage(CAMERA, query.inspector().world_frame_id(), VIEWPOINT)
        return np.array(image.data)

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        return self.plant.GetPositions(self.context)[self.rows], self.plant.GetVelocities(self.context)[self.rows]

    def step(self, forces: np.ndarray) -> None:
        ordered = np.zeros(self.plant.num_velocities())
        ordered[self.rows] = forces
        self.plant.get_applied_generalized_force_input_port().FixValue(self.context, ordered)
        self.simulator.AdvanceTo(self.context.get_time() + self.seconds)

    def close(self) -> None:
        pass


load = DrakeSimulation
