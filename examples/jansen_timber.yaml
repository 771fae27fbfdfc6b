# Jansen's leg from its graph and his lengths, with parts found by size and by the word "timber". No part is placed:
# `near`, to a tenth of a metre, says which way a bar points and so which way each loop folds. Its y picks the layer.
library: ["kit:"]
parts:
  stand: {find: {text: timber}, span: 0.3879}
  crank:
    find: {text: timber, joint: revolute, size: [0.20, 0.05, 0.018], axis: [0, 0, 1]}
    parent: stand
    span: 0.15
    near: [0.3, -0.01, 1]
  j:
    find: {text: timber, joint: revolute, size: [0.55, 0.05, 0.018], axis: [0, 0, 1]}
    parent: crank
    span: 0.5
    near: [0.2, -0.05, 1.1]
  k:
    find: {text: timber, joint: revolute, size: [0.67, 0.05, 0.018], axis: [0, 0, 1]}
    parent: crank
    span: 0.619
    near: [0.1, -0.03, 0.8]
  b:
    find: {text: timber, joint: revolute, size: [0.46, 0.05, 0.018], axis: [0, 0, 1]}
    parent: stand
    span: 0.415
    near: [-0.1, -0.03, 1.1]
  c:
    find: {text: timber, joint: revolute, size: [0.44, 0.05, 0.018], axis: [0, 0, 1]}
    parent: stand
    span: 0.393
    near: [-0.1, -0.01, 0.7]
  d:
    find: {text: timber, joint: revolute, size: [0.45, 0.05, 0.018], axis: [0, 0, 1]}
    parent: stand
    span: 0.401
    near: [-0.4, -0.05, 1]
  e:
    find: {text: timber, joint: revolute, size: [0.61, 0.05, 0.018], axis: [0, 0, 1]}
    parent: b
    span: 0.558
    near: [-0.3, -0.07, 1.2]
  f:
    find: {text: timber, joint: revolute, size: [0.44, 0.05, 0.018], axis: [0, 0, 1]}
    parent: d
    span: 0.394
    near: [-0.5, -0.03, 0.9]
  g:
    find: {text: timber, joint: revolute, size: [0.42, 0.05, 0.018], axis: [0, 0, 1]}
    parent: c
    span: 0.367
    near: [-0.2, -0.05, 0.6]
  h:
    find: {text: timber, joint: revolute, size: [0.71, 0.05, 0.018], axis: [0, 0, 1]}
    parent: g
    span: 0.657
    near: [-0.3, -0.01, 0.4]
  i:
    find: {text: timber, joint: revolute, size: [0.54, 0.05, 0.018], axis: [0, 0, 1]}
    parent: c
    span: 0.49
    near: [-0.2, 0.01, 0.3]
loops:
  - parts: [j, b]
  - parts: [k, c]
  - parts: [e, d]
  - parts: [f, g]
  - parts: [h, i]
