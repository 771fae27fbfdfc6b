// Round sections of a surface. From a point inside one, a fan of rays across its axis ends on a circle.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "geometry/bvh.hpp"

namespace kitbash {

constexpr int kFanRays = 24;

struct Fan {
  Vec3d x, y;        // orthonormal: ray i leaves at the angle 2 pi i / kFanRays from x towards y
  double size;       // of the surface
  double tolerance;  // of the radius: a hit this near the circle is on it
  int least_arc;     // rays in a row that must end on the circle
};

struct RoundSection {
  Vec3d centre;
  double radius;
  std::array<bool, kFanRays> on;             // which rays end on the circle
  std::array<std::int64_t, kFanRays> faces;  // that the rays hit; -1 for a miss
};

// Casts a fan from each of `starts`, and moves it to the centre of the circle that fits its hits, three times over.
// Returns the sections of those that end on a circle, in order. Throws std::invalid_argument on a start that is not
// finite.
std::vector<RoundSection> round_sections(const Bvh& bvh, const Fan& fan, std::span<const Vec3d> starts);

}  // namespace kitbash
