#include "collision/excuse.hpp"

namespace kitbash::collision {
namespace {

// A piece whose radius is this share of the depth is not halved again. If it straddles the allowance's edge it counts
// as outside, so the allowance errs on the small side, by at most twice this share.
constexpr double kFinest = 0.1;

bool inside(const Hub& hub, const Point& point) {
  const double along = (point - hub.origin).dot(hub.axis);
  return hub.along.low <= along && along <= hub.along.high && (point - hub.origin).cross(hub.axis).norm() <= hub.radius;
}

bool within(const Shape& triangle, const Point& point, double depth) {
  static const std::array<Map, 1> kStill{Map::Identity()};
  const Shape dot(point, Point::Zero());
  return gap({dot, kStill}, {triangle, kStill}, point - triangle.centre(), depth, depth, 0).upper <= depth;
}

}  // namespace

bool covers(const Allowance& allowance, const Point& point) {
  return (allowance.hub && inside(*allowance.hub, point)) ||
         allowance.exemplar.nearest(point).distance <= allowance.depth;
}

Excuses::Excuses(const Encounter& encounter)
    : allowance_(encounter.allowance),
      to_first_(encounter.bodies[0].placement.inverse() * encounter.bodies[1].placement) {}

Piece& Excuses::whole(const Branch& triangle) {
  auto found = pieces_.find(triangle.id);
  if (found == pieces_.end()) found = pieces_.emplace(triangle.id, judge(triangle.shape.corners())).first;
  return found->second;
}

std::array<Piece, 2>& Excuses::halves(Piece& piece) const {
  if (piece.halves) return *piece.halves;
  const Corners& corners = piece.shape.corners();
  const auto length = [&](int i) { return (corners[(i + 1) % 3] - corners[i]).squaredNorm(); };
  const int longest = std::ranges::max({0, 1, 2}, {}, length);
  const Point &a = corners[longest], &b = corners[(longest + 1) % 3], &c = corners[(longest + 2) % 3];
  const Point middle = (a + b) / 2;
  piece.halves = std::make_unique<std::array<Piece, 2>>(std::array{judge({a, middle, c}), judge({middle, b, c})});
  return *piece.halves;
}

// The hub is convex, and so are the points near one triangle: a piece is inside either if its corners are.
Piece Excuses::judge(const Corners& corners) const {
  const Shape placed({to_first_ * corners[0], to_first_ * corners[1], to_first_ * corners[2]});
  const auto& [exemplar, depth, hub] = *allowance_;
  const auto all = [&](auto test) { return std::ranges::all_of(placed.corners(), test); };
  const Hierarchy::Nearest nearest = exemplar.nearest(placed.centre());
  const bool excused = (hub && all([&](const Point& corner) { return inside(*hub, corner); })) ||
                       nearest.distance + placed.radius() <= depth ||
                       (nearest.distance <= depth &&
                        all([&](const Point& corner) { return within(nearest.triangle, corner, allowance_->depth); }));
  using enum Piece::Standing;
  return {Shape(corners), excused ? kExcused : placed.radius() <= kFinest * depth ? kExposed : kMixed, nullptr};
}

}  // namespace kitbash::collision
