# A bin's wheel finds a car's four wheel arches, which set its size.
parts:
  body: {from: "kit:car"}
  wheel: {from: "kit:bin", part: wheel_left, parent: body, count: 4}
