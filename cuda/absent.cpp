// What stands in for backend.cu in a build without nvcc.
#include "cuda/backend.hpp"

namespace kitbash::cuda {

std::string why_unavailable() {
  return "this kitbash was built without CUDA; reinstall it with nvcc 12 or later on the PATH, and pip's option "
         "-Ccmake.version='>=3.25.2'";
}

DeviceBvh::DeviceBvh(const Bvh&) { throw Error(why_unavailable()); }

void closest_points(const DeviceBvh&, std::span<const Vec3d>, Vec3d*, double*, std::int64_t*) {
  throw Error(why_unavailable());
}

void solve(const Field&, const DeviceBvh&, std::span<const Matrix4>, const SolveOptions&, Matrix4*, double*, double*) {
  throw Error(why_unavailable());
}

void mean_all(std::span<const Matrix4>, const Matrix4*, const double*, int, Matrix4*) {
  throw Error(why_unavailable());
}

}  // namespace kitbash::cuda
