#include "collision/hierarchy.hpp"

#include "geometry/kernels.hpp"

namespace kitbash::collision {

Hierarchy::Hierarchy(const Bvh& bvh) : bvh_(&bvh), first_triangle_(1 + kWidth * static_cast<int>(bvh.node_count())) {
  const Node& top = bvh.tree().nodes[0];
  Vec3f low = top.low(0), high = top.high(0);
  for (int lane = 1; lane < kWidth && top.used(lane); ++lane) {
    low = lesser(low, top.low(lane)), high = greater(high, top.high(lane));
  }
  root_ = {box(low, high), false, 0, 0};
}

Hierarchy::Children Hierarchy::children(const Branch& parent) const {
  Children found;
  for (int& lane = found.count; lane < kWidth; ++lane) {
    if (parent.below >= 0) {
      const Node& node = bvh_->tree().nodes[parent.below];
      if (!node.used(lane)) break;
      found.branches[lane] = {box(node.low(lane), node.high(lane)), false, 1 + kWidth * parent.below + lane,
                              node.child[lane]};
    } else {
      if (!bvh_->tree().leaves[~parent.below].used(lane)) break;
      const int slot = kWidth * ~parent.below + lane;
      found.branches[lane] = {triangle(slot), true, first_triangle_ + slot, 0};
    }
  }
  return found;
}

Hierarchy::Nearest Hierarchy::nearest(const Point& point) const {
  const Tree& tree = bvh_->tree();
  const Vec3f query = tree.to_query(point);
  std::int32_t slot = kNoSlot;
  KITBASH_DISPATCH(find_nearest)(tree, &query, 1, &slot);
  return {distance(slot, point), slot};
}

double Hierarchy::distance(int slot, const Point& point) const {
  const Tree& tree = bvh_->tree();
  const Vec3f query = tree.to_query(point);
  return norm(tree.closest_on(slot, query) - point);  // a far query is drawn in
}

Point Hierarchy::in_mesh(Vec3f point) const { return bvh_->tree().to_mesh(point.as<double>()); }

Shape Hierarchy::box(Vec3f low, Vec3f high) const {
  const Point least = in_mesh(low), greatest = in_mesh(high);
  return {(least + greatest) / 2, (greatest - least) / 2};
}

Shape Hierarchy::triangle(int slot) const {
  const Leaf& leaf = bvh_->tree().leaves[slot / kWidth];
  const int lane = slot % kWidth;
  return Shape({in_mesh(leaf.corner(0, lane)), in_mesh(leaf.corner(1, lane)), in_mesh(leaf.corner(2, lane))});
}

}  // namespace kitbash::collision
