// Convex hulls of point sets, and of what a plane leaves of one.
#pragma once

#include "convex/polytope.hpp"

namespace kitbash::convex {

inline constexpr int kMostVertices = 64;  // of a hull: the most that PhysX takes on a GPU

// Quickhull, farthest point first. It stops when no point is more than `slack` from the hull, or at kMostVertices.
// The result is empty if the points span no volume.
Polytope hull(const std::vector<Point>& points, double slack);

// The same, with the points first spread to `thickness` along any direction in which they are thinner.
// Never empty, given a point and a `thickness` above `slack` and 1e-5 of the points' extent.
Polytope thick_hull(std::vector<Point> points, double thickness, double slack);

// The part of `polytope` where normal . x <= offset.
Polytope clip(const Polytope& polytope, const Point& normal, double offset, double slack);

// The polytope with the corners of `box`.
Polytope box_polytope(const Box& box);

}  // namespace kitbash::convex
