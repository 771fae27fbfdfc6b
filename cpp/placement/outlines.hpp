// Thinning a ranked list of rectangles to those that differ.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace kitbash {

struct Outline {
  double left, bottom, right, top;
};

// The indices of the first `most` outlines whose intersection over union with each that was kept before is under
// `same`. Each must have an area.
std::vector<std::int64_t> distinct_outlines(std::span<const Outline> outlines, double same, std::size_t most);

}  // namespace kitbash
