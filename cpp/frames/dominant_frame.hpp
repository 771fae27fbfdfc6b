// The frame that most of a surface's area faces along.
#pragma once

#include <array>
#include <span>

#include "geometry/vec3.hpp"

namespace kitbash {

struct VotedFrame {
  std::array<Vec3d, 3> axes;
  double explained;  // the share of the area that faces along one of them
};

// Normals, drawn evenly by area, vote on two frames: one whose third axis is up, and one whose third axis is the most
// common normal. Normals within `agree` radians lie on one wall, whatever their signs. Of directions with equal votes,
// that of the earliest face wins. `area_vectors` and `areas` have a row for each face; with no area, both are identity.
std::array<VotedFrame, 2> voted_frames(std::span<const Vec3d> area_vectors, std::span<const double> areas,
                                       double agree);

}  // namespace kitbash
