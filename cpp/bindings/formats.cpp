// Bindings of the mesh file readers.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "bindings/arrays.hpp"
#include "formats/obj.hpp"
#include "formats/polygon.hpp"
#include "formats/stl.hpp"

namespace kitbash::bindings {
namespace {

using namespace nb::literals;
using formats::ObjFile;
using formats::Soup;

template <class T>
using Grid = nb::ndarray<nb::numpy, T, nb::ndim<2>>;
template <class T, class Shape>
using Given = nb::ndarray<const T, Shape, nb::c_contig, nb::device::cpu>;

// A view of one of a soup's arrays, which keeps the soup alive.
template <class T>
auto column(std::vector<T> Soup::* member, size_t width) {
  return [=](Soup& soup) { return Grid<T>((soup.*member).data(), {(soup.*member).size() / width, width}); };
}

template <class Read>
auto from_bytes(Read read) {
  return [=](const nb::bytes& data, size_t most_triangles) {
    const std::string_view view(data.c_str(), data.size());
    const Released released;
    return read(view, most_triangles);
  };
}

}  // namespace

void bind_formats(nb::module_& module) {
  nb::class_<Soup>(module, "Soup")
      .def_prop_ro("vertices", column(&Soup::vertices, 3))
      .def_prop_ro("faces", column(&Soup::faces, 3))
      .def_prop_ro("uv", column(&Soup::uv, 2))
      .def_prop_ro("colors", column(&Soup::colors, 3))
      .def_prop_ro("normals", column(&Soup::normals, 3));
  nb::class_<ObjFile>(module, "ObjFile")
      .def_ro("libraries", &ObjFile::libraries)
      .def_ro("materials", &ObjFile::materials)
      .def_ro("groups", &ObjFile::groups)
      .def_ro("skipped", &ObjFile::skipped)
      .def("soups", &ObjFile::soups, "textured"_a, nb::call_guard<Released>());
  module.def(
      "read_obj",
      [](std::string_view text, size_t most_triangles, std::string_view group) {
        return ObjFile(text, most_triangles, group);
      },
      "text"_a, "most_triangles"_a, "group"_a = "", nb::call_guard<Released>());
  module.def("read_binary_stl", from_bytes(formats::read_binary_stl), "data"_a, "most_triangles"_a);
  module.def("read_ascii_stl", from_bytes(formats::read_ascii_stl), "data"_a, "most_triangles"_a);
  module.def(
      "triangulate",
      [](Given<double, nb::shape<-1, 3>> vertices, Given<int32_t, nb::ndim<1>> corners,
         Given<int32_t, nb::ndim<1>> sizes) {
        std::vector<int32_t> triangles;
        {
          const Released released;
          triangles = formats::triangulate({vertices.data(), vertices.size()}, {corners.data(), corners.size()},
                                           {sizes.data(), sizes.size()});
        }
        return Grid<int32_t>(triangles.data(), {triangles.size() / 3, 3}).cast();
      },
      "vertices"_a, "corners"_a, "sizes"_a);
}

}  // namespace kitbash::bindings
