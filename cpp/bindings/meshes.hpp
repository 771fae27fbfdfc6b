// Meshes in and out of the exporting kernels.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

#include "bindings/arrays.hpp"

namespace kitbash::bindings {

// The numbers of an array that must be finite, and small enough to cube.
template <class Array>
std::span<const double> finite(const Array& array) {
  const auto values = rows<double>(array);
  if (!std::ranges::all_of(values, [](double x) { return std::abs(x) < 1e30; })) {
    throw std::invalid_argument("A mesh or a pose holds a number that is not finite, or is beyond 1e30.");
  }
  return values;
}

// The corners of `faces`, which must be among `count` vertices.
inline std::span<const std::int32_t> corners(const In<std::int32_t, -1, 3>& faces, std::size_t count) {
  const auto values = rows<std::int32_t>(faces);
  if (!std::ranges::all_of(values, [&](std::int32_t i) { return i >= 0 && std::size_t(i) < count; })) {
    throw std::invalid_argument("A face names a vertex that is not there.");
  }
  return values;
}

// A copy of `values`, each of which is one or more T, as an array of `shape`.
template <class T, class Value>
Out<T> copied(const std::vector<Value>& values, std::initializer_list<std::size_t> shape) {
  Out<T> array = make_array<T>(shape);
  if (!values.empty()) std::memcpy(array.data(), values.data(), array.nbytes());
  return array;
}

}  // namespace kitbash::bindings
