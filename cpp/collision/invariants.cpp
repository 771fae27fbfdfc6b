#include "collision/invariants.hpp"

namespace kitbash::collision {
namespace {

// The share of the resolution by which an invariant may drift, since axes are parallel only up to rounding.
constexpr double kDrift = 0.01;

Point level(const Point& point) { return {point.x, point.y, 0}; }

// The least and the greatest distance of a triangle from the z axis.
Range radii(const Corners& corners) {
  double least = kEndless, most = 0;
  int left = 0, right = 0;
  for (int i = 0; i < 3; ++i) {
    const Point a = level(corners[i]), edge = level(corners[(i + 1) % 3]) - a;
    const double length = squared_norm(edge), side = a.x * edge.y - a.y * edge.x;
    least = std::min(least, squared_norm(a + (length > 0 ? std::clamp(-dot(a, edge) / length, 0.0, 1.0) : 0) * edge));
    most = std::max(most, squared_norm(a));
    left += side > 0, right += side < 0;
  }
  return {left == 3 || right == 3 ? 0 : std::sqrt(least), std::sqrt(most)};
}

// Of the mesh's own axes, along which its flat faces tend to lie, the one most nearly across `slide`, made square to
// it.
Point across(const Body& body, const Point& slide) {
  const auto& [x, y, z] = body.placement.linear;
  const auto along = [&](const Point& axis) { return std::abs(dot(axis, slide)); };
  const Point best = std::ranges::min({normalized(x), normalized(y), normalized(z)}, {}, along);
  return normalized(best - dot(best, slide) * slide);
}

}  // namespace

Invariants::Invariants(const Encounter& encounter) : encounter_(encounter) {
  std::vector<Freedom> freedoms = encounter.bodies[0].chain;
  freedoms.insert(freedoms.end(), encounter.bodies[1].chain.begin(), encounter.bodies[1].chain.end());
  if (freedoms.empty()) return;

  const auto turn = std::ranges::find(freedoms, false, &Freedom::slides);
  const bool turns = turn != freedoms.end();
  const Freedom& lead = turns ? *turn : freedoms[0];
  const Point z = turns ? lead.axis : across(encounter.bodies[encounter.bodies[0].chain.empty()], lead.axis);
  const Point x = turns ? perpendicular(z) : lead.axis, y = cross(z, x);
  const Mat3<double> axes{x, y, z};
  const Affine frame{axes.transposed(), -axes.transposed_times(lead.origin)};

  double extent = 0;  // no point is ever further than this from any axis
  for (int side = 0; side < 2; ++side) {
    frames_[side] = frame * encounter.bodies[side].placement;
    const Shape box = encounter.bodies[side].mesh.root().shape;
    extent += norm(frames_[side] * box.centre()) + norm(frames_[side].linear) * box.radius();
  }
  const auto travel = [&](const Freedom& freedom) {
    const Range& range = encounter.ranges[freedom.parameter];
    return std::max(std::abs(freedom.value(range.low)), std::abs(freedom.value(range.high)));
  };
  for (const Freedom& freedom : freedoms) extent += freedom.slides ? travel(freedom) : 2 * norm(frame * freedom.origin);

  double along_z = 0, along_y = 0, outward = 0;  // bounds on how much each candidate can change
  for (const Freedom& freedom : freedoms) {
    const double askew = norm(cross(freedom.axis, z));
    if (freedom.slides) {
      along_z += std::abs(dot(freedom.axis, z)) * travel(freedom);
      along_y += std::abs(dot(freedom.axis, y)) * travel(freedom);
      outward += askew * travel(freedom);
    } else {
      along_z += 2 * askew * extent;
      along_y = kEndless;
      outward += 4 * askew * extent + 2 * norm(level(frame * freedom.origin));
    }
  }
  const double allowed = kDrift * encounter.resolution;
  radial_ = turns;
  holds_ = {along_z <= allowed, (turns ? outward : along_y) <= allowed};
}

Invariants::Extent Invariants::of(int side, const Corners& triangle) const {
  const Corners placed{frames_[side] * triangle[0], frames_[side] * triangle[1], frames_[side] * triangle[2]};
  const auto span = [&](int axis) {
    const auto [low, high] = std::minmax({placed[0][axis], placed[1][axis], placed[2][axis]});
    return Range{low, high};
  };
  return {holds_[0] ? span(2) : Range{}, !holds_[1] ? Range{} : radial_ ? radii(placed) : span(1)};
}

void Invariants::survey() {
  for (int side = 0; side < 2; ++side) {
    extents_[side].resize(encounter_.bodies[side].mesh.size());
    survey(side, encounter_.bodies[side].mesh.root());
  }
}

Invariants::Extent Invariants::survey(int side, const Branch& node) {
  Extent& extent = extents_[side][node.id];
  if (node.triangle) return extent = of(side, node.shape.corners());
  extent.fill({kEndless, -kEndless});
  for (const Branch& child : encounter_.bodies[side].mesh.children(node)) {
    const Extent below = survey(side, child);
    for (int i = 0; i < 2; ++i) {
      extent[i] = {std::min(extent[i].low, below[i].low), std::max(extent[i].high, below[i].high)};
    }
  }
  return extent;
}

}  // namespace kitbash::collision
