// A convex polytope with triangular faces.
#pragma once

#include <array>
#include <limits>
#include <vector>

#include "geometry/bounds.hpp"

namespace kitbash::convex {

using Point = Vec3d;
using Box = Bounds<double>;

inline constexpr Point kAxes[] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};

// The one of `points`, which must not be empty, that lies farthest along `direction`.
inline const Point& farthest(const std::vector<Point>& points, const Point& direction) {
  const Point* best = &points.front();
  double most = -std::numeric_limits<double>::infinity();
  for (const Point& point : points) {
    if (const double along = dot(point, direction); along > most) most = along, best = &point;
  }
  return *best;
}

// How far `points` extend along `direction`.
inline double reach(const std::vector<Point>& points, const Point& direction) {
  return dot(farthest(points, direction), direction);
}

inline Box bounds(const std::vector<Point>& points) {
  Box box;
  for (const Point& point : points) box.extend(point);
  return box;
}

// It has no faces if it stands for points that span no volume.
struct Polytope {
  std::vector<Point> vertices;
  std::vector<std::array<int, 3>> faces;  // anticlockwise from outside

  bool empty() const { return faces.empty(); }

  // The outward normal of `face`, times twice its area.
  Point normal(const std::array<int, 3>& face) const {
    return cross(vertices[face[1]] - vertices[face[0]], vertices[face[2]] - vertices[face[0]]);
  }

  double volume() const {
    double sum = 0;
    for (const auto& face : faces) sum += dot(normal(face), vertices[face[0]] - vertices.front());
    return sum / 6;
  }
};

}  // namespace kitbash::convex
