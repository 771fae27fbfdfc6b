// Closest-point, ray and segment queries, in the mesh's frame. Triangles have two sides.
//
// The batched forms run on the thread pool, write one result for each input, and throw std::invalid_argument on an
// input that is not finite.
#pragma once

#include "geometry/bvh.hpp"

namespace kitbash {

[[noreturn]] void refuse_point(const char* name, std::size_t row);

// `name` and `row` are for the message.
inline Vec3d checked_point(Vec3d point, const char* name, std::size_t row) {
  if (!(magnitude(point.x) + magnitude(point.y) + magnitude(point.z) < kLargestCoordinate)) refuse_point(name, row);
  return point;
}

void check_points(std::span<const Vec3d> points, const char* name);

void closest_points(const Bvh& bvh, std::span<const Vec3d> points, Vec3d* closest, double* distances,
                    std::int64_t* faces);

struct RayHit {
  double distance;    // a length, whatever the direction's; infinite for a miss
  std::int32_t face;  // -1 for a miss
};

// The first triangle within `limit` of a finite origin, or with `any` whichever is found first. No ray slips between
// triangles that share an edge. A zero direction misses.
RayHit cast_ray(const Bvh& bvh, Vec3d origin, Vec3d direction, double limit = kInfinity, bool any = false);

void cast_rays(const Bvh& bvh, std::span<const Vec3d> origins, const Vec3d* directions, double* distances,
               std::int64_t* faces);

void cross_segments(const Bvh& bvh, std::span<const Vec3d> starts, const Vec3d* ends, bool* crossed);

}  // namespace kitbash
