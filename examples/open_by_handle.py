"""Let a two-finger gripper open each drawer and door of an object or a scene in MuJoCo, through contact alone.

python examples/open_by_handle.py out/model.xml
"""

import sys
from pathlib import Path

import mujoco
import numpy as np

# The hand's frame is that of a handle's mark: it comes in along z, and its fingers close along y.
# It is a free body that a stiff spring draws after a target, as an arm's controller would.
GRIPPER = """
<mujoco>
  <default>
    <geom type="box" friction="1.5" condim="4" solref="0.005 1"/>
    <joint type="slide" range="0 0.03" armature="0.2" damping="20"/>
    <position kp="4000" forcerange="-40 40"/>
  </default>
  <worldbody>
    <body name="target" mocap="true"/>
    <body name="hand" gravcomp="1">
      <freejoint name="hand"/>
      <geom size="0.015 0.04 0.012" pos="0 0 -0.06" mass="0.5"/>
      <body name="left">
        <joint name="left" axis="0 1 0"/>
        <geom size="0.009 0.004 0.028" pos="0 0.004 -0.018" mass="0.05"/>
      </body>
      <body name="right">
        <joint name="right" axis="0 -1 0"/>
        <geom size="0.009 0.004 0.028" pos="0 -0.004 -0.018" mass="0.05"/>
      </body>
    </body>
  </worldbody>
  <equality><weld body1="target" body2="hand" solref="0.01 1"/></equality>
  <actuator><position name="left" joint="left"/><position name="right" joint="right"/></actuator>
</mujoco>
"""
STANDOFF = 0.08  # metres from the handle at which the hand starts
WIDE = 0.022  # metres that each finger stands from the middle when open


def with_gripper(model_file: Path) -> mujoco.MjModel:
    spec = mujoco.MjSpec.from_file(str(model_file))
    spec.option.cone, spec.option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 10  # or a pinch slips
    spec.attach(mujoco.MjSpec.from_string(GRIPPER), prefix="gripper/", frame=spec.worldbody.add_frame())
    return spec.compile()


def open_by_handle(model: mujoco.MjModel, handle: str, share: float = 0.8, grip: bool = True) -> float:
    """Grasp the site `handle`, and lead it through `share` of its joint's range. Returns the share that it opened."""
    joint = model.joint(model.body_jntadr[model.site(handle).bodyid[0]])
    closed = joint.qpos0[0]
    travel = max(joint.range - closed, key=abs)
    data, plan = mujoco.MjData(model), mujoco.MjData(model)

    def aim(opened: float, standoff: float, fingers: float) -> None:
        """Put the target where the handle would be. `plan` is only posed, never simulated."""
        plan.joint(joint.id).qpos = closed + opened * travel
        mujoco.mj_kinematics(model, plan)
        site = plan.site(handle)
        data.mocap_pos[0] = site.xpos - standoff * site.xmat[2::3]
        mujoco.mju_mat2Quat(data.mocap_quat[0], site.xmat)
        data.ctrl = fingers

    def move(seconds: float, start: tuple[float, ...], end: tuple[float, ...]) -> None:
        for phase in np.linspace(0, np.pi, round(seconds / model.opt.timestep)):
            aim(*np.add(start, np.subtract(end, start) * (1 - np.cos(phase)) / 2))
            mujoco.mj_step(model, data)

    aim(0, STANDOFF, WIDE)
    data.joint("gripper/hand").qpos = [*data.mocap_pos[0], *data.mocap_quat[0]]
    data.joint("gripper/left").qpos = data.joint("gripper/right").qpos = WIDE
    shut = -0.01 if grip else WIDE  # past the middle, so that the fingers squeeze
    move(0.4, (0, STANDOFF, WIDE), (0, 0, WIDE))
    move(0.3, (0, 0, WIDE), (0, 0, shut))
    move(1.5, (0, 0, shut), (share, 0, shut))
    return float((data.joint(joint.id).qpos[0] - closed) / travel)


def main(model_file: Path) -> dict[str, float]:
    """For each handle, the share of its part's range by which it was opened."""
    model = with_gripper(model_file)
    sites = [model.site(index).name for index in range(model.nsite)]
    return {name: open_by_handle(model, name) for name in sites if "_handle_" in name}


if __name__ == "__main__":
    for handle, opened in main(Path(sys.argv[1])).items():
        print(f"{handle}: opened {opened:.0%} of its range")
