# A desk's door and drawer, two of each, on a bare cabinet. Nothing says where they go or how large they are.
parts:
  body: {from: "kit:cabinet"}
  door: {from: "kit:table", part: door, parent: body, count: 2}
  drawer: {from: "kit:table", part: drawer, parent: body, count: 2}
