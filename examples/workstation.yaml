# A table's leaf, two trays and a screen on a trolley. As they come they overhang it; folded, all must go into a crate.
parts:
  trolley: {from: "kit:trolley"}
  desk: {from: "kit:drop_leaf_table", part: leaf, parent: trolley, near: [0, -0.27, 0.55]}
  left_tray: {from: "kit:tea_stand", part: leaf, parent: trolley, near: [-0.42, 0, 0.58]}
  right_tray: {from: "kit:tea_stand", part: leaf, parent: trolley, near: [0.42, 0, 0.58]}
  screen: {from: "kit:lectern", part: screen, parent: trolley, near: [0, 0, 0.8]}
objectives:
  - fit_box: {center: [0, -0.015, 0.41], size: [0.87, 0.54, 0.82]}
