#include "collision/excuse.hpp"

namespace kitbash::collision {
namespace {

// A piece whose radius is this share of the depth is not halved again. If it straddles the allowance's edge it counts
// as outside, so the allowance errs on the small side, by at most twice this share.
constexpr double kFinest = 0.1;
constexpr int kExitHalvings = 14;  // finds where an edge leaves the hub to 1e-4 of its length
constexpr double kRounding = 1e-8;

bool inside(const Hub& hub, const Point& point) {
  const double along = dot(point - hub.origin, hub.axis);
  return hub.along.low <= along && along <= hub.along.high && norm(cross(point - hub.origin, hub.axis)) <= hub.radius;
}

// If one end of the segment is well inside the hub and the other outside, the share of the way from `a` to `b` at which
// it is just inside.
std::optional<double> exit_share(const Hub& hub, const Point& a, const Point& b) {
  if (inside(hub, a) == inside(hub, b)) return {};
  const double start = inside(hub, a) ? 0 : 1;
  double in = start, out = 1 - start;
  for (int i = 0; i < kExitHalvings; ++i) (inside(hub, a + (in + out) / 2 * (b - a)) ? in : out) = (in + out) / 2;
  if (std::abs(in - start) * norm(b - a) < kFinest * hub.radius) return {};
  return in;
}

// Whether the body only turns about the hub's axis, and is not stretched, so that the hub turns into itself.
bool turns_in(const Body& body, const Hub& hub) {
  if (body.chain.size() != 1 || body.chain[0].slides) return false;
  const Freedom& turn = body.chain[0];
  const Mat3<double> gram = body.placement.linear.transposed() * body.placement.linear;
  const double square = gram.x.x, scale = std::sqrt(square);
  const Point skew{gram.x.y, gram.x.z, gram.y.z}, uneven{0, gram.y.y - square, gram.z.z - square};
  return std::max(max_norm(skew), max_norm(uneven)) <= kRounding * square &&
         norm(cross(body.placement.linear * hub.axis, turn.axis)) < kRounding * scale &&
         norm(cross(body.placement * hub.origin - turn.origin, turn.axis)) < kRounding * scale * hub.radius;
}

}  // namespace

bool covers(const Allowance& allowance, const Point& point) {
  return (allowance.hub && inside(*allowance.hub, point)) ||
         allowance.exemplar.nearest(point).distance <= allowance.depth;
}

Excuses::Excuses(const Encounter& encounter)
    : allowance_(encounter.allowance),
      second_(encounter.bodies[1].mesh),
      to_first_(encounter.bodies[0].placement.inverse() * encounter.bodies[1].placement),
      turns_in_hub_(allowance_ && allowance_->hub && turns_in(encounter.bodies[0], *allowance_->hub)),
      answers_(allowance_ ? second_.size() : 0) {}

bool Excuses::stays_in_hub(const Branch& first) const {
  if (!turns_in_hub_) return false;
  for (int corner = 0; corner < (first.triangle ? 3 : 8); ++corner) {
    if (!inside(*allowance_->hub, first.shape.corner(corner))) return false;
  }
  return true;
}

bool Excuses::all_inside(const Branch& second, std::int64_t most) { return ask(second, most) == Answer::kYes; }

Excuses::Answer Excuses::ask(const Branch& second, std::int64_t most) {
  Answer& answer = answers_[second.id];
  if (answer != Answer::kUnknown) return answer;
  if (second.triangle) {
    ++judged_;
    return answer = judge(second.shape.corners()).standing == Piece::Standing::kExcused ? Answer::kYes : Answer::kNo;
  }
  if (judged_ > most) return answer;
  for (const Branch& child : second_.children(second)) {
    if (const Answer below = ask(child, most); below != Answer::kYes) return answer = below;
  }
  return answer = Answer::kYes;
}

Piece& Excuses::whole(const Branch& triangle) {
  auto found = pieces_.find(triangle.id);
  if (found == pieces_.end()) found = pieces_.emplace(triangle.id, judge(triangle.shape.corners())).first;
  return found->second;
}

// A cut runs from a corner to a point of the opposite edge. Where an edge leaves the hub it is cut there, which frees
// the inner part in two cuts. Every third cut halves the longest edge regardless, so that pieces do shrink.
std::array<Piece, 2>& Excuses::halves(Piece& piece) const {
  if (piece.halves) return *piece.halves;
  const Corners& corners = piece.shape.corners();
  const auto length = [&](int i) { return squared_norm(corners[(i + 1) % 3] - corners[i]); };
  int edge = std::ranges::max({0, 1, 2}, {}, length);
  std::optional<double> share;
  for (int i = 0; i < 3 && !share && allowance_->hub && piece.clips < 2; ++i) {
    share = exit_share(*allowance_->hub, to_first_ * corners[i], to_first_ * corners[(i + 1) % 3]);
    if (share) edge = i;
  }
  const Point &a = corners[edge], &b = corners[(edge + 1) % 3], &c = corners[(edge + 2) % 3];
  const Point cut = a + share.value_or(0.5) * (b - a);
  piece.halves = std::make_unique<std::array<Piece, 2>>(std::array{judge({a, cut, c}), judge({cut, b, c})});
  for (Piece& half : *piece.halves) half.clips = share ? piece.clips + 1 : 0;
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
                       (nearest.distance <= depth && all([&](const Point& corner) {
                          return allowance_->exemplar.distance(nearest.slot, corner) <= allowance_->depth;
                        }));
  using enum Piece::Standing;
  return {Shape(corners), excused ? kExcused : placed.radius() <= kFinest * depth ? kExposed : kMixed, nullptr};
}

}  // namespace kitbash::collision
