// Kinematics for many variants of one tree, from flat row-major arrays. Bad input throws std::invalid_argument.
#pragma once

#include <cstdint>
#include <span>

namespace kitbash::kinematics {

inline constexpr int kScrewWidth = 10, kTieWidth = 10;

struct Variants {
  const std::int32_t* tree;  // (freedoms, 3): parent, leader, slides
  const double* screws;      // (count, freedoms, 10): origin, axis, low, high, multiplier, offset
  std::size_t count, freedoms;
};

struct TieTable {
  const std::int32_t* carriers;  // (ties, 2)
  const double* values;          // (variants, frames, ties, 10): both points, slack, weight
  std::size_t frames, ties;
};

// `poses` (variants, frames, freedoms) to `motions` (variants, frames, freedoms + 1, 4, 4); the last is the identity.
void forward_all(const Variants& variants, const double* poses, std::size_t frames, double* motions);

// Solver::track, from `starts` (variants, start_count, freedoms) to `poses` (variants, frames, freedoms).
void track_all(const Variants& variants, double size, const TieTable& table, const double* starts,
               std::size_t start_count, double* poses);

// Solver::close, in place on `poses` (variants, frames, freedoms). `pins` has one frame.
void close_all(const Variants& variants, double size, const TieTable& pins, const bool* passive, std::size_t frames,
               double* poses);

}  // namespace kitbash::kinematics
