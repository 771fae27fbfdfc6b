# A bureau with three faults, as a generator might leave them. Building it writes the damaged asset, and exits with 3.
#   kitbash build examples/editing/damaged_cabinet.yaml -o damaged
#   kitbash repair damaged/model.urdf --library kit: -o out
parts:
  body: {from: "kit:bureau", part: body}
  door_left:  # tilted, shrunk and adrift
    from: "kit:bureau"
    part: door_left
    parent: body
    transform: [[0.834, -0.027, 0.16, -0.146], [0.036, 0.848, -0.045, -0.036], [-0.158, 0.051, 0.834, 0.076], [0, 0, 0, 1]]
  door_right:  # in its place, but it turns about its middle
    from: "kit:bureau"
    part: door_right
    parent: body
    transform: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    joint: [{type: revolute, origin: [0.195, 0, 0.4], axis: [0, 0, 1], limits: [0, 1.57]}]
  flap:  # floats before its opening
    from: "kit:bureau"
    part: flap
    parent: body
    transform: [[1, 0, 0, 0], [0, 1, 0, -0.09], [0, 0, 1, 0.03], [0, 0, 0, 1]]
