// Areas, moments and extents of a triangle soup, in one pass and in double precision.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace kitbash {

struct Moments {
  std::array<double, 3> centroid;    // of the surface, by area; the first vertex if there is no area
  std::array<double, 9> covariance;  // about the centroid
};

// Fills `area_vectors` (m, 3) and `areas` (m,) for `faces` (m, 3) of `vertices` (n, 3). The sums do not depend on the
// number of threads. Throws std::invalid_argument on a bad index, or if there is no vertex.
Moments measure(std::span<const double> vertices, std::span<const std::int32_t> faces, std::span<double> area_vectors,
                std::span<double> areas);

// The least and then the greatest coordinates of `vertices` (n, 3) along the three rows of `frame` (3, 3).
std::array<double, 6> extent(std::span<const double> vertices, const double* frame);

}  // namespace kitbash
