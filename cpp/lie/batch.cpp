#include "lie/batch.hpp"

#include <stdexcept>
#include <string>

#include "parallel/pool.hpp"

namespace kitbash {
namespace {

constexpr std::size_t kPerTask = 512;  // some tens of microseconds

bool is_similarity(const Matrix4& matrix, bool mirrors) {
  constexpr double kTolerance = 1e-3;  // admits a matrix that was printed to four places
  const auto [r, shift, scale] = Sim3::from_matrix(matrix);
  const Vec3d z = mirrors && dot(cross(r.x, r.y), r.z) < 0 ? -1.0 * r.z : r.z;
  const double error = norm(cross(r.x, r.y) - z) + norm(cross(r.y, z) - r.x) + norm(cross(z, r.x) - r.y);
  return error < kTolerance && std::isfinite(scale) && std::isfinite(norm(shift));
}

}  // namespace

void check_similarities(std::span<const Matrix4> matrices, const char* name, bool mirrors) {
  for (std::size_t i = 0; i < matrices.size(); ++i) {
    if (is_similarity(matrices[i], mirrors)) continue;
    throw std::invalid_argument("Matrix " + std::to_string(i) + " of " + name +
                                " is not a similarity: it must be finite, with no " + (mirrors ? "" : "mirror, ") +
                                "shear or uneven scale.");
  }
}

void exp_all(std::span<const Twist> twists, Matrix4* matrices) {
  parallel_for(twists.size(), kPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const Sim3 similarity = sim3_exp(twists[i]);
      if (!std::isfinite(similarity.scale + norm(similarity.shift) + norm(similarity.rotation.x))) {
        throw std::invalid_argument("Twist " + std::to_string(i) + " has no finite exponential.");
      }
      matrices[i] = similarity.matrix();
    }
  });
}

void log_all(std::span<const Matrix4> matrices, Twist* twists) {
  check_similarities(matrices, "transforms");
  parallel_for(matrices.size(), kPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) twists[i] = sim3_log(Sim3::from_matrix(matrices[i]));
  });
}

void check_means(std::span<const Matrix4> references, const Matrix4* members, const double* weights, int count) {
  check_similarities(references, "references");
  check_similarities({members, references.size() * count}, "transforms");
  for (std::size_t i = 0; i < references.size(); ++i) {
    double total = 0;
    for (const double weight : std::span(weights + i * count, count)) total += weight >= 0 ? weight : kInfinity;
    if (!std::isnormal(total)) throw std::invalid_argument("A mean needs finite weights >= 0, not all zero.");
  }
}

void mean_all(std::span<const Matrix4> references, const Matrix4* members, const double* weights, int count,
              Matrix4* means) {
  check_means(references, members, weights, count);
  parallel_for(references.size(), kPerTask / (count + 1) + 1, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      means[i] = sim3_mean(references[i], members + i * count, weights + i * count, count);
    }
  });
}

}  // namespace kitbash
