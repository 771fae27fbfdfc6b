// The first of many small changes to a part that leaves all of its encounters clear.
//
// Nearly every change fails, and mostly as some earlier one did. So each contact that a full search finds is kept, and
// a change is searched in full only once it parts every kept pair of triangles at their pose.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "collision/encounter.hpp"

namespace kitbash::collision {

// x -> scale x + shift
struct Nudge {
  double scale;
  Point shift;
};

struct Carried {
  Encounter encounter;
  int side;        // the body that the nudge moves
  int first_link;  // it also moves the freedoms of that body's chain from this one on
};

// The index of the first nudge that is proved clear, if one turns up within `budget` steps.
std::optional<int> first_clear(std::span<const Carried> carried, std::span<const Nudge> nudges, std::int64_t budget);

}  // namespace kitbash::collision
