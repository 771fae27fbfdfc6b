# Three arms and three heads from three lamps, on a bare stand. The arms must find the heights and bearings at which
# all three heads light their targets at once. Each `point` lies on a head's beam, 0.4 m below its knuckle.
parts:
  stand: {from: "kit:lamp_stand"}
  top_arm: {from: "kit:arc_lamp", part: arm, parent: stand}
  middle_arm: {from: "kit:reading_lamp", part: arm, parent: stand}
  low_arm: {from: "kit:studio_lamp", part: arm, parent: stand}
  cone: {from: "kit:reading_lamp", part: head, parent: top_arm}
  spot: {from: "kit:studio_lamp", part: head, parent: middle_arm}
  dome: {from: "kit:arc_lamp", part: head, parent: low_arm}
objectives:
  - reach: {part: cone, point: [0.46, 0, 0.7], target: [0.8, 0.1, 1.5]}
  - reach: {part: spot, point: [0.34, 0, 0.8], target: [-0.55, -0.45, 0.85]}
  - reach: {part: dome, point: [0.56, 0, 0.89], target: [0.55, -0.1, 0.35]}
