// The local-global solver, for a batch of starts.
#pragma once

#include "attach/field.hpp"
#include "attach/step.hpp"

namespace kitbash {

// Refines each start, a similarity from the field's frame to the parent's, and scores where it ends. A start's result
// depends neither on the other starts nor on the number of threads. Bad input throws std::invalid_argument.
void solve(const Field& field, const Bvh& parent, std::span<const Matrix4> starts, const SolveOptions& options,
           Matrix4* placements, double* energies, double* mismatches);

// The checks that solve() makes.
void check_problem(std::span<const Matrix4> starts, const SolveOptions& options);

}  // namespace kitbash
