# A mantis from the bars of three linkages. Each bar is scaled to its `span` and hung on a pin of the one before it.
# `near` is roughly its middle: that sets the way it points, and its y the layer. The pose is given, not found.
parts:
  abdomen: {from: "kit:timber_linkage", part: long_bar}
  thorax: {from: "kit:timber_linkage", part: bar, parent: abdomen, span: 0.41, near: [-0.23, -0.047, 0.86], limits: [[-0.2, 0.2]]}
  head: {from: "kit:timber_linkage", part: crank, parent: thorax, span: 0.14, near: [-0.39, -0.019, 1.08], limits: [[-0.3, 0.3]]}
  coxa_l: {from: "kit:steel_linkage", part: short_bar, parent: thorax, span: 0.21, near: [-0.37, -0.075, 0.94], limits: [[-0.2, 0.2]]}
  femur_l: {from: "kit:steel_linkage", part: bar, parent: coxa_l, span: 0.24, near: [-0.51, -0.089, 0.89], limits: [[-0.2, 0.2]]}
  claw_l: {from: "kit:steel_linkage", part: lever, parent: femur_l, span: 0.16, near: [-0.65, -0.106, 0.86], limits: [[-0.4, 0.4]]}
  mid_l: {from: "kit:conduit_linkage", part: bar, parent: abdomen, span: 0.21, near: [-0.23, -0.072, 0.63], limits: [[-0.1, 0.1]]}
  mid_shin_l: {from: "kit:conduit_linkage", part: bar, parent: mid_l, span: 0.34, near: [-0.36, -0.089, 0.42], limits: [[-0.2, 0.2]]}
  hind_l: {from: "kit:conduit_linkage", part: long_bar, parent: abdomen, span: 0.35, near: [0.03, -0.092, 0.74], limits: [[-0.1, 0.1]]}
  hind_shin_l: {from: "kit:conduit_linkage", part: long_bar, parent: hind_l, span: 0.57, near: [0.27, -0.116, 0.53], limits: [[-0.2, 0.2]]}
  coxa_r: {from: "kit:steel_linkage", part: short_bar, parent: thorax, span: 0.24, near: [-0.40, 0.006, 0.94], limits: [[-0.2, 0.2]]}
  femur_r: {from: "kit:steel_linkage", part: bar, parent: coxa_r, span: 0.27, near: [-0.57, 0.023, 0.92], limits: [[-0.2, 0.2]]}
  claw_r: {from: "kit:steel_linkage", part: lever, parent: femur_r, span: 0.16, near: [-0.71, 0.040, 0.92], limits: [[-0.4, 0.4]]}
  mid_r: {from: "kit:conduit_linkage", part: bar, parent: abdomen, span: 0.27, near: [-0.26, 0.006, 0.63], limits: [[-0.1, 0.1]]}
  mid_shin_r: {from: "kit:conduit_linkage", part: bar, parent: mid_r, span: 0.34, near: [-0.42, 0.023, 0.42], limits: [[-0.2, 0.2]]}
  hind_r: {from: "kit:conduit_linkage", part: long_bar, parent: abdomen, span: 0.30, near: [0.00, 0.027, 0.74], limits: [[-0.1, 0.1]]}
  hind_shin_r: {from: "kit:conduit_linkage", part: long_bar, parent: hind_r, span: 0.57, near: [0.21, 0.051, 0.53], limits: [[-0.2, 0.2]]}
