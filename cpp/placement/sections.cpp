#include "placement/sections.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "geometry/queries.hpp"
#include "parallel/pool.hpp"

namespace kitbash {
namespace {

constexpr std::size_t kFansPerTask = 8;

using PerRay = std::array<double, kFanRays>;

struct Spokes {
  PerRay cos, sin;
};

struct FittedCircle {
  double x, y, radius;
  std::array<bool, kFanRays> on;
};

// The algebraic fit of Kasa to the nearer hits, reweighted ever more narrowly.
FittedCircle fit_circle(const PerRay& distances, const Spokes& spokes, const Fan& fan) {
  PerRay sorted = distances, x, y, weights, errors;
  std::nth_element(sorted.begin(), sorted.begin() + kFanRays / 4, sorted.end());
  const double scale = lesser(sorted[kFanRays / 4], fan.size) + 1e-4 * fan.size;
  std::array<bool, kFanRays> is_near;
  for (int i = 0; i < kFanRays; ++i) {
    is_near[i] = distances[i] < 2.5 * scale;
    const double reach = is_near[i] ? distances[i] / scale : 0;
    x[i] = reach * spokes.cos[i], y[i] = reach * spokes.sin[i], weights[i] = is_near[i] / (0.5 + reach * reach);
  }
  Vec3d solution{};
  double radius = 0;
  for (const double width : {0.0, 4 * fan.tolerance, 2 * fan.tolerance, fan.tolerance}) {
    Mat3<double> normal{{1e-9, 0, 0}, {0, 1e-9, 0}, {0, 0, 1e-9}};
    Vec3d right{0, 0, 0};
    for (int i = 0; i < kFanRays; ++i) {
      if (!is_near[i]) continue;
      if (width > 0) weights[i] = std::exp(-errors[i] * errors[i] / (width * width));
      const Vec3d row{2 * x[i], 2 * y[i], 1}, weighted = weights[i] * row;
      normal = {normal.x + row.x * weighted, normal.y + row.y * weighted, normal.z + weighted};
      right = right + (x[i] * x[i] + y[i] * y[i]) * weighted;
    }
    // Elimination needs no pivots here, since the matrix is positive definite.
    const double yx = normal.y.x / normal.x.x, zx = normal.z.x / normal.x.x;
    const Vec3d second = normal.y - yx * normal.x, third = normal.z - zx * normal.x;
    const double zy = third.y / second.y, right_y = right.y - yx * right.x;
    solution.z = (right.z - zx * right.x - zy * right_y) / (third.z - zy * second.z);
    solution.y = (right_y - second.z * solution.z) / second.y;
    solution.x = (right.x - normal.x.y * solution.y - normal.x.z * solution.z) / normal.x.x;
    radius = root(greater(solution.z + solution.x * solution.x + solution.y * solution.y, 1e-6));
    for (int i = 0; i < kFanRays; ++i) {
      errors[i] = magnitude(norm(Vec3d{x[i] - solution.x, y[i] - solution.y, 0}) / radius - 1);
    }
  }
  FittedCircle circle{solution.x * scale, solution.y * scale, radius * scale, {}};
  const bool is_inside = norm(Vec3d{solution.x, solution.y, 0}) < 0.7 * radius;
  for (int i = 0; i < kFanRays; ++i) circle.on[i] = is_near[i] && is_inside && errors[i] < fan.tolerance;
  return circle;
}

int longest_arc(const std::array<bool, kFanRays>& on) {
  int longest = 0;
  for (int i = 0, run = 0; i < 2 * kFanRays; ++i) longest = std::max(longest, run = on[i % kFanRays] ? run + 1 : 0);
  return longest;
}

std::optional<RoundSection> section_from(const Bvh& bvh, const Fan& fan, const Spokes& spokes, Vec3d start) {
  RoundSection section{start, 0, {}, {}};
  for (const int least : {fan.least_arc / 2, fan.least_arc - 2, fan.least_arc}) {
    PerRay distances;
    for (int i = 0; i < kFanRays; ++i) {
      const RayHit hit = cast_ray(bvh, section.centre, spokes.cos[i] * fan.x + spokes.sin[i] * fan.y);
      distances[i] = hit.distance, section.faces[i] = hit.face;
    }
    const FittedCircle circle = fit_circle(distances, spokes, fan);
    if (longest_arc(circle.on) < std::max(least, 1)) return std::nullopt;
    section.centre = section.centre + circle.x * fan.x + circle.y * fan.y;
    section.radius = circle.radius, section.on = circle.on;
  }
  return section;
}

}  // namespace

std::vector<RoundSection> round_sections(const Bvh& bvh, const Fan& fan, std::span<const Vec3d> starts) {
  check_points(starts, "starts");
  Spokes spokes;
  for (int i = 0; i < kFanRays; ++i) {
    const double angle = i * 2 * std::numbers::pi / kFanRays;
    spokes.cos[i] = std::cos(angle), spokes.sin[i] = std::sin(angle);
  }
  std::vector<std::optional<RoundSection>> found(starts.size());
  parallel_for(starts.size(), kFansPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) found[i] = section_from(bvh, fan, spokes, starts[i]);
  });
  std::vector<RoundSection> sections;
  for (const auto& section : found) {
    if (section) sections.push_back(*section);
  }
  return sections;
}

}  // namespace kitbash
