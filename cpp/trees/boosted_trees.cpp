#include "trees/boosted_trees.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>

#include "parallel/pool.hpp"

namespace kitbash {

void sum_trees(const BoostedTrees& trees, const double* cases, std::size_t cues, std::span<double> sums) {
  constexpr std::size_t kCasesPerTask = 64;  // they go down a tree level by level, so that their loads overlap
  std::uint32_t last_cue = 0;
  for (std::size_t i = 0; i < trees.count * trees.nodes; ++i) {
    last_cue = std::max(last_cue, std::uint32_t(trees.asked[i]));
  }
  if (!std::has_single_bit(trees.nodes + 1) || last_cue >= cues) {
    throw std::invalid_argument("The trees must be full, and ask only for cues that are given.");
  }
  const int depth = int(std::bit_width(trees.nodes));
  std::ranges::fill(sums, 0.0);
  parallel_for(sums.size(), kCasesPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t tree = 0; tree < trees.count; ++tree) {
      const std::int32_t* asked = trees.asked + tree * trees.nodes;
      const double* thresholds = trees.thresholds + tree * trees.nodes;
      const double* leaves = trees.leaves + tree * (trees.nodes + 1);
      std::size_t nodes[kCasesPerTask] = {};
      for (int level = 0; level < depth; ++level) {
        for (std::size_t row = begin; row < end; ++row) {
          std::size_t& node = nodes[row - begin];
          node = 2 * node + 1 + (cases[row * cues + asked[node]] > thresholds[node]);
        }
      }
      for (std::size_t row = begin; row < end; ++row) sums[row] += leaves[nodes[row - begin] - trees.nodes];
    }
  });
}

}  // namespace kitbash
