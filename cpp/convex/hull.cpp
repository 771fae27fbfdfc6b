#include "convex/hull.hpp"

#include <algorithm>
#include <numeric>
#include <queue>

#include "convex/growing_hull.hpp"
#include "geometry/triangle.hpp"

namespace kitbash::convex {
namespace {

std::array<Point, 4> seed_of(const std::vector<Point>& points, const Box& room) {
  return seed_tetrahedron(room, [&](const Point& direction) { return farthest(points, direction); });
}

double width(const std::vector<Point>& points, const Point& direction) {
  return reach(points, direction) + reach(points, -direction);
}

void thicken(std::vector<Point>& points, const Point& direction, double thickness) {
  const double lack = thickness - width(points, direction);
  if (lack <= 0.01 * thickness) return;
  for (std::size_t i = 0, count = points.size(); i < count; ++i) {
    points.push_back(points[i] + lack / 2 * direction);
    points[i] = points[i] - lack / 2 * direction;
  }
}

// Each point outside the hull waits on one face that it sees. Distances are to a face's triangle, not to its plane:
// beside the sharp edge of a thin panel, a point can be near every plane and far from the hull.
class Quickhull {
 public:
  Quickhull(const std::vector<Point>& points, double slack)
      : points_(points),
        room_(bounds(points)),
        hull_(room_, seed_of(points, room_)),
        size_(max_norm(room_.sides())),
        squared_slack_(float(slack * slack / (size_ * size_))) {}

  Polytope grown() {
    std::vector<int> homeless(points_.size());
    std::iota(homeless.begin(), homeless.end(), 0);
    for (int vertices = 4; vertices < kMostVertices; ++vertices) {
      house(homeless);
      const int next = farthest_outside();
      if (next < 0) break;
      hull_.add(points_[next]);
      homeless.clear();
      for (std::size_t f = 0; f < waiting_.size(); ++f) {
        if (hull_.faces()[f].alive) continue;
        for (const auto& [distance, point] : waiting_[f]) homeless.push_back(point);
        waiting_[f].clear();
      }
    }
    return hull_.polytope();
  }

 private:
  Point scaled(const Point& point) const { return (point - room_.low) / size_; }

  float squared_distance(std::size_t face, int point) const {
    return kitbash::squared_distance(triangles_[face], scaled(points_[point]).as<float>());
  }

  // Gives each point to a new face. One that sees none is inside.
  void house(const std::vector<int>& homeless) {
    const auto& faces = hull_.faces();
    const std::size_t fresh = waiting_.size();
    waiting_.resize(faces.size());
    for (std::size_t f = fresh; f < faces.size(); ++f) {
      const auto corner = [&](int k) { return scaled(hull_.point(faces[f].corners[k])); };
      triangles_.push_back(make_triangle(corner(0), corner(1), corner(2)));
    }
    for (const int point : homeless) {
      const GrowingHull::Cell cell = hull_.snap(points_[point]);
      std::size_t f = fresh;
      while (f < faces.size() && faces[f].side(cell) <= 0) ++f;
      if (f == faces.size()) continue;
      if (const float away = squared_distance(f, point); away > squared_slack_) waiting_[f].emplace_back(away, point);
    }
    for (std::size_t f = fresh; f < faces.size(); ++f) {
      std::ranges::make_heap(waiting_[f]);
      if (!waiting_[f].empty()) offers_.emplace(waiting_[f].front().first, f);
    }
  }

  // The point that is farthest from its face, of those that are beyond the slack of every face; or -1.
  int farthest_outside() {
    const auto& faces = hull_.faces();
    while (!offers_.empty()) {
      const std::size_t f = offers_.top().second;
      offers_.pop();
      if (!faces[f].alive) continue;
      const int point = waiting_[f].front().second;
      const GrowingHull::Cell cell = hull_.snap(points_[point]);
      bool near = false;
      for (std::size_t g = 0; g < faces.size() && !near; ++g) {
        near = faces[g].alive && faces[g].side(cell) > 0 && squared_distance(g, point) <= squared_slack_;
      }
      if (!near) return point;
      std::ranges::pop_heap(waiting_[f]);
      waiting_[f].pop_back();
      if (!waiting_[f].empty()) offers_.emplace(waiting_[f].front().first, f);
    }
    return -1;
  }

  const std::vector<Point>& points_;
  const Box room_;
  GrowingHull hull_;
  const double size_;  // the unit of the distances here
  const float squared_slack_;
  std::vector<kitbash::Triangle<float>> triangles_;            // by face
  std::vector<std::vector<std::pair<float, int>>> waiting_;    // by face: a heap of squared distances and their points
  std::priority_queue<std::pair<float, std::size_t>> offers_;  // each face's farthest
};

}  // namespace

Polytope hull(const std::vector<Point>& points, double slack) {
  return points.size() < 4 ? Polytope{} : Quickhull(points, slack).grown();
}

Polytope thick_hull(std::vector<Point> points, double thickness, double slack) {
  const auto [a, b, c, d] = seed_of(points, bounds(points));
  const Point along = squared_norm(b - a) == 0 ? kAxes[0] : normalized(b - a), across = cross(along, c - a);
  const Point normal = norm(across) > 1e-6 * thickness ? normalized(across) : perpendicular(along);
  if (std::abs(dot(normal, d - a)) < thickness) {
    for (const Point& direction : {normal, cross(normal, along), along}) thicken(points, direction, thickness);
  }
  return hull(points, slack);
}

Polytope clip(const Polytope& polytope, const Point& normal, double offset, double slack) {
  std::vector<Point> kept;
  for (const Point& vertex : polytope.vertices) {
    if (dot(normal, vertex) <= offset) kept.push_back(vertex);
  }
  if (kept.size() == polytope.vertices.size()) return polytope;
  for (const auto& face : polytope.faces) {
    for (int k = 0; k < 3; ++k) {
      const Point &from = polytope.vertices[face[k]], &to = polytope.vertices[face[(k + 1) % 3]];
      const double below = offset - dot(normal, from), above = dot(normal, to) - offset;
      if (below > 0 && above > 0) kept.push_back(from + below / (below + above) * (to - from));
    }
  }
  return hull(kept, slack);
}

Polytope box_polytope(const Box& box) {
  std::vector<Point> corners;
  for (int i = 0; i < 8; ++i) {
    corners.push_back({(i & 1 ? box.high : box.low).x, (i & 2 ? box.high : box.low).y, (i & 4 ? box.high : box.low).z});
  }
  return hull(corners, 0);
}

}  // namespace kitbash::convex
