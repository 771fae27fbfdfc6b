# A robot's legs, an ornithopter's wings and a puppet's head on a bare torso. Each finds its own mount and size. A leg
# would fit any of the four studs, so rough hints keep the knees all one way.
parts:
  torso: {from: "kit:torso"}
  head: {from: "kit:puppet", part: head, parent: torso}
  left_wing: {from: "kit:ornithopter", part: wing_left, parent: torso}
  right_wing: {from: "kit:ornithopter", part: wing_right, parent: torso}
  left_foreleg: {from: "kit:walker", part: thigh_left, parent: torso, near: [0.2, -0.15, 0.45]}
  right_foreleg: {from: "kit:walker", part: thigh_right, parent: torso, near: [-0.2, -0.15, 0.45]}
  left_hind_leg: {from: "kit:walker", part: thigh_left, parent: torso, near: [0.2, 0.3, 0.45]}
  right_hind_leg: {from: "kit:walker", part: thigh_right, parent: torso, near: [-0.2, 0.3, 0.45]}
  left_fore_shin: {from: "kit:walker", part: shin_left, parent: left_foreleg}
  right_fore_shin: {from: "kit:walker", part: shin_right, parent: right_foreleg}
  left_hind_shin: {from: "kit:walker", part: shin_left, parent: left_hind_leg}
  right_hind_shin: {from: "kit:walker", part: shin_right, parent: right_hind_leg}
