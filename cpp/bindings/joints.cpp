// Bindings of cpp/joints and cpp/trees.
#include <nanobind/stl/tuple.h>

#include <vector>

#include "bindings/arrays.hpp"
#include "joints/contacts.hpp"
#include "joints/sweep.hpp"
#include "trees/boosted_trees.hpp"

namespace kitbash::bindings {
namespace {

auto find_near_points(In<double, -1, 3> vertices, In<std::int64_t, -1, 3> faces, In<double, -1, 3> points,
                      In<std::int64_t, -1> face_starts, In<std::int64_t, -1> point_starts, In<double, -1> margins) {
  std::vector<NearPoint> near;
  {
    const Released released;
    near = near_points({rows<Vec3d>(vertices), rows<Face>(faces), rows<Vec3d>(points), rows<std::int64_t>(face_starts),
                        rows<std::int64_t>(point_starts), rows<double>(margins)});
  }
  auto point_rows = make_array<std::int64_t>({near.size()});
  auto face_rows = make_array<std::int64_t>({near.size()});
  auto closest = make_array<double>({near.size(), 3});
  auto buried = make_array<bool>({near.size()});
  for (std::size_t i = 0; i < near.size(); ++i) {
    point_rows.data()[i] = near[i].point;
    face_rows.data()[i] = near[i].face;
    writable_rows<Vec3d>(closest)[i] = near[i].closest;
    buried.data()[i] = near[i].buried;
  }
  return std::tuple(point_rows, face_rows, closest, buried);
}

Out<double> sweep_past(const Bvh& surface, In<double, -1, 3> points, In<double, -1, 3> skins, double near,
                       In<double, -1, 3> origins, In<double, -1, 3> axes, In<bool, -1> slides,
                       In<double, -1, -1> values) {
  const std::size_t count = values.shape(0);
  const std::size_t steps = values.shape(1);
  std::vector<SweptJoint> joints;
  for (std::size_t i = 0; i < count; ++i) {
    joints.push_back({rows<Vec3d>(origins, count)[i], rows<Vec3d>(axes, count)[i], rows<bool>(slides, count)[i]});
  }
  auto results = make_array<double>({count, steps, sizeof(SweepStep) / sizeof(double)});
  {
    const Released released;
    const SweptPoints swept{rows<Vec3d>(points), rows<Vec3d>(skins, points.shape(0)), near};
    sweep_points(surface, swept, joints, rows<double>(values).data(), steps, writable_rows<SweepStep>(results));
  }
  return results;
}

Out<double> add_up_trees(In<std::int32_t, -1, -1> asked, In<double, -1, -1> thresholds, In<double, -1, -1> leaves,
                         In<double, -1, -1> cases) {
  const std::size_t count = asked.shape(0);
  const std::size_t nodes = asked.shape(1);
  const BoostedTrees trees{count, nodes, rows<std::int32_t>(asked).data(), rows<double>(thresholds, count * nodes),
                           rows<double>(leaves, count * (nodes + 1))};
  auto sums = make_array<double>({cases.shape(0)});
  {
    const Released released;
    sum_trees(trees, rows<double>(cases).data(), cases.shape(1), {sums.data(), sums.size()});
  }
  return sums;
}

}  // namespace

void bind_joints(nb::module_& module) {
  using namespace nb::literals;
  module.def("near_points", find_near_points, "vertices"_a, "faces"_a, "points"_a, "face_starts"_a, "point_starts"_a,
             "margins"_a, "For each point near another element: its row, the nearest face and point, and if buried.");
  module.def("sweep_points", sweep_past, "surface"_a, "points"_a, "skins"_a, "near"_a, "origins"_a, "axes"_a,
             "slides"_a, "values"_a, "For each joint and value: the share crossed, the gap, nearness and its change.");
  module.def("sum_trees", add_up_trees, "asked"_a, "thresholds"_a, "leaves"_a, "cases"_a,
             "The sum of the trees' leaves for each row of cues.");
}

}  // namespace kitbash::bindings
