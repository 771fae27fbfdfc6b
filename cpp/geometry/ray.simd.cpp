// The first triangle along a ray.
#include "geometry/kernels.hpp"
#include "geometry/row.hpp"

namespace kitbash {
namespace {

// The watertight test of Woop, Benthin and Wald (2013): shear space so that the ray is the z axis.
class RayQuery {
 public:
  KITBASH_INLINE RayQuery(const Tree& tree, Vec3f origin, Vec3f direction) : leaves_(tree.leaves) {
    constexpr float kPadding = 2e-6f;  // in the tree's units: more than the rounding of the shear and of the slabs
    constexpr float kLeast = 1e-20f;   // stands in for a zero component, whose inverse would make NaNs
    const float longest = max_norm(direction);
    const int z = magnitude(direction.x) == longest ? 0 : magnitude(direction.y) == longest ? 1 : 2;
    for (int i = 0; i < 3; ++i) {
      const int axis = axes_[i] = (z + 1 + i) % 3;
      const float sign = direction[axis] < 0 ? -1.f : 1.f;
      backward_[i] = sign < 0;
      origin_[i] = origin[axis];
      entry_origin_[i] = origin[axis] + sign * kPadding;
      exit_origin_[i] = origin[axis] - sign * kPadding;
      inverse_[i] = sign / greater(magnitude(direction[axis]), kLeast);
      shear_[i] = direction[axis] / direction[z];
    }
  }

  KITBASH_INLINE Floats boxes(const Node& node, int lane) const {
    Floats entry = 0.f, exit = kInfinity;
    for (int i = 0; i < 3; ++i) {
      const float *lower = node.lower[axes_[i]] + lane, *upper = node.upper[axes_[i]] + lane;
      entry = greater(entry, (Floats::load(backward_[i] ? upper : lower) - entry_origin_[i]) * inverse_[i]);
      exit = lesser(exit, (Floats::load(backward_[i] ? lower : upper) - exit_origin_[i]) * inverse_[i]);
    }
    return select(entry <= exit, entry, Floats(kInfinity));
  }

  KITBASH_INLINE Floats triangles(std::int32_t leaf, int lane) const {
    const auto sheared = [&](int k) {
      const auto at = [&](int i) { return Floats::load(leaves_[leaf].corners[k][axes_[i]] + lane) - origin_[i]; };
      return Vec3<Floats>{at(0) - shear_[0] * at(2), at(1) - shear_[1] * at(2), at(2)};
    };
    const Vec3<Floats> a = sheared(0), b = sheared(1), c = sheared(2);
    // An edge's side comes from comparing two rounded products, which gives the same answer in both its triangles. A
    // fused difference would not.
    const Floats u0 = c.x * b.y, u1 = c.y * b.x, v0 = a.x * c.y, v1 = a.y * c.x, w0 = b.x * a.y, w1 = b.y * a.x;
    const Mask within = ((u0 <= u1) & (v0 <= v1) & (w0 <= w1)) | ((u1 <= u0) & (v1 <= v0) & (w1 <= w0));
    // Seen edge on, a triangle's products tie all along its line.
    const Vec3<Floats> low = lesser(a, lesser(b, c)), high = greater(a, greater(b, c));
    const Mask spans = (greater(low.x, low.y) <= 0.f) & (0.f <= lesser(high.x, high.y));
    const Floats u = magnitude(u0 - u1), v = magnitude(v0 - v1), w = magnitude(w0 - w1);
    const Floats distance = (u * a.z + v * b.z + w * c.z) / (u + v + w) * inverse_[2];
    return select(Mask(within & spans & (0.f <= distance)), distance, Floats(kInfinity));
  }

 private:
  const Leaf* leaves_;
  int axes_[3];  // the ray's longest comes last
  bool backward_[3];
  float origin_[3], entry_origin_[3], exit_origin_[3], inverse_[3], shear_[3];
};

}  // namespace

template <>
Hit find_hit<kIsa>(const Tree& tree, Vec3f origin, Vec3f direction, float limit, bool any) {
  const RayQuery ray(tree, origin, direction);
  struct Level {
    Row entries;  // into the children not yet visited
    const Node* node;
  } levels[kMaxDepth];
  Hit hit{kInfinity, kNoSlot};
  Floats bound = limit;
  int depth = -1;
  for (std::int32_t next = 0;;) {
    if (next >= 0) {
      const Node& node = tree.nodes[next];
      levels[++depth] = {Row::of([&](int lane) { return ray.boxes(node, lane); }), &node};
    } else if (const Row distances = Row::of([&](int lane) { return ray.triangles(~next, lane); });
               distances.below(bound)) {
      bound = distances.least();
      hit = {bound.raw[0], ~next * kWidth + distances.first_at(bound)};
      if (any) return hit;
    }
    while (!levels[depth].entries.below(bound)) {
      if (--depth < 0) return hit;
    }
    Row& entries = levels[depth].entries;
    const int nearest = entries.first_at(entries.least());
    for (int part = 0; part < Row::kParts; ++part) {
      entries.parts[part] =
          select(equal(lane_numbers() + part * kLanes, nearest), Floats(kInfinity), entries.parts[part]);
    }
    next = levels[depth].node->child[nearest];
  }
}

}  // namespace kitbash
