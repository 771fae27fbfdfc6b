// Bindings of cpp/geometry, cpp/parallel and the choice of device.
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/arrays.hpp"
#include "cuda/backend.hpp"
#include "geometry/queries.hpp"
#include "parallel/isa.hpp"

namespace kitbash::bindings {
namespace {

using Points = In<double, -1, 3>;

void make_bvh(Bvh* bvh, Points vertices, In<std::int64_t, -1, 3> faces) {
  const Released released;
  new (bvh) Bvh(rows<Vec3d>(vertices), rows<Face>(faces));
}

template <class AnyBvh>
auto closest(const AnyBvh& bvh, Points points) {
  const std::size_t count = points.shape(0);
  // One block fills whole huge pages sooner than three would, and small pages cost a tenth of the search.
  auto block = make_array<std::int64_t>({5, count});
  const nb::object owner = block.cast();
  Out<double> nearest(block.data(), {count, 3}, owner);
  Out<double> distances(block.data() + 3 * count, {count}, owner);
  Out<std::int64_t> faces(block.data() + 4 * count, {count}, owner);
  {
    const Released released;
    closest_points(bvh, rows<Vec3d>(points), writable_rows<Vec3d>(nearest), distances.data(), faces.data());
  }
  return std::tuple(nearest, distances, faces);
}

auto raycast(const Bvh& bvh, Points origins, Points directions) {
  const std::size_t count = origins.shape(0);
  auto distances = make_array<double>({count});
  auto faces = make_array<std::int64_t>({count});
  {
    const Released released;
    cast_rays(bvh, rows<Vec3d>(origins), rows<Vec3d>(directions, count), distances.data(), faces.data());
  }
  return std::tuple(distances, faces);
}

auto crosses(const Bvh& bvh, Points starts, Points ends) {
  auto crossed = make_array<bool>({starts.shape(0)});
  {
    const Released released;
    cross_segments(bvh, rows<Vec3d>(starts), rows<Vec3d>(ends, starts.shape(0)), crossed.data());
  }
  return crossed;
}

}  // namespace

void bind_geometry(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<Bvh>(module, "Bvh")
      .def("__init__", make_bvh, "vertices"_a, "faces"_a)
      .def("closest", closest<Bvh>, "points"_a)
      .def("raycast", raycast, "origins"_a, "directions"_a)
      .def("crosses", crosses, "starts"_a, "ends"_a);
  nb::class_<cuda::DeviceBvh>(module, "DeviceBvh")
      .def(nb::init<const Bvh&>(), "bvh"_a, nb::call_guard<Released>())
      .def("closest", closest<cuda::DeviceBvh>, "points"_a);
  nb::exception<cuda::Error>(module, "CudaError");
  module.def("why_no_cuda", cuda::why_unavailable, nb::call_guard<Released>());
  module.def("supported_isas", supported_isas);
  module.def("use_isa", use_isa, "name"_a);
  module.def("thread_count", [] { return update_thread_count(), thread_count(); });
}

}  // namespace kitbash::bindings
