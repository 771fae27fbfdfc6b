# A robot dog's legs, an ornithopter's wings and a puppet's head on a bare torso. No place or size is given. The parts
# of each source are placed as one, and all face the way that the legs do.
parts:
  torso: {from: "kit:torso"}
  head: {from: "kit:puppet", part: head, parent: torso, limb: true}
  left_wing: {from: "kit:ornithopter", part: wing_left, parent: torso, limb: true}
  right_wing: {from: "kit:ornithopter", part: wing_right, parent: torso, limb: true}
  left_foreleg: {from: quadruped.xml, part: front_left_hip, parent: torso, children: true}
  right_foreleg: {from: quadruped.xml, part: front_right_hip, parent: torso, children: true}
  left_hind_leg: {from: quadruped.xml, part: rear_left_hip, parent: torso, children: true}
  right_hind_leg: {from: quadruped.xml, part: rear_right_hip, parent: torso, children: true}
