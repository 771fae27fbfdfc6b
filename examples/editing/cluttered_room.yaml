# The wardrobe's left door hits a lamp, and its right door a plant. Both must open freely and still cover the front.
#   kitbash retarget examples/editing/cluttered_room.yaml -o out
asset: "kit:wardrobe"
library: ["kit:"]
objectives:
  - avoid: {obstacles: ["kit:clutter"], margin: 0.002}
  - cover:
      parts: [door_left, door_right]
      corners: [[-0.47, 0, 0.38], [0.47, 0, 0.38], [0.47, 0, 1.85], [-0.47, 0, 1.85]]
