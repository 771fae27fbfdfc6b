#include "placement/local_means.hpp"

#include "parallel/pool.hpp"

namespace kitbash {

void means_near(std::span<const Vec3d> points, const double* values, double softness,
                std::span<const std::array<Vec3d, 3>> marks, double* means) {
  parallel_for(marks.size(), [&](std::size_t k) {
    const auto& [a, b, c] = marks[k];
    double sum = 0, total = 0;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Vec3d p = points[i];
      const double apart = lesser(lesser(squared_norm(p - a), squared_norm(p - b)), squared_norm(p - c)) + softness;
      const double weight = 1 / (apart * apart * apart);
      sum += weight * values[i], total += weight;
    }
    means[k] = sum / total;
  });
}

}  // namespace kitbash
