// Where to cut a triangle soup in two so that each side comes nearer to convex, and the cut itself.
#pragma once

#include "convex/polytope.hpp"

namespace kitbash::convex {

using Triangle = std::array<Point, 3>;
using Soup = std::vector<Triangle>;

// The plane normal . x = offset. Triangles that lie in it go below.
struct Cut {
  Point normal;
  double offset;
};

// The best of the planes along the soup's walls, through `hollow` (an empty point of its hull) and through its middle.
// A cut scores by the empty space that it frees and by the wall that it follows. Lengths under `flat` count as none.
Cut choose_cut(const Soup& soup, const Point& hollow, double flat);

// What lies below and above `cut`. Triangles that cross it are clipped.
std::array<Soup, 2> split(const Soup& soup, const Cut& cut, double flat);

}  // namespace kitbash::convex
