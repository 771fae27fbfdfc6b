// Bindings of cpp/attach.
#include <nanobind/stl/array.h>
#include <nanobind/stl/tuple.h>

#include "attach/solver.hpp"
#include "bindings/arrays.hpp"
#include "cuda/backend.hpp"

namespace kitbash::bindings {
namespace {

template <class AnyBvh>
auto solve_starts(In<double, -1, 3> points, In<double, -1, 3> targets, In<double, -1> weights, In<double, -1> widths,
                  In<std::int64_t, -1> poses, const AnyBvh& parent, In<double, -1, 4, 4> starts, int iterations,
                  std::array<double, 2> widen, std::array<double, 2> scales, std::array<bool, kFreedoms> free,
                  double damping, double coupling) {
  SolveOptions options{iterations, widen[0], widen[1], scales[0], scales[1], {}, damping, coupling};
  std::copy(free.begin(), free.end(), options.free);
  const std::size_t samples = points.shape(0), count = starts.shape(0);
  auto placements = make_array<double>({count, 4, 4});
  auto energies = make_array<double>({count}), mismatches = make_array<double>({count});
  {
    const Released released;
    const Field field(rows<Vec3d>(points), rows<Vec3d>(targets, samples), rows<double>(weights, samples),
                      rows<double>(widths, samples), rows<std::int64_t>(poses, samples));
    solve(field, parent, rows<Matrix4>(starts), options, writable_rows<Matrix4>(placements), energies.data(),
          mismatches.data());
  }
  return std::tuple(placements, energies, mismatches);
}

template <class AnyBvh>
void bind_solve(nb::module_& module) {
  using namespace nb::literals;
  module.def("solve", solve_starts<AnyBvh>, "points"_a, "targets"_a, "weights"_a, "widths"_a, "poses"_a, "parent"_a,
             "starts"_a, "iterations"_a, "widen"_a, "scales"_a, "free"_a, "damping"_a, "coupling"_a);
}

}  // namespace

void bind_attach(nb::module_& module) {
  bind_solve<Bvh>(module);
  bind_solve<cuda::DeviceBvh>(module);
}

}  // namespace kitbash::bindings
