// The pairs of parts in a kinematic tree whose swept boxes overlap. No other two can meet, at any pose.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "collision/encounter.hpp"

namespace kitbash::collision {

struct Extent {
  Point low, high;
};

// A freedom with the values that it takes, which may be infinite.
struct Sweep {
  bool slides;
  Point origin, axis;
  Range values;
};

struct TreePart {
  int parent;                // an earlier part, or -1 for the world
  Extent extent;             // with every joint at zero
  std::vector<Sweep> joint;  // the outermost freedom first
};

// Each pair has the earlier part first, and the pairs are sorted. Two parts are swept only by the joints between them,
// so those on a common turntable stay apart. Throws std::invalid_argument if a parent is not earlier than its child, or
// a number is NaN.
std::vector<std::array<int, 2>> find_overlapping_sweeps(std::span<const TreePart> parts);

}  // namespace kitbash::collision
