#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>

#include <algorithm>

#include "bindings/meshes.hpp"
#include "placement/outlines.hpp"
#include "placement/rectangles.hpp"
#include "surface/height_map.hpp"
#include "surface/measure.hpp"
#include "surface/morphology.hpp"
#include "surface/protrusions.hpp"

namespace kitbash::bindings {
namespace {

constexpr int kMostCells = 4096;

HeightMap square(const In<float, -1, -1>& heights) {
  if (!heights.size() || heights.shape(0) != heights.shape(1) || heights.shape(0) > kMostCells) {
    throw std::invalid_argument("A height map must be square, with 1 to 4096 cells a side.");
  }
  return {rows<float>(heights).data(), static_cast<int>(heights.shape(0))};
}

auto find_rectangles(In<float, -1, -1> heights, In<double, -1> levels, double flush, double hollow, double back,
                     double mostly, double slight, int most_lines, int least_cells) {
  std::vector<FramedRectangle> found;
  {
    const Released released;
    found = framed_rectangles(square(heights), rows<double>(levels),
                              {flush, hollow, back, mostly, slight, most_lines, least_cells});
  }
  return copied<double>(found, {found.size(), sizeof(FramedRectangle) / sizeof(double)});
}

auto protrusions(In<double, -1, -1> heights, In<double, -1, -1> rise, double least, int most_peaks) {
  const std::span<const double> rises{rows<double>(rise, heights.size()), heights.size()};
  const std::vector<Protrusion> found =
      find_protrusions(rows<double>(heights), rises, heights.shape(1), least, most_peaks);
  return copied<double>(found, {found.size(), sizeof(Protrusion) / sizeof(double)});
}

}  // namespace

void bind_surface(nb::module_& module) {
  module.def("measure", [](In<double, -1, 3> vertices, In<std::int32_t, -1, 3> faces) {
    auto area_vectors = make_array<double>({faces.shape(0), 3}), areas = make_array<double>({faces.shape(0)});
    Moments moments;
    {
      const Released released;
      moments = measure(rows<double>(vertices), rows<std::int32_t>(faces), {area_vectors.data(), area_vectors.size()},
                        {areas.data(), areas.size()});
    }
    return std::tuple(area_vectors, areas, moments.centroid, moments.covariance);
  });
  module.def("extent", [](In<double, -1, 3> vertices, In<double, 3, 3> frame) {
    const Released released;
    return extent(rows<double>(vertices), rows<double>(frame).data());
  });
  module.def("height_map", [](In<double, -1, 3> vertices, In<std::int32_t, -1, 3> faces, In<double, -1, 4, 4> views,
                              std::size_t width, std::size_t height) {
    if (!width || !height || width > kMostCells * kMostCells / height) {
      throw std::invalid_argument("A height map has 1 to 16 million cells.");
    }
    auto front = make_array<float>({width, height}), back = make_array<float>({width, height});
    {
      const Released released;
      draw_height_map(rows<double>(vertices), rows<std::int32_t>(faces), rows<double>(views), int(width), int(height),
                      {front.data(), front.size()}, {back.data(), back.size()});
    }
    return std::pair(front, back);
  });
  module.def("dilated", [](In<double, -1, -1> grid, std::array<std::size_t, 2> radii) {
    auto wider = make_array<double>({grid.shape(0), grid.shape(1)});
    std::ranges::copy(rows<double>(grid), wider.data());
    dilate({wider.data(), wider.size()}, grid.shape(1), radii);
    return wider;
  });
  module.def("protrusions", protrusions);
  module.def("distinct_outlines", [](In<double, -1, 2, 2> outlines, double same, std::size_t most) {
    const std::vector<std::int64_t> kept = distinct_outlines(rows<Outline>(outlines), same, most);
    return copied<std::int64_t>(kept, {kept.size()});
  });
  module.def("framed_rectangles", find_rectangles);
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
