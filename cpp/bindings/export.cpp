// Bindings of cpp/export.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>

#include "bindings/meshes.hpp"
#include "export/obj_text.hpp"
#include "export/shading.hpp"

namespace kitbash::bindings {
namespace {

nb::bytes text_of(In<double, -1, 3> vertices, In<std::int32_t, -1, 3> faces, In<double, -1, 3> normals,
                  In<std::int32_t, -1, 3> face_normals, std::optional<In<double, -1, 2>> uv,
                  std::optional<In<double, -1, 3>> colors, int decimals) {
  const std::size_t count = vertices.shape(0);
  if ((uv && uv->shape(0) != count) || (colors && colors->shape(0) != count)) {
    throw std::invalid_argument("uv and colors must have a row for each vertex.");
  }
  if (face_normals.shape(0) != faces.shape(0))
    throw std::invalid_argument("face_normals must have a row for each face.");
  std::string text;
  {
    const Released released;
    const std::span<const double> none;
    text = obj_text(finite(vertices), corners(faces, count), finite(normals), corners(face_normals, normals.shape(0)),
                    uv ? finite(*uv) : none, colors ? finite(*colors) : none, decimals);
  }
  return nb::bytes(text.data(), text.size());
}

auto shaded(In<double, -1, 3> vertices, In<std::int32_t, -1, 3> faces, double crease) {
  Shading shading;
  {
    const Released released;
    shading = shade(finite(vertices), corners(faces, vertices.shape(0)), crease);
  }
  const std::size_t count = shading.sources.size();
  return std::tuple(copied<std::int32_t>(shading.sources, {count}), copied<float>(shading.normals, {count, 3}),
                    copied<std::int32_t>(shading.faces, {faces.shape(0), 3}));
}

}  // namespace

void bind_export(nb::module_& module) {
  using namespace nb::literals;
  module.def("obj_text", text_of, "vertices"_a, "faces"_a, "normals"_a, "face_normals"_a, "uv"_a.none(),
             "colors"_a.none(), "decimals"_a, "The lines of an OBJ file.");
  module.def("shade", shaded, "vertices"_a, "faces"_a, "crease"_a,
             "(sources, normals, faces) of the mesh split at its creases.");
}

}  // namespace kitbash::bindings
