#include "formats/polygon.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <string>

#include "parallel/pool.hpp"

namespace kitbash::formats {
namespace {

using Point = std::array<double, 2>;

// A corner that turns back by less than this share of the polygon's area is a straight one, rounded in the file.
constexpr double kStraight = 1e-6;

double turn(const Point& a, const Point& b, const Point& c) {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

// Projects the polygon along its normal's largest component, counter-clockwise. Returns twice its area there.
double flatten(std::span<const double> vertices, std::span<const int32_t> corners, std::vector<Point>& flat) {
  const auto at = [&](size_t corner, int axis) {
    return vertices[3 * size_t(corners[corner]) + axis % 3] - vertices[3 * size_t(corners[0]) + axis % 3];
  };
  std::array<double, 3> normal{};
  for (size_t i = 1; i + 1 < corners.size(); ++i) {
    for (int k = 0; k < 3; ++k) normal[k] += at(i, k + 1) * at(i + 1, k + 2) - at(i, k + 2) * at(i + 1, k + 1);
  }
  int along = 0;
  for (int k = 1; k < 3; ++k) along = std::abs(normal[k]) > std::abs(normal[along]) ? k : along;
  const double side = normal[along] < 0 ? -1 : 1;
  flat.resize(corners.size());
  for (size_t i = 0; i < corners.size(); ++i) flat[i] = {at(i, along + 1), side * at(i, along + 2)};
  return std::abs(normal[along]);
}

bool is_convex(const std::vector<Point>& flat, double area) {
  const size_t n = flat.size();
  for (size_t i = 0; i < n; ++i) {
    if (turn(flat[i], flat[(i + 1) % n], flat[(i + 2) % n]) < -kStraight * area) return false;
  }
  return true;
}

void clip_ears(const std::vector<Point>& flat, int32_t first, std::vector<int32_t>& triangles) {
  const int32_t n = static_cast<int32_t>(flat.size());
  std::vector<int32_t> before(n), after(n);
  for (int32_t i = 0; i < n; ++i) before[i] = (i + n - 1) % n, after[i] = (i + 1) % n;
  const auto is_ear = [&](int32_t tip) {
    const Point &a = flat[before[tip]], &b = flat[tip], &c = flat[after[tip]];
    if (turn(a, b, c) < 0) return false;
    for (int32_t i = after[after[tip]]; i != before[tip]; i = after[i]) {
      const Point& p = flat[i];
      if (p != a && p != b && p != c && turn(a, b, p) >= 0 && turn(b, c, p) >= 0 && turn(c, a, p) >= 0) return false;
    }
    return true;
  };
  // Clipping a corner changes only whether its two neighbours are ears.
  std::vector<char> ear(n);
  for (int32_t i = 0; i < n; ++i) ear[i] = is_ear(i);
  for (int32_t left = n, tip = 0; left >= 3; --left) {
    for (int32_t tried = 0; tried < left && !ear[tip]; ++tried) tip = after[tip];  // with no ear, any corner goes
    const int32_t a = before[tip], c = after[tip];
    triangles.insert(triangles.end(), {first + a, first + tip, first + c});
    after[a] = c, before[c] = a, tip = c;
    if (left > 3) ear[a] = is_ear(a), ear[c] = is_ear(c);
  }
}

}  // namespace

std::vector<int32_t> triangulate(std::span<const double> vertices, std::span<const int32_t> corners,
                                 std::span<const int32_t> sizes) {
  const auto outside = [&](int32_t index) { return index < 0 || size_t(index) >= vertices.size() / 3; };
  if (corners.size() > size_t(std::numeric_limits<int32_t>::max()) || std::ranges::any_of(corners, outside)) {
    throw std::invalid_argument("a face names a vertex that does not exist");
  }
  std::vector<int32_t> triangles;
  triangles.reserve(corners.size());
  std::vector<Point> flat;
  int32_t first = 0;
  for (const int32_t size : sizes) {
    if (size < 0 || size_t(first) + size > corners.size()) throw std::invalid_argument("a face lacks its corners");
    if (size <= 3 || is_convex(flat, flatten(vertices, corners.subspan(first, size), flat))) {
      for (int32_t i = 1; i + 1 < size; ++i) triangles.insert(triangles.end(), {first, first + i, first + i + 1});
    } else if (size_t(size) <= kMostConcaveCorners) {
      check_interrupt();
      clip_ears(flat, first, triangles);
    } else {
      throw std::invalid_argument("a concave face has more than " + std::to_string(kMostConcaveCorners) +
                                  " corners: export the mesh as triangles");
    }
    first += size;
  }
  return triangles;
}

}  // namespace kitbash::formats
