# A bin's wheel finds a car's four wheel arches, by the shape of the recess that it turned in.
parts:
  body: {from: "kit:car"}
  wheel: {from: "kit:bin", part: wheel_left, parent: body, count: 4}
