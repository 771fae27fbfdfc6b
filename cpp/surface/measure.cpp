#include "surface/measure.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "parallel/pool.hpp"

namespace kitbash {
namespace {

constexpr std::size_t kGrain = 16384;

struct Sums {
  double area = 0, first[3] = {}, second[3][3] = {};
};

}  // namespace

Moments measure(std::span<const double> vertices, std::span<const std::int32_t> faces, std::span<double> area_vectors,
                std::span<double> areas) {
  if (vertices.empty()) throw std::invalid_argument("a mesh has no vertices");
  std::vector<Sums> runs(areas.size() / kGrain + 1);
  parallel_for(areas.size(), kGrain, [&](std::size_t begin, std::size_t end) {
    Sums sums;
    for (std::size_t face = begin; face < end; ++face) {
      double p[4][3] = {};  // the corners and their sum, from the first vertex: a far origin would cost digits
      for (int corner = 0; corner < 3; ++corner) {
        const std::size_t at = 3 * static_cast<std::size_t>(static_cast<std::uint32_t>(faces[3 * face + corner]));
        if (at >= vertices.size()) throw std::invalid_argument("a face names a vertex that does not exist");
        for (int i = 0; i < 3; ++i) p[3][i] += p[corner][i] = vertices[at + i] - vertices[i];
      }
      double* normal = &area_vectors[3 * face];
      for (int i = 0; i < 3; ++i) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        normal[i] = ((p[1][j] - p[0][j]) * (p[2][k] - p[0][k]) - (p[1][k] - p[0][k]) * (p[2][j] - p[0][j])) / 2;
      }
      const double area = areas[face] =
          std::sqrt(normal[0] * normal[0] + normal[1] * normal[1] + normal[2] * normal[2]);
      sums.area += area;
      for (int i = 0; i < 3; ++i) {
        sums.first[i] += area * p[3][i];
        for (int j = 0; j <= i; ++j) {  // these four points give a triangle's second moment exactly
          sums.second[i][j] += area * (p[0][i] * p[0][j] + p[1][i] * p[1][j] + p[2][i] * p[2][j] + p[3][i] * p[3][j]);
        }
      }
    }
    runs[begin / kGrain] = sums;
  });

  double area = 0, mean[3] = {};
  for (const Sums& run : runs) area += run.area;
  const double weight = area > 0 ? 1 / area : 0;
  Moments moments{};
  for (int i = 0; i < 3; ++i) {
    for (const Sums& run : runs) mean[i] += weight * run.first[i] / 3;
    moments.centroid[i] = vertices[i] + mean[i];
    for (int j = 0; j <= i; ++j) {
      double second = 0;
      for (const Sums& run : runs) second += weight * run.second[i][j] / 12;
      moments.covariance[3 * i + j] = moments.covariance[3 * j + i] = second - mean[i] * mean[j];
    }
  }
  return moments;
}

std::array<double, 6> extent(std::span<const double> vertices, const double* frame) {
  constexpr std::array<double, 6> kNothing{INFINITY, INFINITY, INFINITY, -INFINITY, -INFINITY, -INFINITY};
  std::vector runs(vertices.size() / 3 / kGrain + 1, kNothing);
  parallel_for(vertices.size() / 3, kGrain, [&](std::size_t begin, std::size_t end) {
    auto box = kNothing;
    for (const double* v = &vertices[3 * begin]; begin < end; ++begin, v += 3) {
      for (int i = 0; i < 3; ++i) {
        const double along = frame[3 * i] * v[0] + frame[3 * i + 1] * v[1] + frame[3 * i + 2] * v[2];
        box[i] = std::min(box[i], along), box[3 + i] = std::max(box[3 + i], along);
      }
    }
    runs[(end - 1) / kGrain] = box;
  });
  auto box = kNothing;
  for (const auto& run : runs) {
    for (int i = 0; i < 3; ++i) box[i] = std::min(box[i], run[i]), box[3 + i] = std::max(box[3 + i], run[3 + i]);
  }
  return box;
}

}  // namespace kitbash
