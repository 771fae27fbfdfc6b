// Continuous collision queries: branch and bound over both bodies' search trees and the box of joint values at once.
//
// Work is counted in steps, each about one distance between two small hulls, so no answer depends on the clock.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "collision/encounter.hpp"

namespace kitbash::collision {

struct Contact {
  double distance;
  std::vector<double> pose;        // a value for each parameter
  Point point;                     // on the second body, at that pose
  std::array<Shape, 2> triangles;  // each in its mesh's frame
};

struct Finding {
  std::vector<Contact> contacts;
  bool finished = true;  // false if the steps ran out or rounding left a gap unresolved: then more may exist
  std::int64_t steps = 0;
};

// Up to `most` contacts outside the allowance, each no further apart than margin + resolution. A finished search that
// finds none proves that the gap exceeds margin + resolution / 2 at every pose.
Finding find_contacts(const Encounter& encounter, int most, std::int64_t budget);

// find_contacts() of one contact for each encounter, within its own budget, on the thread pool.
std::vector<Finding> find_first_contacts(std::span<const Encounter* const> encounters, const std::int64_t* budgets);

// One contact for each of the second body's triangles that the first body meets at some pose.
Finding find_touched(const Encounter& encounter, std::int64_t budget);

// The nearest approach over all poses, if it is within the margin. A finished search is right to within the share
// `tolerance` of the distance, plus twice the resolution.
Finding find_approach(const Encounter& encounter, double tolerance, std::int64_t budget);

// The gap between two triangles, each under its map, found to within `precision` unless it exceeds `apart`.
Gap gap_at(const std::array<Shape, 2>& triangles, const std::array<Affine, 2>& maps, double apart, double precision);

}  // namespace kitbash::collision
