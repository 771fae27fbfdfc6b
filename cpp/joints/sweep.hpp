// What happens to points of a part as it turns or slides past a surface, for many joints at once.
#pragma once

#include <span>

#include "geometry/bvh.hpp"

namespace kitbash {

// A turn about, or a slide along, the line through `origin` along the unit `axis`.
struct SweptJoint {
  Vec3d origin;
  Vec3d axis;
  bool slides;
};

// Each point stands for two, at +- its skin. A face that only rubs on the surface then has a side that stays free.
struct SweptPoints {
  std::span<const Vec3d> points;
  const Vec3d* skins;
  double near;  // the distance at which a point's nearness to the surface has fallen to a half
};

// Nearness is 1 / (1 + (distance / near)^2).
struct SweepStep {
  double crossed;   // the share of the points of which both sides have gone through the surface, by this step
  double gap;       // the least distance to the surface
  double nearness;  // the mean
  double change;    // the mean of how much each point's nearness differs from that at zero
};

// Moves the points from zero through `steps` values of each joint, along straight lines from one pose to the next.
// `values` and `results` have a row of `steps` for each joint. Throws std::invalid_argument if there is no point, or
// on a number that is not finite.
void sweep_points(const Bvh& surface, const SweptPoints& swept, std::span<const SweptJoint> joints,
                  const double* values, std::size_t steps, SweepStep* results);

}  // namespace kitbash
