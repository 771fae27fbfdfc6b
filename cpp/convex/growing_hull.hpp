// A convex hull that takes one point at a time.
#pragma once

#include <cstdint>

#include "convex/polytope.hpp"

namespace kitbash::convex {

// Points are snapped to a grid of 2^20 steps across `room`, where the side of a plane is exact in 64-bit integers.
// So coplanar, collinear and repeated points, which are most of a cabinet's, need no tolerance and cannot break it.
class GrowingHull {
 public:
  using Cell = Vec3<std::int64_t>;

  struct Face {
    std::array<int, 3> corners;
    Cell normal;
    std::int64_t offset;
    double length;  // of the normal
    bool alive = true;

    std::int64_t side(const Cell& cell) const { return dot(normal, cell) - offset; }
    Point direction() const { return normal.as<double>() / length; }
  };

  // Starts from the tetrahedron `seed`; there are no faces if that is flat. Every point must lie in `room`.
  GrowingHull(const Box& room, const std::array<Point, 4>& seed);

  // Grows the hull to hold `point`; false if it did already. Faces keep their places, and new ones go to the end.
  bool add(const Point& point);

  Cell snap(const Point& point) const { return (steps_ * (point - corner_)).as<std::int64_t>(); }
  // How far `point` is above the plane of `face`.
  double height(const Face& face, const Point& point) const {
    return (dot(face.normal.as<double>(), steps_ * (point - corner_)) - double(face.offset)) / (face.length * steps_);
  }
  const std::vector<Face>& faces() const { return faces_; }
  const Point& point(int corner) const { return points_[corner]; }
  Polytope polytope() const;

 private:
  void add_face(int a, int b, int c);

  Point corner_;
  double steps_;  // per unit of length
  std::vector<Point> points_;
  std::vector<Cell> cells_;
  std::vector<Face> faces_;
  std::vector<std::array<int, 2>> edges_;  // of the faces that the latest point saw
};

// A large tetrahedron within a convex set, of which `support(direction)` gives the farthest point.
template <class Support>
std::array<Point, 4> seed_tetrahedron(const Box& room, Support&& support) {
  const int longest = room.longest_axis();
  const Point a = support(kAxes[longest]), b = support(-kAxes[longest]);
  const auto off = [&](const Point& direction) {
    const Point one = support(direction), other = support(-direction);
    return dot(one - a, direction) >= dot(a - other, direction) ? one : other;
  };
  const Point along = squared_norm(b - a) == 0 ? kAxes[0] : normalized(b - a), across = perpendicular(along);
  const Point first = off(across), second = off(cross(along, across));
  const Point c = squared_norm(cross(along, first - a)) >= squared_norm(cross(along, second - a)) ? first : second;
  return {a, b, c, off(normalized(cross(along, c - a)))};
}

}  // namespace kitbash::convex
