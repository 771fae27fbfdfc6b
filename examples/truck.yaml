# Carriage wheels and a trailer's tipping skip on a truck, with no hints. The three are plain URDFs made for this example.
# The carriage has no arches, so the wheels' sockets are measured on the truck, and the skip goes where its deck is.
parts:
  body: {from: truck/truck.urdf}
  wheel: {from: truck/carriage.urdf, part: wheel, parent: body, count: 4}
  skip: {from: truck/trailer.urdf, part: skip, parent: body, stretch: 1.3}
