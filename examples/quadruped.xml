<!-- A plain robot dog, to lend its legs. It faces +x, and has position servos and a standing pose. -->
<mujoco model="quadruped">
  <compiler angle="radian"/>
  <default>
    <joint armature="0.01" damping="0.5"/>
    <position kp="150" kv="2" forcerange="-35 35"/>
    <default class="abduction"><joint axis="1 0 0" range="-0.7 0.7"/></default>
    <default class="swing"><joint axis="0 1 0" range="-1 3"/></default>
    <default class="knee"><joint axis="0 1 0" range="-2.6 -0.3"/></default>
    <default class="motor"><geom type="cylinder" size="0.04" mass="0.6" rgba="0.2 0.22 0.25 1"/></default>
    <default class="thigh"><geom type="capsule" fromto="0 0 0 0 0 -0.2" size="0.024" mass="0.8" rgba="0.95 0.5 0.1 1"/></default>
    <default class="shank"><geom type="capsule" fromto="0 0 0 0 0 -0.2" size="0.012" mass="0.15" rgba="0.7 0.72 0.75 1"/></default>
    <default class="foot"><geom size="0.022" mass="0.05" rgba="0.1 0.1 0.1 1"/></default>
  </default>
  <worldbody>
    <body name="trunk">
      <geom type="box" size="0.25 0.08 0.05" mass="6" rgba="0.9 0.9 0.88 1"/>
      <body name="imu" pos="0.05 0 0"/>
      <body name="front_left_hip" pos="0.19 0.08 0">
        <joint name="front_left_abduction" class="abduction"/>
        <geom class="motor" fromto="0 -0.02 0 0 0.03 0"/>
        <body name="front_left_thigh" pos="0 0.055 0">
          <joint name="front_left_swing" class="swing"/>
          <geom class="thigh"/>
          <body name="front_left_shank" pos="0 0 -0.2">
            <joint name="front_left_knee" class="knee"/>
            <geom class="shank"/>
            <body name="front_left_foot" pos="0 0 -0.2"><geom class="foot"/></body>
          </body>
        </body>
      </body>
      <body name="front_right_hip" pos="0.19 -0.08 0">
        <joint name="front_right_abduction" class="abduction"/>
        <geom class="motor" fromto="0 0.02 0 0 -0.03 0"/>
        <body name="front_right_thigh" pos="0 -0.055 0">
          <joint name="front_right_swing" class="swing"/>
          <geom class="thigh"/>
          <body name="front_right_shank" pos="0 0 -0.2">
            <joint name="front_right_knee" class="knee"/>
            <geom class="shank"/>
            <body name="front_right_foot" pos="0 0 -0.2"><geom class="foot"/></body>
          </body>
        </body>
      </body>
      <body name="rear_left_hip" pos="-0.19 0.08 0">
        <joint name="rear_left_abduction" class="abduction"/>
        <geom class="motor" fromto="0 -0.02 0 0 0.03 0"/>
        <body name="rear_left_thigh" pos="0 0.055 0">
          <joint name="rear_left_swing" class="swing"/>
          <geom class="thigh"/>
          <body name="rear_left_shank" pos="0 0 -0.2">
            <joint name="rear_left_knee" class="knee"/>
            <geom class="shank"/>
            <body name="rear_left_foot" pos="0 0 -0.2"><geom class="foot"/></body>
          </body>
        </body>
      </body>
      <body name="rear_right_hip" pos="-0.19 -0.08 0">
        <joint name="rear_right_abduction" class="abduction"/>
        <geom class="motor" fromto="0 0.02 0 0 -0.03 0"/>
        <body name="rear_right_thigh" pos="0 -0.055 0">
          <joint name="rear_right_swing" class="swing"/>
          <geom class="thigh"/>
          <body name="rear_right_shank" pos="0 0 -0.2">
            <joint name="rear_right_knee" class="knee"/>
            <geom class="shank"/>
            <body name="rear_right_foot" pos="0 0 -0.2"><geom class="foot"/></body>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
  <actuator>
    <position name="front_left_abduction" joint="front_left_abduction"/>
    <position name="front_left_swing" joint="front_left_swing"/>
    <position name="front_left_knee" joint="front_left_knee"/>
    <position name="front_right_abduction" joint="front_right_abduction"/>
    <position name="front_right_swing" joint="front_right_swing"/>
    <position name="front_right_knee" joint="front_right_knee"/>
    <position name="rear_left_abduction" joint="rear_left_abduction"/>
    <position name="rear_left_swing" joint="rear_left_swing"/>
    <position name="rear_left_knee" joint="rear_left_knee"/>
    <position name="rear_right_abduction" joint="rear_right_abduction"/>
    <position name="rear_right_swing" joint="rear_right_swing"/>
    <position name="rear_right_knee" joint="rear_right_knee"/>
  </actuator>
  <keyframe>
    <key name="stand" qpos="0 0.7 -1.4 0 0.7 -1.4 0 0.7 -1.4 0 0.7 -1.4"/>
  </keyframe>
</mujoco>
