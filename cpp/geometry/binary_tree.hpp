// The binary tree that a Bvh is collapsed from: split top down by the surface area heuristic.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/vec3.hpp"

namespace kitbash {

struct Box {
  using Corner = float __attribute__((vector_size(16)));  // the fourth lane means nothing

  Corner lower{kInfinity, kInfinity, kInfinity, 0}, upper{-kInfinity, -kInfinity, -kInfinity, 0};

  void include(Corner low, Corner high) {
    lower = lower < low ? lower : low;
    upper = upper > high ? upper : high;
  }
  void include(const Box& other) { include(other.lower, other.upper); }

  // In proportion to the chance that a query enters the box.
  float exposure() const {
    constexpr float kReach = 0.01f;  // in the tree's units: a query is a ball, so even a box with no area is entered
    const Corner side = upper - lower + kReach;
    return side[0] * side[1] + side[1] * side[2] + side[2] * side[0];
  }
};

// A triangle's bounds, and its row in the mesh's faces.
struct Item {
  Box box;

  // The row rides in the box's spare lanes, 16 bits in each, which keeps an item to half a cache line.
  void set_face(std::int32_t face) { box.lower[3] = float(face >> 16), box.upper[3] = float(face & 0xffff); }
  std::int32_t face() const { return std::int32_t(box.lower[3]) << 16 | std::int32_t(box.upper[3]); }
  Box::Corner centre() const { return 0.5f * (box.lower + box.upper); }
};

struct Branch {
  Box box;
  std::int32_t begin, end;  // its run of the items
  std::int32_t left = 0;    // its children are left and left + 1; a leaf has 0
};

// Reorders `items`. Branch 0 is the root, a branch comes before its children, and a leaf has at most kWidth items.
std::vector<Branch> build_binary_tree(std::span<Item> items);

}  // namespace kitbash
