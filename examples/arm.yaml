# One link, used four times. Its far knuckle is smaller than the one that its fork was made for, so each copy is scaled
# down to fit the one before, and so is the hand. No size or place is given.
parts:
  plinth: {from: "kit:turntable", part: body}
  turret: {from: "kit:turntable", part: turret, parent: plinth}
  shoulder: {from: "kit:boom", part: link, parent: turret}
  upper_arm: {from: "kit:boom", part: link, parent: shoulder}
  forearm: {from: "kit:boom", part: link, parent: upper_arm}
  wrist: {from: "kit:boom", part: link, parent: forearm}
  hand: {from: "kit:claw", part: hand, parent: wrist}
objectives:
  - reach: {part: hand, point: [0, 0, 0.99], target: [0.95, -0.35, 0.7]}
