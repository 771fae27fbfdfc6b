<!-- A flatbed truck with four mudguards and no wheels. -->
<robot name="truck">
  <material name="iron"><color rgba=".2 .21 .23 1"/></material>
  <material name="paint"><color rgba=".16 .42 .6 1"/></material>
  <material name="glass"><color rgba=".1 .14 .18 1"/></material>
  <link name="body">
    <visual><origin xyz="0 0 0.62"/><geometry><box size="1.1 4.6 0.24"/></geometry><material name="iron"/></visual>
    <visual><origin xyz="0 0.75 1.2"/><geometry><box size="1.9 3.1 0.08"/></geometry><material name="iron"/></visual>
    <visual><origin xyz="0 0.75 0.95"/><geometry><box size="1 2.9 0.44"/></geometry><material name="iron"/></visual>
    <visual><origin xyz="0 -1.6 1.45"/><geometry><box size="1.8 1.3 0.6"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="0 -1.52 2"/><geometry><box size="1.7 1.1 0.5"/></geometry><material name="glass"/></visual>
    <visual><origin xyz="0 -1.55 2.29"/><geometry><box size="1.8 1.25 0.08"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="0 -1.6 0.95"/><geometry><box size="1.1 1.3 0.45"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="0 -2.36 0.6"/><geometry><box size="1.9 0.12 0.2"/></geometry><material name="iron"/></visual>
    <visual><origin xyz="-0.76 -1.003 0.6977" rpy="-1.257 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="-0.76 -1.212 0.9852" rpy="-0.6283 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="-0.76 -1.55 1.095"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="-0.76 -1.888 0.9852" rpy="0.6283 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="-0.76 -2.097 0.6977" rpy="1.257 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="-0.76 1.997 0.6977" rpy="-1.257 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="-0.76 1.788 0.9852" rpy="-0.6283 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="-0.76 1.45 1.095"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="-0.76 1.112 0.9852" rpy="0.6283 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="-0.76 0.9031 0.6977" rpy="1.257 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="0.76 -1.003 0.6977" rpy="-1.257 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="0.76 -1.212 0.9852" rpy="-0.6283 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="0.76 -1.55 1.095"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="0.76 -1.888 0.9852" rpy="0.6283 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="0.76 -2.097 0.6977" rpy="1.257 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="0.76 1.997 0.6977" rpy="-1.257 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="0.76 1.788 0.9852" rpy="-0.6283 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="0.76 1.45 1.095"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="0.76 1.112 0.9852" rpy="0.6283 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
    <visual><origin xyz="0.76 0.9031 0.6977" rpy="1.257 0 0"/><geometry><box size="0.42 0.39 0.03"/></geometry><material name="paint"/></visual>
  </link>
</robot>
