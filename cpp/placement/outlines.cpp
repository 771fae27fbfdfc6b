#include "placement/outlines.hpp"

#include <algorithm>

namespace kitbash {
namespace {

double shared_area(const Outline& a, const Outline& b) {
  const double width = std::min(a.right, b.right) - std::max(a.left, b.left);
  const double height = std::min(a.top, b.top) - std::max(a.bottom, b.bottom);
  return std::max(width, 0.0) * std::max(height, 0.0);
}

double intersection_over_union(const Outline& a, const Outline& b) {
  const double shared = shared_area(a, b);
  return shared / (shared_area(a, a) + shared_area(b, b) - shared);
}

}  // namespace

std::vector<std::int64_t> distinct_outlines(std::span<const Outline> outlines, double same, std::size_t most) {
  std::vector<std::int64_t> kept;
  for (std::size_t i = 0; i < outlines.size() && kept.size() < most; ++i) {
    const auto differs = [&](std::int64_t other) {
      return intersection_over_union(outlines[other], outlines[i]) < same;
    };
    if (std::ranges::all_of(kept, differs)) kept.push_back(i);
  }
  return kept;
}

}  // namespace kitbash
