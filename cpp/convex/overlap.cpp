#include "convex/overlap.hpp"

#include "convex/growing_hull.hpp"

namespace kitbash::convex {

constexpr int kMostSteps = 100;  // after which the best direction so far serves; two hulls need about 15

Point way_apart(const std::vector<Point>& a, const std::vector<Point>& b, double gap) {
  Point best = Point::UnitX();
  double least = std::numeric_limits<double>::infinity();
  // Of the Minkowski difference, grown by the gap.
  const auto support = [&](const Point& direction) -> Point {
    const Point point = farthest(a, direction) - farthest(b, -direction) + gap * direction;
    if (direction.squaredNorm() > 0.5 && point.dot(direction) < least) least = point.dot(direction), best = direction;
    return point;
  };
  const Box first = bounds(a), second = bounds(b);
  const Point margin = Point::Constant(2 * gap);
  const Box room(first.min() - second.max() - margin, first.max() - second.min() + margin);
  GrowingHull difference(room, seed_tetrahedron(room, support));
  for (int step = 0; step < kMostSteps && least >= 0 && !difference.faces().empty(); ++step) {
    Point direction = best;
    double height = -std::numeric_limits<double>::infinity();
    for (const auto& face : difference.faces()) {
      if (!face.alive) continue;
      if (const double h = difference.height(face, Point::Zero()); h > height) height = h, direction = face.direction();
    }
    const Point point = support(direction);
    if ((height < 0 && least + height < gap / 4) || !difference.add(point)) break;
  }
  return best;
}

}  // namespace kitbash::convex
