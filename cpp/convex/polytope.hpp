// A convex polytope with triangular faces.
#pragma once

#include <Eigen/Geometry>
#include <array>
#include <limits>
#include <vector>

namespace kitbash::convex {

using Point = Eigen::Vector3d;
using Box = Eigen::AlignedBox3d;

// The one of `points`, which must not be empty, that lies farthest along `direction`.
inline const Point& farthest(const std::vector<Point>& points, const Point& direction) {
  const Point* best = &points.front();
  double most = -std::numeric_limits<double>::infinity();
  for (const Point& point : points) {
    if (const double along = point.dot(direction); along > most) most = along, best = &point;
  }
  return *best;
}

// How far `points` extend along `direction`.
inline double reach(const std::vector<Point>& points, const Point& direction) {
  return farthest(points, direction).dot(direction);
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
  Point cross(const std::array<int, 3>& face) const {
    return (vertices[face[1]] - vertices[face[0]]).cross(vertices[face[2]] - vertices[face[0]]);
  }

  double volume() const {
    double sum = 0;
    for (const auto& face : faces) sum += cross(face).dot(vertices[face[0]] - vertices.front());
    return sum / 6;
  }
};

}  // namespace kitbash::convex
