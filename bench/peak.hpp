// The most vector arithmetic that a core can do.
#pragma once

#include "parallel/isa.hpp"

namespace kitbash {

constexpr int kPeakOperations = 12;  // in a round: enough independent ones to fill every pipe

// Does `rounds` of operations on whole rows of a node, half multiply-adds and half minima, as in the kernels.
template <Isa>
float run_at_peak(int rounds, float seed);

}  // namespace kitbash
