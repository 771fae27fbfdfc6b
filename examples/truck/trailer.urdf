<!-- A farm trailer whose skip tips over the back of its deck. -->
<robot name="trailer">
  <material name="iron"><color rgba=".25 .25 .25 1"/></material>
  <material name="skip"><color rgba=".9 .62 .1 1"/></material>
  <link name="body">
    <visual><origin xyz="0 0 0.575"/><geometry><box size="1.1 1.6 0.05"/></geometry><material name="iron"/></visual>
    <visual><origin xyz="0 0 0.425"/><geometry><box size="0.6 1.4 0.25"/></geometry><material name="iron"/></visual>
    <visual><origin xyz="0 -1.1 0.4"/><geometry><box size="0.3 0.9 0.12"/></geometry><material name="iron"/></visual>
    <visual><origin xyz="0 -0.9 0.8"/><geometry><box size="0.9 0.06 0.6"/></geometry><material name="iron"/></visual>
  </link>
  <link name="skip">
    <visual><origin xyz="0 -0.65 0.025"/><geometry><box size="1 1.3 0.03"/></geometry><material name="skip"/></visual>
    <visual><origin xyz="-0.5 -0.65 0.26"/><geometry><box size="0.03 1.5 0.45"/></geometry><material name="skip"/></visual>
    <visual><origin xyz="0.5 -0.65 0.26"/><geometry><box size="0.03 1.5 0.45"/></geometry><material name="skip"/></visual>
    <visual><origin xyz="0 -1.345 0.25" rpy="0.22 0 0"/><geometry><box size="1 0.03 0.47"/></geometry><material name="skip"/></visual>
    <visual><origin xyz="0 0.045 0.25" rpy="-0.22 0 0"/><geometry><box size="1 0.03 0.47"/></geometry><material name="skip"/></visual>
  </link>
  <joint name="skip" type="revolute">
    <parent link="body"/><child link="skip"/><origin xyz="0 0.81 0.61"/><axis xyz="-1 0 0"/><limit lower="0" upper="0.9" effort="1000" velocity="1"/>
  </joint>
</robot>
