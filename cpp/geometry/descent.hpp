// A walk down the tree, nearest box first, that tests a whole node or leaf at once. For *.simd.cpp files.
#pragma once

#include "geometry/bvh.hpp"
#include "parallel/lanes.hpp"

namespace kitbash {
namespace {

constexpr int kParts = kWidth / kLanes;  // registers to a row of a node or leaf

// The best triangle that each lane has seen.
struct Best {
  Floats values, slots = from_bits(Ints{});
  Floats bound;  // the least of the values

  KITBASH_INLINE explicit Best(float limit) : values(limit), bound(limit) {}

  KITBASH_INLINE void offer(Floats candidates, std::int32_t first_slot) {
    slots = select(candidates < values, from_bits(first_slot + lane_numbers()), slots);
    values = lesser(candidates, values);
  }
  KITBASH_INLINE void tighten() { bound = least(values); }
  KITBASH_INLINE std::int32_t slot() const { return slots.bits()[__builtin_ctz(lanes_of(values <= bound))]; }
};

// query.boxes(node, lane) gives lower bounds, and query.triangles(leaf, lane) values, for kLanes lanes from `lane`.
template <class Query>
KITBASH_INLINE void visit_leaf(const Query& query, std::int32_t leaf, Best& best) {
  for (int lane = 0; lane < kWidth; lane += kLanes) best.offer(query.triangles(leaf, lane), leaf * kWidth + lane);
  best.tighten();
}

// Lowers `best` to the least value of any triangle. With `any`, stops at the first below the limit.
template <class Query>
KITBASH_INLINE void descend(const Tree& tree, const Query& query, Best& best, bool any = false) {
  struct Level {
    Floats bounds[kParts];  // of the children not yet visited
    const Node* node;
  } levels[kMaxDepth];
  const Floats limit = best.bound;
  int depth = -1;
  for (std::int32_t next = 0;;) {
    if (next >= 0) {
      Level& level = levels[++depth];
      level.node = tree.nodes + next;
      for (int part = 0; part < kParts; ++part) level.bounds[part] = query.boxes(*level.node, part * kLanes);
    } else {
      visit_leaf(query, ~next, best);
      if (any && lanes_of(best.bound < limit)) return;
    }
    Floats nearest;
    for (;; --depth) {
      if (depth < 0) return;
      nearest = levels[depth].bounds[0];
      for (int part = 1; part < kParts; ++part) nearest = lesser(nearest, levels[depth].bounds[part]);
      if (lanes_of(nearest < best.bound)) break;
    }
    Level& level = levels[depth];
    nearest = least(nearest);
    unsigned ties = 1u << (kWidth - 1);
    for (int part = 0; part < kParts; ++part) ties |= lanes_of(level.bounds[part] <= nearest) << (part * kLanes);
    const int lane = __builtin_ctz(ties);
    for (int part = 0; part < kParts; ++part) {
      level.bounds[part] = lane_numbers() + part * kLanes == lane ? Floats(kInfinity).raw : level.bounds[part].raw;
    }
    next = level.node->child[lane];
  }
}

}  // namespace
}  // namespace kitbash
