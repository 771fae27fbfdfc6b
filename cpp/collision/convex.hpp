// The distance between two convex hulls, each of a triangle or a box under several affine maps (GJK).
//
// Neither bound depends on the iteration having converged: `lower` is the gap along one direction, and `upper` is the
// distance between two points of the hulls. Degenerate triangles and flat boxes are ordinary input.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>

#include "lie/affine.hpp"

namespace kitbash::collision {

using Point = Vec3d;
using Corners = std::array<Point, 3>;

inline constexpr double kEndless = std::numeric_limits<double>::infinity();

// A triangle, or an axis-aligned box held as its centre and half sides.
class Shape {
 public:
  Shape() = default;
  explicit Shape(const Corners& corners) : points_(corners) {}
  Shape(const Point& centre, const Point& half) : points_{centre, half, half}, box_(true) {}

  const Corners& corners() const { return points_; }  // of a triangle
  Point corner(int i) const {
    return box_ ? farthest({i & 1 ? 1.0 : -1, i & 2 ? 1.0 : -1, i & 4 ? 1.0 : -1}) : points_[i];
  }
  Point centre() const { return box_ ? points_[0] : (points_[0] + points_[1] + points_[2]) / 3; }

  // Of a ball about the centre that holds the shape.
  double radius() const {
    if (box_) return norm(points_[1]);
    const Point middle = centre();
    return std::sqrt(std::max(
        {squared_norm(points_[0] - middle), squared_norm(points_[1] - middle), squared_norm(points_[2] - middle)}));
  }

  Point farthest(const Point& direction) const {
    if (box_) {
      const Point& half = points_[1];
      return points_[0] + Point{std::copysign(half.x, direction.x), std::copysign(half.y, direction.y),
                                std::copysign(half.z, direction.z)};
    }
    const double a = dot(points_[0], direction), b = dot(points_[1], direction), c = dot(points_[2], direction);
    return points_[std::max(a, b) >= c ? (a >= b ? 0 : 1) : 2];
  }

 private:
  Corners points_;
  bool box_ = false;
};

struct Hull {
  const Shape& shape;
  std::span<const Affine> maps;
};

// A corner of a hull: `local`, on its shape, under the map numbered `map`.
struct Corner {
  Point local;
  int map;
};

struct Gap {
  double lower, upper;
  Point direction;  // from the second hull towards the first; it starts a nearby query well
  // The two nearest points found are these blends of corners.
  int count;
  std::array<double, 4> weights;
  std::array<Corner, 4> first, second;

  Point on_second() const {  // in its shape's frame
    Point point{};
    for (int i = 0; i < count; ++i) point += weights[i] * second[i].local;
    return point;
  }
};

// Stops once lower > `apart`, or upper <= `near`, or upper - lower <= `precision`.
Gap gap(const Hull& first, const Hull& second, Point direction, double apart, double near, double precision);

}  // namespace kitbash::collision
