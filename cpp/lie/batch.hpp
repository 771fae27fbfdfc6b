// sim3.hpp over arrays, on the thread pool. Bad input throws std::invalid_argument.
#pragma once

#include <span>

#include "lie/sim3.hpp"

namespace kitbash {

// Throws unless each matrix is a finite rotation, uniform scaling and shift, or with `mirrors` a reflection of one.
// `name` is for the message.
void check_similarities(std::span<const Matrix4> matrices, const char* name, bool mirrors = false);

void exp_all(std::span<const Twist> twists, Matrix4* matrices);
void log_all(std::span<const Matrix4> matrices, Twist* twists);

// Each reference has `count` members and weights in a row. Weights are not negative, and not all zero.
void mean_all(std::span<const Matrix4> references, const Matrix4* members, const double* weights, int count,
              Matrix4* means);

// The checks that mean_all() makes.
void check_means(std::span<const Matrix4> references, const Matrix4* members, const double* weights, int count);

}  // namespace kitbash
