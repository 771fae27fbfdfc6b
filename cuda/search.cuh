// The search for a point's nearest triangle, by a team of threads.
//
// The team does what a CPU's SIMD register does: it shares out the lanes of each node and leaf. Its reads of a row are
// then contiguous, and its threads all take the same branches.
#pragma once

#include "cuda/runtime.cuh"
#include "geometry/bvh.hpp"

namespace kitbash::cuda {

// The least of the team's values, for each of its threads.
__device__ inline unsigned team_least(unsigned value) {
  constexpr int kWarp = 32;
  const unsigned members = ((1u << kTeam) - 1) << (threadIdx.x % kWarp / kTeam * kTeam);
  KITBASH_UNROLL
  for (int step = kTeam / 2; step > 0; step /= 2) value = lesser(value, __shfl_xor_sync(members, value, step));
  return value;
}

class Search {
 public:
  __device__ Search(const Tree& tree, Vec3f point) : tree_(tree), point_(point) {}

  // The slot of the nearest triangle. `guess` is a slot or kNoSlot. The whole team calls it, with the same arguments.
  __device__ std::int32_t run(std::int32_t guess) {
    const std::int32_t guessed_leaf = guess == kNoSlot ? -1 : guess / kWidth;
    if (guessed_leaf >= 0) test_leaf(guessed_leaf);
    Fork above[kMaxDepth];
    Fork fork = open(0);
    for (int depth = 0;;) {
      int lane = take_nearest(fork);
      while (lane == kNoLane && depth > 0) {
        fork = above[--depth];
        lane = take_nearest(fork);
      }
      if (lane == kNoLane) return team_least(own_best_ == bound_ ? own_slot_ : kNothing);
      const std::int32_t child = tree_.nodes[fork.node].child[lane];
      if (child >= 0) {
        above[depth++] = fork;
        fork = open(child);
      } else if (~child != guessed_leaf) {
        test_leaf(~child);
      }
    }
  }

 private:
  static constexpr int kShare = kWidth / kTeam;  // lanes to a thread
  static constexpr int kNoLane = -1;
  static constexpr unsigned kNothing = ~0u;

  // A node, and the squared distances to this thread's share of its children; infinite once a child has been taken.
  struct Fork {
    std::int32_t node;
    float distances[kShare];
  };

  __device__ static int own_lane(int i) { return threadIdx.x % kTeam * kShare + i; }

  __device__ Fork open(std::int32_t index) const {
    const Node& node = tree_.nodes[index];
    Fork fork{index, {}};
    KITBASH_UNROLL
    for (int i = 0; i < kShare; ++i) {
      fork.distances[i] = squared_distance_to_box(point_, node.low(own_lane(i)), node.high(own_lane(i)));
    }
    return fork;
  }

  // The lane of the nearest child within the bound. Floats that are not negative sort as their bits do, so the lane
  // can ride in the lowest bits of the distance.
  __device__ int take_nearest(Fork& fork) const {
    unsigned least = kNothing;
    KITBASH_UNROLL
    for (int i = 0; i < kShare; ++i) {
      const unsigned key = __float_as_uint(fork.distances[i]) / kWidth * kWidth + own_lane(i);
      if (fork.distances[i] < bound_) least = lesser(least, key);
    }
    least = team_least(least);
    const int lane = least == kNothing ? kNoLane : int(least % kWidth);
    KITBASH_UNROLL
    for (int i = 0; i < kShare; ++i) {
      if (own_lane(i) == lane) fork.distances[i] = kInfinity;
    }
    return lane;
  }

  __device__ void test_leaf(std::int32_t index) {
    const FramedLeaf& leaf = tree_.framed[index];
    KITBASH_UNROLL
    for (int i = 0; i < kShare; ++i) {
      const float distance = squared_distance(leaf.read_from<float>(own_lane(i), LoadOne{}), point_);
      if (distance < own_best_) {
        own_best_ = distance;
        own_slot_ = index * kWidth + own_lane(i);
      }
    }
    bound_ = __uint_as_float(team_least(__float_as_uint(own_best_)));
  }

  const Tree& tree_;
  const Vec3f point_;
  float own_best_ = kInfinity;  // the least squared distance among this thread's lanes
  unsigned own_slot_ = 0;
  float bound_ = kInfinity;  // the least of the team's
};

}  // namespace kitbash::cuda
