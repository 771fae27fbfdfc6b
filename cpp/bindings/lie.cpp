// Bindings of cpp/lie.
#include "bindings/arrays.hpp"
#include "cuda/backend.hpp"
#include "lie/batch.hpp"

namespace kitbash::bindings {
namespace {

auto exp_twists(In<double, -1, kFreedoms> twists) {
  auto matrices = make_array<double>({twists.shape(0), 4, 4});
  {
    const Released released;
    exp_all(rows<Twist>(twists), writable_rows<Matrix4>(matrices));
  }
  return matrices;
}

auto log_matrices(In<double, -1, 4, 4> matrices) {
  auto twists = make_array<double>({matrices.shape(0), kFreedoms});
  {
    const Released released;
    log_all(rows<Matrix4>(matrices), writable_rows<Twist>(twists));
  }
  return twists;
}

auto mean_matrices(In<double, -1, -1, 4, 4> members, In<double, -1, 4, 4> references, In<double, -1, -1> weights,
                   bool on_cuda) {
  const std::size_t count = members.shape(1), total = references.shape(0) * count;
  auto means = make_array<double>({references.shape(0), 4, 4});
  {
    const Released released;
    (on_cuda ? cuda::mean_all : mean_all)(rows<Matrix4>(references), rows<Matrix4>(members, total),
                                          rows<double>(weights, total), static_cast<int>(count),
                                          writable_rows<Matrix4>(means));
  }
  return means;
}

}  // namespace

void bind_lie(nb::module_& module) {
  using namespace nb::literals;
  module.def("sim3_exp", exp_twists, "twists"_a);
  module.def("sim3_log", log_matrices, "transforms"_a);
  module.def("sim3_mean", mean_matrices, "transforms"_a, "references"_a, "weights"_a, "on_cuda"_a);
}

}  // namespace kitbash::bindings
