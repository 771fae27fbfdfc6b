// The CUDA back end: the CPU's functions of the same names, run on the current device. Including it needs no CUDA.
#pragma once

#include <stdexcept>
#include <string>

#include "attach/solver.hpp"

namespace kitbash::cuda {

struct Error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Why the back end cannot run here, or an empty string if it can.
std::string why_unavailable();

// A copy of a Bvh in the device's memory.
class DeviceBvh {
 public:
  explicit DeviceBvh(const Bvh& bvh);

  const Tree& tree() const { return tree_; }

 private:
  std::shared_ptr<void> memory_;
  Tree tree_;
};

void closest_points(const DeviceBvh& bvh, std::span<const Vec3d> points, Vec3d* closest, double* distances,
                    std::int64_t* faces);

void solve(const Field& field, const DeviceBvh& parent, std::span<const Matrix4> starts, const SolveOptions& options,
           Matrix4* placements, double* energies, double* mismatches);

void mean_all(std::span<const Matrix4> references, const Matrix4* members, const double* weights, int count,
              Matrix4* means);

}  // namespace kitbash::cuda
