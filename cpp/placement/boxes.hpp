// The room that parts take. A box is the image of the unit cube about zero.
#pragma once

#include <span>
#include <vector>

#include "lie/affine.hpp"

namespace kitbash {

struct Room {
  explicit Room(const Matrix4& box);

  Affine box, inverse;
  Vec3d reach;  // from its centre, along each axis of space
};

// The greater share that one box has in the other, counted on a lattice of 5 x 5 x 3 points.
double overlap_share(const Room& first, const Room& second);

// Fills `shares` (n, m) with that of each of `boxes` (n) and each of `others` (m).
void overlap_shares(std::span<const Matrix4> boxes, std::span<const Matrix4> others, double* shares);

}  // namespace kitbash
