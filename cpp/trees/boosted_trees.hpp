// The sum of full binary decision trees of one depth, for many cases.
#pragma once

#include <cstdint>
#include <span>

namespace kitbash {

// Node i of a tree has the children 2i + 1 and, for a cue above its threshold, 2i + 2.
struct BoostedTrees {
  std::size_t count;
  std::size_t nodes;          // inner nodes of each tree: one less than a power of two
  const std::int32_t* asked;  // (count, nodes): the cue that each node tests
  const double* thresholds;   // (count, nodes)
  const double* leaves;       // (count, nodes + 1)
};

// `cases` has a row of `cues` values for each of `sums`. Throws std::invalid_argument if the trees are not full, or if
// one asks for a cue that is not there.
void sum_trees(const BoostedTrees& trees, const double* cases, std::size_t cues, std::span<double> sums);

}  // namespace kitbash
