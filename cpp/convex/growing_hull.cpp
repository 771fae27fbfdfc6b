#include "convex/growing_hull.hpp"

#include <algorithm>

namespace kitbash::convex {

constexpr double kSteps = 1 << 20;  // a determinant of three such differences is below 2^63

GrowingHull::GrowingHull(const Box& room, const std::array<Point, 4>& seed)
    : corner_(room.low), steps_(kSteps / max_norm(room.sides())), points_(seed.begin(), seed.end()) {
  if (!std::isfinite(steps_) || steps_ <= 0) return;
  for (const Point& point : seed) cells_.push_back(snap(point));
  const std::int64_t side = dot(cross(cells_[1] - cells_[0], cells_[2] - cells_[0]), cells_[3] - cells_[0]);
  if (side == 0) return;
  const int b = side < 0 ? 1 : 2, c = 3 - b;
  faces_.reserve(64);
  add_face(0, b, c), add_face(0, 3, b), add_face(b, 3, c), add_face(c, 3, 0);
}

bool GrowingHull::add(const Point& point) {
  const Cell cell = snap(point);
  edges_.clear();
  for (Face& face : faces_) {
    if (!face.alive || face.side(cell) <= 0) continue;
    face.alive = false;
    for (int k = 0; k < 3; ++k) edges_.push_back({face.corners[k], face.corners[(k + 1) % 3]});
  }
  if (edges_.empty()) return false;
  points_.push_back(point);
  cells_.push_back(cell);
  for (const auto& [from, to] : edges_) {
    const bool on_horizon = std::ranges::find(edges_, std::array{to, from}) == edges_.end();
    if (on_horizon) add_face(from, to, int(points_.size()) - 1);
  }
  return true;
}

void GrowingHull::add_face(int a, int b, int c) {
  const Cell normal = cross(cells_[b] - cells_[a], cells_[c] - cells_[a]);
  faces_.push_back({{a, b, c}, normal, dot(normal, cells_[a]), norm(normal.as<double>())});
}

Polytope GrowingHull::polytope() const {
  Polytope result;
  std::vector<int> places(points_.size(), -1);
  for (const Face& face : faces_) {
    if (!face.alive) continue;
    for (int& corner : result.faces.emplace_back(face.corners)) {
      if (places[corner] < 0) {
        places[corner] = int(result.vertices.size());
        result.vertices.push_back(points_[corner]);
      }
      corner = places[corner];
    }
  }
  return result;
}

}  // namespace kitbash::convex
