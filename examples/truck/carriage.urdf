<!-- A carriage whose wheel turns on the end of a bare axle. -->
<robot name="carriage">
  <material name="wood"><color rgba=".55 .33 .16 1"/></material>
  <material name="brass"><color rgba=".8 .62 .25 1"/></material>
  <link name="body">
    <visual><origin xyz="0 0 1"/><geometry><box size="1.1 1.6 0.5"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0.3 0.69"/><geometry><box size="0.8 0.1 0.16"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0.3 0.6" rpy="0 1.571 0"/><geometry><cylinder radius="0.03" length="1.4"/></geometry><material name="brass"/></visual>
    <visual><origin xyz="0 -1.6 0.8"/><geometry><box size="0.06 1.8 0.06"/></geometry><material name="wood"/></visual>
  </link>
  <link name="wheel">
    <visual><origin xyz="0 0 0" rpy="0 1.571 0"/><geometry><cylinder radius="0.07" length="0.12"/></geometry><material name="brass"/></visual>
    <visual><origin xyz="0 0 0"/><geometry><box size="0.03 1.14 0.03"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0 0" rpy="0.5236 0 0"/><geometry><box size="0.03 1.14 0.03"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0 0" rpy="1.047 0 0"/><geometry><box size="0.03 1.14 0.03"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0 0" rpy="1.571 0 0"/><geometry><box size="0.03 1.14 0.03"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0 0" rpy="2.094 0 0"/><geometry><box size="0.03 1.14 0.03"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0 0" rpy="2.618 0 0"/><geometry><box size="0.03 1.14 0.03"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0 0.57"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 -0.195 0.5356" rpy="0.3491 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 -0.3664 0.4366" rpy="0.6981 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 -0.4936 0.285" rpy="1.047 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 -0.5613 0.099" rpy="1.396 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 -0.5613 -0.099" rpy="1.745 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 -0.4936 -0.285" rpy="2.094 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 -0.3664 -0.4366" rpy="2.443 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 -0.195 -0.5356" rpy="2.792 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0 -0.57" rpy="3.142 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0.195 -0.5356" rpy="3.491 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0.3664 -0.4366" rpy="3.84 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0.4936 -0.285" rpy="4.189 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0.5613 -0.099" rpy="4.538 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0.5613 0.099" rpy="4.887 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0.4936 0.285" rpy="5.236 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0.3664 0.4366" rpy="5.585 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
    <visual><origin xyz="0 0.195 0.5356" rpy="5.934 0 0"/><geometry><box size="0.09 0.212 0.06"/></geometry><material name="wood"/></visual>
  </link>
  <joint name="wheel" type="continuous">
    <parent link="body"/><child link="wheel"/><origin xyz="0.765 0.3 0.6"/><axis xyz="1 0 0"/>
  </joint>
</robot>
