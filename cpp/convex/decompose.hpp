// Cover a triangle soup with few convex pieces that leave its hollows empty.
#pragma once

#include <span>

#include "convex/cut.hpp"

namespace kitbash::convex {

struct Fineness {
  double tolerance;  // how far a piece may reach into empty space
  double thickness;  // given to a flat piece
  double deepest;    // how far from the soup an enclosed point still counts as solid
  int most_cuts;     // when they are spent, the shallowest hollows stay filled
};

struct Decomposition {
  Soup soup;
  Fineness fineness;
  std::vector<Point> keep_free;
};

// Cuts the soup, the deepest hollow first, until each side's hull holds no empty space; joins neighbours whose common
// hull holds none either; and squares off the pieces that are nearly boxes. Walls are sought along the axes, so give
// the soup in its dominant frame. It must have a triangle, and may be unwelded, double-sided or self-intersecting.
// Those of `keep_free` that are empty space stay outside every piece, even where the tolerance would let it fill them.
// Returns the pieces for each of the `problems`, which share the threads.
std::vector<std::vector<Polytope>> decompose(std::span<const Decomposition* const> problems);

}  // namespace kitbash::convex
