// Bindings of cpp/collision.
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/arrays.hpp"
#include "collision/broad_phase.hpp"
#include "collision/nudge.hpp"
#include "collision/search.hpp"

namespace kitbash::bindings {
namespace {

using namespace collision;

template <std::size_t N>
using Row = std::array<double, N>;
using Triple = Row<3>;
// slides, origin, axis, parameter, multiplier, offset
using FreedomTuple = std::tuple<bool, Triple, Triple, int, double, double>;
using SweepTuple = std::tuple<bool, Triple, Triple, Row<2>>;  // slides, origin, axis, values
using HubTuple = std::tuple<Triple, Triple, Row<2>, double>;  // origin, axis, ends, radius

Point point(const Triple& xyz) { return {xyz[0], xyz[1], xyz[2]}; }
Triple triple(const Point& xyz) { return {xyz.x, xyz.y, xyz.z}; }

std::array<Triple, 3> second_triangle(const Contact& contact) {
  const Corners& corners = contact.triangles[1].corners();
  return {triple(corners[0]), triple(corners[1]), triple(corners[2])};
}

void make_body(Body* self, const Bvh& mesh, In<double, 4, 4> placement, const std::vector<FreedomTuple>& chain) {
  Body body{Hierarchy(mesh), Affine::of(rows<Matrix4>(placement)[0]), {}};
  for (const auto& [slides, origin, axis, parameter, multiplier, offset] : chain) {
    body.chain.push_back({slides, point(origin), point(axis), parameter, multiplier, offset});
  }
  validate(body);
  new (self) Body(std::move(body));
}

void make_allowance(Allowance* self, const Bvh& exemplar, double depth, const std::optional<HubTuple>& hub) {
  new (self) Allowance{Hierarchy(exemplar), depth, {}};
  if (!hub) return;
  const auto& [origin, axis, ends, radius] = *hub;
  self->hub = Hub{point(origin), point(axis), {ends[0], ends[1]}, radius};
}

void make_encounter(Encounter* self, const Body& first, const Body& second, In<double, -1, 2> ranges, double margin,
                    double resolution, const Allowance* allowance) {
  const std::span<const Range> given = rows<Range>(ranges);
  Encounter encounter{{first, second}, {given.begin(), given.end()}, margin, resolution, {}};
  if (allowance) encounter.allowance = *allowance;
  validate(encounter);
  new (self) Encounter(std::move(encounter));
}

void make_nudger(Nudger* self, const std::vector<std::tuple<Encounter, int, int>>& encounters) {
  std::vector<Carried> carried;
  for (const auto& [encounter, side, first_link] : encounters) carried.push_back({encounter, side, first_link});
  new (self) Nudger(std::move(carried));
}

std::vector<Finding> first_contacts(const nb::list& searches) {
  std::vector<const Encounter*> encounters;
  std::vector<std::int64_t> budgets;
  for (const nb::handle search : searches) {
    encounters.push_back(&nb::cast<const Encounter&>(search[0]));
    budgets.push_back(nb::cast<std::int64_t>(search[1]));
  }
  const Released released;
  return find_first_contacts(encounters, budgets.data());
}

std::optional<int> first_clear(Nudger& self, In<double, -1, 4> changes, std::int64_t budget) {
  std::vector<Nudge> nudges;
  for (const Row<4>& row : rows<Row<4>>(changes)) nudges.push_back({row[0], {row[1], row[2], row[3]}});
  const Released released;
  return self.first_clear(nudges, budget);
}

Out<std::int32_t> overlapping_sweeps(In<std::int64_t, -1> parents, In<double, -1, 2, 3> boxes,
                                     const std::vector<std::vector<SweepTuple>>& joints) {
  const std::int64_t* parent_rows = rows<std::int64_t>(parents, joints.size());
  const Extent* extents = rows<Extent>(boxes, joints.size());
  std::vector<TreePart> parts;
  for (std::size_t row = 0; row < joints.size(); ++row) {
    TreePart& part = parts.emplace_back(TreePart{int(parent_rows[row]), extents[row], {}});
    for (const auto& [slides, origin, axis, values] : joints[row]) {
      part.joint.push_back({slides, point(origin), point(axis), {values[0], values[1]}});
    }
  }
  std::vector<std::array<int, 2>> pairs;
  {
    const Released released;
    pairs = find_overlapping_sweeps(parts);
  }
  Out<std::int32_t> array = make_array<std::int32_t>({pairs.size(), 2});
  std::ranges::copy(pairs, writable_rows<std::array<int, 2>>(array));
  return array;
}

}  // namespace

void bind_collision(nb::module_& module) {
  using namespace nb::literals;
  const nb::call_guard<Released> released;
  nb::class_<Contact>(module, "Contact")
      .def_ro("distance", &Contact::distance)
      .def_ro("pose", &Contact::pose)
      .def_prop_ro("point", [](const Contact& self) { return triple(self.point); })
      .def_prop_ro("second_triangle", second_triangle);
  nb::class_<Finding>(module, "Finding")
      .def_ro("contacts", &Finding::contacts)
      .def_ro("finished", &Finding::finished)
      .def_ro("steps", &Finding::steps);
  nb::class_<Body>(module, "Body")
      .def("__init__", make_body, "mesh"_a, "placement"_a, "chain"_a, nb::keep_alive<1, 2>());
  nb::class_<Allowance>(module, "Allowance")
      .def("__init__", make_allowance, "exemplar"_a, "depth"_a, "hub"_a.none(), nb::keep_alive<1, 2>());
  nb::class_<Encounter>(module, "Encounter")
      .def("__init__", make_encounter, "first"_a, "second"_a, "ranges"_a, "margin"_a, "resolution"_a,
           "allowance"_a.none(), nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(), nb::keep_alive<1, 7>())
      .def("contacts", find_contacts, "most"_a, "budget"_a, released)
      .def("touched", find_touched, "budget"_a, released)
      .def("nearest", find_approach, "tolerance"_a, "budget"_a, released);
  module.def("first_contacts", first_contacts, "searches"_a, "For each encounter and its budget.");
  module.def("overlapping_sweeps", overlapping_sweeps, "parents"_a, "boxes"_a, "joints"_a);
  nb::class_<Nudger>(module, "Nudger")
      .def("__init__", make_nudger, "encounters"_a, nb::keep_alive<1, 2>())
      .def("first_clear", first_clear, "nudges"_a, "budget"_a);
}

}  // namespace kitbash::bindings
