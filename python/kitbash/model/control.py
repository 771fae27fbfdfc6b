"""What a source says about driving one freedom: its actuators, and its values in keyframes and clips."""

from __future__ import annotations

from dataclasses import dataclass, replace

from kitbash.geometry.arrays import Floats


@dataclass(frozen=True)
class Actuator:
    """MuJoCo's affine actuator: force = gain x control + bias . (1, length, speed), and length = gear x coordinate."""

    name: str
    order: int  # its place in the source's vector of controls
    gear: float = 1.0
    gain: float = 1.0
    bias: tuple[float, float, float] = (0.0, 0.0, 0.0)
    control_range: tuple[float, float] | None = None
    force_range: tuple[float, float] | None = None

    def scaled(self, force: float, travel: float, time: float) -> Actuator:
        """For a joint whose forces, travel and times are multiplied so. The same control then moves it alike."""
        constant, spring, damper = self.bias
        if damper <= 0:  # a positive one is a damping ratio
            damper *= force * time / travel
        return replace(
            self,
            gain=self.gain * force,
            bias=(constant * force, spring * force / travel, damper),
            force_range=self.force_range and (self.force_range[0] * force, self.force_range[1] * force),
        )

    def holding(self, value: float) -> float:
        """The control at which it exerts no force on a joint that rests at `value`."""
        return -(self.bias[0] + self.bias[1] * self.gear * value) / self.gain if self.gain else 0.0


@dataclass(frozen=True, eq=False)
class JointTrack:
    """One freedom's values in the named clip. A keyframe is a clip with one key."""

    clip: str
    times: Floats  # (k,) seconds, rising
    values: Floats  # (k,)
