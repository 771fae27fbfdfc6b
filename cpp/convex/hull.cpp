#include "convex/hull.hpp"

#include <queue>

#include "convex/growing_hull.hpp"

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
    points[i] -= lack / 2 * direction;
  }
}

}  // namespace

Polytope hull(const std::vector<Point>& points, double slack) {
  if (points.size() < 4) return {};
  const Box room = bounds(points);
  GrowingHull growing(room, seed_of(points, room));
  const auto& faces = growing.faces();

  // Each point outside the hull waits on one face that it sees; each face offers its farthest.
  struct Waiting {
    std::vector<int> points;
    int top = -1;
    double height = 0;
  };
  std::vector<Waiting> waiting;
  std::priority_queue<std::pair<double, std::size_t>> offers;
  std::vector<int> homeless(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) homeless[i] = int(i);
  for (int vertices = 4; vertices < kMostVertices; ++vertices) {
    const std::size_t fresh = waiting.size();
    waiting.resize(faces.size());
    for (const int i : homeless) {
      const GrowingHull::Cell cell = growing.snap(points[i]);
      for (std::size_t f = fresh; f < faces.size(); ++f) {
        if (faces[f].side(cell) <= 0) continue;
        waiting[f].points.push_back(i);
        const double height = growing.height(faces[f], points[i]);
        if (height > waiting[f].height) waiting[f].height = height, waiting[f].top = i;
        break;
      }
    }
    for (std::size_t f = fresh; f < faces.size(); ++f) {
      if (waiting[f].height > slack) offers.emplace(waiting[f].height, f);
    }
    while (!offers.empty() && !faces[offers.top().second].alive) offers.pop();
    if (offers.empty()) break;
    growing.add(points[waiting[offers.top().second].top]);
    homeless.clear();
    for (std::size_t f = 0; f < waiting.size(); ++f) {
      if (faces[f].alive) continue;
      homeless.insert(homeless.end(), waiting[f].points.begin(), waiting[f].points.end());
      waiting[f].points.clear();
    }
  }
  return growing.polytope();
}

Polytope thick_hull(std::vector<Point> points, double thickness, double slack) {
  const auto [a, b, c, d] = seed_of(points, bounds(points));
  const Point along = a == b ? Point::UnitX() : (b - a).normalized(), cross = along.cross(c - a);
  const Point normal = cross.norm() > 1e-6 * thickness ? cross.normalized() : along.unitOrthogonal();
  if (std::abs(normal.dot(d - a)) < thickness) {
    for (const Point& direction : {normal, normal.cross(along), along}) thicken(points, direction, thickness);
  }
  return hull(points, slack);
}

Polytope clip(const Polytope& polytope, const Point& normal, double offset, double slack) {
  std::vector<Point> kept;
  for (const Point& vertex : polytope.vertices) {
    if (normal.dot(vertex) <= offset) kept.push_back(vertex);
  }
  if (kept.size() == polytope.vertices.size()) return polytope;
  for (const auto& face : polytope.faces) {
    for (int k = 0; k < 3; ++k) {
      const Point &from = polytope.vertices[face[k]], &to = polytope.vertices[face[(k + 1) % 3]];
      const double below = offset - normal.dot(from), above = normal.dot(to) - offset;
      if (below > 0 && above > 0) kept.push_back(from + (to - from) * (below / (below + above)));
    }
  }
  return hull(kept, slack);
}

Polytope box_polytope(const Box& box) {
  std::vector<Point> corners;
  for (int i = 0; i < 8; ++i) corners.push_back(box.corner(static_cast<Box::CornerType>(i)));
  return hull(corners, 0);
}

}  // namespace kitbash::convex
