#include "attach/linearise.hpp"

#include "geometry/kernels.hpp"
#include "geometry/row.hpp"

namespace kitbash {

template <>
void linearise<kIsa>(const Tree& tree, const Block& block, const Placement<float>& placement, float narrowing,
                     bool final, std::int32_t* slots, Sums<float>& sums) {
  Vec3f placed[Block::kSize];
  for (int i = 0; i < block.count; ++i) {
    placed[i] = placement({block.points[0][i], block.points[1][i], block.points[2][i]});
  }
  find_nearest<kIsa>(tree, placed, block.count, slots);

  Term<Floats> terms[Block::kSize / kLanes];
  const int parts = (block.count + kLanes - 1) / kLanes;
  for (int part = 0; part < parts; ++part) {
    terms[part] = term_of(block.read_from<Floats>(part * kLanes, Floats::load), placement.as<Floats>(),
                          gather_triangles(tree, slots, part * kLanes, block.count), Floats(narrowing));
  }

  const auto total = [&](const auto& of) {
    Floats lanes = 0.f;
    for (int part = 0; part < parts; ++part) lanes = lanes + of(terms[part]);
    return sum(lanes);
  };
  sums = {};
  if (final) {
    sums.at[kEnergy] = total([](const Term<Floats>& term) { return term.energy; });
    sums.at[kMismatch] = total([](const Term<Floats>& term) { return term.mismatch; });
    return;
  }
  sums.at[kStiffness] = total([](const Term<Floats>& term) { return term.stiffness; });
  for (int i = 0; i < kColumns; ++i) {
    for (int j = 0; j <= i; ++j) {
      sums.at[moment(i, j)] =
          total([&](const Term<Floats>& term) { return term.stiffness * term.row[i] * term.row[j]; });
    }
  }
}

}  // namespace kitbash
