# One head is asked to light three targets at once, so the lamp has to grow two more arms.
# The `point` lies on the head's beam, 0.4 m below its knuckle.
#   kitbash retarget examples/editing/three_heads.yaml -o out
asset: "kit:reading_lamp"
library: ["kit:"]
objectives:
  - reach: {part: head, point: [0.46, 0, 0.7], target: [0.6, 0.15, 0.733]}
  - reach: {part: head, point: [0.46, 0, 0.7], target: [-0.4, 0.45, 0.95]}
  - reach: {part: head, point: [0.46, 0, 0.7], target: [-0.15, -0.55, 0.45]}
