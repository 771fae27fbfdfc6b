// NumPy arrays in and out of the library, and calls that release the GIL.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <memory>
#include <span>
#include <stdexcept>

#include "geometry/pages.hpp"
#include "parallel/pool.hpp"

namespace kitbash::bindings {

namespace nb = nanobind;

template <class T, nb::ssize_t... Shape>
using In = nb::ndarray<const T, nb::shape<Shape...>, nb::c_contig, nb::device::cpu>;

template <class T>
using Out = nb::ndarray<nb::numpy, T>;

// The array as a run of Row, a struct of its numbers.
template <class Row, class Array>
std::span<const Row> rows(const Array& array) {
  if (array.size() && reinterpret_cast<std::uintptr_t>(array.data()) % alignof(Row)) {
    throw std::invalid_argument("An array is not aligned in memory. Pass a copy of it.");
  }
  return {reinterpret_cast<const Row*>(array.data()), array.nbytes() / sizeof(Row)};
}

// The same, for an array that must have as many rows as another.
template <class Row, class Array>
const Row* rows(const Array& array, std::size_t count) {
  if (rows<Row>(array).size() != count) throw std::invalid_argument("The arrays must have the same number of rows.");
  return rows<Row>(array).data();
}

// An uninitialised array.
template <class T>
Out<T> make_array(std::initializer_list<std::size_t> shape) {
  std::size_t size = 1;
  for (const std::size_t length : shape) size *= length;
  T* data = allocate_pages<T>(std::max<std::size_t>(size, 1)).release();
  return Out<T>(data, shape, nb::capsule(data, [](void* owned) noexcept { Free{}(owned); }));
}

template <class Row, class T>
Row* writable_rows(Out<T>& array) {
  return reinterpret_cast<Row*>(array.data());
}

// While one lives the GIL is released, KITBASH_THREADS is as Python last set it, and Ctrl-C stops a parallel_for.
class Released {
 public:
  Released() : interrupts_((update_thread_count(), raise_signals)) {}

 private:
  static void raise_signals() {
    const nb::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  }

  InterruptScope interrupts_;
  nb::gil_scoped_release released_;
};

}  // namespace kitbash::bindings
