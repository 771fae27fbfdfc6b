// Scan conversion in homogeneous coordinates (Olano and Greer 1997), which needs no clipping.
#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace kitbash::render {

// Calls visit(x, y, 1 / w) for each pixel whose centre the triangle covers. The columns of `corners` are
// (x w, y w, w), in pixels. What lies behind the eye (w < 0) is left out, and a degenerate triangle covers nothing.
template <class Visit>
void scan(const Eigen::Matrix3d& corners, int width, int height, Visit&& visit) {
  double left = 0, right = width - 1, top = 0, bottom = height - 1;
  if (corners.row(2).minCoeff() > 0) {
    const Eigen::Array<double, 2, 3> pixels = corners.topRows<2>().array().rowwise() / corners.row(2).array() - 0.5;
    left = std::max(left, std::ceil(pixels.row(0).minCoeff()));
    right = std::min(right, std::floor(pixels.row(0).maxCoeff()));
    top = std::max(top, std::ceil(pixels.row(1).minCoeff()));
    bottom = std::min(bottom, std::floor(pixels.row(1).maxCoeff()));
  }
  if (left > right || top > bottom || corners.row(2).maxCoeff() <= 0) return;

  // Each row is one corner's barycentric weight over w, as a function of (x, y, 1).
  Eigen::Matrix3d edges;
  for (int i = 0; i < 3; ++i) edges.row(i) = corners.col((i + 1) % 3).cross(corners.col((i + 2) % 3));
  const double volume = edges.row(0).dot(corners.col(0));
  if (!std::isnormal(volume)) return;
  if (volume < 0) edges = -edges;
  const Eigen::Vector3d nearness = edges.colwise().sum() / std::abs(volume);

  for (int y = static_cast<int>(top); y <= bottom; ++y) {
    double first = left, last = right;
    for (int i = 0; i < 3; ++i) {
      const double slope = edges(i, 0), offset = edges(i, 1) * (y + 0.5) + edges(i, 2);
      if (slope > 0) first = std::max(first, -offset / slope - 0.5);
      if (slope < 0) last = std::min(last, -offset / slope - 0.5);
      if (slope == 0 && offset < 0) last = -1;
    }
    if (first > last) continue;
    const double row = nearness.dot(Eigen::Vector3d(0.5, y + 0.5, 1));
    for (int x = static_cast<int>(std::ceil(first)), end = static_cast<int>(last); x <= end; ++x) {
      visit(x, y, static_cast<float>(row + nearness.x() * x));
    }
  }
}

}  // namespace kitbash::render
