// A part's vector distance field, laid out for the solver.
#pragma once

#include <vector>

#include "attach/energy.hpp"

namespace kitbash {

// Samples of one pose. Sums are taken within a block and then block by block, so no thread count changes them.
struct alignas(64) Block {
  static constexpr int kSize = 64;

  float points[3][kSize], targets[3][kSize], weights[kSize], sharpness[kSize];  // zero beyond `count`
  int count;
  int pose;  // counted from 0

  // `read` takes the address of a number in the row it is to read.
  template <class T, class Read>
  KITBASH_INLINE Sample<T> read_from(int i, const Read& read) const {
    return {{read(points[0] + i), read(points[1] + i), read(points[2] + i)},
            {read(targets[0] + i), read(targets[1] + i), read(targets[2] + i)},
            read(weights + i),
            read(sharpness + i)};
  }
};

struct Field {
  // One entry of each array to a sample, with `poses` sorted. Normalises the weights, and throws std::invalid_argument
  // unless all is finite, the widths are positive and the weights are not negative and not all zero.
  Field(std::span<const Vec3d> points, const Vec3d* targets, const double* weights, const double* widths,
        const std::int64_t* poses);

  int pose_count() const { return blocks.back().pose + 1; }

  std::vector<Block> blocks;
};

}  // namespace kitbash
