// Scan conversion in homogeneous coordinates (Olano and Greer 1997), which needs no clipping.
#pragma once

#include <algorithm>
#include <cmath>

#include "geometry/vec3.hpp"

namespace kitbash::render {

// Calls visit(x, y, 1 / w) for each pixel whose centre the triangle covers. The columns of `corners` are
// (x w, y w, w), in pixels. What lies behind the eye (w < 0) is left out, and a degenerate triangle covers nothing.
template <class Visit>
void scan(const Mat3<double>& corners, int width, int height, Visit&& visit) {
  double left = 0, right = width - 1, top = 0, bottom = height - 1;
  const auto& [a, b, c] = corners;
  if (std::min({a.z, b.z, c.z}) > 0) {
    const Vec3d low = lesser(lesser(a / a.z, b / b.z), c / c.z), high = greater(greater(a / a.z, b / b.z), c / c.z);
    left = std::max(left, std::ceil(low.x - 0.5)), right = std::min(right, std::floor(high.x - 0.5));
    top = std::max(top, std::ceil(low.y - 0.5)), bottom = std::min(bottom, std::floor(high.y - 0.5));
  }
  if (left > right || top > bottom || std::max({a.z, b.z, c.z}) <= 0) return;

  const double volume = corners.determinant(), sign = std::copysign(1.0, volume);
  if (!std::isnormal(volume)) return;
  // Each is one corner's barycentric weight over w, as a function of (x, y, 1).
  const Vec3d edges[] = {sign * cross(b, c), sign * cross(c, a), sign * cross(a, b)};
  const Vec3d nearness = (edges[0] + edges[1] + edges[2]) / std::abs(volume);

  for (int y = static_cast<int>(top); y <= bottom; ++y) {
    double first = left, last = right;
    for (const Vec3d& edge : edges) {
      const double slope = edge.x, offset = edge.y * (y + 0.5) + edge.z;
      if (slope > 0) first = std::max(first, -offset / slope - 0.5);
      if (slope < 0) last = std::min(last, -offset / slope - 0.5);
      if (slope == 0 && offset < 0) last = -1;
    }
    if (first > last) continue;
    const double row = dot(nearness, {0.5, y + 0.5, 1});
    for (int x = static_cast<int>(std::ceil(first)), end = static_cast<int>(last); x <= end; ++x) {
      visit(x, y, static_cast<float>(row + nearness.x * x));
    }
  }
}

}  // namespace kitbash::render
