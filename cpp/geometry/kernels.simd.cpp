#include "geometry/kernels.hpp"

#include "geometry/descent.hpp"

namespace kitbash {
namespace {

struct PointQuery {
  const FramedLeaf* leaves;
  Vec3<Floats> point;

  KITBASH_INLINE Floats boxes(const Node& node, int lane) const {
    const auto load = [lane](const float (&rows)[3][kWidth]) {
      return Vec3<Floats>{Floats::load(rows[0] + lane), Floats::load(rows[1] + lane), Floats::load(rows[2] + lane)};
    };
    return squared_distance_to_box(point, load(node.lower), load(node.upper));
  }

  KITBASH_INLINE Floats triangles(std::int32_t leaf, int lane) const {
    return project(leaves[leaf].read_from<Floats>(lane, Floats::load), point).squared_distance();
  }
};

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
void find_nearest<kIsa>(const Tree& tree, const Vec3f* points, int count, std::int32_t* slots) {
  for (int i = 0; i < count; ++i) {
    const PointQuery query{tree.framed, points[i].as<Floats>()};
    Best best(kInfinity);
    if (slots[i] != kNoSlot) visit_leaf(query, slots[i] / kWidth, best);
    descend(tree, query, best);
    slots[i] = best.slot();
  }
}

template <>
Hit find_hit<kIsa>(const Tree& tree, Vec3f origin, Vec3f direction, float limit, bool any) {
  Best best(limit);
  descend(tree, RayQuery(tree, origin, direction), best, any);
  return best.bound.raw[0] < limit ? Hit{best.bound.raw[0], best.slot()} : Hit{kInfinity, kNoSlot};
}

}  // namespace kitbash
