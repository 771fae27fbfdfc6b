// Bindings of cpp/export.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>

#include <algorithm>
#include <cmath>

#include "export/obj_text.hpp"
#include "export/shading.hpp"

namespace kitbash::bindings {
namespace {

namespace nb = nanobind;
using namespace nb::literals;

template <class T, nb::ssize_t Columns>
using Rows = nb::ndarray<const T, nb::shape<-1, Columns>, nb::c_contig, nb::device::cpu>;

template <class T, nb::ssize_t Columns>
std::span<const T> flat(const Rows<T, Columns>& rows) {
  return {rows.data(), rows.size()};
}

template <class T>
auto to_numpy(std::vector<T>&& values, std::initializer_list<std::size_t> shape) {
  auto* kept = new std::vector<T>(std::move(values));
  const nb::capsule owner(kept, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  return nb::ndarray<nb::numpy, T>(kept->data(), shape, owner);
}

void check_mesh(const Rows<double, 3>& vertices, const Rows<std::int32_t, 3>& faces) {
  if (!std::ranges::all_of(flat(vertices), [](double x) { return std::isfinite(x); }))
    throw nb::value_error("vertices must be finite");
  if (!std::ranges::all_of(flat(faces), [&](std::int32_t i) { return i >= 0 && std::size_t(i) < vertices.shape(0); }))
    throw nb::value_error("a face names a vertex that is not there");
}

}  // namespace

void bind_export(nb::module_& module) {
  module.def(
      "obj_text",
      [](Rows<double, 3> vertices, Rows<std::int32_t, 3> faces, std::optional<Rows<double, 2>> uv,
         std::optional<Rows<double, 3>> colors, int decimals) {
        check_mesh(vertices, faces);
        if ((uv && uv->shape(0) != vertices.shape(0)) || (colors && colors->shape(0) != vertices.shape(0)))
          throw nb::value_error("uv and colors must have a row for each vertex");
        std::string text;
        {
          const nb::gil_scoped_release released;
          const std::span<const double> none;
          text = obj_text(flat(vertices), flat(faces), uv ? flat(*uv) : none, colors ? flat(*colors) : none, decimals);
        }
        return nb::bytes(text.data(), text.size());
      },
      "vertices"_a, "faces"_a, "uv"_a.none(), "colors"_a.none(), "decimals"_a, "The lines of an OBJ file.");

  module.def(
      "shade",
      [](Rows<double, 3> vertices, Rows<std::int32_t, 3> faces, double crease) {
        check_mesh(vertices, faces);
        Shading shading;
        {
          const nb::gil_scoped_release released;
          shading = shade(flat(vertices), flat(faces), crease);
        }
        const std::size_t count = shading.sources.size();
        return nb::make_tuple(to_numpy(std::move(shading.sources), {count}),
                              to_numpy(std::move(shading.normals), {count, 3}),
                              to_numpy(std::move(shading.faces), {faces.shape(0), 3}));
      },
      "vertices"_a, "faces"_a, "crease"_a, "(sources, normals, faces) of the mesh split at its creases.");
}

}  // namespace kitbash::bindings
