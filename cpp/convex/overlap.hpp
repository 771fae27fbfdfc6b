// How deep the convex hulls of two point sets overlap.
#pragma once

#include "convex/polytope.hpp"

namespace kitbash::convex {

// How far `a` reaches past `b` along the unit `direction`; negative if there is a gap between them.
inline double overlap(const std::vector<Point>& a, const std::vector<Point>& b, const Point& direction) {
  return reach(a, direction) + reach(b, -direction);
}

// A direction along which the overlap is below -`gap`, or else the one along which it is least, to within gap / 4.
// This is the expanding polytope algorithm, which needs no start inside: it also grows towards an origin outside.
Point way_apart(const std::vector<Point>& a, const std::vector<Point>& b, double gap);

}  // namespace kitbash::convex
