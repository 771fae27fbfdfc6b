// The SIMD kernel under the solver.
#pragma once

#include "attach/field.hpp"
#include "parallel/isa.hpp"

namespace kitbash {

// Sums the terms of a block's samples: with `final` only the energy and the mismatch, else only the rest.
// `slots` holds each sample's last nearest triangle, or kNoSlot, and is updated.
template <Isa>
void linearise(const Tree& tree, const Block& block, const Placement<float>& placement, float narrowing, bool final,
               std::int32_t* slots, Sums<float>& sums);

}  // namespace kitbash
