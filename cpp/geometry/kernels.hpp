// The SIMD kernels under queries.hpp. They run on one thread, and in the tree's frame unless they say otherwise.
#pragma once

#include "geometry/bvh.hpp"
#include "parallel/isa.hpp"

namespace kitbash {

// Finds the slot of the triangle nearest to each finite point. On entry `slots` holds a guess for each, or kNoSlot.
template <Isa>
void find_nearest(const Tree& tree, const Vec3f* points, int count, std::int32_t* slots);

constexpr int kQueriesPerTask = 256;  // some tens of microseconds

// As closest_points(), in the mesh's frame, for up to kQueriesPerTask finite points.
template <Isa>
void find_closest(Tree tree, const Vec3d* points, int count, Vec3d* closest, double* distances, std::int64_t* faces);

struct Hit {
  float distance;
  std::int32_t slot;
};

// The first triangle within `limit` along a ray of unit direction, or with `any` whichever is found first.
template <Isa>
Hit find_hit(const Tree& tree, Vec3f origin, Vec3f direction, float limit, bool any);

}  // namespace kitbash
