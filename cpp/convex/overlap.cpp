#include "convex/overlap.hpp"

#include "convex/growing_hull.hpp"

namespace kitbash::convex {

constexpr int kMostSteps = 100;  // after which the best direction so far serves; two hulls need about 15

Point way_apart(const std::vector<Point>& a, const std::vector<Point>& b, double gap) {
  Point best = kAxes[0];
  double least = std::numeric_limits<double>::infinity();
  // Of the Minkowski difference, grown by the gap.
  const auto support = [&](const Point& direction) -> Point {
    const Point point = farthest(a, direction) - farthest(b, -direction) + gap * direction;
    if (squared_norm(direction) > 0.5 && dot(point, direction) < least) least = dot(point, direction), best = direction;
    return point;
  };
  const Box first = bounds(a), second = bounds(b);
  const Box room = Box{first.low - second.high, first.high - second.low}.grown(2 * gap);
  GrowingHull difference(room, seed_tetrahedron(room, support));
  for (int step = 0; step < kMostSteps && least >= 0 && !difference.faces().empty(); ++step) {
    Point direction = best;
    double height = -std::numeric_limits<double>::infinity();
    for (const auto& face : difference.faces()) {
      if (!face.alive) continue;
      if (const double h = difference.height(face, Point{}); h > height) height = h, direction = face.direction();
    }
    const Point point = support(direction);
    if ((height < 0 && least + height < gap / 4) || !difference.add(point)) break;
  }
  return best;
}

}  // namespace kitbash::convex
