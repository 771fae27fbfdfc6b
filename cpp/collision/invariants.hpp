// Coordinates that no joint of an encounter changes: height along and distance from a turn's axis, or position across
// a slide. Surfaces that differ in one of them never meet, however long they move side by side.
#pragma once

#include <vector>

#include "collision/encounter.hpp"

namespace kitbash::collision {

class Invariants {
 public:
  using Extent = std::array<Range, 2>;

  explicit Invariants(const Encounter& encounter);

  bool any() const { return holds_[0] || holds_[1]; }
  Extent of(int side, const Corners& triangle) const;

  // Find the extent of the triangles under every node. It takes a pass over both meshes.
  void survey();
  bool surveyed() const { return !extents_[0].empty(); }
  const Extent& of(int side, const Branch& node) const { return extents_[side][node.id]; }

  // No two points of the extents are ever nearer than the square root of this.
  static double squared_gap(const Extent& a, const Extent& b) {
    const double u = std::max({0.0, a[0].low - b[0].high, b[0].low - a[0].high});
    const double v = std::max({0.0, a[1].low - b[1].high, b[1].low - a[1].high});
    return u * u + v * v;
  }

 private:
  Extent survey(int side, const Branch& node);

  const Encounter& encounter_;
  std::array<Affine, 2> frames_;  // from each mesh to a frame whose z, and perhaps y or radius about z, is invariant
  std::array<bool, 2> holds_{};
  bool radial_ = false;
  std::array<std::vector<Extent>, 2> extents_;
};

}  // namespace kitbash::collision
