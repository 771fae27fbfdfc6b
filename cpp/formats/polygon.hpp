// Cutting a polygon in space into triangles.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace kitbash::formats {

// Ear clipping is quadratic, so a concave polygon with more corners than this is refused.
inline constexpr size_t kMostConcaveCorners = 4096;

// Cuts polygons of `sizes` corners each, whose `corners` index `vertices` (n, 3), into triangles of the same winding.
// Returns (m, 3) positions in `corners`. A polygon of k corners gives k - 2 triangles, even if it crosses itself;
// one of fewer than three gives none. Throws std::invalid_argument where an index or the sizes' sum is out of range.
std::vector<int32_t> triangulate(std::span<const double> vertices, std::span<const int32_t> corners,
                                 std::span<const int32_t> sizes);

}  // namespace kitbash::formats
