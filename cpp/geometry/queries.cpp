#include "geometry/queries.hpp"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "geometry/kernels.hpp"
#include "parallel/pool.hpp"

namespace kitbash {

void refuse_point(const char* name, std::size_t row) {
  throw std::invalid_argument("Row " + std::to_string(row) + " of " + name + " is not finite, or is beyond 1e150.");
}

void check_points(std::span<const Vec3d> points, const char* name) {
  for (std::size_t i = 0; i < points.size(); ++i) checked_point(points[i], name, i);
}

void closest_points(const Bvh& bvh, std::span<const Vec3d> points, Vec3d* closest, double* distances,
                    std::int64_t* faces) {
  parallel_for(points.size(), kQueriesPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) checked_point(points[i], "points", i);
    KITBASH_DISPATCH(find_closest)(bvh.tree(), &points[begin], int(end - begin), closest + begin, distances + begin,
                                   faces + begin);
  });
}

RayHit cast_ray(const Bvh& bvh, Vec3d origin, Vec3d direction, double limit, bool any) {
  constexpr RayHit kMiss{kInfinity, -1};
  constexpr double kRadius = 2;  // of a ball about the mesh, in the tree's units
  const Tree& tree = bvh.tree();
  const double length = norm(direction);
  if (!(length > 0)) return kMiss;
  direction = (1 / length) * direction;
  // Start a distant ray near the mesh, while still in double precision.
  origin = tree.to_tree(origin);
  const double skipped = greater(-dot(origin, direction) - kRadius, 0.0), remaining = limit / tree.unit - skipped;
  origin = origin + skipped * direction;
  if (!(max_norm(origin) < 2 * kRadius && remaining > 0)) return kMiss;
  const Hit hit = KITBASH_DISPATCH(find_hit)(tree, origin.as<float>(), direction.as<float>(),
                                             float(lesser(remaining, 8 * kRadius)), any);
  return hit.slot == kNoSlot ? kMiss : RayHit{(skipped + hit.distance) * tree.unit, tree.face(hit.slot)};
}

void cast_rays(const Bvh& bvh, std::span<const Vec3d> origins, const Vec3d* directions, double* distances,
               std::int64_t* faces) {
  parallel_for(origins.size(), kQueriesPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const RayHit hit =
          cast_ray(bvh, checked_point(origins[i], "origins", i), checked_point(directions[i], "directions", i));
      distances[i] = hit.distance, faces[i] = hit.face;
    }
  });
}

void cross_segments(const Bvh& bvh, std::span<const Vec3d> starts, const Vec3d* ends, bool* crossed) {
  parallel_for(starts.size(), kQueriesPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const Vec3d along = checked_point(ends[i], "ends", i) - checked_point(starts[i], "starts", i);
      crossed[i] = cast_ray(bvh, starts[i], along, norm(along), true).face >= 0;
    }
  });
}

}  // namespace kitbash
