// Forward and inverse kinematics, and loop closure.
#include <algorithm>
#include <stdexcept>

#include "bindings/arrays.hpp"
#include "kinematics/batch.hpp"

namespace kitbash::bindings {
namespace {

using Tree = In<std::int32_t, -1, 3>;
using Screws = In<double, -1, -1, kinematics::kScrewWidth>;
using Poses = In<double, -1, -1, -1>;
using Carriers = In<std::int32_t, -1, 2>;
using TieValues = In<double, -1, -1, -1, kinematics::kTieWidth>;

kinematics::Variants variants_of(const Tree& tree, const Screws& screws, const Poses& poses) {
  if (screws.shape(1) != tree.shape(0) || poses.shape(2) != tree.shape(0) || poses.shape(0) != screws.shape(0)) {
    throw std::invalid_argument("the tree, screws and poses must agree on the variants and the freedoms");
  }
  return {tree.data(), screws.data(), screws.shape(0), tree.shape(0)};
}

kinematics::TieTable table_of(const Carriers& carriers, const TieValues& ties, const kinematics::Variants& variants) {
  if (ties.shape(0) != variants.count || ties.shape(2) != carriers.shape(0)) {
    throw std::invalid_argument("the ties must have a row for each variant and each pair of carriers");
  }
  return {carriers.data(), ties.data(), ties.shape(1), ties.shape(2)};
}

auto motions(Tree tree, Screws screws, Poses poses) {
  const auto variants = variants_of(tree, screws, poses);
  auto result = make_array<double>({variants.count, poses.shape(1), variants.freedoms + 1, 4, 4});
  {
    const Released released;
    kinematics::forward_all(variants, poses.data(), poses.shape(1), result.data());
  }
  return result;
}

auto track(Tree tree, Screws screws, double size, Carriers carriers, TieValues ties, Poses starts) {
  const auto variants = variants_of(tree, screws, starts);
  const auto table = table_of(carriers, ties, variants);
  auto result = make_array<double>({variants.count, table.frames, variants.freedoms});
  {
    const Released released;
    kinematics::track_all(variants, size, table, starts.data(), starts.shape(1), result.data());
  }
  return result;
}

auto close(Tree tree, Screws screws, double size, Carriers carriers, TieValues pins, In<bool, -1> passive,
           Poses poses) {
  const auto variants = variants_of(tree, screws, poses);
  const auto table = table_of(carriers, pins, variants);
  if (table.frames != 1 || passive.size() != variants.freedoms) {
    throw std::invalid_argument("the pins must have one frame, and `passive` an entry for each freedom");
  }
  auto result = make_array<double>({variants.count, poses.shape(1), variants.freedoms});
  {
    const Released released;
    std::copy_n(poses.data(), poses.size(), result.data());
    kinematics::close_all(variants, size, table, passive.data(), poses.shape(1), result.data());
  }
  return result;
}

}  // namespace

void bind_kinematics(nb::module_& module) {
  using namespace nb::literals;
  module.def("linkage_motions", &motions, "tree"_a, "screws"_a, "poses"_a);
  module.def("linkage_track", &track, "tree"_a, "screws"_a, "size"_a, "carriers"_a, "ties"_a, "starts"_a);
  module.def("linkage_close", &close, "tree"_a, "screws"_a, "size"_a, "carriers"_a, "pins"_a, "passive"_a, "poses"_a);
}

}  // namespace kitbash::bindings
