// Whether two placements of one part are the same.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "geometry/bvh.hpp"
#include "lie/affine.hpp"

namespace kitbash {

// A part's box, and two points that say where it is and how it moves.
struct Landmarks {
  Affine box;
  std::array<Vec3d, 2> points;
};

// Fills `differences` with how far each of `others` is from `transform`, in sides of the box: the most that a landmark
// moves, or that the box is strained. A box that is only rotated about its centre is not strained.
void place_differences(const Landmarks& part, const Matrix4& transform, std::span<const Matrix4> others,
                       double* differences);

// The first `most` of `transforms` that differ by `tolerance` or more from all those kept before them.
std::vector<std::int64_t> distinct_places(const Landmarks& part, std::span<const Matrix4> transforms, double tolerance,
                                          std::size_t most);

// For each of `transforms`, the share of the segments from `starts` to `ends` that pass through `bvh` once it has moved
// them. Throws std::invalid_argument on a number that is not finite.
void crossing_shares(const Bvh& bvh, std::span<const Matrix4> transforms, std::span<const Vec3d> starts,
                     const Vec3d* ends, double* shares);

}  // namespace kitbash
