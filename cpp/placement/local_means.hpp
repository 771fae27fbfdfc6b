// Local means of a value that is sampled over a body's surface.
#pragma once

#include <array>
#include <span>

#include "geometry/vec3.hpp"

namespace kitbash {

// For each three `marks`, the mean of `values` at `points`, weighted by (d^2 + `softness`)^-3, where d is a point's
// distance from the nearest of the three.
void means_near(std::span<const Vec3d> points, const double* values, double softness,
                std::span<const std::array<Vec3d, 3>> marks, double* means);

}  // namespace kitbash
