# A clock's gear drives a winch's, whose crank carries a churn's paddle. The gears must mesh and turn opposite ways,
# wherever on the hull lets the paddle's tip make its stroke.
parts:
  hull: {from: "kit:boat"}
  driver: {from: "kit:clockwork", part: gear, parent: hull}
  crank: {from: "kit:winch", part: gear, parent: hull}
  paddle: {from: "kit:churn", part: paddle, parent: crank}
objectives:
  - sync: {parts: [driver, crank], ratio: 1}
  - track:
      part: paddle
      point: [0.07, -0.058, 0.23]
      path: [
        [-0.001, -0.272, -0.236], [-0.007, -0.272, -0.274], [-0.061, -0.272, -0.324], [-0.159, -0.272, -0.364],
        [-0.281, -0.272, -0.374], [-0.395, -0.272, -0.347], [-0.472, -0.272, -0.299], [-0.502, -0.272, -0.253],
        [-0.487, -0.272, -0.225], [-0.437, -0.272, -0.218], [-0.363, -0.272, -0.221], [-0.273, -0.272, -0.225],
        [-0.181, -0.272, -0.223], [-0.098, -0.272, -0.219], [-0.034, -0.272, -0.219], [-0.001, -0.272, -0.236]]
