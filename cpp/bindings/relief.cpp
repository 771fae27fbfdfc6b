#include "relief/relief.hpp"

#include <nanobind/stl/pair.h>

#include "bindings/arrays.hpp"

namespace kitbash::bindings {
namespace {

constexpr int kMostCells = 4096;

HeightMap square(const In<float, -1, -1>& heights) {
  if (!heights.size() || heights.shape(0) != heights.shape(1) || heights.shape(0) > kMostCells) {
    throw std::invalid_argument("A height map must be square, with 1 to 4096 cells a side.");
  }
  return {rows<float>(heights).data(), static_cast<int>(heights.shape(0))};
}

}  // namespace

void bind_relief(nb::module_& module) {
  module.def("relief", [](In<double, -1, 3> vertices, In<std::int32_t, -1, 3> faces, In<double, -1, 4, 4> views,
                          std::size_t cells) {
    if (!cells || cells > kMostCells) throw std::invalid_argument("A height map has 1 to 4096 cells a side.");
    auto front = make_array<float>({cells, cells}), back = make_array<float>({cells, cells});
    {
      const Released released;
      draw_relief(rows<double>(vertices), rows<std::int32_t>(faces), rows<double>(views), static_cast<int>(cells),
                  {front.data(), front.size()}, {back.data(), back.size()});
    }
    return std::pair(front, back);
  });
  module.def("standoffs",
             [](In<float, -1, -1> body, In<float, -1, -1> part, In<double, -1, 2, 2> corners, In<double, -1> gains) {
               auto heights = make_array<double>({gains.size()});
               {
                 const Released released;
                 standoffs(square(body), square(part), {rows<double>(corners, 4 * gains.size()), 4 * gains.size()},
                           rows<double>(gains), {heights.data(), heights.size()});
               }
               return heights;
             });
}

}  // namespace kitbash::bindings
