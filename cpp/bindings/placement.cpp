#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/arrays.hpp"
#include "placement/beam.hpp"
#include "placement/places.hpp"
#include "placement/sections.hpp"

namespace kitbash::bindings {
namespace {

using Affines = In<double, -1, 4, 4>;

Landmarks landmarks_of(const In<double, 4, 4>& box, const In<double, 2, 3>& points) {
  return {Affine::of(rows<Matrix4>(box)[0]), rows<std::array<Vec3d, 2>>(points)[0]};
}

// Layout i has the sockets `sockets[i]`, the next `sizes[i]` of `boxes`, and the plane `covers[i]`.
void construct_beam(Beam* beam, std::vector<int> counts, std::vector<std::vector<int>> groups,
                    std::vector<std::vector<int>> sockets, In<std::int64_t, -1> sizes, Affines boxes,
                    In<double, -1, 4> covers, std::array<double, 4> costs) {
  const auto* planes = rows<std::array<double, 4>>(covers, sockets.size());
  const auto* box_counts = rows<std::int64_t>(sizes, sockets.size());
  auto rest = rows<Matrix4>(boxes);
  std::vector<SocketLayout> layouts;
  for (std::size_t i = 0; i < sockets.size(); ++i) {
    if (std::size_t(box_counts[i]) > rest.size()) throw std::invalid_argument("The layouts have too few boxes.");
    layouts.push_back(
        {std::move(sockets[i]), std::vector<Room>(rest.begin(), rest.begin() + box_counts[i]), planes[i]});
    rest = rest.subspan(box_counts[i]);
  }
  new (beam) Beam(std::move(counts), std::move(groups), std::move(layouts), {costs[0], costs[1], costs[2], costs[3]});
}

auto search_beam(Beam& beam, In<double, -1> costs, std::size_t width) {
  const Released released;
  std::vector<std::pair<double, std::vector<int>>> found;
  for (Selection& selection : beam.search(rows<double>(costs), width)) {
    found.emplace_back(selection.cost, std::move(selection.layouts));
  }
  return found;
}

auto find_sections(const Bvh& bvh, In<double, -1, 3> starts, In<double, 2, 3> plane, double size, double tolerance,
                   int least_arc) {
  std::vector<RoundSection> found;
  {
    const Released released;
    const auto axes = rows<Vec3d>(plane);
    found = round_sections(bvh, {axes[0], axes[1], size, tolerance, least_arc}, rows<Vec3d>(starts));
  }
  auto centres = make_array<double>({found.size(), 3}), radii = make_array<double>({found.size()});
  auto on = make_array<bool>({found.size(), kFanRays});
  auto faces = make_array<std::int64_t>({found.size(), kFanRays});
  for (std::size_t i = 0; i < found.size(); ++i) {
    writable_rows<Vec3d>(centres)[i] = found[i].centre, radii.data()[i] = found[i].radius;
    std::copy_n(found[i].on.data(), kFanRays, on.data() + i * kFanRays);
    std::copy_n(found[i].faces.data(), kFanRays, faces.data() + i * kFanRays);
  }
  return std::tuple(centres, radii, on, faces);
}

}  // namespace

void bind_placement(nb::module_& module) {
  module.def("overlap_shares", [](Affines boxes, Affines others) {
    auto shares = make_array<double>({boxes.shape(0), others.shape(0)});
    {
      const Released released;
      overlap_shares(rows<Matrix4>(boxes), rows<Matrix4>(others), shares.data());
    }
    return shares;
  });
  module.def("place_differences",
             [](In<double, 4, 4> box, In<double, 2, 3> points, In<double, 4, 4> transform, Affines others) {
               auto differences = make_array<double>({others.shape(0)});
               place_differences(landmarks_of(box, points), rows<Matrix4>(transform)[0], rows<Matrix4>(others),
                                 differences.data());
               return differences;
             });
  module.def("distinct_places",
             [](In<double, 4, 4> box, In<double, 2, 3> points, Affines transforms, double tolerance, std::size_t most) {
               return distinct_places(landmarks_of(box, points), rows<Matrix4>(transforms), tolerance, most);
             });
  module.def("crossing_shares", [](const Bvh& bvh, Affines transforms, In<double, 2, -1, 3> segments) {
    auto shares = make_array<double>({transforms.shape(0)});
    {
      const Released released;
      const auto ends = rows<Vec3d>(segments);
      const std::size_t count = segments.shape(1);
      crossing_shares(bvh, rows<Matrix4>(transforms), ends.first(count), ends.data() + count, shares.data());
    }
    return shares;
  });
  nb::class_<Beam>(module, "Beam").def("__init__", construct_beam).def("search", search_beam);
  module.attr("FAN_RAYS") = kFanRays;
  module.def("round_sections", find_sections);
}

}  // namespace kitbash::bindings
