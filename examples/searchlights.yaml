# Two lamps on one stand, each of which must sweep a spot of its beam along a path, to 5 mm. A path takes nine tenths of
# its arm's swing and of its head's tilt, so it fixes the arm's height and bearing and the head's angle on its knuckle.
# The paths were drawn from a lamp that can follow them.
parts:
  stand: {from: "kit:lamp_stand"}
  arm_1: {from: "kit:arc_lamp", part: arm, parent: stand}
  head_1: {from: "kit:reading_lamp", part: head, parent: arm_1}
  arm_2: {from: "kit:reading_lamp", part: arm, parent: stand}
  head_2: {from: "kit:studio_lamp", part: head, parent: arm_2}
objectives:
  - track:
      part: head_1
      point: [0.46, 0, 0.7]
      tolerance: 0.005
      path: [[-0.592, 0.276, 1.471], [-0.892, -0.325, 1.767], [-0.276, -0.592, 1.471]]
  - track:
      part: head_2
      point: [0.34, 0, 0.8]
      tolerance: 0.005
      path: [[0.166, -0.455, 0.551], [0.749, -0.349, 0.791], [0.455, 0.166, 0.551]]
