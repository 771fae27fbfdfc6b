# A camera's head, a picker's upper arms and a prosthesis's forearms on a bare body. The arms must be large enough,
# and sit high enough, for the hands to draw their loops.
parts:
  body: {from: "kit:robot_body"}
  head: {from: "kit:door_camera", part: head, parent: body}
  arm: {from: "kit:picker", part: upper_arm, parent: body, count: 2}
  hand: {from: "kit:prosthesis", part: forearm, parent: arm}
objectives:
  - track:
      part: hand_1
      point: [0.096, 0, 0.39]
      path: [
        [0.31, -0.23, 1.33], [0.31, -0.243, 1.419], [0.31, -0.28, 1.493], [0.31, -0.334, 1.539],
        [0.31, -0.396, 1.549], [0.31, -0.455, 1.521], [0.31, -0.501, 1.459], [0.31, -0.527, 1.376],
        [0.31, -0.527, 1.284], [0.31, -0.501, 1.201], [0.31, -0.455, 1.139], [0.31, -0.396, 1.111],
        [0.31, -0.334, 1.121], [0.31, -0.28, 1.167], [0.31, -0.243, 1.241], [0.31, -0.23, 1.33]]
  - track:
      part: hand_2
      point: [0.096, 0, 0.39]
      path: [
        [-0.31, -0.23, 1.33], [-0.31, -0.243, 1.419], [-0.31, -0.28, 1.493], [-0.31, -0.334, 1.539],
        [-0.31, -0.396, 1.549], [-0.31, -0.455, 1.521], [-0.31, -0.501, 1.459], [-0.31, -0.527, 1.376],
        [-0.31, -0.527, 1.284], [-0.31, -0.501, 1.201], [-0.31, -0.455, 1.139], [-0.31, -0.396, 1.111],
        [-0.31, -0.334, 1.121], [-0.31, -0.28, 1.167], [-0.31, -0.243, 1.241], [-0.31, -0.23, 1.33]]
