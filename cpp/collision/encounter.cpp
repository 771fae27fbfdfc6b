#include "collision/encounter.hpp"

#include <stdexcept>

namespace kitbash::collision {
namespace {

constexpr double kUnit = 1e-6;  // how far from one the length of an axis may be

void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

bool moderate(double value) { return std::abs(value) < kLargestCoordinate; }

bool is_line(const Point& origin, const Point& axis) {
  return moderate(norm(origin)) && std::abs(norm(axis) - 1) < kUnit;
}

}  // namespace

void validate(const Body& body) {
  require(body.placement.is_below(kLargestCoordinate), "A part's transform must be finite.");
  for (const Freedom& freedom : body.chain) {
    require(is_line(freedom.origin, freedom.axis), "A joint must have a finite origin and a unit axis.");
    require(freedom.parameter >= 0 && moderate(freedom.multiplier) && moderate(freedom.offset),
            "A joint must follow a parameter, by a finite multiplier and offset.");
  }
}

void validate(const Encounter& encounter) {
  for (const Body& body : encounter.bodies) {
    for (const Freedom& freedom : body.chain) {
      require(freedom.parameter < std::ssize(encounter.ranges), "Each joint's parameter must have a range.");
    }
  }
  for (const Range& range : encounter.ranges) {
    require(moderate(range.low) && moderate(range.high) && range.low <= range.high,
            "A joint's limits must be finite, the least first.");
  }
  require(encounter.margin >= 0, "A margin must be zero or more.");
  require(encounter.resolution > 0 && moderate(encounter.resolution), "A resolution must be finite and positive.");
  if (!encounter.allowance) return;
  const auto& [exemplar, depth, hub] = *encounter.allowance;
  require(encounter.bodies[1].chain.empty(), "With an allowance, the second body must stand still.");
  require(encounter.bodies[0].placement.inverse().is_below(kEndless), "A part's transform must not flatten it.");
  require(depth > 0 && moderate(depth), "An allowance's depth must be finite and positive.");
  require(!hub || is_line(hub->origin, hub->axis), "A hub must have a finite origin and a unit axis.");
}

}  // namespace kitbash::collision
